"""The tram on Magic Formula tires."""

from pathlib import Path

import numpy as np
import pytest
from cotram.models.tire import read_tir
from cotram.orchestrator import InputError
from cotram.scenarios.direct import drive

BUS = Path(__file__).parent / "data" / "bus.tir"
CONSTANT = {"speed_profiler.model": "constant"}
RADIUS = np.repeat([0.469, 0.517, 0.517], 2)


def run(what=None, file=BUS, **more):
    overrides = {"tire.model": "magic-formula"} | ({"tire.file": str(file)} if file else {})
    return drive(what, overrides | {key.replace("__", "."): value for key, value in more.items()})


def six(rows, name):
    return rows[[f"{name}[{i}]" for i in range(1, 7)]].to_numpy(float)


def circle(**more):
    settings = {"route__segments": [{"radius": 60, "angle": 4}], "speed_profiler__cruise": 7, "run__stop": 14}
    return run(**CONSTANT, **settings | more)


@pytest.mark.parametrize("side", ["LEFT", "RIGHT"])
def test_in_a_steady_turn_each_wheel_has_the_files_forces_and_one_side_is_mirrored(tmp_path, side):
    (file := tmp_path / "side.tir").write_text(BUS.read_text().replace("LEFT", side))
    last, tire = circle(file=file).frame.iloc[-1], read_tir(file)
    speed, mirror = six(last, "plant.hub_vx"), np.tile([1, -1] if side == "LEFT" else [-1, 1], 3)
    angle, ratio = np.arctan(six(last, "plant.hub_vy") / speed), six(last, "tire.spin") * RADIUS / speed - 1
    given = six(last, "tire.normal_force"), mirror * angle, ratio
    fx, fy = tire.forces(*given)
    assert six(last, "tire.force_x") == pytest.approx(fx, abs=2)
    assert six(last, "tire.force_y") == pytest.approx(mirror * fy, abs=2)
    assert six(last, "tire.aligning_moment") == pytest.approx(mirror * tire.aligning_moment(*given), abs=0.2)
    assert (mirror * fy).sum() == pytest.approx(18965 * 7**2 / 60, rel=0.02)
    assert six(last, "tire.aligning_moment").sum() < 0


def test_a_file_that_counts_slip_angles_the_other_way_drives_alike(tmp_path):
    text = (
        BUS.read_text().replace("PKY1 = -8", "PKY1 = 8").replace("PHY1 = ", "PHY1 = -").replace("PEY3 = ", "PEY3 = -")
    )
    (file := tmp_path / "other.tir").write_text(text)
    ours, other = (circle(file=path, run__stop=3).frame.filter(like="tire.") for path in (BUS, file))
    assert other.to_numpy() == pytest.approx(ours.to_numpy(), abs=1e-3)


def test_the_default_set_has_the_vehicles_stiffness_times_the_scale():
    turn = {"route__segments": [{"radius": 400, "angle": 1}], "tire__stiffness_scale": [1, 1.5, 0.8]}
    last = circle(file=None, **turn).frame.iloc[-1]
    stiffness = -six(last, "tire.force_y") * six(last, "plant.hub_vx") / six(last, "plant.hub_vy")
    assert stiffness.reshape(3, 2).mean(axis=1) == pytest.approx([117941, 1.5 * 159752, 0.8 * 184254], rel=0.01)


@pytest.mark.parametrize("speed", [0, 8])
def test_it_starts_in_equilibrium_on_a_grade(speed):
    frame = run(**CONSTANT, speed_profiler__cruise=speed, route__grade=0.12, route__friction=0.6, run__stop=3).frame
    assert (frame["plant.speed"] - speed).abs().max() < 1e-3
    assert np.abs(frame.filter(like="path_error").to_numpy()).max() < 1e-9


