"""The rear axles follow axle 1 and the hitch, by the law of Jeon, Park, Lee, Kim and Moon (2007).

At low speed each car turns as if it had one fixed axle, some way ahead of its real rear one. The study says only that
at speed the rear steers with the front or not at all, so the schedule between the two is ours.
"""

from __future__ import annotations

from typing import Self

import casadi as ca
from pydantic import model_validator

from .. import signals as s
from ..model import Model, clamp
from ..parameters import Pair, SettingError, quantity
from ..situation import Prepared, Situation
from ..vehicle import Vehicle
from .front_steering import FrontSteering, front_angle, prepare_front


class Settings(FrontSteering):
    """Axles 2 and 3 steer against axle 1 at low speed, and with it or not at all at high speed."""

    virtual_axle: Pair = quantity(
        (2.9, 3.2), "m", "Place of the car's virtual fixed axle ahead of its rear one: P1 and P2", least=0
    )
    virtual_wheelbase: float | None = quantity(
        None, "m", "From axle 1 to car 1's virtual axle, d. Left out: the wheelbase less P1, or 4.8 m", least=1
    )
    fade_speed: Pair = quantity(
        (25 / 3.6, 45 / 3.6), "m/s", "Speeds between which the low-speed law gives way (assumed)", least=0
    )
    in_phase_ratio: float = quantity(
        0.0, "1", "Angle of the rear axles over that of axle 1, at high speed (assumed)", least=0, most=0.8
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.fade_speed[0] >= self.fade_speed[1]:
            raise SettingError("fade_speed", "the first speed must be below the second")
        return self


def prepare(p: Settings, situation: Situation) -> Prepared:
    (first, second, third), (_, hitch) = situation.vehicle.axle_position, situation.vehicle.hitch_position
    for car, (room, end) in enumerate([(first - second, "axle 1"), (hitch - third, "the hitch")]):
        if p.virtual_axle[car] > room - 1:
            raise SettingError(
                f"virtual_axle[{car + 1}]", f"it must lie 1 m or more behind {end}, so at most {room - 1:.4g} m"
            )
    d = p.virtual_wheelbase or first - second - p.virtual_axle[0]
    prepared = prepare_front(p, situation, (first - second) * d / (d + p.virtual_axle[0]))
    prepared.parameters["virtual_wheelbase"] = d
    return prepared


def define() -> Model:
    m = Model("All-wheel steering about two virtual fixed axles, scheduled on speed", max_step=1.0)
    v, p = m.parameters(Vehicle()), m.parameters(Settings(virtual_wheelbase=4.8), tunable=True)
    speed, articulation = m.input(s.SPEED), m.input(s.ARTICULATION)
    (p1, p2), d = p.virtual_axle, p.virtual_wheelbase
    l1, l2 = v.axle_position[1] - v.hitch_position[0], v.hitch_position[1] - v.axle_position[2]

    begin, end = p.fade_speed
    passed = clamp((ca.fabs(speed) - begin) / ca.fmax(end - begin, 1e-6), 0, 1)
    fast = passed**2 * (3 - 2 * passed)
    counter, in_phase = 1 - fast, fast * p.in_phase_ratio

    wheelbase = (v.axle_position[0] - v.axle_position[1]) / (1 + counter * p1 / d - in_phase)
    first = front_angle(m, v, p.look_ahead, speed, wheelbase)
    second = ca.atan(p1 * ca.tan(first) / d)
    # As published, times cos over cos, which keeps it finite at a right angle.
    third = ca.atan2(p2 * ca.sin(articulation), (l2 - p2) * ca.cos(articulation) + l1 + p1)
    m.output(s.STEER_COMMAND, [first, in_phase * first - counter * second, in_phase * first - counter * third])
    return m
