"""The linear lateral model, the robust design and the decoupler, against computed values and the full equations."""

import itertools

import numpy as np
import pytest
from cotram.models.guidance import robust_design as design
from cotram.models.guidance.decoupler import ORDER, decoupler_rows
from cotram.models.guidance.lateral import Lateral, Running
from cotram.models.guidance.robust_guidance import default_brief
from cotram.models.vehicle import PRESETS, Vehicle
from cotram.scenarios.studies.guidance_cases import damping
from support.unsplit import Unsplit

BRIEF = default_brief()


def test_the_lateral_model_has_the_computed_poles():
    poles = np.sort(np.linalg.eigvals(Lateral(Vehicle()).system(7, Running())[0]).real)
    assert poles == pytest.approx([-16.091, -6.480, -4.830, -1.054, 0, 0], abs=1e-3)


@pytest.mark.parametrize(
    "vehicle",
    [*PRESETS.values(), Vehicle(cornering_stiffness=(111000, 293000, 135000), sensor_position=(2.8, -4.8, -3.5))],
)
def test_one_design_is_stable_throughout_its_range_whatever_the_vehicle(vehicle):
    """Drawn from within the range, where the design looked only at its corners."""
    rows, random = design.gain_rows(vehicle, BRIEF), np.random.default_rng(0)
    for _ in range(200):
        tram = Lateral(vehicle.model_copy(update={"payload": random.choice([0, 0.5, 1])}))
        case = BRIEF.running(random.uniform(0, 0.15), tuple(2 ** random.uniform(-1, 1, 3)))
        assert damping(design.closed_loop(tram, rows, 22 ** random.random(), case)) > 0.02


@pytest.mark.parametrize(
    ("speed", "lag", "scale", "payload"), [(1, 0.15, 0.5, 1), (8, 0.15, 0.5, 1), (22, 0.15, 2, 0), (22, 0.001, 2, 0)]
)
def test_the_full_equations_are_stable_at_a_lag_that_the_controller_is_not_told(speed, lag, scale, payload):
    settings = {
        "guidance": {"model": "robust", "lead_time": 0.03},
        "speed_profiler": {"model": "constant", "cruise": speed},
        "plant.steer_lag": lag,
        "tire.stiffness_scale": [scale] * 3,
        "vehicle.payload": payload,
    }
    poles = Unsplit(None, settings).poles()
    moving = poles[np.abs(poles) > 1e-6]
    assert (-moving.real / np.abs(moving)).min() > 0.03


def test_the_decoupler_is_stable_and_cancels_the_coupling_where_the_loops_cross_over():
    a, b = Lateral(Vehicle()).system(7, Running())
    filters = [(row[ORDER + 1 : 0 : -1], np.r_[1, row[: ORDER + 1 : -1]]) for row in decoupler_rows(Vehicle())]
    assert all(np.roots(below).real.max() < 0 for _, below in filters)
    for s, (own, other) in itertools.product(2j * np.pi * np.array([1.4, 2.8]), ((0, 1), (1, 0))):
        plant, (above, below) = np.linalg.solve(s * np.eye(6) - a, b), filters[own]
        left = plant[own, other] + plant[own, own] * np.polyval(above, s) / np.polyval(below, s)
        assert abs(left / plant[own, other]) < (1e-6, 0.25)[own]