@pytest.mark.parametrize(("file", "grade"), [(None, 0.08), (BUS, -0.08)])
def test_it_stops_and_stands_without_chatter_or_creep(file, grade):
    route = {"segments": [{"straight": 70}], "stops": [{"at": 45, "dwell": 25}], "grade": grade, "wind_speed": 15}
    done = run(file=file, vehicle__payload=1, **{f"route__{key}": value for key, value in route.items()})
    frame = done.frame.set_index("time")
    waiting = frame[(frame["speed_profiler.reference_speed"] == 0) & frame["route.distance"].between(44, 46)]
    settled = waiting.loc[waiting.index[0] + 12 : waiting.index[-1] - 1]
    assert done.ok and len(settled) > 1000 and settled["route.distance"].iloc[0] == pytest.approx(45, abs=0.05)
    assert np.ptp(settled["route.distance"]) < 1e-4
    assert settled.filter(regex=r"tire.spin|plant.speed").abs().max(axis=None) < 1e-4


def test_locked_wheels_slide_to_rest_at_the_routes_friction(tmp_path):
    events = [
        {"action": "override", "target": f"tire.{name}_torque", "value": value}
        for name, value in (("brake", 2e5), ("drive", 0))
    ]
    frame = run(**CONSTANT, speed_profiler__cruise=10, route__friction=0.4, event=events, run__stop=12).frame
    sliding = frame[frame["plant.speed"].between(4, 7)]
    load, friction = six(sliding, "tire.normal_force"), -six(sliding, "tire.force_x")
    assert np.abs(six(sliding, "tire.spin")).max() < 1e-3
    (wet := tmp_path / "wet.tir").write_text(BUS.read_text().replace("LMUX = 0.95", f"LMUX = {0.4 * 0.95}"))
    assert friction == pytest.approx(-read_tir(wet).forces(load, 0, -1)[0], rel=1e-3)
    # The treads spring back from the deflection of full sliding, and can overshoot by as much again.
    deflection = 3 * (0.4 * 0.95 * 0.9) / 12 * 0.24
    assert (frame["route.distance"].cummax() - frame["route.distance"]).max() < 2 * deflection
    assert abs(frame["plant.speed"].iloc[-1]) < 1e-3


def test_a_wheel_in_the_air_has_no_force():
    bump = [{"at": 30, "width": 1, "height": 0.12}]
    done = run(**CONSTANT, file=None, speed_profiler__cruise=14, route__bumps=bump, route__friction=0.4, run__stop=5)
    load, fx, fy, mz = (six(done.frame, f"tire.{x}") for x in ("normal_force", "force_x", "force_y", "aligning_moment"))
    assert done.ok and load.min() == 0 and not mz[load == 0].any()
    assert np.all(np.hypot(fx, fy) <= 0.4 * load)


def test_the_files_stiffnesses_hold_unless_they_are_set():
    facts = run(run__stop=0.01).tram.facts["tire"]
    assert facts["vertical_stiffness"] == [9e5] * 3 and facts["relaxation_length"] == pytest.approx([0.24, 0.2], 0.03)
    frame = run(**CONSTANT, tire__vertical_stiffness=[5e5] * 3, route__roughness="B", run__stop=0.5).frame
    squeeze = frame["route.road_height[1]"] - frame["plant.hub_z[1]"]
    assert np.polyfit(squeeze, frame["tire.normal_force[1]"], 1)[0] == pytest.approx(5e5)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("PCY1 = 1.4", "PCY1 = x", r"tire.file: .*bad.tir: line 47: PCY1"),
        ("PDY2 = 0.08", "PDY2 = 3", r"changes sign on the way to the 46.5 kN"),
        ("9e+005", "900", r"VERTICAL_STIFFNESS of 900 N/m"),
    ],
)
def test_a_file_that_cannot_carry_the_tram_is_refused(tmp_path, old, new, message):
    (file := tmp_path / "bad.tir").write_text(BUS.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        run(file=file)


@pytest.mark.parametrize("name", [None, "CityBus_Pac02Tire.tir", "335_65R22_5_G275MSA_60psi.tir"])
def test_it_drives_the_test_track(request, name):
    file = name and request.getfixturevalue("reference_data") / "tir" / name
    done = run("test-track", file, speed_profiler__bump_speed=2)  # which spares simulating each tire over the bump
    assert done.ok and done.metrics["path_error_max"] < 0.03
    assert any("holds up to 30.6 kN" in notice for notice in done.outcome.notices) == str(name).startswith("335")
