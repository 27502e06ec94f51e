"""A memory of the road between a sensor and the wheels behind it.

It holds the road's slope over a length of road, piece by piece as series of Legendre polynomials, and moves on with
distance, not time. So it needs no sampling grid, is right at any speed however that changes, and keeps what it has at a
standstill. Its order is the number of all its coefficients. It resolves waves down to about four times its length over
its order.
"""

from __future__ import annotations

import casadi as ca
import numpy as np

from ..model import Expr, Model

TOP_SPEED = 40.0  # m/s
LEAST_LENGTH = 0.05  # m for each order; RK4 at 1 ms can follow that at the top speed
POINTS = 40  # for each order, of the trapezoid rule
ROUNDING = 1e-5  # noise allowed for in each coefficient, as a share of power, lest faint ones get huge weights
PIECE = 12  # polynomials in each piece; with many more, RK4 would need a far shorter step

# The orthonormal polynomials' values at the two ends of a piece.
_AT_END = np.sqrt(2 * np.arange(PIECE) + 1)
_AT_START = (-1.0) ** np.arange(PIECE) * _AT_END


def window_length(reach: float, order: int) -> float:
    return max(reach, LEAST_LENGTH * order)


def road_window(m: Model, height: Expr, pace: Expr, order: int) -> Expr:
    """The coefficients, from the sensor's reading. `pace` is the speed over the window's length."""
    # The height's own rate is not known, so the state leaves out what that adds.
    entering = ca.DM(_entry(order)) * height
    state = m.state(-entering)
    m.derivative(state, pace * _moving_on(state + entering))
    return state + entering


def trapezoid_weights(reach: float, length: float, order: int) -> tuple[np.ndarray, np.ndarray]:
    """Distances ahead of a wheel that is `reach` behind the sensor, and a row of weights for each.

    The integral of a kernel times the road's slope is the kernel at those distances, times the weights, times the
    window's coefficients and lastly the rise from the wheel to the sensor, which gives the kernel its sharp end. The
    weights are those of least squares for a slope that is white noise, as that of ISO 8608 is. So waves too short for
    the window are left out, not taken at the wrong phase.
    """
    from scipy.linalg import expm, solve_continuous_lyapunov

    coefficients = ca.SX.sym("coefficients", order)
    matrix, entry = ca.evalf(ca.jacobian(_moving_on(coefficients), coefficients)).full(), _entry(order)
    behind, spacing = np.linspace(0, reach, POINTS * order, retstep=True)
    step, responses = expm(matrix * spacing / length), [entry]
    for _ in behind[1:]:
        responses.append(step @ responses[-1])
    rule = np.column_stack([responses, np.ones(len(behind))]) * spacing
    rule[[0, -1]] /= 2
    own = length * solve_continuous_lyapunov(matrix, -np.outer(entry, entry))
    covariance = np.pad(own + ROUNDING * own[0, 0] * np.eye(order), (0, 1))
    covariance[-1] = covariance[:, -1] = rule.sum(axis=0)
    return reach - behind, np.linalg.solve(covariance, rule.T).T


def _entry(order: int) -> np.ndarray:
    """What a rise at the sensor adds to each coefficient."""
    return np.pad(_AT_START, (0, order - PIECE))


def _moving_on(coefficients: Expr) -> Expr:
    """Their change for each window's length travelled: the upwind Galerkin form of transport, by running sums."""
    pieces, rates, arriving = ca.vertsplit(coefficients, PIECE), [], 0
    for piece in pieces:
        terms = ca.vertsplit(piece * ca.DM(_AT_END))
        leaving, by_parity = sum(terms), [0, 0]
        for degree, term in enumerate(terms):
            flux = 2 * by_parity[1 - degree % 2] - leaving + (-1) ** degree * arriving
            rates.append(len(pieces) * _AT_END[degree] * flux)
            by_parity[degree % 2] += term
        arriving = leaving
    return ca.vertcat(*rates)
