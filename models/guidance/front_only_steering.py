"""A conventional articulated bus: axle 1 steers, and the others stay straight."""

from __future__ import annotations

from .. import signals as s
from ..model import Model
from ..situation import Prepared, Situation
from ..vehicle import Vehicle
from .front_steering import FrontSteering, front_angle, prepare_front


class Settings(FrontSteering):
    """Only axle 1 steers: by a constant, a table or a driver."""


def prepare(p: Settings, situation: Situation) -> Prepared:
    first, second, _ = situation.vehicle.axle_position
    return prepare_front(p, situation, first - second)


def define() -> Model:
    m = Model("Steering of axle 1 alone, by a constant, a table or a path-following driver", max_step=1.0)
    v, p = m.parameters(Vehicle()), m.parameters(Settings(), tunable=True)
    wheelbase = v.axle_position[0] - v.axle_position[1]
    m.output(s.STEER_COMMAND, [front_angle(m, v, p.look_ahead, m.input(s.SPEED), wheelbase), 0, 0])
    return m
