"""The passive struts, each with a force actuator beside it that knows the road ahead.

The controller is designed for the scenario's own vehicle, payload, springs and tires. It also estimates the loads on
the bodies, from curves, braking, grades and wind, and carries them, as a ride this soft would otherwise lean far over.
"""

from __future__ import annotations

import functools

import numpy as np
from pydantic import Field

from .. import signals as s
from ..model import Expr, Model, clamp, column
from ..parameters import SettingError, quantity
from ..signals import Signal
from ..situation import Prepared, Situation
from ..start import Start, trim
from ..tire import linear_tire, magic_formula_tire
from ..vehicle import Vehicle
from . import passive_suspension
from .preview_controller import MAX_STEP, Controller, Level
from .preview_design import Cost, design
from .tram_ride import ACCELERATIONS, measured, spring_rates, tram_ride

ACTUATOR_FORCE = Signal("actuator_force", "N", "The actuator's share of the strut's force", s.WHEELS)

# 20 states of the vehicle, 4 of its loads and 8 of the filters.
CONTROLLER = Controller(states=32, accelerations=4, sensors=tuple(range(s.WHEELS)), order=24)

NEEDS = (s.ACCEL_Z, s.PITCH_ACCEL, s.ROLL_ACCEL)  # it is unstable without them
WITH_OUTSIDE = {
    "plant": "The active suspension is designed for the built-in plant, with the numbers in [vehicle].",
    "tire": "The active suspension is designed for the default tire's vertical stiffness, as the tire is from outside.",
    "route": "The active suspension needs the route's road_height, and its road_ahead at suspension.preview. Without "
    'them, set suspension.level = "feedback".',
}


class Settings(passive_suspension.Settings):
    """Air springs and dampers, with actuators under frequency-shaped LQ control with preview."""

    preview: float = quantity(1.5, "m", "How far ahead of each wheel the road is known", least=0, most=5)
    level: Level = Field(
        default="full",
        description="What is known of the road: nothing (feedback), its height under each wheel (present), also "
        "the preview for axles 2 and 3, over road that axle 1 has crossed (wheelbase), or for all axles (full)",
    )
    force_limit: float = quantity(20e3, "N", "Largest force of an actuator (assumed)", least=0)
    travel_scale: float = quantity(
        0.05, "m", "RMS travel that costs as much as 1 m/s2 of weighted acceleration (assumed)", least=1e-3, most=1
    )
    deflection_scale: float = quantity(
        0.007, "m", "RMS tire deflection that costs as much (assumed)", least=1e-4, most=1
    )
    force_scale: float = quantity(20e3, "N", "RMS actuator force that costs as much (assumed)", least=100, most=1e6)


def prepare(p: Settings, situation: Situation) -> Prepared:
    inputs = situation.vehicle, p.model_copy(update={"force_limit": 0}), _tire_stiffness(situation)
    try:
        arrays = situation.remember(inputs, functools.partial(_designed, *inputs))
    except ValueError as error:  # which is how SciPy's solvers give up
        raise SettingError(
            "model", f"no controller was found for this vehicle ({error}). Bring the settings nearer to their defaults"
        ) from error
    notices = [notice for subsystem, notice in WITH_OUTSIDE.items() if subsystem not in situation.settings]
    return Prepared(tables=CONTROLLER.tables(arrays), notices=notices)


def _tire_stiffness(situation: Situation) -> tuple[float, ...]:
    tire = situation.settings.get("tire", linear_tire.Settings())
    if isinstance(tire, magic_formula_tire.Settings):
        return magic_formula_tire.vertical_stiffness(tire)
    return tire.vertical_stiffness


def _designed(v: Vehicle, p: Settings, tire_stiffness: tuple[float, ...]) -> dict[str, np.ndarray]:
    cost = Cost(p.travel_scale, p.deflection_scale, p.force_scale)
    law = design(tram_ride(v, p, tire_stiffness), cost, knows_road=p.level != "feedback")
    seeing = {"full": (0, 1, 2), "wheelbase": (1, 2)}.get(p.level, ())
    return CONTROLLER.arrays(law, [p.preview * (wheel.axle in seeing) for wheel in v.wheels])


def define() -> Model:
    m = Model("Six air springs with dampers, and actuators under LQ control with preview", max_step=MAX_STEP)
    v, start, p = m.parameters(Vehicle()), m.parameters(Start()), m.parameters(Settings(), tunable=True)
    m.tables |= CONTROLLER.tables(_designed(Vehicle(), Settings(), linear_tire.Settings().vertical_stiffness))
    travel, travel_rate = m.input(s.TRAVEL), m.input(s.TRAVEL_RATE)

    # The observer is told the force that was held over the step, so it stays right when an actuator is at its limit.
    applied, held = m.memory([0] * s.WHEELS), m.memory([0] * s.WHEELS)
    demand = CONTROLLER.demand(
        m,
        applied=applied,
        road=m.input(s.ROAD_HEIGHT),
        travel=travel,
        accelerations=measured(v, *(m.input(signal) for signal in ACCELERATIONS)),
        ahead=m.input(s.ROAD_AHEAD),
        speed=m.input(s.SPEED),
    )

    def each(by_axle: list[Expr]) -> Expr:
        return column([by_axle[wheel.axle] for wheel in v.wheels])

    static = trim(v, start).strut
    passive, preload = passive_suspension.struts(m, p, static, travel, travel_rate, beside=held)
    # The levelling valves take a lasting load over from the actuators.
    actuator = clamp(demand - (preload - each(static)), -p.force_limit, p.force_limit)
    modelled = each(static) + each(spring_rates(v, p)) * travel + each(list(p.damping)) * travel_rate
    m.remember(applied, passive + actuator - modelled)
    m.remember(held, actuator)
    m.output(s.STRUT_FORCE, passive + actuator)
    m.output(ACTUATOR_FORCE, actuator)
    return m
