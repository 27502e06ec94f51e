"""A Kalman filter that carries the path errors from one marker to the next, by dead reckoning.

It integrates each car's gyro and car 1's accelerometer against the map. So it needs no model of the tires, and feels a
gust or a slide at once. At a crawl, where an integrated accelerometer drifts, the wheels say which way the car moves.
"""

from __future__ import annotations

from typing import NamedTuple

import casadi as ca

from . import signals as s
from .feedforward import Path
from .lateral import ROLL_DAMPING, ROLL_FREQUENCY
from .model import Expr, Model, column, rotate
from .start import Start
from .vehicle import CAR_OF_AXLE, Vehicle

# The state: three path errors, the sideways speed of car 1's body, and the biases of the accelerometer and the gyros.
SIZE = 7
# Standard deviations at the start, and their growth in a second (assumed, for automotive sensors).
FIRST_DOUBT = (0.01, 0.01, 0.01, 0.01, 0.02, 1e-3, 1e-3)
SWAY_DRIFT, ACCELEROMETER_DRIFT, GYRO_DRIFT, GYRO_NOISE = 0.01, 2e-3, 2e-5, 2e-4
UNSEEN_ROLL = 1.5e-3  # m in a root metre travelled: the sway that an uneven road causes
# The wheels' direction tells the sideways speed this well at rest, and worse with the square of speed, as tires slip.
WHEEL_DOUBT, SLIP_DOUBT = 0.005, 0.02
BLENDING_TIME = 0.2


class Reading(NamedTuple):
    """For one sensor: 1 in the step in which it reads a marker, else 0, and what it reads."""

    fresh: Expr
    value: Expr


def estimate(m: Model, v: Vehicle, path: Path, readings: list[Reading], noise: Expr, sprung: Expr) -> Expr:
    """The three path errors. `sprung` is 1 if the accelerometer rides on a sprung body, and 0 if the car is rigid."""
    start = m.parameters(Start())
    speed, gyro, felt, steer = (m.input(signal) for signal in (s.SPEED, s.YAW_RATE, s.ACCEL_Y, s.STEER))
    body, roll_arm = sprung * v.sprung_position[0], sprung * v.roll_arm

    # A state cannot jump, so the markers' corrections are summed apart from what is integrated.
    reckoned = m.state([0, 0, 0, start.start_lateral_speed + start.start_yaw_rate[0] * body, 0, 0, 0])
    grown = m.state(_packed(ca.diag(column(FIRST_DOUBT) ** 2)))
    corrected, shrunk = m.memory([0] * SIZE), m.memory([0] * grown.numel())
    x, covariance = reckoned + corrected, ca.triu2symm(ca.SX(ca.Sparsity.upper(SIZE), grown - shrunk))
    error, yaw_rate = x[:3], gyro - x[5:]

    # The accelerometer rides on the body, which leans out while the magnet sensors stay with the wheels.
    roll, roll_rate = m.state(0), m.state(0)
    spring = (
        (roll_arm**2 + v.roll_gyration**2) * ROLL_FREQUENCY * (ROLL_FREQUENCY * roll + 2 * ROLL_DAMPING * roll_rate)
    )
    leaning = roll_arm * ca.dot(column(v.sprung_mass), felt) / sum(v.sprung_mass)
    m.derivative(roll, roll_rate)
    m.derivative(roll_rate, (leaning - spring) / v.roll_gyration**2)
    sway = x[3] - yaw_rate[0] * body + roll_arm * roll_rate

    rates = column([_error_rates(v, path, error, speed, sway, yaw_rate), felt[0] - x[4] - yaw_rate[0] * speed, 0, 0, 0])
    slope = _slope(v, speed)
    rolled = sum(speed * ca.tan(steer[i]) - yaw_rate[0] * v.axle_position[i] for i in (0, 1)) / 2
    wheel_gain = covariance[:, 3] / (WHEEL_DOUBT + SLIP_DOUBT * speed**2) ** 2
    m.derivative(reckoned, rates + wheel_gain * (rolled - sway))
    drift = ca.diag(column([0, 0, 0, SWAY_DRIFT, ACCELEROMETER_DRIFT, GYRO_DRIFT, GYRO_DRIFT]) ** 2)
    drift[:3, :3] = UNSEEN_ROLL**2 * ca.fabs(speed) * ca.SX.ones(3, 3)
    drift += GYRO_NOISE**2 * slope[:, 5:] @ slope[:, 5:].T
    spread = slope @ covariance
    m.derivative(grown, _packed(spread + spread.T + drift - wheel_gain @ covariance[3, :]))

    correction, reduction = ca.SX.zeros(SIZE), ca.SX.zeros(SIZE, SIZE)
    for i, (fresh, value) in enumerate(readings):
        shared = covariance[:, i] - reduction[:, i]
        gain = shared * (fresh / (shared[i] + noise**2 + 1e-8))
        correction, reduction = correction + gain * (value - error[i] - correction[i]), reduction + gain @ shared.T
    m.remember(corrected, corrected + correction)
    m.remember(shrunk, shrunk + _packed(reduction))

    # A controller would answer a jump with a kick, so each correction is let in gradually.
    blended = m.state([0] * s.AXLES)
    m.derivative(blended, (corrected[:3] - blended) / BLENDING_TIME)
    return reckoned[:3] + blended


def _error_rates(v: Vehicle, path: Path, error: Expr, speed: Expr, sway: Expr, yaw_rate: Expr) -> Expr:
    """How fast each sensor nears the path. The cars' headings are those that the errors and the map imply."""
    sensor, (behind, ahead) = v.sensor_position, v.hitch_position
    cos, sin = ca.cos(path.heading), ca.sin(path.heading)
    places = [column([path.x[i] + error[i] * sin[i], path.y[i] - error[i] * cos[i]]) for i in range(s.AXLES)]
    first = _unit(places[0] - places[1])
    axes = first, _unit(places[1] + first * (behind - sensor[1]) - places[2])

    def moved(forward: Expr, left: Expr, car: int) -> Expr:
        return column(rotate(forward, left, axes[car][0], axes[car][1]))

    velocities = [moved(speed, sway + yaw_rate[0] * place, 0) for place in (sensor[0], sensor[1], behind)]
    velocities[2] += moved(0, yaw_rate[1] * (sensor[2] - ahead), 1)
    return column([velocity[0] * sin[i] - velocity[1] * cos[i] for i, velocity in enumerate(velocities)])


def _slope(v: Vehicle, speed: Expr) -> Expr:
    """The rates' derivative by the state, on a straight. The covariance needs no better."""
    sensor, (behind, ahead) = v.sensor_position, v.hitch_position
    x = ca.SX.sym("x", SIZE)
    heading = (x[1] - x[0]) / (sensor[0] - sensor[1])
    places = [place - v.sprung_position[0] for place in (sensor[0], sensor[1], behind)]
    rates = [
        x[5] * place + car * x[6] * (sensor[2] - ahead) - speed * heading - x[3]
        for place, car in zip(places, CAR_OF_AXLE, strict=True)
    ]
    return ca.jacobian(column([*rates, speed * x[5] - x[4], 0, 0, 0]), x)


def _unit(vector: Expr) -> Expr:
    return vector / ca.sqrt(ca.sumsqr(vector) + 1e-18)


def _packed(symmetric: Expr) -> Expr:
    """The upper triangle, column by column."""
    return ca.densify(column([symmetric[i, j] for j in range(SIZE) for i in range(j + 1)]))
