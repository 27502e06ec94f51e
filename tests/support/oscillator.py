"""The two-mass oscillator, split between force and displacement, with its exact solution.

wall -- spring, damper -- left mass -- coupling spring, damper -- right mass -- spring, damper -- wall
"""

import numpy as np
from cotram.models.model import Model
from cotram.models.parameters import Parameters, quantity
from cotram.models.signals import Signal
from cotram.orchestrator import System
from scipy.linalg import expm

from .small_fmus import from_model

POSITION, SPEED = Signal("position", "m", "Of this mass"), Signal("speed", "m/s", "Of this mass")
OTHER_POSITION, OTHER_SPEED = (
    Signal("other_position", "m", "Of the other"),
    Signal("other_speed", "m/s", "Of the other"),
)
FORCE = Signal("force", "N", "Of the coupling, on the left mass")


class Values(Parameters):
    spring: float = quantity(10.0, "N/m", "To the wall")
    damper: float = quantity(0.5, "N.s/m", "To the wall")
    coupling_spring: float = quantity(20.0, "N/m", "Between the masses")
    coupling_damper: float = quantity(0.5, "N.s/m", "Between the masses")


def _mass(m, p, start, force_of):
    position, speed = m.state(start), m.state(0)
    m.derivative(position, speed)
    m.derivative(speed, force_of(position, speed) - p.spring * position - p.damper * speed)
    m.output(POSITION, position)
    m.output(SPEED, speed)
    return position, speed


def left_mass():
    m = Model("A mass of 1 kg, let go from 1 m", max_step=1e-3)
    force = m.input(FORCE)
    _mass(m, m.parameters(Values()), 1, lambda *_: force)
    return m


def right_mass():
    m = Model("A mass of 1 kg, with the coupling", max_step=1e-3)
    p, other, other_speed = m.parameters(Values()), m.input(OTHER_POSITION), m.input(OTHER_SPEED)

    def pull(position, speed):
        return p.coupling_spring * (position - other) + p.coupling_damper * (speed - other_speed)

    m.output(FORCE, pull(*_mass(m, p, 0, lambda *state: -pull(*state))))
    return m


def system(left_step=None, right_step=None, **coupling):
    system = System()
    system.add("left", from_model(left_mass), step=left_step)
    system.add("right", from_model(right_mass), step=right_step, parameters=coupling)
    system.connect("left.position", "right.other_position")
    system.connect("left.speed", "right.other_speed")
    system.connect("right.force", "left.force")
    return system


def error(frame, **coupling):
    """The largest error in the left mass's position."""
    p = Values(**coupling)

    def matrix(own, shared):
        return np.array([[-own - shared, shared], [shared, -own - shared]])

    a = np.block(
        [[np.zeros((2, 2)), np.eye(2)], [matrix(p.spring, p.coupling_spring), matrix(p.damper, p.coupling_damper)]]
    )
    rows = frame.iloc[:: max(len(frame) // 100, 1)]
    return max(
        abs(expm(a * time)[0, 0] - position) for time, position in zip(rows["time"], rows["left.position"], strict=True)
    )
