"""Trials of the `comfort` profiler on seeded random bumps, each in a run from rest to rest."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ...models.roads.road import Bump
from ...models.speed import comfort_profiler
from ...models.speed.crossing_speed import HEIGHTS, SPEEDS, WIDTHS, Dose, arc
from ..direct import drive
from . import shuttle

CRUISE = SPEEDS[1]
AT, LENGTH = 120.0, 200.0


class Trial(NamedTuple):
    """What the profiler made of a bump, and the dose and the largest acceleration and jerk that came of it."""

    bump: Bump
    speed: float
    status: str
    vdv: float
    acceleration: float
    jerk: float


def random_bumps(count: int, seed: int = 2631) -> list[Bump]:
    """Arcs with the widths and heights of the published regressions."""
    least, most = np.transpose([WIDTHS, HEIGHTS])
    sizes = np.random.default_rng(seed).uniform(least, most, (count, 2))
    return [arc(width, height, AT) for width, height in sizes]


def too_slow(trial: Trial, dose: Dose, target: float, ratio: float = 1.5) -> bool:
    """Whether the crossing was over 10 % slower than a speed that meets the target, among speeds `ratio` apart."""
    if (least := trial.speed / 0.9) > CRUISE:
        return False
    speeds = np.geomspace(least, CRUISE, 1 + int(np.ceil(np.log(CRUISE / least) / np.log(ratio))))
    return any(dose([trial.bump], float(speed)) <= target for speed in speeds)


def shuttle_trial(bump: Bump, **settings: Any) -> Trial:
    trip, plan = shuttle.drive([bump], LENGTH, comfort_profiler.Settings(cruise=CRUISE, **settings))
    (crossing,) = plan.facts["crossings"]
    jerk = np.abs(np.diff(trip.accel_x)).max() / shuttle.STEP
    return Trial(bump, crossing["speed"], crossing["status"], trip.vdv, float(np.abs(trip.accel_x).max()), float(jerk))


def tram_trial(bump: Bump, overrides: dict[str, Any] | None = None) -> Trial:
    """The acceleration is that of the bodies, and the jerk that of the reference."""
    route = {"segments": [{"straight": LENGTH}], "bumps": [bump.model_dump()]}
    run = drive(None, {"route": route, "speed_profiler.cruise": CRUISE} | (overrides or {})).completed()
    assert run.tram
    (crossing,) = run.tram.facts["speed_profiler"]["crossings"]
    reached = (run.metrics[name] for name in ("vdv_z", "acceleration_max", "reference_jerk_max"))
    return Trial(bump, crossing["speed"], crossing["status"], *reached)
