"""Multivariable steering, scheduled on speed, with integral action, anti-windup and a preview of curvature.

It measures only the three path errors, the speed and the place along the route; the rest is the map. So it asks no more
of a vehicle than the published controller does. robust_design.py works out its gains.
"""

from __future__ import annotations

import functools

import casadi as ca
import numpy as np

from .. import signals as s
from ..model import Expr, Model, clamp, column
from ..parameters import Parameters, Triple, quantity
from ..plant.spatial_plant import Steering
from ..situation import Prepared, Situation
from ..vehicle import Vehicle
from .curve_preview import MAP, NO_MAP, curvature_ahead, map_rows
from .feedforward import feedforward
from .path_points import path_inputs
from .robust_design import (
    CHECKED_SPEEDS,
    FILTER_DAMPING,
    GAINS,
    RELAXATION,
    ROLL_OFF,
    TERMS,
    Brief,
    gain_rows,
    least_damping,
)

# The planar plant steers at once, and its tires answer at once.
UNLIMITED = Steering.model_construct(steer_lag=0.0, steer_rate_limit=100.0, steer_limit=(1.5,) * 3)
# A step in curvature is spread over the time that the steering takes to turn by this angle, within these lengths.
SPREAD_ANGLE, LEAST_SPREAD, MOST_SPREAD = 0.035, 0.05, 100.0
# The integral stops growing as the command passes its limit by this angle.
HOLDING_ANGLE = 0.01
# The gains fall while the steering is further behind than its rate limit explains, and then recover.
FOLLOWING_TIME, ALARM_RATE, RECOVERY_TIME, MOST_ALARM = 0.1, 100.0, 3.0, 1.5


class Settings(Parameters):
    """Gains designed for this vehicle, empty to full, at 50 to 200 % cornering stiffness."""

    feedforward: bool = quantity(True, "1", "Whether to add the feedforward from the path's shape")
    lead_time: float | None = quantity(
        None, "s", "Steering lag to expect. Left out: the plant's, or 0.03 s for an outside one", least=0, most=1
    )
    longest_lag: float = quantity(0.15, "s", "Longest steering lag at which it must be stable", least=0, most=1)
    delay: float = quantity(
        0.002, "s", "Delay to expect in the loop, such as half of a long step (assumed)", least=0.001, most=0.5
    )
    gain_limit: float = quantity(3.0, "rad/m", "Most steering for a steady error, before the integral", least=0.1)
    noise_gain_limit: float = quantity(70.0, "rad/m", "Most steering for an error at any frequency", least=1)
    steer_limit: Triple | None = quantity(
        None,
        "rad",
        "Largest angle to ask for. Left out: the plant's, or 32.5 deg for an outside one",
        above=0,
        most=1.5,
    )
    steer_rate_limit: float | None = quantity(
        None, "rad/s", "Fastest steering to count on. Left out: the plant's, or 40 deg/s for an outside one", above=0
    )


class _Tuning(Parameters):
    """The settings that the equations use, with nothing left out."""

    feedforward: bool = quantity(True, "1", "Whether to add the feedforward from the path's shape")
    lead_time: float = quantity(Steering().steer_lag, "s", "Steering lag that the feedforward makes up for")
    lead_distance: float = quantity(RELAXATION, "m", "Distance by which a tire's force follows its slip")
    steer_limit: Triple = quantity(Steering().steer_limit, "rad", "Largest angle to ask for")
    steer_rate_limit: float = quantity(Steering().steer_rate_limit, "rad/s", "Fastest steering to count on")


