"""Takes the shuttle along its road at the speed that it is asked for, and gives the height under each axle."""

from __future__ import annotations

from .. import signals as s
from ..model import Model, Table
from ..parameters import Parameters, quantity
from .shuttle import ROAD_HEIGHT, Shuttle

PROFILE = Table("profile", ("s", "height"))
DISTANCE = s.Signal("distance", "m", "Distance along the road of the front axle")
SPEED = s.Signal("speed", "m/s", "Forward speed")
ACCEL_X = s.Signal("accel_x", "m/s2", "Forward acceleration")


class Drive(Parameters):
    """Speed control that follows the reference's acceleration, and corrects what error is left."""

    bandwidth: float = quantity(3.0, "1/s", "Rate at which a speed error dies away (assumed)", above=0, most=100)


def define() -> Model:
    m = Model("A shuttle's progress along a road, and the height under its axles", max_step=0.01)
    shuttle, p = m.parameters(Shuttle()), m.parameters(Drive())
    m.table(PROFILE, PROFILE.blank)
    reference, reference_rate = m.input(s.REFERENCE_SPEED), m.input(s.REFERENCE_ACCELERATION)

    distance, speed = m.state(0), m.state(reference)
    acceleration = reference_rate + p.bandwidth * (reference - speed)
    m.derivative(distance, speed)
    m.derivative(speed, acceleration)

    heights = [m.interpolate(PROFILE, place).height for place in (distance, distance - shuttle.wheelbase)]
    m.output(DISTANCE, distance)
    m.output(SPEED, speed)
    m.output(ACCEL_X, acceleration)
    m.output(ROAD_HEIGHT, heights)
    return m
