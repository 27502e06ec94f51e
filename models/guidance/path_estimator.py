"""A Kalman filter that carries the path errors from one marker to the next, by dead reckoning.

It integrates each car's gyro, and car 1's accelerometer and roll, against the map. So it needs no model of the tires,
and feels a gust or a slide at once. At a crawl, where such sensors drift, the wheels say which way each axle moves.
"""

from __future__ import annotations

from typing import NamedTuple

import casadi as ca

from .. import signals as s
from ..model import Expr, Model, column, rotate
from ..on_path import car_axes
from ..start import Start
from ..vehicle import CAR_OF_AXLE, Vehicle
from .path_points import PathPoints

# The state: three path errors, the sideways speed of car 1's body, and the biases of the accelerometer and the gyros.
SIZE = 7
ERRORS, SWAY, ACCELEROMETER, GYROS = slice(0, 3), 3, 4, slice(5, 7)
# Standard deviations at the start, and their growth in a second (assumed, for automotive sensors).
FIRST_DOUBT = (0.01, 0.01, 0.01, 0.01, 0.02, 1e-3, 1e-3)
DRIFT, GYRO_NOISE = (0, 0, 0, 0.01, 2e-3, 2e-5, 2e-5), 2e-4
WANDER = 1e-3  # m in a root metre travelled, for all that the reckoning leaves out
# The wheels' direction tells the sideways speed this well at rest, and worse with the square of speed, as tires slip.
WHEEL_DOUBT, SLIP_DOUBT = 0.003, 0.03
BLENDING_TIME, ROLL_TIME = 0.2, 0.005


class Reading(NamedTuple):
    """For one sensor: 1 in the step in which it reads a marker, else 0, and what it reads."""

    fresh: Expr
    value: Expr


def estimate(m: Model, v: Vehicle, path: PathPoints, readings: list[Reading], noise: Expr, body: Expr) -> Expr:
    """The three path errors. The accelerometer lies `body` ahead of car 1's centre of mass."""
    start = m.parameters(Start())
    speed, gyro, felt, steer = (m.input(signal) for signal in (s.SPEED, s.YAW_RATE, s.ACCEL_Y, s.STEER))

    # A state cannot jump, so the markers' corrections are summed apart from what is integrated.
    reckoned = m.state([0, 0, 0, start.start_lateral_speed + start.start_yaw_rate[0] * body, 0, 0, 0])
    grown = m.state(_packed(ca.diag(column(FIRST_DOUBT) ** 2)))
    corrected, shrunk = m.memory([0] * SIZE), m.memory([0] * grown.numel())
    x, covariance = reckoned + corrected, ca.triu2symm(ca.SX(ca.Sparsity.upper(SIZE), grown - shrunk))
    error, yaw_rate = x[ERRORS], gyro - x[GYROS]

    # The accelerometer rides on the body, which leans out while the magnet sensors stay with the wheels.
    roll = m.input(s.ROLL)[0]
    rolled_to = m.state(roll)
    roll_rate = (roll - rolled_to) / ROLL_TIME
    m.derivative(rolled_to, roll_rate)
    sway = x[SWAY] - yaw_rate[0] * body + v.roll_arm * roll_rate

    axes = car_axes(v, *path.sensors(error))
    at_hitch = rotate(speed, sway + yaw_rate[0] * v.hitch_position[0], *axes[0])
    forward2, left2 = rotate(*at_hitch, axes[1][0], -axes[1][1])
    forward, left = (speed, forward2), (sway, left2 - yaw_rate[1] * v.hitch_position[1])
    nearing, skidding = [], []
    for i, car in enumerate(CAR_OF_AXLE):
        east, north = rotate(forward[car], left[car] + yaw_rate[car] * v.sensor_position[i], *axes[car])
        nearing.append(east * ca.sin(path.heading[i]) - north * ca.cos(path.heading[i]))
        skidding.append(left[car] + yaw_rate[car] * v.axle_position[i] - forward[car] * ca.tan(steer[i]))
    rates = column([*nearing, felt[0] - x[ACCELEROMETER] - yaw_rate[0] * speed, 0, 0, 0])

    slope, seen = _slopes(v, speed, body)
    shown = covariance @ seen.T
    wheel_gain = shown / (WHEEL_DOUBT + SLIP_DOUBT * speed**2) ** 2
    m.derivative(reckoned, rates - wheel_gain @ column(skidding))
    drift = ca.diag(column(DRIFT) ** 2) + GYRO_NOISE**2 * slope[:, GYROS] @ slope[:, GYROS].T
    drift[ERRORS, ERRORS] += WANDER**2 * ca.fabs(speed)
    spread = slope @ covariance
    m.derivative(grown, _packed(spread + spread.T + drift - wheel_gain @ shown.T))

    correction, reduction = _corrections(error, covariance, readings, noise)
    m.remember(corrected, corrected + correction)
    m.remember(shrunk, shrunk + _packed(reduction))

    # A controller would answer a jump with a kick, so each correction is let in gradually.
    blended = m.state([0] * s.AXLES)
    m.derivative(blended, (corrected[ERRORS] - blended) / BLENDING_TIME)
    return reckoned[ERRORS] + blended


def _corrections(error: Expr, covariance: Expr, readings: list[Reading], noise: Expr) -> tuple[Expr, Expr]:
    """What the readings add to the state and take from the covariance, one sensor after another."""
    correction, reduction = ca.SX.zeros(SIZE), ca.SX.zeros(SIZE, SIZE)
    for i, (fresh, value) in enumerate(readings):
        shared = covariance[:, i] - reduction[:, i]
        gain = shared * (fresh / (shared[i] + noise**2 + 1e-8))
        correction, reduction = correction + gain * (value - error[i] - correction[i]), reduction + gain @ shared.T
    return correction, reduction


def _slopes(v: Vehicle, speed: Expr, body: Expr) -> tuple[Expr, Expr]:
    """How the rates and the axles' skidding change with the state, on a straight. The covariance needs no better."""
    x, (behind, ahead) = ca.SX.sym("x", SIZE), v.hitch_position
    heading, turning = (x[1] - x[0]) / (v.sensor_position[0] - v.sensor_position[1]), -x[GYROS]

    def sideways(places: tuple[float, float, float]) -> Expr:
        on_car1 = column([places[0], places[1], behind])
        return x[SWAY] + turning[0] * (on_car1 - body) + turning[1] * column([0, 0, places[2] - ahead])

    rates = [-speed * heading - sideways(v.sensor_position), -x[ACCELEROMETER] - speed * turning[0], 0, 0, 0]
    return ca.jacobian(column(rates), x), ca.jacobian(sideways(v.axle_position), x)


def _packed(symmetric: Expr) -> Expr:
    """The upper triangle, column by column."""
    return ca.densify(column([symmetric[i, j] for j in range(SIZE) for i in range(j + 1)]))
