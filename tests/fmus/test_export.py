"""Every built FMU, as FMPy sees it."""

import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import fmpy
import numpy as np
import pytest
from cotram.fmus import build, export, native
from cotram.fmus.contracts import CONTRACTS
from cotram.fmus.package import read_members, write_members
from cotram.models.catalogue import MODELS, standalone
from cotram.orchestrator import InputError, SimulationError
from cotram.orchestrator.cache import cached
from cotram.orchestrator.description import describe
from cotram.orchestrator.executors.compiled import SOURCE
from cotram.orchestrator.toolchain import compile_library
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu
from support.running import frame_of, system_of

PAIRS = [
    (subsystem, model) for subsystem, models in MODELS.items() for model in models if hasattr(models[model], "define")
]
FLAVOURS = [("native", 2), ("native", 3), ("python", 2)]
# Every flavour runs the same equations, so these stand for all: nothing but parameters; look-ups in stages, with
# memory; and states with a look-up that follows one. tests/system compares the two kinds on the whole tram.
VARIED = CONSTANT, ROUTE, COMFORT = ("speed_profiler", "constant"), ("route", "guideway"), ("speed_profiler", "comfort")
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Werror", "-Wno-unused-parameter"]


def built(pair, kind="native", fmi=2):
    return export.cached_fmus([pair], kind, fmi)[0]


def checked_run(path, **options):
    assert validate_fmu(str(path)) == []
    assert all(v.unit and v.description for v in fmpy.read_model_description(path).modelVariables)
    result = fmpy.simulate_fmu(path, stop_time=0.2, output_interval=0.02, validate=False, **options)
    assert np.isfinite(result.tolist()).all()
    return np.array(result.tolist())


@pytest.mark.parametrize("name", [*map(".".join, PAIRS), *standalone()])
def test_each_fmu_is_valid_described_and_runs_alone(name, tmp_path):
    checked_run(*build([name], tmp_path))


@pytest.mark.parametrize("pair", VARIED, ids=".".join)
def test_every_flavour_is_valid_and_gives_the_same_result(pair):
    inputs = [v for v in fmpy.read_model_description(built(pair)).modelVariables if v.causality == "input"]
    rows = [(time, *(float(v.start) + time * (1 + i / 10) for i, v in enumerate(inputs))) for time in (0, 1)]
    ramps = np.array(rows, [(name, float) for name in ("time", *(v.name for v in inputs))]) if inputs else None
    two, three, python = (checked_run(built(pair, kind, fmi), input=ramps) for kind, fmi in FLAVOURS)
    assert np.ptp(two[:, 1:], axis=0).any() == bool(inputs)
    assert np.array_equal(two, three)
    assert python == pytest.approx(two, abs=1e-9)


@pytest.mark.parametrize("pair", PAIRS, ids=".".join)
def test_each_model_meets_its_contract_and_has_no_other_channel(pair):
    contract = CONTRACTS[getattr(MODELS[pair[0]][pair[1]], "REPLACES", pair[0])]
    variables = describe(built(pair)).variables.values()

    def names(signals):
        return {(name, signal.unit) for signal in signals for name in signal.names}

    inputs, outputs = ({(v.name, v.unit.name) for v in variables if v.causality == c} for c in ("input", "output"))
    assert names(contract.must_take) <= inputs <= names(contract.takes)
    assert names(contract.gives) <= outputs


def test_declared_dependencies_are_the_true_ones():
    plant, tire = describe(built(("plant", "spatial"))), describe(built(("tire", "linear")))
    assert plant.feedthrough["x[1]"] == plant.feedthrough["steer[2]"] == set()
    assert "steer_command[2]" in plant.initial_feedthrough["steer[2]"]
    assert "strut_force[1]" in plant.feedthrough["accel_z[1]"]
    assert tire.feedthrough["normal_force[3]"] == {"hub_z[3]", "road_height[3]"}
    assert describe(built(("route", "guideway"))).feedthrough["road_height[6]"] == {"x[2]", "y[2]", "yaw[2]"}


def test_the_c_compiles_without_a_warning(tmp_path):
    for pair, fmi in ((ROUTE, 2), (CONSTANT, 3), (COMFORT, 2)):
        assert native.binary_member(read_members(built(pair, fmi=fmi)), "strict", fmi, STRICT)
    compile_library(SOURCE, tmp_path / "loop.so", STRICT)


