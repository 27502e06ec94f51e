"""FMUs that fail, crash, hang, or are merely awkward."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pytest
from cotram.orchestrator import InputError, SimulationError, read_results, simulate
from cotram.orchestrator.toolchain import compile_library
from pythonfmu.builder import FmuBuilder
from support.running import frame_of, system_of
from support.small_fmus import Fault, probe


def faulty(fault, fmi=2, **keywords):
    bad = probe(fmi), {"parameters": {"fault": int(fault), "fault_at": 0.5, "u": 1}, **keywords}
    return system_of([("bad.y", "after.u")], before=probe(), after=probe(), bad=bad)


def is_alive(pid):
    for _ in range(100):
        try:
            if Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] == "Z":
                return False
        except OSError:
            return False
        time.sleep(0.05)
    return True


@pytest.fixture
def scratch(monkeypatch, tmp_path):
    """A temporary folder with a plain path, in which leftovers would show. pytest makes its own folder first."""
    with tempfile.TemporaryDirectory() as folder:
        monkeypatch.setattr(tempfile, "tempdir", folder)
        monkeypatch.setenv("TMPDIR", folder)
        yield Path(folder)


@pytest.mark.parametrize("how", [{"executor": "compiled"}, {"executor": "python"}, {"own_process": True}])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        (Fault.ERROR, ["returned Error from fmi2DoStep", "the solver gave up"]),
        (Fault.DISCARD, ["returned Discard from fmi2DoStep"]),
        (Fault.SEGFAULT, ["crashed (Segmentation fault)", "about to go wrong", "printed last words"]),
        (Fault.EXIT, ["exit code 0", "about to go wrong"]),
        (Fault.HANG, ["hung for more than 3 s while stepping", "about to go wrong"]),
    ],
)
def test_a_fault_names_the_fmu_and_the_time_and_loses_nothing(fault, words, how, scratch):
    system = faulty(fault, own_process=how.get("own_process", False))
    with pytest.raises(SimulationError) as failure:
        simulate(system, step=0.01, stop=1, executor=how.get("executor"), timeout=3 if fault == Fault.HANG else 60)
    assert str(failure.value).startswith("At t = 0.49 s, bad ")
    assert all(word in str(failure.value) for word in words)
    frame = failure.value.frame
    assert len(frame) == 50 and frame["bad.x"].iloc[-1] == pytest.approx(0.49)
    assert not any(is_alive(frame[f"{name}.pid"][0]) for name in ("bad", "after"))
    assert not list(scratch.iterdir())


def test_a_crash_while_initialising_or_closing():
    with pytest.raises(SimulationError, match=r"At t = 0 s, bad crashed .* while initialising") as failure:
        simulate(faulty(Fault.CRASH_AT_START), step=0.1, stop=1)
    assert failure.value.frame.empty
    frame = simulate(faulty(Fault.CRASH_AT_END), step=0.1, stop=1)
    assert len(frame) == 11 and "bad crashed" in frame.attrs["notices"][-1]


@pytest.mark.parametrize("options", [{"algorithm": "jacobi"}, {"algorithm": "jacobi", "executor": "python"}, {}])
@pytest.mark.parametrize("fmi", [1, 2, 3])
def test_nan_with_every_status_ok_names_the_first_variable(fmi, options):
    with pytest.raises(SimulationError, match=r"At t = 0.5 s, bad .* bad\.y is NaN"):
        frame_of(faulty(Fault.NOT_A_NUMBER, fmi), step=0.1, stop=1, **options)


def test_nan_may_be_allowed():
    system = system_of(a=(probe(), {"parameters": {"fault": int(Fault.NOT_A_NUMBER)}, "allow_nonfinite": True}))
    assert frame_of(system, step=1, stop=2)["a.y"].isna().tolist() == [False, True, True]


@pytest.mark.parametrize(("number", "hangs"), [(signal.SIGINT, False), (signal.SIGINT, True), (signal.SIGKILL, True)])
def test_ctrl_c_keeps_the_results_and_no_kill_leaves_a_process_or_folder(number, hangs, scratch, tmp_path):
    fault = Fault.HANG if hangs else Fault.FREEZE
    command = [
        sys.executable,
        "-m",
        "cotram.cli",
        "run",
        probe(),
        "--step=1e-3",
        "--stop=1e6",
        "--record-every=1",
        "--no-report",
    ]
    command += [f"--set=fault={int(fault)}", "--set=fault_at=2.5", f"--out={tmp_path}"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True, start_new_session=True
    ) as process:
        assert "Warning" in process.stderr.readline()
        workers = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
        os.killpg(process.pid, number)
        said = process.stderr.read()
    assert workers and not any(map(is_alive, workers))
    assert not list(scratch.iterdir())
    if number == signal.SIGINT:
        assert process.returncode == 130 and "Interrupted at t =" in said and "Traceback" not in said
        assert read_results(tmp_path)["time"].tolist()[:3] == [0, 1, 2]


def test_an_fmu_that_allows_one_instance_a_process_gets_its_own_process_and_folder():
    flagged = probe(flags=["canBeInstantiatedOnlyOncePerProcess"], defines=["-DONCE"])
    marked = probe(defines=["-DONCE"]), {"own_process": True}
    row = frame_of(system_of(a=flagged, b=flagged, c=marked, d=probe()), step=1, stop=1).iloc[-1]
    assert len({row[f"{name}.pid"] for name in "abcd"}) == len({row[f"{name}.folder"] for name in "abcd"}) == 4
    assert not Path(row["a.folder"]).exists()


def test_each_run_has_a_new_process_so_instantiations_do_not_pile_up():
    once = probe(defines=["-DONCE"])
    assert len({simulate(system_of(a=once), step=1, stop=1)["a.pid"][0] for _ in range(2)}) == 2


def test_an_fmu_that_fails_validation_runs_with_a_warning(caplog):
    sloppy = probe(edit=lambda xml: xml.replace("<ModelVariables>", "<Vendor/><ModelVariables>"))
    assert len(frame_of(system_of(a=sloppy), step=1, stop=1)) == 2
    assert "probe.fmu is run despite a flaw" in caplog.text and "Vendor" in caplog.text


def test_a_function_that_is_missing_matters_only_when_it_is_needed():
    # The probe has no fmi2SetRealInputDerivatives, among many others.
    boastful = probe(flags=["canInterpolateInputs"])
    system = system_of([("a.y", "b.u")], a=probe(), b=boastful)
    assert len(frame_of(system, step=1, stop=1)) == 2
    with pytest.raises(SimulationError, match="b lacks the function fmi2SetRealInputDerivatives"):
        frame_of(system, step=1, stop=1, extrapolate=True)


@pytest.mark.parametrize("executor", ["compiled", "python"])
@pytest.mark.parametrize("step", [1 / 60, 0.1, 1e-4])
def test_a_fixed_step_fmu_gets_the_same_step_every_call_with_no_drift(step, executor):
    system = system_of(a=(probe(flags=()), {"parameters": {"only_step": step}}))
    frame = frame_of(system, step=step, stop=30_000 * step, executor=executor)
    assert len(frame) == 30_001 and frame["time"].iloc[-1] == round(30_000 * step)


@pytest.mark.parametrize("fmi", [1, 2, 3])
def test_warnings_are_shown_once_with_the_instances_name(fmi, caplog):
    frame_of(faulty(Fault.FREEZE, fmi), step=0.1, stop=2)
    assert [r.getMessage() for r in caplog.records] == ["bad at t = 0.4 s: [Warning] outputs are frozen"]


@pytest.mark.parametrize("own_process", [False, True])
def test_a_licence_check_is_explained_and_sees_the_environment(own_process, monkeypatch):
    system = system_of(plant=(probe(defines=["-DLICENSED"]), {"own_process": own_process}))
    with pytest.raises(SimulationError, match=r"(?s)plant could not be instantiated.*no licence server"):
        simulate(system, step=1, stop=1)
    monkeypatch.setenv("PROBE_LICENCE", "yes")
    assert len(simulate(system, step=1, stop=1)) == 2


def test_an_fmu_is_unpacked_to_a_plain_path(tmp_path, monkeypatch):
    odd = tmp_path / "my {modèles}"
    odd.mkdir()
    (odd / "é x.fmu").write_bytes(probe().read_bytes())
    monkeypatch.setattr(tempfile, "tempdir", str(odd))
    frame = simulate(system_of(**{"my plant {1}": odd / "é x.fmu"}), step=1, stop=1)
    assert "%" not in frame["my plant {1}.resources"][0]


def test_two_pythonfmu_fmus_with_one_module_name_each_run_their_own_code(tmp_path):
    script = """
