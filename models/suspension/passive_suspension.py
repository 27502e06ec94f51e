"""Six air springs with dampers and bump stops.

An air spring is pumped up until it carries its load at ride height, so its stiffness grows with that load and the ride
frequency stays put. A slow levelling valve on each axle holds the height if the load is not what was expected.
"""

from __future__ import annotations

import math

import casadi as ca

from .. import signals as s
from ..model import Expr, Model, column
from ..parameters import Pair, Parameters, Triple, quantity
from ..start import Start, trim
from ..vehicle import GRAVITY, Vehicle


class Settings(Parameters):
    """Air springs, dampers and bump stops."""

    ride_frequency: float = quantity(
        1.3, "Hz", "Natural frequency of a strut's load on its spring (assumed)", above=0, most=5
    )
    damping: Triple = quantity((14e3, 24e3, 11e3), "N.s/m", "Damping of one strut (assumed)", least=0)
    free_travel: Pair = quantity((0.08, 0.1), "m", "Travel before the stops, in bump and rebound (assumed)", least=0)
    stop_stiffness: float = quantity(4e7, "N/m2", "Force of a stop over its squared compression (assumed)", least=0)
    levelling_time: float = quantity(30.0, "s", "Time constant of the levelling valves (assumed)", least=0.5)


def define() -> Model:
    m = Model("Six levelling air springs with dampers and bump stops", max_step=0.02)
    v, start, p = m.parameters(Vehicle()), m.parameters(Start()), m.parameters(Settings(), tunable=True)
    travel, travel_rate = m.input(s.TRAVEL), m.input(s.TRAVEL_RATE)
    forces, _ = struts(m, p, trim(v, start).strut, travel, travel_rate, beside=ca.SX.zeros(s.WHEELS))
    m.output(s.STRUT_FORCE, forces)
    return m


def spring_rate(p: Settings, preload: Expr) -> Expr:
    return preload * ((2 * math.pi * p.ride_frequency) ** 2 / GRAVITY)


def struts(m: Model, p: Settings, static: list[Expr], travel: Expr, rate: Expr, beside: Expr) -> tuple[Expr, Expr]:
    """Each strut's force, and the preload in it. The valves also relieve what acts `beside` the struts."""
    bump, rebound = p.free_travel
    forces, preloads = [], []
    for axle, load in enumerate(static):
        pair = slice(2 * axle, 2 * axle + 2)
        preload = m.state(load)
        spring = spring_rate(p, preload) * travel[pair]
        m.derivative(preload, ca.sum1(spring + beside[pair]) / 2 / p.levelling_time)
        stops = ca.fmax(travel[pair] - bump, 0) ** 2 - ca.fmax(-travel[pair] - rebound, 0) ** 2
        forces.append(preload + spring + p.damping[axle] * rate[pair] + p.stop_stiffness * stops)
        preloads += [preload, preload]
    return column(forces), column(preloads)
