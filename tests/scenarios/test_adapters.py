"""Outside FMUs in the tram, joined by nothing but an adapter file."""

import re

import numpy as np
import pytest
from cotram import fmus, scenarios
from cotram.orchestrator import InputError
from cotram.scenarios.cases.case import Family
from cotram.scenarios.cases.crew import hire
from cotram.scenarios.direct import drive
from support.exports import adapter, foreign_fmu, line

CURVE = {
    "route.segments": [{"straight": 25}, {"radius": 15, "angle": "100 deg"}, {"straight": 20}],
    "guidance.model": "decentralized",
    "speed_profiler": {"model": "constant", "cruise": 3.0},
    "run.stop": 12,
}
POSE = ["plant.x[1]", "plant.y[1]", "plant.yaw[1]", "plant.x[2]", "plant.y[2]", "plant.yaw[2]", "plant.speed"]


@pytest.fixture
def bus(tmp_path):
    foreign_fmu(tmp_path)
    return lambda changes=None: adapter(tmp_path, changes)


@pytest.mark.parametrize(
    ("algorithm", "car_2"),
    [("jacobi", {}), ("gauss-seidel", {f"outputs/{name}[2]": None for name in ("x", "y", "yaw")})],
    ids=["given", "derived"],
)
def test_a_foreign_vehicle_drives_as_the_same_equations_built_in(bus, algorithm, car_2):
    """It has other axes, units, origin and reference points, a wrapping yaw, a steering wheel and a throttle."""
    settings = CURVE | {"run.algorithm": algorithm}
    ours, theirs = drive(None, settings), drive(None, settings | {"vehicle.adapter": bus(car_2)})
    assert theirs.ok and theirs.outcome.timing["executor"] == "compiled"
    assert np.ptp(theirs.frame["plant_fmu.Apsi"]) > 300
    assert np.abs(theirs.frame[POSE] - ours.frame[POSE]).max(axis=None) < 3e-3
    assert theirs.frame["tire.normal_force[1]"].to_numpy() == pytest.approx(
        ours.frame["tire.normal_force[1]"], rel=0.02
    )


def test_what_is_optional_and_missing_turns_off_what_needs_it_and_says_so(bus, cotram, tmp_path):
    bus()
    (tmp_path / "mine.toml").write_text(
        'extends = "test-track"\n[plant]\nadapter = "bus.toml"\n[[require]]\nmetric = "vdv_z"\nbelow = 9\n'
    )
    status, said = cotram("run", "mine.toml", "--stop", 2, "--set", "vehicle.payload=1")
    assert status == 1 and "sets no parameter from payload" in said
    assert "does not feel the route's bumps" in said and re.search(r"these metrics are off:.*vdv_z", said)
    assert re.search(r"FAIL +vdv_z.*no plant\.accel", said)
    assert "plant_fmu" not in (tmp_path / "results/mine/report.html").read_text().rpartition("const DATA")[2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"outputs/yaw[1]": None}, r"outputs\.yaw\[1\] is needed, and not mapped\. Candidates: .*Apsi"),
        ({"outputs/speed/unit": None}, r"line 18: outputs\.speed: the unit of V is not known, and none is assumed"),
        ({"outputs/speed/unit": "kg"}, r"line 18: outputs\.speed: .*dimensions differ"),
        ({"outputs/speed/unit": "?"}, r'line 18: outputs\.speed\.unit is still "\?"'),
        ({"outputs/speed/unit": "?", "outputs/x[1]/unit": "?"}, "as are 1 more, on lines 19"),
        ({"replaces": None, "run": {"stop": 1}}, "is a scenario, not an adapter"),
        ({"outputs/speed/name": "SW"}, "no real output SW"),
        ({"outputs/sped": line("V", "km/h")}, "no such output. Did you mean speed"),
        ({"outputs/speed/sgin": -1}, r"outputs\.speed\.sgin is not a setting\. Did you mean sign"),
        ({"parameters/gear": 1}, "no such parameter or input. Did you mean Gear"),
        ({"parameters/Gear": {"from": "start_sped"}}, "Did you mean start_speed"),
        ({"reference/car1": "axle 3"}, "no point of this car"),
        ({"axes": "up"}, "axes: 'up' does not fit"),
        ({"file": "gone.fmu"}, r"line 3: file: .*gone\.fmu: there is no such file"),
        ({"file": None}, 'needs either file = "X.fmu" or server'),
        ({"format": 2}, "format is 2"),
        ({"replaces": "tire"}, r"replaces the tire\. Name it under \[tire\]"),
    ],
)
def test_a_wrong_adapter_is_refused_with_the_place_and_the_remedy(bus, changes, message):
    with pytest.raises(InputError, match=message):
        drive(None, {"vehicle.adapter": bus(changes)})


