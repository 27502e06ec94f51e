"""Frequency-shaped LQ control with preview, and its observer, for any linearised vehicle (Kim and Yoon).

The vehicle's state and that of the comfort filters make up X, with X' = A·X + B·u + E·w for forces u and road heights
w. The cost is the integral of |z|², where z = C·X + D·u + F·w. With the costate P·X + r, and Ac = A - B·K,

    u = -K·X - (DᵀD)⁻¹·(DᵀF·w + Bᵀr)        r(t) = ∫ exp(Acᵀτ)·S·w(t + τ) dτ        S = P·E + (C - D·K)ᵀF

The best guess of the road beyond what is seen is that it keeps its height. Integrating by parts then leaves a gain on
the present road, and an integral of the road's rate of rise over the preview time alone.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .linear_ride import Linear, LinearRide

FITTED_AT = np.array([0.5, 1.0, 2.0, 4.0, 8.0, 16.0])  # Hz (assumed)

# The observer is a steady Kalman filter for these noise densities, each per √Hz (assumed).
TRAVEL_NOISE = 2e-4  # m
ACCELERATION_NOISE = 1e-2  # m/s²
ROAD_ERROR = 1e-4  # m, of a road that is measured
ROAD_RATE = 1e-2  # m/s, of one that is not
LOAD_DRIFT = 0.3  # m/s³


class Cost(NamedTuple):
    """The RMS at every strut that costs as much as 1 m/s² of weighted acceleration: in m, m and N."""

    travel: float
    deflection: float
    force: float


@dataclass(frozen=True)
class Law:
    """The controller, whose state q is the estimate of the vehicle's state and loads, and then the filters' state.

    q' = `dynamics`·q + `drive`·(forces, road, travel, accelerations), and the force that it asks for is
    `feedback`·q + `present`·road + ∫ `kernel`(τ)·(the road's rate of rise, τ ahead) dτ.
    `poles` are those of the vehicle and filters under state feedback.
    """

    dynamics: np.ndarray
    drive: np.ndarray
    feedback: np.ndarray
    present: np.ndarray
    poles: np.ndarray
    residues: np.ndarray  # of the kernel, by pole, actuator and wheel

    def kernel(self, ahead: np.ndarray) -> np.ndarray:
        """In N/m, by time ahead, actuator and wheel."""
        return np.tensordot(np.exp(np.outer(ahead, self.poles)), self.residues, 1).real


@functools.cache
def fitted_filter(weighting: str) -> tuple[np.ndarray, np.ndarray]:
    """Numerator and denominator of a0·(s² + a1·s + a2)/(s² + a3·s + a4), whose gain best follows a weighting's."""
    from scipy.optimize import least_squares

    from ..vibration.weighting import response

    s, wanted = 2j * np.pi * FITTED_AT, np.abs(response(weighting, FITTED_AT))

    def polynomials(logarithms: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        a = np.exp(logarithms)  # positive coefficients make it stable and of minimum phase
        return a[0] * np.array([1, a[1], a[2]]), np.array([1, a[3], a[4]])

    def misfit(logarithms: np.ndarray) -> np.ndarray:
        above, below = polynomials(logarithms)
        return np.log(np.abs(np.polyval(above, s) / np.polyval(below, s)) / wanted)

    peak = np.abs(s[np.argmax(wanted)])
    return polynomials(least_squares(misfit, np.log([0.3, 4 * peak, peak**2, peak, peak**2]), bounds=(-7, 12)).x)


def design(ride: LinearRide, cost: Cost, knows_road: bool = True) -> Law:
    """The controller. One that does not know the road has feedback alone."""
    from scipy.linalg import block_diag, solve_continuous_are

    size, wheels = ride.rates.force.shape
    filter_a, filter_b, filter_c, filter_d = _filters(ride)
    felt, shaping = ride.accelerations, len(filter_a)
    a = np.block([[ride.rates.state, np.zeros((size, shaping))], [filter_b @ felt.state, filter_a]])
    b = np.vstack([ride.rates.force, filter_b @ felt.force])
    e = np.vstack([ride.rates.road, filter_b @ felt.road])

    effort = Linear(np.zeros((wheels, size)), np.eye(wheels), np.zeros((wheels, wheels)))
    terms = [(filter_d, felt)] + [
        (np.eye(wheels) / (scale * np.sqrt(wheels)), quantity)
        for scale, quantity in zip(cost, (ride.travel, ride.deflection, effort), strict=True)
    ]
    c, d, f = (np.vstack([weight @ quantity[part] for weight, quantity in terms]) for part in range(3))
    c = np.hstack([c, np.vstack([filter_c, np.zeros((3 * wheels, shaping))])])

    # Forces are counted in units of `cost.force`, which keeps the Riccati equation well scaled.
    b, d = b * cost.force, d * cost.force
    p = solve_continuous_are(a, b, c.T @ c, d.T @ d, s=c.T @ d)
    inverse = np.linalg.inv(d.T @ d)
    k = inverse @ (b.T @ p + d.T @ c)
    poles, shapes = np.linalg.eig((a - b @ k).T)
    shares = np.linalg.solve(shapes, p @ e + (c - d @ k).T @ f) / poles[:, None]
    residues = cost.force * knows_road * np.einsum("ap,pw->paw", inverse @ b.T @ shapes, shares)
    present = residues.sum(axis=0).real - cost.force * knows_road * inverse @ d.T @ f

    on_vehicle, on_filters = np.hsplit(-cost.force * k, [size])
    dynamics, drive = _observer(ride, knows_road)
    return Law(
        block_diag(dynamics, filter_a),
        np.vstack([drive, np.hstack([np.zeros((shaping, 3 * wheels)), filter_b])]),
        np.hstack([on_vehicle, _carrying(ride, on_vehicle), on_filters]),
        present,
        poles,
        residues,
    )


def _filters(ride: LinearRide) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """A, B, C and D from the measured accelerations to the weighted ones."""
    from scipy.linalg import block_diag

    parts = []
    for weighting, combinations in ride.comfort.items():
        above, (_, damping, square) = fitted_filter(weighting)
        omega = np.sqrt(square)
        a = np.array([[0, omega], [-omega, -damping]])
        c = np.array([[(above[2] - above[0] * square) / square, (above[1] - above[0] * damping) / omega]])
        parts += [(a, np.outer([0, omega], row), c, above[0] * row) for row in combinations]
    own, taken, given, passed = zip(*parts, strict=True)
    return block_diag(*own), np.vstack(taken), block_diag(*given), np.vstack(passed)


def _observer(ride: LinearRide, knows_road: bool) -> tuple[np.ndarray, np.ndarray]:
    """A Luenberger observer of the state and the loads: its own matrix, and that on forces, road and measurements."""
    from scipy.linalg import block_diag, solve_continuous_are

    (size, wheels), count = ride.rates.force.shape, ride.loads.shape[1]
    felt = ride.accelerations
    a = np.block([[ride.rates.state, ride.loads], [np.zeros((count, size + count))]])
    # The loads are scaled so that each adds 1 m/s² to one measured acceleration.
    c = np.block([[ride.travel.state, np.zeros((wheels, count))], [felt.state, np.eye(len(felt.state), count)]])
    b = np.pad(np.hstack([ride.rates.force, knows_road * ride.rates.road]), ((0, count), (0, 0)))
    d = np.block([[part.force, knows_road * part.road] for part in (ride.travel, felt)])

    # With no road to go by, heights are from where the vehicle would rest on it, and it is that place that moves.
    resting = np.linalg.solve(ride.rates.state, ride.rates.road)
    shaken = block_diag(ROAD_ERROR * ride.rates.road if knows_road else ROAD_RATE * resting, LOAD_DRIFT * np.eye(count))
    noise = np.repeat([TRAVEL_NOISE, ACCELERATION_NOISE], [wheels, len(felt.state)])
    seen = c / noise[:, None]
    gain = solve_continuous_are(a.T, seen.T, shaken @ shaken.T, np.eye(len(seen))) @ seen.T / noise
    return a - gain @ c, np.hstack([b - gain @ d, gain])


def _carrying(ride: LinearRide, feedback: np.ndarray) -> np.ndarray:
    """The gain on the loads that leaves every strut at ride height."""
    size, wheels = ride.rates.force.shape
    at_rest = np.block([[ride.rates.state, ride.rates.force], [ride.travel.state, ride.travel.force]])
    state, force = np.vsplit(np.linalg.solve(at_rest, -np.pad(ride.loads, ((0, wheels), (0, 0)))), [size])
    return force - feedback @ state