def prepare(p: Settings, situation: Situation) -> Prepared:
    plant = situation.settings.get("plant", Steering())
    steering = plant if isinstance(plant, Steering) else UNLIMITED
    _, relaxation = getattr(situation.settings.get("tire"), "relaxation_length", None) or (0, RELAXATION)
    tuning = {"lead_time": steering.steer_lag, "lead_distance": 0.0 if steering is UNLIMITED else relaxation}
    tuning |= steering.scalars() | p.scalars()
    brief = Brief(tuning["lead_time"], p.longest_lag, p.gain_limit, p.noise_gain_limit, p.delay, relaxation)
    vehicle = situation.vehicle.model_copy(update={"payload": 0.0})
    design = situation.remember((vehicle, brief), functools.partial(_design, vehicle, brief))
    damping = design["damping"]
    notices = []
    if damping.min() <= 0:
        notices.append(
            f"The guidance is unstable at {CHECKED_SPEEDS[damping.argmin()]:g} m/s for some load, steering lag and "
            "cornering stiffness in its range. Shorten the lags or the delay, or raise the guidance's gain limits."
        )
    # An outside route need not be the one that the scenario describes.
    rows = map_rows(situation.centreline) if "route" in situation.settings else NO_MAP
    return Prepared(tuning, {GAINS: design["rows"], MAP: rows}, notices, {"least_damping": float(damping.min())})


def _design(vehicle: Vehicle, brief: Brief) -> dict[str, np.ndarray]:
    rows = gain_rows(vehicle, brief)
    return {"rows": rows, "damping": least_damping(vehicle, rows, brief)}


def default_brief() -> Brief:
    p = Settings()
    return Brief(_Tuning().lead_time, p.longest_lag, p.gain_limit, p.noise_gain_limit, p.delay, RELAXATION)


def define() -> Model:
    m = Model("Multivariable steering with integral action, and a feedforward that looks ahead", max_step=0.01)
    v, p = m.parameters(Vehicle()), m.parameters(_Tuning(), tunable=True)
    m.table(GAINS, gain_rows(Vehicle(), default_brief()))
    error, speed, path = m.input(s.PATH_ERROR), m.input(s.SPEED), path_inputs(m)
    reset, frequency, (proportional, derivative, second) = _gains(m, speed)

    quiet, smooth, rate = m.state(error), m.state(error), m.state([0] * 3)
    integral, alarm = m.state([0] * 3), m.state(0)
    acceleration = frequency**2 * (quiet - smooth) - 2 * FILTER_DAMPING * frequency * rate
    m.derivative(quiet, ROLL_OFF * frequency * (error - quiet))
    m.derivative(smooth, rate)
    m.derivative(rate, acceleration)
    # Steering at its rate limit lags, and a fast loop would swing ever wider. So the whole loop slows by `pace`.
    pace = 1 / (1 + alarm)
    steady = pace**2 * (proportional @ smooth)
    feedback = steady + pace * (derivative @ rate + second @ acceleration) + integral

    ahead = speed * p.lead_time + p.lead_distance
    spread = clamp(speed * SPREAD_ANGLE / p.steer_rate_limit, LEAST_SPREAD, MOST_SPREAD)
    coming = curvature_ahead(m, path, ahead, spread)
    wanted = feedback + p.feedforward * feedforward(v, p.lead_time, speed, path, coming)
    limit = column(p.steer_limit)
    command = clamp(wanted, -limit, limit)
    m.output(s.STEER_COMMAND, command)

    # The limits act through the last step's values, which keeps the feedforward's arithmetic out of the derivatives.
    last, withheld, followed = m.memory([0] * 3), m.memory([0] * 3), m.state([0] * 3)
    m.remember(last, clamp(feedback, -limit, limit))
    m.remember(withheld, wanted - command)
    m.derivative(integral, reset * pace * steady * (1 - clamp(ca.sign(steady) * withheld / HOLDING_ANGLE, 0, 1)))
    reach = p.steer_rate_limit * FOLLOWING_TIME
    m.derivative(followed, clamp(last - followed, -reach, reach) / FOLLOWING_TIME)
    behind = ca.fmax(ca.mmax(ca.fabs(last - followed)) - reach, 0)
    m.derivative(alarm, ALARM_RATE * ca.fmin(behind, 0.3) * (1 - alarm / MOST_ALARM) - alarm / RECOVERY_TIME)
    return m


def _gains(m: Model, speed: Expr) -> tuple[Expr, Expr, list[Expr]]:
    """The integral's rate, the filter's frequency, and the three matrices."""
    row = m.interpolate(GAINS, speed)
    matrices = [ca.blockcat([[getattr(row, f"{t}{i}{j}") for j in "123"] for i in "123"]) for t in TERMS]
    return row.reset, row.filter, matrices
