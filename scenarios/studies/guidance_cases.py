"""The runs and the linear analysis of the guidance study."""

from __future__ import annotations

import functools
import json
import math
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import casadi as ca
import numpy as np

from ...models import signals as s
from ...models.guidance import decentralized_guidance
from ...models.guidance.lateral import Lateral, Running
from ...models.model import column
from ...models.plant import planar_plant
from ...models.vehicle import Vehicle
from ...orchestrator.errors import SimulationError
from ..direct import drive

Case = dict[str, Any]

FEEDBACK: Case = {"guidance.model": "decentralized", "guidance.feedforward": False}
PUBLISHED: Case = {"guidance.model": "decentralized"}
ROBUST: Case = {"guidance.model": "robust"}
TIGHTEST = 12.0  # m
WIND_SPEED, CHIRP, CHIRP_TIME = 40.0, (0.05, 0.5), 40.0


class Errors(NamedTuple):
    """A run's path errors in centimetres, with a column for each sensor."""

    time: np.ndarray
    distance: np.ndarray
    errors: np.ndarray
    largest: float
    left_the_path: bool
    articulation: float


def curve(speed: float, radius: float = TIGHTEST, angle: float = math.pi / 2) -> Case:
    """At a constant speed, from a straight into a left turn and out again."""
    segments = [{"straight": 22}, {"radius": radius, "angle": angle}, {"straight": 20 + 2 * speed}]
    return {"speed_profiler.model": "constant", "speed_profiler.cruise": speed, "route.segments": segments}


def circle(speed: float, radius: float) -> Case:
    """Ends in the turn, once that is steady."""
    return curve(speed, radius, (60 + 20 * speed) / radius) | {"run.stop": round(40 / speed + 15)}


def straight(speed: float, time: float) -> Case:
    return curve(speed) | {"route.segments": [{"straight": speed * time + 30}], "run.stop": time}


def stiffness(axle: int, scale: float) -> Case:
    return {"stiffness_scale": [scale if i == axle else 1.0 for i in range(s.AXLES)]}


# The study does not say whether the wind's force is the chirp or its speed is. The force goes with the speed squared.
WIND = straight(16, CHIRP_TIME) | {"chirp_power": 0.5}
GUSTS = WIND | {"chirp_power": 1}
BREEZE = {"route.wind_speed": 15}  # or else nothing would disturb the tram on a straight
REQUIREMENTS = {
    "25 km/h, straight": straight(25 / 3.6, 8) | BREEZE,
    "25 km/h, radius 50 m": curve(25 / 3.6, 50),
    "40 km/h, straight": straight(40 / 3.6, 8) | BREEZE,
    "40 km/h, radius 200 m": curve(40 / 3.6, 200, 0.5),
}
# Above 6 m/s the tightest curve needs more than 3 m/s², and at friction 0.3 there is no more to be had.
FEASIBLE = {
    **REQUIREMENTS,
    **{f"{speed} m/s": curve(speed) for speed in range(1, 7)},
    "Full": curve(3) | {"vehicle.payload": 1},
    **{f"Friction {friction}": curve(3) | {"route.friction": friction} for friction in (0.6, 0.3)},
    **{f"Axle {i + 1} at {scale:.0%}": curve(3) | stiffness(i, scale) for i in range(s.AXLES) for scale in (0.5, 2)},
    "Wind, chirp of force": WIND,
    "Wind, chirp of speed": GUSTS,
}


def run(plant: str, *parts: Mapping[str, Any], what: str | None = None) -> Errors:
    """A run with these overrides. Sections share many runs, so each is kept."""
    overrides = {"plant.model": plant} | {key: value for part in parts for key, value in part.items()}
    if scale := overrides.pop("stiffness_scale", None):
        overrides[f"{'plant' if plant == 'planar' else 'tire'}.stiffness_scale"] = scale
    return _run(what, json.dumps(overrides, sort_keys=True))


@functools.cache
def _run(what: str | None, text: str) -> Errors:
    overrides = json.loads(text)
    with tempfile.TemporaryDirectory() as folder:
        if power := overrides.pop("chirp_power", None):
            overrides["run.input"] = str(_write_chirp(Path(folder, "wind.csv"), power))
        done = drive(what, overrides | {"run.record_every": 0.05})
    if not done.ok and "left the route" not in done.outcome.message:
        raise SimulationError(done.outcome.message)
    frame = done.frame
    return Errors(
        frame["time"].to_numpy(),
        frame["route.distance"].to_numpy(),
        100 * frame[[f"route.{name}" for name in s.PATH_ERROR.names]].to_numpy(),
        100 * done.metrics["path_error_max"],
        not done.ok,
        math.degrees(frame["plant.yaw[1]"].iloc[-1] - frame["plant.yaw[2]"].iloc[-1]),
    )


def _write_chirp(file: Path, power: float) -> Path:
    time, (low, high) = np.linspace(0, CHIRP_TIME, 2001), CHIRP
    wave = np.sin(2 * np.pi * (low + (high - low) * time / CHIRP_TIME / 2) * time)
    wind = WIND_SPEED * np.sign(wave) * np.abs(wave) ** power
    np.savetxt(file, np.column_stack([time, wind]), delimiter=",", header="time,plant.wind_y", comments="")
    return file


def planar_poles(speed: float) -> np.ndarray:
    """Of the planar plant's own equations, linearised sideways about straight running, fastest last."""
    m = planar_plant.define()
    states = column([state for state, _ in m.states])
    slope = ca.jacobian(column([m.updates[id(state)] for state, _ in m.states]), states)
    given = [*m.declared_parameters, *m.inputs]
    symbols, values = column([v.value for v in given]), [speed if v.name == "start_speed" else v.start for v in given]
    slope = ca.substitute(slope, states, column([start for _, start in m.states]))
    sideways = [1, 2, 3, 5, 6, 7]  # all but the place and the speed along the road
    matrix = ca.evalf(ca.substitute(slope, symbols, column(values))).full()[np.ix_(sideways, sideways)]
    return np.sort(np.linalg.eigvals(matrix).real)[::-1]


def published_loop(tram: Lateral, speed: float, case: Running) -> np.ndarray:
    """The state matrix of the linearised tram under the published compensators."""
    p = decentralized_guidance.Settings()
    b1, b0, a0 = (np.diag(gains) for gains in (p.b1, p.b0, p.a0))
    plant, steering = tram.system(speed, case)
    error = -np.eye(len(plant))[:3]
    return np.block([[plant + steering @ b1 @ error, steering @ (b0 - a0 @ b1)], [error, -a0]])


def damping(matrix: np.ndarray) -> float:
    """The damping ratio of the least damped mode; negative if it is unstable."""
    poles = np.linalg.eigvals(matrix)
    return float((-poles.real / np.abs(poles)).min())


def unstable_from(lag: float) -> float:
    """The lowest speed at which the published loop is unstable on the planar model with a steering lag."""
    tram = Lateral(Vehicle())
    return next((v for v in np.arange(1, 40, 0.1) if damping(published_loop(tram, v, Running(lag))) < 0), math.inf)
