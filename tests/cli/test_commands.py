import json
import os
import pty
import select
import subprocess
import sys

import pytest
from cotram.orchestrator import read_results
from support.small_fmus import Fault, probe

QUICK = "--stop", "1", "--no-report"


def test_init_writes_a_scenario_that_runs_and_never_overwrites(cotram, tmp_path):
    assert cotram("init", "test-track", "mine") == (0, "mine/test-track.toml\n")
    status, said = cotram("run", "mine/test-track.toml", "--stop", "500ms", "--csv")
    assert status == 0 and "PASS" in said and "path_error_max" in said
    written = {path.name for path in (tmp_path / "results" / "test-track").iterdir()}
    assert written == {"results.parquet", "results.csv", "summary.json", "report.html"}
    status, said = cotram("init", "test-track", "mine")
    assert status == 2 and "already exists" in said


def test_a_failed_requirement_exits_1(cotram):
    status, said = cotram("run", "test-track", *QUICK, "--set", "require[2].below=1e-9")
    assert status == 1 and "FAIL" in said


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "test-trak"], "Did you mean test-track?"),
        (["run", "test-track", "--set", "vehicle.paylod=1"], "vehicle.paylod is not a setting. Did you mean payload?"),
        (["run", "test-track", "--set", "payload"], "needs the form KEY=VALUE"),
        (["run", "test-track", "--set", "route.segments[99].straight=1"], "past the end of its list"),
        (["run", "test-track", "--step", "1kg"], "run.step"),
        (["run", "test-track", "--executor", "fast"], "run.executor"),
        (["run", "test-track", "--out", os.devnull], "cannot be written"),
        (["build", "--kind", "python", "--fmi", "3"], "pythonfmu exports only FMI 2"),
        (["export", "test-track", "--out", "x.zip"], "must end in .ssp"),
        (["inspect", "absent.fmu"], "absent.fmu: there is no such file"),
    ],
)
def test_bad_input_exits_2(cotram, arguments, words):
    status, said = cotram(*arguments)
    assert status == 2 and words in said


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (["route.friction=0.1"], "the tram left the route (route.path_error[1]"),
        (
            ["vehicle.body_height=[3,3]", "speed_profiler.lateral_acceleration=6", "route.bumps=[]"],
            "the tram rolled over (plant.roll",
        ),
        (
            ["event=[{action='override', target='tire.drive_torque', value=inf, at=2}]"],
            "tire gave a value that is not finite",
        ),
    ],
)
def test_a_failed_simulation_exits_3_and_keeps_its_results(cotram, settings, words, tmp_path):
    status, said = cotram("run", "test-track", "--out", ".", *(f"--set={setting}" for setting in settings))
    assert status == 3 and words in said
    when = float(said.split("At t = ")[1].split()[0])
    frame = read_results(tmp_path)
    assert frame["time"].iloc[-1] == pytest.approx(when, abs=1.1e-3) and not frame.isna().any(axis=None)
    assert json.loads((tmp_path / "summary.json").read_text())["status"] == "failed"
    assert "Simulation failed" in (tmp_path / "report.html").read_text("utf-8")


def test_an_fmu_runs_with_parameters_and_inputs(cotram, tmp_path):
    (tmp_path / "in.csv").write_text("time,u\n0,2\n")
    status, said = cotram(
        "run", probe(), *QUICK, "--set", "gain=3", "--set", 'String_in="42"', "--input", "in.csv", "--check-step"
    )
    assert status == 0 and "Coupling error" in said
    assert read_results("results/probe").iloc[-1][["probe.y", "probe.String_out"]].tolist() == [6, "42"]
    status, said = cotram("run", probe(), "--stop", "1", "--set", f"fault={Fault.CRASH_AT_START.value}")
    assert status == 3 and "probe crashed" in said and read_results("results/probe").empty


