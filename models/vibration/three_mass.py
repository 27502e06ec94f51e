"""Longitudinal vibration of an articulated bus, after Ko and Choi: two cars on one running gear, joined by the hitch.

    car 1 ---- hitch ---- car 2
      \\ k1             k2 /
       +-- running gear --+  <- traction, road force

The study gives no damping. The assumed dampers give the suspension's mode about 5 % and the hitch's about 3 %.
"""

from __future__ import annotations

import casadi as ca

from .. import signals as s
from ..model import Model
from ..parameters import Pair, Parameters, Triple, quantity
from ..signals import Signal

TRACTION = Signal("traction", "N", "Driving force at the tires, negative when braking")
ROAD_FORCE = Signal("road_force", "N", "Forward force of the road on the running gear, from roughness and resistance")
GEAR_ACCEL = Signal("gear_accel", "m/s2", "Forward acceleration of the running gear")
HITCH_FORCE = Signal("hitch_force", "N", "Pull of the hitch on car 2")


class Structure(Parameters):
    """What does not change with the load."""

    gear_mass: float = quantity(1000.0, "kg", "Mass of the running gear", least=100)
    suspension_stiffness: Pair = quantity(
        (3e5, 9.7e5), "N/m", "Forward stiffness from the car to the running gear", least=1e4, most=1e8
    )
    hitch_stiffness: float = quantity(1.2e7, "N/m", "Forward stiffness of the hitch", least=1e5, most=1e9)


class Settings(Structure):
    """Two cars and their running gear, vibrating along the road."""

    mass: Pair = quantity((11000.0, 9000.0), "kg", "Mass of the car, without the running gear", least=1000)
    damping: Triple = quantity(
        (800.0, 2600.0, 14e3), "N.s/m", "Damping of car 1's suspension, car 2's, and the hitch (assumed)", least=0
    )
    start_speed: float = quantity(0.0, "m/s", "Forward speed at the start")


PRESETS = {"three-mass": Settings.model_construct()}


def define() -> Model:
    m = Model("Two cars and their running gear as three masses in line", max_step=1e-3)
    p = m.parameters(Settings(), tunable=True)
    push = m.input(TRACTION) + m.input(ROAD_FORCE)
    (m1, m2), (k1, k2), kh, (c1, c2, ch) = p.mass, p.suspension_stiffness, p.hitch_stiffness, p.damping

    # Each car's place ahead of the running gear, at first as a steady push would leave it.
    stiffness = ca.blockcat([[k1 + kh, -kh], [-kh, k2 + kh]])
    damping = ca.blockcat([[c1 + ch, -ch], [-ch, c2 + ch]])
    mass = ca.vertcat(m1, m2)
    ahead = m.state(ca.solve(stiffness, -mass * push / (m1 + m2 + p.gear_mass)))
    rate, gear_speed = m.state([0, 0]), m.state(p.start_speed)

    on_cars = -(stiffness @ ahead + damping @ rate)
    accel, gear_accel = on_cars / mass, (push - ca.sum1(on_cars)) / p.gear_mass
    m.derivative(ahead, rate)
    m.derivative(rate, accel - gear_accel)
    m.derivative(gear_speed, gear_accel)

    m.output(s.ACCEL_X, accel)
    m.output(GEAR_ACCEL, gear_accel)
    m.output(s.SPEED, gear_speed + rate[0])
    m.output(HITCH_FORCE, kh * (ahead[0] - ahead[1]) + ch * (rate[0] - rate[1]))
    return m
