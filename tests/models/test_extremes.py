"""Settings at the ends of what is allowed."""

import numpy as np
import pytest
from cotram.orchestrator import InputError
from cotram.scenarios.direct import drive


def test_a_plant_that_diverges_fails_its_run_and_still_has_metrics():
    done = drive(None, {"vehicle.unsprung_mass": [10] * 3, "route.kerbs": [{"offset": 2}], "run.stop": 8})
    assert not done.ok and done.metrics["duration"] < 8


def test_robust_guidance_drives_a_straight_with_steering_that_cannot_move():
    done = drive(None, {"plant.steer_rate_limit": 0, "speed_profiler.model": "constant", "run.stop": 1})
    assert done.ok and done.metrics["path_error_max"] < 1e-9


@pytest.mark.parametrize(
    "settings",
    [
        {"tire": {"slip_stiffness": [1e6] * 3, "relaxation_length": [0.1, 0.3]}},
        {"vehicle.axle_inertia": 6},
        {"vehicle.axle_inertia": 6, "tire.model": "magic-formula"},
    ],
)
def test_a_stiff_tread_on_a_light_wheel_sets_off_without_chatter(settings):
    frame = drive(None, settings | {"run.stop": 1.5}).frame
    assert np.abs(frame["tire.force_x[1]"].diff()).max() < 100
    assert frame["tire.force_x[1]"].iloc[-1] == pytest.approx(-0.0175 * frame["tire.normal_force[1]"].iloc[-1], rel=0.2)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"vehicle.drag": 10**400}, "vehicle.drag: it is too large"),
        ({"route.segments": [{"straight": 9e4}], "speed_profiler.cruise": 0.1}, "cruise: .* over 250 h"),
        ({"route.stops": [{"at": 50, "dwell": 3600}] * 200}, "route.stops: .* over 200 h"),
    ],
)
def test_what_would_overflow_is_refused(settings, message):
    with pytest.raises(InputError, match=message):
        drive(None, settings)
