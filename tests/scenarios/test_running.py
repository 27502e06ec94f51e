import json
import subprocess
import sys

import numpy as np
import pyarrow.parquet
import pytest
from cotram.orchestrator import InputError, write_ssp
from cotram.scenarios import run
from support import oscillator
from support.small_fmus import probe


@pytest.fixture(scope="module")
def track(tmp_path_factory):
    out = tmp_path_factory.mktemp("track")
    (out / "notes.txt").write_text("mine")
    return run("test-track", {"run.record_every": "1 ms"}, out=out, report=False)


def test_the_test_track_runs_from_rest_to_a_stop_within_its_limits(track):
    frame = track.frame
    assert track.passed and track.metrics["path_error_max"] < 0.1
    assert frame["plant.speed"].iloc[0] == 0 and abs(frame["plant.speed"].iloc[-1]) < 1e-3
    assert set((1 / frame["route.curvature[1]"]).round(6)) == {np.inf, 50, -50, -12}
    assert frame["route.road_height[5]"].max() == pytest.approx(0.1, rel=1e-4)
    acceleration = np.diff(frame["speed_profiler.reference_speed"]) / 1e-3
    assert np.abs(acceleration).max() <= 1.5 and np.abs(np.diff(acceleration)).max() / 1e-3 <= 3
    assert track.metrics["acceleration_max"] <= 1.5
    assert (frame["plant.speed"] ** 2 * frame["route.curvature[1]"].abs()).max() <= 1.2


def test_the_files_hold_what_they_promise_and_nothing_else_is_touched(track):
    assert {path.name for path in track.out.iterdir()} == {"notes.txt", "results.parquet", "summary.json"}
    schema = pyarrow.parquet.read_schema(track.out / "results.parquet")
    assert schema.names[0] == "time" and schema.field("tire.normal_force[6]").metadata[b"unit"] == b"N"
    assert json.loads(schema.metadata[b"cotram"])["format"] == 1
    summary = json.loads((track.out / "summary.json").read_text())
    assert summary == track.summary and (summary["format"], summary["status"]) == (1, "ok")
    assert summary["timing"]["steps"] == len(track.frame) - 1 and summary["timing"]["executor"] == "compiled"
    assert len(summary["fmus"]) == 7 and summary["scenario"]["speed_profiler"]["cruise"] == pytest.approx(25 / 3.6)
    assert summary["metrics"]["path_error_max"] == track.frame.filter(like="path_error").abs().max(axis=None)


def test_metrics_do_not_depend_on_the_recording_interval(track, tmp_path):
    coarse = run("test-track", {"run.record_every": "7 s"}, out=tmp_path, report=False, csv=True)
    assert coarse.metrics == track.metrics
    end = track.frame["time"].iloc[-1]
    assert coarse.frame["time"].tolist() == [*np.arange(0, end, 7), end]
    assert np.loadtxt(tmp_path / "results.csv", delimiter=",", skiprows=1).tolist() == coarse.frame.to_numpy().tolist()


def test_memory_does_not_grow_with_the_length_of_a_run(tmp_path):
    script = (
        "import resource, sys; from cotram.scenarios import run;"
        "run('test-track', {'run.stop': sys.argv[1], 'run.record_every': '1 ms'}, out=sys.argv[2]);"
        "print(*(resource.getrusage(who).ru_maxrss for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN)))"
    )
    run("test-track", {"run.stop": 0.01}, out=tmp_path, report=False)
    short, long = (
        np.array(subprocess.check_output([sys.executable, "-c", script, s, tmp_path]).split(), int)
        for s in ("50", "175")
    )
    assert (tmp_path / "results.parquet").stat().st_size > 180e6
    assert np.all(long - short < 50e3)  # kB
    (tmp_path / "results.parquet").unlink()


def test_a_tram_that_cannot_climb_is_a_failure_not_an_endless_run(tmp_path):
    result = run(
        "test-track",
        {"route": {"segments": [{"straight": 25}], "bumps": []}, "speed_controller.power_limit": 0},
        out=tmp_path,
        report=False,
    )
    assert result.summary["status"] == "failed" and "still not reached the end" in result.summary["message"]
    assert not any(verdict["passed"] for verdict in result.summary["requirements"])


def test_a_users_fmu_is_wired_into_the_tram_with_units_and_events(tmp_path):
    (tmp_path / "Sensor.fmu").write_bytes(probe(3).read_bytes())
    (tmp_path / "mine.toml").write_text(
        """
        [run]
        stop = "12 s"
        [guidance]
        model = "decentralized"
        [fmu.sensor]
        file = "Sensor.fmu"
        units = { u = "mm", y = "mm", bias = "mm" }
        step = "5 ms"
        [[connect]]
        from = "route.path_error[1]"
        to = "sensor.u"
        [[connect]]
        from = "sensor.y"
        to = "guidance.path_error[1]"
        [[event]]
        action = "bias"
        target = "sensor.u"
        value = "2 cm"
        when = "route.distance > 30 m"
        [[require]]
        metric = "sensor.y_max"
        above = "1.5 cm"
        """
    )
    result = run(tmp_path / "mine.toml", out=tmp_path)
    frame, (event,) = result.frame.set_index("time"), result.summary["events"]
    assert result.passed and frame["route.distance"].asof(event["time"]) == pytest.approx(30, abs=0.1)
    assert frame["route.path_error[1]"].asof(event["time"]) == pytest.approx(0, abs=1e-12)
    last = frame.iloc[-1]
    # The compensator's static gain acts on the biased error, so the tram settles about 2 cm off.
    assert last["plant.steer[1]"] == pytest.approx(2.129 * (last["route.path_error[1]"] + 0.02), rel=0.01)


@pytest.mark.parametrize(("extrapolate", "order"), [(False, 1), (True, 2)])
def test_the_step_check_estimates_the_true_coupling_error(extrapolate, order, tmp_path):
    package = write_ssp(oscillator.system(), tmp_path / "two.ssp")
    result = run(
        package, {"run.step": 0.002, "run.stop": 1, "run.extrapolate": extrapolate}, out=tmp_path, check_step=True
    )
    check = result.summary["step_check"]
    assert check["order"] == order
    assert abs(check["metrics"]["left.position_final"]["error"]) == pytest.approx(
        oscillator.error(result.frame.tail(1)), rel=0.05
    )


def test_a_result_never_gives_the_rows_of_a_later_run(tmp_path):
    first, second = (run(probe(), {"run.stop": stop}, out=tmp_path, report=False) for stop in (0.1, 0.2))
    assert second.frame["time"].iloc[-1] == 0.2
    with pytest.raises(InputError, match="no longer holds this run's rows"):
        _ = first.frame