def test_an_exported_scenario_runs_as_a_package(cotram):
    assert cotram("export", "test-track", "--out", "tram.ssp", "--fmi", "3", "--set", "vehicle.payload=1")[0] == 0
    assert cotram("run", "tram.ssp", *QUICK, "--set", "plant.steer_limit[1]=0.5")[0] == 0
    assert (
        cotram(
            "run",
            "test-track",
            *QUICK,
            "--set",
            "vehicle.payload=1",
            "--set",
            "plant.steer_limit[1]=0.5",
            "--record-every",
            "1ms",
        )[0]
        == 0
    )
    assert read_results("results/tram").equals(read_results("results/test-track"))


def test_build_inspect_and_list(cotram):
    assert cotram("build", "tire", "--out", "fmus") == (0, "fmus/tire_linear.fmu\nfmus/tire_magic_formula.fmu\n")
    status, said = cotram("inspect", "fmus/tire_linear.fmu")
    assert status == 0 and all(
        word in said for word in ("normal_force[6]", "N/rad", "canGetAndSetFMUState", "linux64", "yes")
    )
    foreign = json.loads(cotram("inspect", probe(platform="win64"), "--json")[1])
    assert foreign["platforms"] == ["win64"] and not foreign["runs_here"]
    listed = cotram("list")[1]
    assert all(word in listed for word in ("test-track", "tire.linear", "tram-19t"))


def test_with_no_compiler_the_run_works_on_python_fmus(cotram, monkeypatch, tmp_path):
    monkeypatch.setenv("CC", "no-such-compiler")
    status, said = cotram("run", "test-track", *QUICK, "--out", ".")
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert status == 0 and "Using Python FMUs" in said
    assert summary["timing"]["executor"] == "python" and {fmu["kind"] for fmu in summary["fmus"].values()} == {"python"}


def test_a_terminal_gets_a_progress_bar(tmp_path):
    ours, theirs = pty.openpty()
    command = [
        sys.executable,
        "-m",
        "cotram.cli",
        "run",
        probe(),
        "--stop=0.5",
        "--step=0.1",
        "--realtime",
        "--no-report",
    ]
    environment = os.environ | {"TERM": "xterm"}
    done = subprocess.run(command, cwd=tmp_path, stderr=theirs, stdout=subprocess.PIPE, env=environment, check=True)
    shown = b""
    while select.select([ours], [], [], 0)[0]:
        shown += os.read(ours, 1 << 16)
    assert b"Simulating: " in shown and b"overruns" in done.stdout


def test_help_imports_nothing_heavy():
    script = "import sys, cotram.cli.main; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "typer" in loaded and not loaded & {"numpy", "pandas", "casadi", "fmpy", "pint", "pydantic"}


@pytest.mark.parametrize(
    ("setting", "refused", "words"),
    [
        (
            'event=[{action="set", target="plant.steer_lag", value=-1}]',
            True,
            "outside the FMU's range for it, 0.001 to",
        ),
        (
            'event=[{action="set", target="route.friction", value=0.3}]',
            True,
            "`override` on an input that it feeds: tire",
        ),
        ('event=[{action="bias", target="route.path_error[1]", value=1}]', True, "it feeds: guidance.path_error[1]"),
        (
            'event=[{action="set", target="speed_profiler.cruise", value=1}]',
            True,
            "before the run, so it cannot change",
        ),
        ("vehicle.width=2,540", True, "may mark decimals or thousands"),
        ("run.step=10 ms", False, "is long for the tires and struts"),
        ("run.step=2 s", False, "longer than the run"),
    ],
)
def test_a_dead_end_points_the_way(cotram, setting, refused, words):
    found, said = cotram("run", "test-track", "--stop", 0.1, "--no-report", "--set", setting)
    assert words in said and (found == 2) == refused


def test_the_profile_accounts_for_the_stepping_time(cotram, tmp_path):
    status, said = cotram("run", "test-track", "--profile", "--no-report", "--stop", 40)
    timing = json.loads((tmp_path / "results/test-track/summary.json").read_text())["timing"]
    per_step = ("stepping", "setting inputs", "getting outputs")
    inside = {name: sum(spent.get(key, 0) for key in per_step) for name, spent in timing["profile"]["fmus"].items()}
    assert status == 0 and "(the master)" in said and len(inside) == 7
    assert sum(inside.values()) + timing["profile"]["master"] == pytest.approx(timing["stepping_s"], rel=0.05)
    assert inside["plant"] > 0
