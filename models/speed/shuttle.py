"""A driverless shuttle as a half car: heave, pitch and the hop of two axles.

The study of speed over bumps gives only the wheelbase. All else is assumed, for a van of about 3.4 t. Its dose
is all but proportional to a bump's height, so this model is linear too: a tire whose load turns negative stays down.
"""

from __future__ import annotations

import casadi as ca

from ..model import Model, column
from ..parameters import Pair, Parameters, quantity
from ..signals import Signal
from ..vehicle import GRAVITY

ROAD_HEIGHT = Signal("road_height", "m", "Height of the road under the axle", 2)
ACCEL_Z = Signal("accel_z", "m/s2", "Upward acceleration of the body at its centre of mass, without gravity")
HEAVE = Signal("heave", "m", "Rise of the body at its centre of mass")
PITCH = Signal("pitch", "rad", "Pitch of the body, positive nose down")
NORMAL_FORCE = Signal("normal_force", "N", "Load on the axle's tires", 2)


class Shuttle(Parameters):
    """A van with a 3.7 m wheelbase, as a half car. Pairs are by axle, both wheels together."""

    wheelbase: float = quantity(3.7, "m", "Distance between the axles", above=0)
    front_share: float = quantity(0.54, "1", "Share of the body's weight on the front axle (assumed)", above=0, most=1)
    body_mass: float = quantity(3000.0, "kg", "Sprung mass (assumed)", above=0)
    pitch_inertia: float = quantity(9000.0, "kg.m2", "Pitch inertia of the body (assumed)", above=0)
    unsprung_mass: Pair = quantity((160.0, 200.0), "kg", "Unsprung mass (assumed)", above=0)
    spring_stiffness: Pair = quantity((120e3, 120e3), "N/m", "Stiffness of the springs (assumed)", above=0)
    damping: Pair = quantity((8e3, 8e3), "N.s/m", "Damping of the struts (assumed)", least=0)
    tire_stiffness: Pair = quantity((700e3, 700e3), "N/m", "Vertical stiffness of the tires (assumed)", above=0)


PRESETS = {"shuttle-half-car": Shuttle.model_construct()}


def define() -> Model:
    m = Model("A linear half car", max_step=1e-3)
    p = m.parameters(Shuttle())
    road = m.input(ROAD_HEIGHT)
    share = column([p.front_share, 1 - p.front_share])
    ahead = p.wheelbase * column([share[1], -share[0]])
    unsprung = column(p.unsprung_mass)

    heave, pitch, hop = m.state(0), m.state(0), m.state([0, 0])
    heave_rate, pitch_rate, hop_rate = m.state(0), m.state(0), m.state([0, 0])
    travel, travel_rate = hop - (heave - ahead * pitch), hop_rate - (heave_rate - ahead * pitch_rate)
    strut = column(p.spring_stiffness) * travel + column(p.damping) * travel_rate
    static = (share * p.body_mass + unsprung) * GRAVITY
    load = static + column(p.tire_stiffness) * (road - hop)
    acceleration = ca.sum1(strut) / p.body_mass

    m.derivative(heave, heave_rate)
    m.derivative(pitch, pitch_rate)
    m.derivative(hop, hop_rate)
    m.derivative(heave_rate, acceleration)
    m.derivative(pitch_rate, -ca.dot(ahead, strut) / p.pitch_inertia)
    m.derivative(hop_rate, (load - static - strut) / unsprung)
    m.output(ACCEL_Z, acceleration)
    m.output(HEAVE, heave)
    m.output(PITCH, pitch)
    m.output(NORMAL_FORCE, load)
    return m