def test_an_adapter_saved_on_windows_reads_the_same(bus, tmp_path):
    (tmp_path / "adapters").mkdir()
    text = bus().read_text().replace('"bus.fmu"', r"'..\bus.fmu'  # 버스")
    (tmp_path / "adapters/bus.toml").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    frames = [drive(None, {"vehicle.adapter": p, "run.stop": 1}).frame for p in (bus(), tmp_path / "adapters/bus.toml")]
    assert frames[0].equals(frames[1])


def test_an_event_reaches_an_adapted_input_by_its_usual_name(bus):
    event = {"action": "override", "target": "plant.steer_command[1]", "value": "2 deg", "at": 0.2}
    frame = drive(None, {"vehicle.adapter": bus(), "run.stop": 0.6, "event": [event]}).frame
    assert frame["plant_fmu.Delta"].iloc[-1] == pytest.approx(2, abs=0.01)


def test_it_settles_before_the_run_and_the_route_is_laid_where_it_then_is(bus, tmp_path):
    changes = {"settle": "2 s", "step": "0.5 ms", "folder": "work"}
    frame = drive(None, CURVE | {"vehicle.adapter": bus(changes), "run.stop": 0.05}).frame
    unsettled = drive(None, CURVE | {"vehicle.adapter": bus(), "run.stop": 0.05}).frame
    assert abs(frame["plant_fmu.Ax"][0] - unsettled["plant_fmu.Ax"][0]) == pytest.approx(6000, rel=0.07)
    assert frame["plant.x[1]"][0] == pytest.approx(unsettled["plant.x[1]"][0], abs=1e-9)
    assert (tmp_path / "work").is_dir()


@pytest.mark.parametrize(
    "model",
    [
        "plant.spatial",
        "tire.linear",
        "suspension.passive",
        "guidance.decentralized",
        "speed_controller",
        "speed_profiler.constant",
        "route",
    ],
)
def test_any_one_subsystem_can_be_an_outside_fmu_through_a_drafted_adapter(model, tmp_path):
    """Its names and units are ours, so the draft needs no guess, and the run is that of the built-in one."""
    (fmu,) = fmus.build([model], tmp_path)
    subsystem = model.partition(".")[0]
    draft = fmus.adapt(fmu, subsystem)
    assert '"?"' not in draft.read_text().partition("\n")[2]
    nudge = {"action": "bias", "target": "guidance.path_error[1]", "value": "2 cm", "at": 0.2}
    settings = {"guidance.model": "decentralized", "run.stop": 2, "event": [nudge]}
    ours = drive(None, settings | {"speed_profiler.model": "constant"} if "profiler" in model else settings)
    theirs = drive(None, settings | {f"{subsystem}.adapter": draft})
    if "profiler" in model:
        assert theirs.frame["speed_profiler.reference_speed"].equals(ours.frame["speed_profiler.reference_speed"])
    else:
        assert np.abs(theirs.frame[POSE] - ours.frame[POSE]).max(axis=None) < 1e-6
    assert ours.frame["plant.speed"].iloc[-1] > 0.5


def test_the_three_plants_complete_the_test_track_and_the_independent_one_agrees():
    runs = {name: drive("test-track", {"plant.model": name}) for name in ("spatial", "planar", "multibody")}
    for run in runs.values():
        assert run.outcome.message == "the route ended" and run.metrics["path_error_max"] < 0.1
    ours, theirs = (runs[name].frame for name in ("spatial", "multibody"))
    for name in (f"route.path_error[{i}]" for i in (1, 2, 3)):
        other = np.interp(ours["route.distance"], theirs["route.distance"].cummax(), theirs[name])
        assert np.abs(ours[name] - other).max() < 0.02
    assert runs["multibody"].metrics["vdv_z"] == pytest.approx(runs["spatial"].metrics["vdv_z"], rel=0.1)


