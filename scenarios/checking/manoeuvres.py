"""Three short open-loop runs: stand, speed up, steer one axle, brake."""

from __future__ import annotations

import dataclasses
import math

import numpy as np
import pandas as pd

from ...fmus.contracts import CONTRACTS, scalars_of
from ...fmus.converters import raw_name
from ...models.vehicle import GRAVITY, Vehicle
from ...orchestrator.simulation import simulate
from ...orchestrator.system import System
from ..assembly import Assembly, taker

STEER = math.radians(10)
ACCELERATION = 0.7  # m/s², forward and then backward
SAMPLE = 0.02
# Each phase lasts from one time to the next. A window is the part of a phase in which its transient has died away.
STAND, DRIVE, TURN, BRAKE, END = 0.0, 1.0, 4.0, 10.0, 12.0
STANDING, DRIVING, TURNING, BRAKING = (
    slice(round(begin / SAMPLE), round(end / SAMPLE)) for begin, end in ((0.5, 1), (2, 4), (7.5, 10), (10.7, 11.7))
)
MOVING = slice(DRIVING.start, TURNING.stop)

Run = dict[str, np.ndarray]
"""The outputs by our names, with the adapter's units and signs applied, but in the plant's own frame."""


def manoeuvre(assembly: Assembly, axle: int) -> Run:
    """Run with only this axle steered, counted from 0. A failure raises SimulationError."""
    assert assembly.tram
    system = _vehicle_alone(assembly.system)
    commands = _commands(assembly.tram.vehicle, axle)
    system.feed(commands.rename(columns=lambda name: taker(system, name)))
    step = assembly.options.step or SAMPLE
    frame = simulate(system, step=step, stop=END, record_every=SAMPLE, timeout=assembly.options.timeout)
    time = np.arange(0, END + SAMPLE / 2, SAMPLE)
    run = {}
    for name in scalars_of((*CONTRACTS["vehicle"].outputs, *CONTRACTS["plant"].outputs)):
        stem = raw_name(name, 0).rpartition("_")[0]
        if links := [c for c in system.connections if c.target.partition(".")[2].rpartition("_")[0] == stem]:
            values = np.mean([c.gain * frame[c.source].to_numpy() + c.offset for c in links], axis=0)
            is_angle = name.startswith(("yaw[", "articulation"))
            run[name] = np.interp(time, frame["time"], _without_jumps(values) if is_angle else values)
    return run


def rate(values: np.ndarray) -> np.ndarray:
    return np.gradient(values, SAMPLE, axis=-1)


def _vehicle_alone(whole: System) -> System:
    system = System()
    system._folders = whole._folders
    for name, component in whole.components.items():
        if name.startswith(("plant", "tire", "suspension")):
            system.components[name] = dataclasses.replace(component)
    ends = ((c, c.source.partition(".")[0], c.target.partition(".")[0]) for c in whole.connections)
    system.connections = [c for c, *instances in ends if set(instances) <= system.components.keys()]
    return system


def _commands(vehicle: Vehicle, axle: int) -> pd.DataFrame:
    mass = sum(vehicle.mass)
    push, rolling = (mass * a * vehicle.drive_radius for a in (ACCELERATION, vehicle.rolling_resistance * GRAVITY))
    phases = [
        (STAND, DRIVE, 0, push),
        (DRIVE, TURN, push + rolling, 0),
        (TURN, BRAKE, rolling, 0),
        (BRAKE, END, 0, push - rolling),
    ]
    time = np.unique(np.concatenate([[begin + 0.2 * (begin > 0), end] for begin, end, *_ in phases] + [[TURN + 1]]))
    corners = np.array([(t, *torques) for begin, end, *torques in phases for t in (begin + 0.2 * (begin > 0), end)])
    steer = np.interp(time, [TURN, TURN + 1], [0, STEER])
    columns = {f"plant.steer_command[{i + 1}]": steer * (i == axle) for i in range(3)}
    for i, name in enumerate(("drive", "brake"), 1):
        columns[f"tire.{name}_torque"] = np.interp(time, corners[:, 0], corners[:, i])
    return pd.DataFrame({"time": time, **columns})


def _without_jumps(angle: np.ndarray) -> np.ndarray:
    """Unwraps an angle whose unit is in doubt, so that the size of a whole turn is not known."""
    steps = np.diff(angle)
    padded = np.pad(steps, 1)
    before, after = padded[:-2], padded[2:]
    jumps = np.abs(steps) > 1e-3 + 20 * np.maximum(np.abs(before), np.abs(after))
    return angle[0] + np.concatenate([[0], np.cumsum(np.where(jumps, (before + after) / 2, steps))])