def test_a_native_binary_needs_no_python_and_shows_only_fmi_functions(tmp_path):
    ((name, binary),) = (
        (n, data) for n, data in read_members(built(("plant", "spatial"))).items() if n.startswith("binaries")
    )
    (tmp_path / "plant.so").write_bytes(binary)
    symbols = subprocess.run(["nm", "-D", tmp_path / "plant.so"], capture_output=True, text=True, check=True).stdout
    assert "Py" not in symbols, name
    assert all(line.split()[-1].startswith("fmi2") for line in symbols.splitlines() if " T " in line)


@pytest.mark.parametrize(("kind", "fmi"), FLAVOURS)
def test_many_instances_state_saving_and_reset(kind, fmi, tmp_path):
    folder = fmpy.extract(built(("speed_profiler", "comfort"), kind, fmi), tmp_path / "with space")
    description = fmpy.read_model_description(folder)
    speed = next(v.valueReference for v in description.modelVariables if v.name == "reference_speed")
    instances = [fmpy.instantiate_fmu(folder, description) for _ in range(20)]

    def begin(fmu):
        if fmi == 2:
            fmu.setupExperiment()
        fmu.enterInitializationMode()
        fmu.exitInitializationMode()

    def after(fmu, start, seconds):
        fmu.doStep(start, seconds)
        return (fmu.getReal if fmi == 2 else fmu.getFloat64)([speed])[0]

    for fmu in instances:
        begin(fmu)
    speeds = [after(fmu, 0, 0.05 * (i + 1)) for i, fmu in enumerate(instances)]
    assert speeds == sorted(set(speeds))
    first, last = instances[0], instances[-1]
    saved = first.serializeFMUState(first.getFMUState())
    expected = after(first, 0.05, 0.5)
    last.setFMUState(last.deserializeFMUState(saved))
    assert after(last, 0.05, 0.5) == expected
    last.reset()
    begin(last)
    assert after(last, 0, 0.05) == speeds[0]


def test_misuse_and_damage_are_errors_with_a_reason(tmp_path, capfd):
    path = built(("route", "guideway"))
    folder = fmpy.extract(path, tmp_path / "route")
    fmu = fmpy.instantiate_fmu(folder, fmpy.read_model_description(folder))
    for call in (lambda: fmu.getReal([10**6]), lambda: fmu.setReal([0], [1]), lambda: fmu.doStep(0, 1)):
        with pytest.raises(FMICallException):
            call()
    assert "There is no variable 1000000" in capfd.readouterr().out
    members = read_members(path)
    write_members(tmp_path / "cut.fmu", members | {"resources/surface.table": members["resources/surface.table"][:-8]})
    with pytest.raises(SimulationError, match=r"surface\.table is damaged"):
        frame_of(system_of(route=tmp_path / "cut.fmu"), stop=1)


def test_build_takes_any_form_of_a_name_and_compiles_nothing_twice(tmp_path, monkeypatch):
    first = build(["linear", "comfort", "guidance.decentralized"], tmp_path)
    assert [path.name for path in first] == [
        "tire_linear.fmu",
        "speed_profiler_comfort.fmu",
        "guidance_decentralized.fmu",
    ]
    monkeypatch.setattr(export, "model_members", None)
    assert build("tire_linear", tmp_path / "again")[0].read_bytes() == first[0].read_bytes()
    with pytest.raises(InputError, match=r"no model tyre\. Did you mean tire"):
        build(["tyre"], tmp_path)


def test_concurrent_builds_see_one_whole_result(tmp_path, monkeypatch):
    monkeypatch.setenv("COTRAM_CACHE", str(tmp_path))

    def fill(folder):
        for i in range(30):
            (folder / str(i)).write_text(folder.name)

    def use(_):
        return {file.read_text() for file in cached("thing", "key", fill).iterdir()}

    with ThreadPoolExecutor(8) as pool:
        assert len(set.union(*pool.map(use, range(8)))) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["thing-key"]


@pytest.mark.parametrize("compiler", ["no-such-compiler", shutil.which("false")])
def test_with_no_working_compiler_the_python_kind_is_chosen(compiler, monkeypatch):
    monkeypatch.setenv("CC", compiler)
    kind, (notice,) = export.choose_kind(None)
    assert kind == "python" and "Install gcc" in notice
    with pytest.raises(InputError, match="Install gcc"):
        export.choose_kind("native")