@pytest.mark.parametrize(("degrees", "radius", "published"), [(8.36, 50, 0.4), (2.794, 150, 0.2)])
def test_the_two_plants_turn_on_the_same_radius_for_the_same_steering(degrees, radius, published):
    """Open-loop, at 25 km/h, so that no controller hides a difference."""
    angles = [np.radians(degrees), 0, 0]
    settings = {"event": [{"action": "override", "target": "plant.steer_command", "value": angles}], "run.stop": 5}
    settings |= {"speed_profiler.model": "constant", "run.path_limit": 100}

    def turning_radius(plant):
        end = drive(None, settings | {"plant.model": plant}).frame.iloc[[-101, -1]]
        chord = np.hypot(*np.diff(end[["plant.x[1]", "plant.y[1]"]], axis=0)[0])
        return chord / 2 / np.sin(np.diff(end["plant.yaw[1]"])[0] / 2)

    ours, theirs = turning_radius("spatial"), turning_radius("multibody")
    assert ours == pytest.approx(radius, rel=0.01) and abs(ours - theirs) < published


def test_compare_judges_scenarios_and_folders(cotram, tmp_path, bus):
    bus()
    (tmp_path / "mine.toml").write_text('extends = "test-track"\nvehicle.adapter = "bus.toml"\n')
    status, said = cotram("compare", "test-track", "mine.toml", "--set", "run.stop=6", "--out", "both")
    assert status == 0 and re.search(r"route\.path_error\[3\].*PASS.*allowed: 2 cm", said), said
    result = scenarios.compare("both/a", "both/b", tolerances={"plant.speed": "1e-9 km/h", "distance": "1 %"})
    rows = result.frame.drop_duplicates("name").set_index("name")
    assert not result.passed and rows["passed"][["plant.speed", "distance"]].tolist() == [False, True]
    a, b = (scenarios.running.read_results(f"both/{side}")["plant.speed"] for side in "ab")
    assert abs(rows["difference"]["plant.speed"]) == np.abs(a - b).max()
    assert cotram("compare", "both/a", "both/b", "--tolerance", "plant.speed=1e-9")[0] == 1
    for arguments, words in [
        (["both/b", "--tolerance", "plant.sped=1"], "Did you mean plant.speed"),
        (["both/b", "--tolerance", "plant.speed=1 kg"], "dimensions differ"),
        (["both"], "has no summary.json"),
    ]:
        status, said = cotram("compare", "both/a", *arguments)
        assert status == 2 and words in said
    status, said = cotram("compare", "both/a", "test-track", "--set", "run.stop=3")
    assert status == 1 and "differ in length" in said
    status, said = cotram("compare", "test-track", "both/a", "--out", "both")
    assert status == 2 and "would be written over it" in said


def test_open_loop_runs_are_compared_by_their_yaw_and_chart_no_path_error(tmp_path):
    (tmp_path / "a.toml").write_text(
        'run.stop = 3\nspeed_profiler.model = "constant"\nguidance = { model = "aws", front_steer = "5 deg" }'
    )
    (tmp_path / "b.toml").write_text('extends = "a.toml"\nguidance.front_steer = "6 deg"')
    result = scenarios.compare(tmp_path / "a.toml", tmp_path / "b.toml", out=tmp_path)
    checks = {row.label: row.passed for row in result.sections[0].rows}
    assert checks == {"plant.yaw[1]": False, "plant.yaw[2]": False, "plant.speed": True}
    for page in (tmp_path / "report.html", tmp_path / "a/report.html"):
        assert "Path error" not in page.read_text("utf-8")


def test_cases_that_share_a_working_folder_run_one_at_a_time_unless_asked(bus, monkeypatch):
    monkeypatch.setattr("cotram.scenarios.cases.crew.LocalCrew", lambda jobs: jobs)

    def jobs(given, changes):
        return hire(given, None, [Family("test-track", {"vehicle.adapter": bus(changes)}).case({})])

    assert [jobs(None, {}), jobs(None, {"folder": "work"}), jobs(3, {"folder": "work"})] == [None, 1, 3]


def test_a_tire_setting_that_a_whole_vehicle_cannot_feel_gets_a_notice():
    run = drive(None, {"plant.model": "planar", "tire.stiffness_scale": [2, 1, 1], "run.stop": 0.01})
    assert any("does not feel tire.stiffness_scale" in notice for notice in run.outcome.notices)
