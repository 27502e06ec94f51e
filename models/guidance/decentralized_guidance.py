"""Each axle steers on its own sensor's path error (Yun, Lee, Min, Kim and Byun, 2011), plus a feedforward.

The compensators were designed at 7 m/s for instant steering; a steering lag makes them unstable at higher speeds. The
study gives no feedforward law. Ours, in feedforward.py, inverts the vehicle.
"""

from __future__ import annotations

from .. import signals as s
from ..model import Model, column
from ..parameters import Parameters, Triple, quantity
from ..situation import Prepared, Situation
from ..vehicle import Vehicle
from .decoupler import DECOUPLER, crossfeed, decoupler_rows
from .feedforward import feedforward
from .path_points import path_inputs


class Settings(Parameters):
    """The published compensators, (b1 s + b0) / (s + a0) for each axle."""

    b1: Triple = quantity((4.82, 1.26, 3.54), "rad/m", "Coefficient of s in the compensator's numerator")
    b0: Triple = quantity((21.29, 5.14, 17.42), "rad/(m.s)", "Constant in the compensator's numerator")
    a0: Triple = quantity((10.0, 3.0, 10.0), "1/s", "Constant in the compensator's denominator", least=0, most=200)
    feedforward: bool = quantity(True, "1", "Whether to add the feedforward from the path's shape")
    decoupler: bool = quantity(
        False, "1", "Whether to decouple axles 1 and 2, by a stable form of the published filters"
    )
    lead_time: float = quantity(0.03, "s", "Steering lag that the feedforward makes up for (assumed)", least=0, most=1)


def prepare(p: Settings, situation: Situation) -> Prepared:
    return Prepared(tables={DECOUPLER: decoupler_rows(situation.vehicle)})


def define() -> Model:
    m = Model("Three single-loop steering compensators, and a feedforward from the path's curvature", max_step=0.01)
    v, p = m.parameters(Vehicle()), m.parameters(Settings(), tunable=True)
    error, speed, path = m.input(s.PATH_ERROR), m.input(s.SPEED), path_inputs(m)

    b1, b0, a0 = column(p.b1), column(p.b0), column(p.a0)
    lagged = m.state([0] * s.AXLES)
    m.derivative(lagged, error - a0 * lagged)
    feedback = b1 * error + (b0 - a0 * b1) * lagged
    feedback += crossfeed(m, p.decoupler * feedback)
    m.output(s.STEER_COMMAND, feedback + p.feedforward * feedforward(v, p.lead_time, speed, path, path.curvature))
    return m