from pythonfmu import Fmi2Causality, Fmi2Slave, Real
class Model(Fmi2Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.y = 0.0
        self.register_variable(Real("y", causality=Fmi2Causality.output))
    def do_step(self, time, size):
        import helper
        self.y = {n} + helper.VALUE
        return True
"""
    for n in (1, 2):
        (folder := tmp_path / str(n)).mkdir()
        (folder / "model.py").write_text(script.format(n=n))
        (folder / "helper.py").write_text(f"VALUE = {10 * n}")
        build = f"from {FmuBuilder.__module__} import FmuBuilder as B; B.build_FMU('model.py', '.', ['helper.py'])"
        subprocess.run([sys.executable, "-c", build], cwd=folder, check=True)
    first, second = tmp_path / "1" / "Model.fmu", tmp_path / "2" / "Model.fmu"
    assert frame_of(system_of(a=first, b=second), step=1, stop=1).iloc[-1].tolist() == [1, 11, 22]
    assert frame_of(system_of(b=second), step=1, stop=1).iloc[-1].tolist() == [1, 22]


def test_no_binary_for_this_platform_says_which_it_has():
    with pytest.raises(InputError, match=r"no binary for this machine \(linux64\); it has win64. Export it again"):
        simulate(system_of(a=probe(platform="win64")), stop=1)


def test_a_missing_shared_library_is_named(tmp_path):
    (tmp_path / "vendor.c").write_text("int from_missing_library(void) { return 0; }")
    compile_library(tmp_path / "vendor.c", tmp_path / "libvendor.so")
    needy = probe(defines=["-DNEEDS_LIBRARY", "-Wl,--no-as-needed", f"-L{tmp_path}", "-lvendor"])
    here = Path.cwd()
    with pytest.raises(InputError, match=r"needs the shared library libvendor\.so.*LD_LIBRARY_PATH"):
        frame_of(system_of(a=needy), stop=1)
    assert Path.cwd() == here


def test_an_exception_in_a_python_fmu_is_shown(tmp_path):
    (tmp_path / "mistyped.py").write_text("""
from pythonfmu import Fmi2Causality, Fmi2Slave, Real
class Mistyped(Fmi2Slave):
    def __init__(self, **kwargs):
        super().__init__(**kwargs)
        self.y = 0.0
        self.register_variable(Real("y", causality=Fmi2Causality.output))
    def do_step(self, time, size):
        return self.sped
""")
    subprocess.run([sys.executable, "-m", "pythonfmu", "build", "-f", "mistyped.py"], cwd=tmp_path, check=True)
    with pytest.raises(SimulationError, match=r"(?s)a returned Fatal.*no attribute 'sped'"):
        simulate(system_of(a=tmp_path / "Mistyped.fmu"), step=1, stop=1)
