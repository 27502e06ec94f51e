"""All-wheel and front-only steering in the whole tram."""

import numpy as np
import pytest
from cotram.orchestrator import InputError
from cotram.scenarios.direct import drive
from cotram.scenarios.studies.running import study

AWS = {"vehicle.preset": "tram-17t", "guidance.model": "aws"}
STEADY = {"speed_profiler.model": "constant"}
COMMANDS = [f"guidance.steer_command[{axle}]" for axle in (1, 2, 3)]


def test_the_study_meets_the_computed_table(tmp_path):
    found = study("all-wheel-steering", out=tmp_path)
    rows = found.frame.set_index("label")
    assert found.passed and (rows.tolerance == 0.01).sum() == 15
    assert rows.ours["All-wheel: width of the swept ring"] < 0.7 * rows.ours["Front-only: width of the swept ring"]
    assert rows.ours["Published law: swing on entry"] > 0.6 > rows.ours["With P2 = 1.2 m: swing on entry"]


@pytest.mark.parametrize(("plant", "profiler"), [("spatial", "comfort"), ("planar", "constant")])
def test_an_open_loop_run_circles_until_its_stop_time(plant, profiler):
    overrides = {"plant.model": plant, "speed_profiler.model": profiler, "speed_profiler.cruise": 4, "run.stop": 55}
    run = drive(None, AWS | overrides | {"guidance.front_steer": "-25.5 deg", "route.segments": [{"straight": 60}]})
    last = run.frame.iloc[-1]
    assert run.ok and last["time"] == pytest.approx(55) and last["plant.speed"] == pytest.approx(4, rel=0.01)
    assert last["plant.yaw[1]"] < -6 * np.pi
    assert run.metrics["turning_radius_outer"] == pytest.approx(12.82, rel=0.02)


def test_the_rear_goes_smoothly_from_against_the_front_to_with_it():
    overrides = {"guidance.front_steer": 0.01, "guidance.in_phase_ratio": 0.3, "speed_profiler.cruise": 14}
    frame = drive(None, AWS | overrides | {"route.segments": [{"straight": 600}], "run.stop": 20}).frame
    speed, ratio = frame["plant.speed"], frame[COMMANDS[1]] / frame[COMMANDS[0]]
    assert ratio[speed < 25 / 3.6].to_numpy() == pytest.approx(-2.9 / 4.8, rel=1e-3)
    assert frame[COMMANDS].iloc[-1].tolist() == pytest.approx([0.01, 0.003, 0.003])
    assert 0 <= ratio.diff().min() <= ratio.diff().max() < 0.005 and ratio.diff().diff().abs().max() < 2e-4


def test_a_table_is_interpolated_and_held_and_may_step(tmp_path):
    (table := tmp_path / "steer.csv").write_text("time;front_steer [deg]\n1;2\n2;6\n2;-40\n")
    overrides = {"guidance.model": "front-only", "guidance.front_steer": str(table), "run.stop": 4}
    run = drive(None, overrides | STEADY | {"speed_profiler.cruise": 1})
    angles = np.degrees(run.frame[COMMANDS].to_numpy())
    assert angles[[0, 150, 210, 400], 0] == pytest.approx([2, 4, -32.5, -32.5], abs=0.01) and not angles[:, 1:].any()
    assert any("reaches 40 deg, but axle 1 stops at 32.5 deg" in notice for notice in run.outcome.notices)


@pytest.mark.parametrize(("model", "radius", "speed"), [("front-only", 15, 4), ("aws", 300, 20)])
def test_the_driver_holds_the_front_on_the_path_wherever_the_rest_goes(model, radius, speed):
    segments = [{"straight": 25}, {"clothoid": 3 * speed}, {"radius": radius, "angle": 14 * speed / radius}]
    run = drive(
        None, AWS | STEADY | {"guidance.model": model, "speed_profiler.cruise": speed, "route.segments": segments}
    )
    errors = run.frame["route.path_error[1]"].abs()
    assert run.ok and errors.max() < 0.1 and errors.iloc[-1] < 0.03
    assert (run.metrics["off_tracking_max"] > 2.5) == (model == "front-only")


@pytest.mark.parametrize(
    ("setting", "value", "said"),
    [
        ("front_steer", 25.5, "A bare number is in rad"),
        ("front_steer", "3 m", "does not fit"),
        ("front_steer", [0.1, 0.2], "give one angle"),
        ("front_steer", "absent.csv", "there is no file"),
        ("front_steer", "time,front_steer\n0,0\n1,25\n", r"row 2 .*front_steer \[deg\]"),
        ("front_steer", "time,front_steer\n1,0\n0,0\n", "time"),
        ("front_steer", "time,wheel\n0,0\n", "no column front_steer"),
        ("fade_speed", [10, 5], "fade_speed.* must be below"),
        ("virtual_axle", [2.9, 6], r"virtual_axle\[2\].* at most 5.452 m"),
    ],
)
def test_bad_steering_is_named(setting, value, said, tmp_path):
    if "\n" in str(value):
        (table := tmp_path / "steer.csv").write_text(value)
        value = str(table)
    with pytest.raises(InputError, match=said):
        drive(None, AWS | {f"guidance.{setting}": value})
