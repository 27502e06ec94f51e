"""Magnet sensing: what is read at the markers, and the estimate between them."""

import numpy as np
import pytest
from cotram.orchestrator import InputError
from cotram.scenarios.direct import drive
from cotram.scenarios.studies.guidance_cases import ROBUST, curve, straight
from support.exports import adapter, foreign_fmu


def sensed(case, **settings):
    done = drive(None, ROBUST | case | {"sensing": {"model": "magnets", **settings}})
    assert done.ok
    return done.frame.set_index("time")


def three(frame, stem):
    return frame[[f"{stem}[{i}]" for i in (1, 2, 3)]].to_numpy()


def test_readings_come_at_the_markers_with_the_noise_and_misses_asked_for():
    frame = sensed(straight(20, 25) | {"plant.model": "planar"}, spacing=1, noise=0.01, missed=0.2)
    counts = three(frame, "sensing.markers_read")
    assert counts[-1] == pytest.approx(0.8 * 500, abs=3 * np.sqrt(500 * 0.2 * 0.8))
    fresh = np.diff(counts, axis=0, prepend=0) > 0
    assert (frame["route.distance"][fresh[:, 0]] % 1).max() < 0.201  # a row is recorded every 0.2 m
    errors = three(frame, "route.path_error")
    assert (three(frame, "sensing.marker_reading") - errors)[fresh].std() == pytest.approx(0.01, rel=0.1)
    assert (three(frame, "sensing.sensed_error") - errors).std() < 0.005


def test_a_seed_repeats_and_another_differs():
    first, again, other = (sensed(straight(10, 2), seed=seed) for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


@pytest.mark.parametrize("plant", ["spatial", "planar"])
def test_the_estimate_follows_large_errors_between_markers_far_apart(plant):
    case = curve(4) | {"plant.model": plant, "guidance.feedforward": False, "route.wind_speed": 15}
    frame = sensed(case, spacing=4, noise=0, missed=0)
    errors = three(frame, "route.path_error")
    assert np.abs(errors).max() > 0.05
    assert np.abs(three(frame, "sensing.sensed_error") - errors).max() < 0.005


@pytest.mark.parametrize("blind", [{"missed": 1}, {"reach": 0.05}])
def test_the_true_error_enters_only_by_a_reading(blind):
    shifted = straight(10, 8) | {"event": [{"action": "bias", "target": "sensing.path_error", "value": 0.1}]}
    assert three(sensed(shifted), "route.path_error")[-1] == pytest.approx(-0.1, abs=0.02)
    assert np.abs(three(sensed(shifted, **blind), "route.path_error")).max() < 1e-9


def test_biased_gyros_and_accelerometers_are_learnt_and_do_not_drift_through_a_stop():
    biases = [
        {"action": "bias", "target": f"sensing.{name}", "value": value}
        for name, value in (("accel_y", 0.05), ("yaw_rate", 0.002))
    ]
    case = {"route.segments": curve(3)["route.segments"], "route.stops": [{"at": 30, "dwell": 30}], "event": biases}
    assert np.abs(three(sensed(case), "route.path_error")).max() < 0.03


def test_a_vehicle_without_inertial_signals_is_refused_for_magnets_but_not_for_robust_guidance(tmp_path):
    foreign_fmu(tmp_path)
    case = ROBUST | curve(4) | {"vehicle.adapter": adapter(tmp_path), "run.stop": 6}
    done = drive(None, case)
    assert done.ok and done.metrics["path_error_max"] < 0.01
    with pytest.raises(InputError, match=r"sensing\.model: magnets needs .*accel_y\[1\].*Map that"):
        drive(None, case | {"sensing.model": "magnets"})
