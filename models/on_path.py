"""How the tram moves if all three sensors keep to the path and no tire slips."""

from __future__ import annotations

from typing import NamedTuple

import casadi as ca

from .model import Expr, rotate
from .vehicle import CAR_OF_AXLE, Vehicle


class OnPath(NamedTuple):
    """Rates and speeds are per unit of car 1's forward speed."""

    forward_speed: list[Expr]  # by car
    lateral_speed: list[Expr]  # by car, at its centre of mass
    yaw_rate: list[Expr]  # by car
    sensor_speed: list[Expr]  # by sensor, along the path
    steer: list[Expr]  # by axle


def on_path(vehicle: Vehicle, x: Expr, y: Expr, heading: Expr) -> OnPath:
    """The motion, from the path's place and heading at each sensor. It holds in curve entry and exit alike."""
    sensor, (behind, ahead) = vehicle.sensor_position, vehicle.hitch_position
    axes = car_axes(vehicle, x, y)

    # Each sensor travels along the path, which crosses its car at some angle. Past 84 degrees the tram is lost anyway.
    crossing = [
        rotate(ca.cos(heading[i]), ca.sin(heading[i]), axes[c][0], -axes[c][1]) for i, c in enumerate(CAR_OF_AXLE)
    ]
    secant = [1 / ca.fmax(cos, 0.1) for cos, _ in crossing]
    drift = [sin * sec for (_, sin), sec in zip(crossing, secant, strict=True)]

    rate1 = (drift[0] - drift[1]) / (sensor[0] - sensor[1])
    lateral1 = drift[1] - rate1 * sensor[1]
    forward2, at_hitch = rotate(*rotate(1, lateral1 + rate1 * behind, *axes[0]), axes[1][0], -axes[1][1])
    rate2 = (at_hitch - forward2 * drift[2]) / (ahead - sensor[2])

    forward, lateral, rate = [1, forward2], [lateral1, at_hitch - rate2 * ahead], [rate1, rate2]
    return OnPath(
        forward,
        lateral,
        rate,
        [forward[car] * secant[i] for i, car in enumerate(CAR_OF_AXLE)],
        [ca.atan2(lateral[c] + rate[c] * vehicle.axle_position[i], forward[c]) for i, c in enumerate(CAR_OF_AXLE)],
    )


def car_axes(vehicle: Vehicle, x: Expr, y: Expr) -> list[tuple[Expr, Expr]]:
    """The cosine and sine of each car's heading, from the places of the three sensors."""
    first, to_hitch = _direction(x[0] - x[1], y[0] - y[1]), vehicle.hitch_position[0] - vehicle.sensor_position[1]
    return [first, _direction(x[1] + first[0] * to_hitch - x[2], y[1] + first[1] * to_hitch - y[2])]


def _direction(x: Expr, y: Expr) -> tuple[Expr, Expr]:
    """The cosine and sine of a vector's angle."""
    length = ca.fmax(ca.sqrt(x**2 + y**2), 1e-9)
    return x / length, y / length
