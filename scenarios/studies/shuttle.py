"""The shuttle's half car over bumps, as three coupled FMUs: a speed profiler, the drive and the half car."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...fmus.export import cached_fmus, choose_kind
from ...fmus.instances import add_fmu, add_model
from ...models.roads.road import Bump, Road, Segment
from ...models.roads.surface import surface_rows
from ...models.situation import Prepared
from ...models.speed import comfort_profiler, shuttle, shuttle_drive
from ...models.speed.slowing import Axles
from ...models.speed.speed_plan import Halt
from ...models.vibration.comfort import Meter
from ...orchestrator.errors import SimulationError
from ...orchestrator.job import Job
from ...orchestrator.listener import Rows
from ...orchestrator.options import Options
from ...orchestrator.system import System
from ...orchestrator.unsupervised import run_here
from ..crossing import RING_OUT

SHUTTLE = shuttle.PRESETS["shuttle-half-car"]
STEP = 1e-3


class Trip(NamedTuple):
    """A run at every step: the front axle's distance, speed and acceleration, and the body's upward acceleration."""

    time: np.ndarray
    distance: np.ndarray
    speed: np.ndarray
    accel_x: np.ndarray
    accel_z: np.ndarray

    @property
    def vertical(self) -> Meter:
        meter = Meter("Wk", 1 / STEP)
        meter.add(self.accel_z[None])
        return meter

    @property
    def vdv(self) -> float:
        return float(self.vertical.vdv[0])


def cross(bumps: Sequence[Bump], speed: float) -> Trip:
    """At a steady speed."""
    stop = (max(bump.at + bump.width for bump in bumps) + SHUTTLE.wheelbase) / speed + RING_OUT
    return _trip(bumps, "constant", Prepared({"cruise": speed}, duration=stop))


def dose(bumps: Sequence[Bump], speed: float) -> float:
    first = min(bump.at for bump in bumps)
    return _dose(tuple(bump.model_copy(update={"at": bump.at - first + 0.1}) for bump in bumps), speed)


@functools.lru_cache(4096)
def _dose(bumps: tuple[Bump, ...], speed: float) -> float:
    return cross(bumps, speed).vdv


def drive(bumps: Sequence[Bump], length: float, profiler: comfort_profiler.Settings) -> tuple[Trip, Prepared]:
    """From rest to rest under the `comfort` profiler, whose plan is returned too."""
    halts = [Halt(0, 0), Halt(length, comfort_profiler.FINAL_STAND)]
    plan = comfort_profiler.plan(profiler, Axles(0, SHUTTLE.wheelbase), halts, [], bumps, dose)
    return _trip(bumps, "comfort", plan), plan


class _Trace:
    def __init__(self) -> None:
        self.chunks: list[np.ndarray] = []

    def observe(self, rows: Rows) -> None:
        names = "drive.distance", "drive.speed", "drive.accel_x", "half_car.accel_z"
        self.chunks.append(np.vstack([rows.time, rows.matrix(names).T]))


def _trip(bumps: Sequence[Bump], profiler: str, plan: Prepared) -> Trip:
    assert plan.duration
    road = Road(segments=[Segment(straight=max(bump.at + bump.width for bump in bumps) + 1)], bumps=list(bumps))
    system = System()
    (fmu,) = cached_fmus([("speed_profiler", profiler)], choose_kind(None)[0], 2)
    add_fmu(system, "speed_profiler", fmu, plan.parameters, plan.tables)
    profile = {shuttle_drive.PROFILE: surface_rows(road, 0)[:, :2]}
    add_model(system, "drive", shuttle_drive.define, SHUTTLE.scalars(), profile)
    add_model(system, "half_car", shuttle.define, SHUTTLE.scalars())
    for name in ("reference_speed", "reference_acceleration"):
        system.connect(f"speed_profiler.{name}", f"drive.{name}")
    for name in shuttle.ROAD_HEIGHT.names:
        system.connect(f"drive.{name}", f"half_car.{name}")
    if profiler == "comfort":
        system.connect("drive.distance", "speed_profiler.distance")
    trace = _Trace()
    outcome = run_here(Job(system, Options(step=STEP, stop=round(plan.duration, 2))), [trace])
    if outcome.status != "ok":
        raise SimulationError(outcome.message)
    return Trip(*np.hstack(trace.chunks))
