"""Docking, and the metrics of the body's outline in whole runs."""

import math

import numpy as np
import pytest
from cotram.orchestrator import InputError
from cotram.scenarios import run
from cotram.scenarios.direct import drive

SHORT = {
    "route.segments": [{"straight": 45}],
    "route.stops": [{"at": 30, "dwell": 1}],
    "route.platforms": [{"begin": 10, "end": 35}],
}


@pytest.mark.parametrize(("model", "payload"), [("robust", 1), ("decentralized", 0)])
def test_the_tram_docks(model, payload):
    """Empty and on robust guidance, it is the bundled scenario, which is a test too."""
    result = drive("docking", {"vehicle.payload": payload, "guidance.model": model})
    assert result.ok and result.metrics["platform_clearance_min"] > 0.01
    # From the recorded poses alone: the bay is straight, and the front sensor's mark is 22 m along it.
    tram = result.tram
    mark = tram.centreline.at(84.0)[0]
    row = result.frame[(result.frame["plant.speed"].abs() < 1e-3) & result.frame["time"].between(5, 30)].iloc[-50]
    for car, x, behind in zip((1, 1, 2), tram.vehicle.sensor_position, (0, 5.479, 13.164), strict=True):
        sensor = complex(row[f"plant.x[{car}]"], row[f"plant.y[{car}]"]) + x * np.exp(1j * row[f"plant.yaw[{car}]"])
        assert abs(sensor.real - mark.real + behind) <= result.metrics["docking_along_max"] + 1e-4 < 0.1
        assert abs(sensor.imag - mark.imag) <= result.metrics["docking_across_max"] + 1e-4 < 0.02


def test_the_bundled_scenarios_reports_hold_their_shapes(tmp_path):
    for name, kinds in {"docking": ("swept", "kerb", "platform", "closest"), "turning-circle": ("ring",)}.items():
        run(name, {"speed_profiler.cruise": 5, "run.stop": 25}, out=tmp_path)
        page = (tmp_path / "report.html").read_text("utf-8")
        assert all(f'"kind": "{kind}"' in page for kind in kinds)


def test_a_tram_that_is_misled_shows_it_in_every_docking_metric():
    misled = [{"action": "bias", "target": f"guidance.path_error[{i}]", "value": -0.07} for i in (1, 2, 3)]
    late = {"action": "bias", "target": "speed_profiler.distance", "value": -0.3}
    metrics = drive(None, SHORT | {"guidance.model": "decentralized", "event": [*misled, late]}).metrics
    assert metrics["docking_across_max"] == pytest.approx(0.07, abs=0.005)
    assert metrics["docking_along_max"] == pytest.approx(0.3, abs=0.03)
    assert metrics["platform_gap_max"] == pytest.approx(-0.02, abs=0.01)
    assert metrics["platform_clearance_min"] < -0.02


def test_a_stop_in_a_curve_has_its_marks_on_the_chords():
    segments = [{"straight": 20}, {"radius": 15, "angle": 1.7}]
    overrides = {"route.segments": segments, "route.stops": [{"at": 38, "dwell": 1}], "route.platforms[1].end": 45}
    metrics = drive(None, SHORT | overrides | {"route.platforms[1].gap": 1}).metrics
    assert metrics["docking_along_max"] < 0.03
    # The outer side is furthest from the platform at the middle of the chord from hitch to tail.
    assert 1.1 < metrics["platform_gap_max"] < 1.5


def test_a_stop_that_is_run_past_leaves_no_docking_error():
    metrics = drive(None, SHORT | {"speed_profiler.model": "constant"}).metrics
    assert math.isnan(metrics["docking_along_max"]) and math.isnan(metrics["kerb_clearance_min"])
    assert metrics["platform_clearance_min"] == pytest.approx(0.05, abs=1e-4)
    assert metrics["swept_width_max"] == pytest.approx(2.54) and metrics["tail_swing_max"] < 1e-6


def test_cutting_a_corner_is_no_tail_swing_and_a_window_sees_only_its_part(tmp_path):
    segments = [{"straight": 20}, {"radius": 16, "angle": 1}, {"radius": 16, "angle": -1}, {"straight": 90}]
    overrides = {"guidance.model": "front-only", "route.segments": segments, "speed_profiler.cruise": 4}
    window = [{"metric": "off_tracking_max", "below": 0.05, "from_distance": 110}]
    result = run("docking", overrides | {"route.stops": [], "require": window}, out=tmp_path, report=False)
    assert result.passed and result.metrics["off_tracking_max"] > 1.5 and result.metrics["tail_swing_max"] < 0.3


@pytest.mark.parametrize(
    ("kerb", "said"),
    [
        ({}, r"kerbs\[1\].* either `offset` or `points`"),
        ({"offset": 2, "begin": 9, "end": 8}, r"kerbs\[1\].end.* past `begin`"),
        ({"offset": 2, "begin": 900}, r"kerbs\[1\].begin.* the route ends at"),
        ({"offset": 13}, r"kerbs\[1\].* at 287 m it lies beyond the centre"),
        ({"points": [{"x": 0, "y": 0}, {"x": 4, "y": 0, "radius": 5}, {"x": 4, "y": 9}]}, r"\[2\].radius.* only 4 m"),
        ({"points": [{"x": 0, "y": 0}, {"x": 0, "y": 0}]}, r"points\[2\].* repeats"),
    ],
)
def test_a_bad_kerb_is_named(kerb, said):
    with pytest.raises(InputError, match=said):
        drive("test-track", {"route.kerbs": [kerb]})
