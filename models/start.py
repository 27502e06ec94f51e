"""The state that a run starts in: on the path, and in equilibrium."""

from __future__ import annotations

from typing import NamedTuple

import casadi as ca

from .model import Expr
from .parameters import Pair, Parameters, Triple, quantity
from .vehicle import CAR_OF_AXLE, DRIVE_SHARE, GRAVITY, Vehicle


class Start(Parameters):
    """The defaults put the tram at rest on the x axis, with its rear at the origin."""

    start_x: float = quantity(13.96, "m", "World x of car 1's centre of mass at the start")
    start_y: float = quantity(0.0, "m", "World y of car 1's centre of mass at the start")
    start_yaw: Pair = quantity((0.0, 0.0), "rad", "Heading of the car at the start")
    start_speed: float = quantity(0.0, "m/s", "Forward speed at the start")
    start_lateral_speed: float = quantity(0.0, "m/s", "Leftward speed of car 1 at the start")
    start_yaw_rate: Pair = quantity((0.0, 0.0), "rad/s", "Yaw rate of the car at the start")
    start_distance: Triple = quantity(
        (15.839, 10.36, 2.675), "m", "Distance along the route of the sensor at the start"
    )
    start_grade: Pair = quantity((0.0, 0.0), "1", "Grade under the car at the start")


class Trim(NamedTuple):
    """For one wheel of each axle: the force on it along and normal to the road, and the force in its strut."""

    traction: list[Expr]
    load: list[Expr]
    strut: list[Expr]


def gravity(grade: Expr) -> tuple[Expr, Expr]:
    """Gravity's pull down a slope and into it."""
    normal = GRAVITY / ca.sqrt(1 + grade**2)
    return normal * grade, normal


def brake_share(vehicle: Vehicle) -> list[Expr]:
    """Each axle's share of the braking force, which follows its static load."""
    return [mass / sum(vehicle.mass) for mass in vehicle.axle_mass]


def trim(vehicle: Vehicle, start: Start) -> Trim:
    """The forces that hold the tram at its starting speed, or on its brakes, on its starting grade."""
    v = vehicle
    down, normal = zip(*map(gravity, start.start_grade), strict=True)
    weights = [v.mass[car] * normal[car] for car in (0, 1)]
    moving = start.start_speed > 0
    rolling = [moving * v.rolling_resistance * load for load in v.axle_forces(weights, [0, 0])]
    drag = v.drag * start.start_speed**2
    needed = drag + sum(rolling) + sum(v.mass[car] * down[car] for car in (0, 1))
    driving = moving * (needed > 0)
    traction = [
        needed * ca.if_else(driving, drive, brake) - loss
        for drive, brake, loss in zip(DRIVE_SHARE, brake_share(v), rolling, strict=True)
    ]
    # Moments that lift a car's nose, about the chassis plane, which is where the hitch pulls.
    lifting = [v.sprung_mass[car] * down[car] * v.roll_arm for car in (0, 1)]
    lifting[0] += drag * (v.height / 2 - v.chassis_height)
    for car, force in zip(CAR_OF_AXLE, traction, strict=True):
        lifting[car] += force * v.chassis_height
    loads = [load / 2 for load in v.axle_forces(weights, [-moment for moment in lifting])]
    struts = [loads[axle] - v.unsprung_mass[axle] * normal[car] for axle, car in enumerate(CAR_OF_AXLE)]
    return Trim([force / 2 for force in traction], loads, struts)
