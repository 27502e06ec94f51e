"""A reference speed that never changes."""

from __future__ import annotations

from .. import signals as s
from ..model import Model
from ..parameters import Parameters, quantity


class Settings(Parameters):
    """Starts at `cruise` and holds it, through curves, bumps and stops alike."""

    cruise: float = quantity(25 / 3.6, "m/s", "The speed", least=0, most=40)


def define() -> Model:
    m = Model("A constant reference speed", max_step=1.0)
    p = m.parameters(Settings(), tunable=True)
    m.output(s.REFERENCE_SPEED, p.cruise)
    m.output(s.REFERENCE_ACCELERATION, 0)
    m.output(s.FINISHED, 0)
    return m
