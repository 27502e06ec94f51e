"""The design and the road window, against calculations that share nothing with them."""

import casadi as ca
import numpy as np
import pytest
from cotram.models.model import Model
from cotram.models.suspension import car_rig, passive_suspension, road_window
from cotram.models.suspension.car_8dof import Car, car_ride
from cotram.models.suspension.preview_design import FITTED_AT, Cost, design, fitted_filter
from cotram.models.suspension.tram_ride import tram_ride
from cotram.models.vehicle import Vehicle
from cotram.models.vibration.weighting import response
from scipy.integrate import solve_ivp

TIRES = 1e6, 1.2e6, 1.2e6


@pytest.fixture(scope="module", params=["car", "tram"])
def vehicle(request):
    if request.param == "car":
        return car_ride(Car()), car_rig.COST
    return tram_ride(Vehicle(payload=0.5), passive_suspension.Settings(), TIRES), Cost(0.05, 0.007, 2e4)


def filter_gain(weighting, s):
    above, below = fitted_filter(weighting)
    return np.polyval(above, s) / np.polyval(below, s)


def responses(ride, s):
    """Of travel, deflection and the accelerations, to the forces and then the road."""
    inputs = np.hstack([ride.rates.force, ride.rates.road])
    state = np.linalg.solve(s * np.eye(len(inputs)) - ride.rates.state, inputs)
    return [p.state @ state + np.hstack([p.force, p.road]) for p in (ride.travel, ride.deflection, ride.accelerations)]


@pytest.mark.parametrize("weighting", ["Wk", "We"])
def test_a_fitted_filter_follows_its_weighting(weighting):
    fitted = filter_gain(weighting, 2j * np.pi * FITTED_AT)
    assert np.abs(fitted) == pytest.approx(np.abs(response(weighting, FITTED_AT)), rel=0.06)


def test_the_car_has_the_computed_modes():
    modes = car_ride(Car(damping=(0, 0), seat_damping=0)).modes
    assert modes == pytest.approx([1.078, 1.206, 1.384, 2.195, 11.29, 11.30, 11.35, 11.35], rel=5e-4)


@pytest.mark.parametrize("frequency", [0.3, 1.2, 5, 11])
def test_endless_preview_gives_the_force_that_least_squares_finds_for_each_wave(vehicle, frequency):
    ride, cost = vehicle
    s, wheels = 2j * np.pi * frequency, len(ride.travel.state)
    travel, deflection, felt = responses(ride, s)
    force, road = np.vsplit(np.eye(2 * wheels), 2)
    weighted = [filter_gain(name, s) * rows @ felt for name, rows in ride.comfort.items()]
    plain = [part / scale / np.sqrt(wheels) for part, scale in zip((travel, deflection, force), cost, strict=True)]
    by_force, by_road = np.hsplit(np.vstack(weighted + plain), 2)
    best = np.linalg.lstsq(by_force, -by_road)[0]

    law = design(ride, cost)
    own = np.linalg.solve(
        s * np.eye(len(law.dynamics)) - law.dynamics, law.drive @ np.vstack([force, road, travel, felt])
    )
    previewed = np.tensordot(-s / (law.poles + s), law.residues, 1)
    from_force, from_road = np.hsplit(law.feedback @ own + (law.present + previewed) @ road, 2)
    ours = np.linalg.solve(np.eye(wheels) - from_force, from_road)
    assert np.abs(ours - best).max() < 1e-5 * np.abs(best).max()


def test_the_linear_tram_rests_on_its_tires_and_has_the_stiffness_of_its_springs():
    v, springs = Vehicle(payload=1), passive_suspension.Settings()
    travel, deflection, _ = responses(tram_ride(v, springs, TIRES), 0)
    # No force in a strut and no height of the road changes the weight on all the tires together.
    assert np.abs(np.repeat(TIRES, 2) @ deflection).max() < 1e-6
    # The three axles are statically determinate, so only an axle's own springs answer its actuators.
    for axle, mass in enumerate(v.axle_mass):
        pair = slice(2 * axle, 2 * axle + 2)
        rate = (mass / 2 - v.unsprung_mass[axle]) * (2 * np.pi * springs.ride_frequency) ** 2
        assert travel[pair, pair].sum(axis=1) == pytest.approx(-1 / rate, rel=0.02)


def test_the_window_integrates_the_road_ahead_through_a_stop_and_a_restart():
    order, reach = 24, 1.5

    def road(s):
        return 0.02 * np.maximum(s, 0) ** 2 / (1 + s**2) * (np.sin(2 * s) + 0.3 * np.sin(9 * s))

    def kernel(ahead):
        return np.exp(-ahead) * np.cos(7 * ahead)

    m, given = Model("", 1), ca.SX.sym("given", 2)
    coefficients = road_window.road_window(m, given[0], given[1] / reach, order)
    ((state, _),) = m.states
    window = ca.Function("window", [state, given], [m.updates[id(state)], coefficients])

    def motion(t):
        """At 4 m/s and at rest by turns."""
        return 2 * (t + np.sin(3 * t) / 3), 2 * (1 + np.cos(3 * t))

    def evaluate(t, x):
        place, speed = motion(t)
        return [part.full().ravel() for part in window(x, [road(place), speed])]

    times = np.linspace(0.6, 2, 15)
    solved = solve_ivp(lambda t, x: evaluate(t, x)[0], (0, 2), np.zeros(order), t_eval=times, rtol=1e-6, atol=1e-8)
    ahead, weights = road_window.trapezoid_weights(reach, reach, order)
    fine = np.linspace(0, reach, 2001)
    for t, x in zip(times, solved.y.T, strict=True):
        heights = road(motion(t)[0] - reach + fine)
        exact = kernel((fine[1:] + fine[:-1]) / 2) @ np.diff(heights)
        ours = kernel(ahead) @ weights @ np.append(evaluate(t, x)[1], heights[-1] - heights[0])
        assert ours == pytest.approx(exact, abs=1e-4)
