"""Each car's mass from a log of two accelerometers and the driving force, by replaying it to the estimator's FMU."""

from __future__ import annotations

import logging
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from pydantic import ValidationError

from ...fmus.instances import add_model
from ...models import playback
from ...models.signals import ACCEL_X
from ...models.vibration import mass_estimator
from ...models.vibration.mass_estimator import RECENT_TIME, Settings
from ...models.vibration.three_mass import TRACTION
from ...orchestrator.errors import InputError
from ...orchestrator.system import System
from ...orchestrator.tables import read_columns
from ...orchestrator.units import Unit, magnitude
from ..direct import drive_system

if TYPE_CHECKING:
    import pandas as pd

UNITS = {"time": "s", "a1": "m/s2", "a2": "m/s2", "force": "N"}
ALIASES = {
    f"a{car}": [
        *(f"{stem}{car}{end}" for stem in ("ax", "acc", "accel", "acceleration", "a") for end in ("", "x")),
        *(f"{stem}{index}" for stem in ("accel_x", "acc_x", "plant.accel_x") for index in (car, f"[{car}]")),
        *(f"{stem}[{car}]" for stem in ("a", "ax", "accel")),
        *(
            name
            for place in (f"car{car}", *places)
            for stem in ("a", "ax", "acc", "accel", "acceleration")
            for name in (f"{stem}_{place}", f"{place}_{stem}")
        ),
    ]
    for car, places in ((1, ("front", "tractor")), (2, ("rear", "trailer")))
} | {"force": ["traction", "drive_force", "driving_force", "traction_force", "tractive_force", "f_drive", "fx", "f"]}
STEP = 5e-3  # s, the longest at which the estimator is given samples
SLOWEST_RATE = 35.0  # Hz; the band reaches 16 Hz
LONGEST_GAP, SHORTEST_LEG = 0.1, 5.0  # s
WEAKEST_FORCE = 200.0  # N; a log whose force stays below this is in another unit (assumed)
WEAK, MISMATCH, OK = "too weak", "mismatch", "ok"


def estimate_mass(
    log: str | os.PathLike[str],
    *,
    suspension_stiffness: Sequence[float | str] | None = None,
    hitch_stiffness: float | str | None = None,
    stiffness_tolerance: float | str | None = None,
    gear_mass: float | str | None = None,
) -> pd.DataFrame:
    """Estimate each car's mass from a CSV file with the columns time, a1, a2 and force.

    There is a row for each leg between stops or changes of load: `start` and `end` (s); `mass_1`, `mass_2` and their
    standard deviations `uncertainty_1`, `uncertainty_2` (kg); `stiffness_scale`, the stiffness that the driving force
    points to over the one given; and `status`, which is "ok", "too weak" or "mismatch".

    The keywords are SI numbers or texts such as "12 kN/mm", and default to the preset `three-mass`.
    """
    import pandas as pd

    given = {"suspension_stiffness": suspension_stiffness, "hitch_stiffness": hitch_stiffness}
    settings = _settings(given | {"stiffness_tolerance": stiffness_tolerance, "gear_mass": gear_mass})
    columns = read_columns(log, UNITS, aliases=ALIASES, gaps=("a1", "a2", "force"), ascending="time")
    rows = np.column_stack([columns[name] for name in UNITS])
    legs = [leg for piece in _pieces(rows, str(log)) for leg in legs_of(replay(piece, settings))]
    return pd.DataFrame(legs)


def replay(rows: np.ndarray, settings: Settings) -> pd.DataFrame:
    """The estimator's outputs ten times a second, for unbroken rows of time, two accelerations and force."""
    even, system = _resampled(rows), System()
    record = {playback.table(ACCEL_X, TRACTION): even}
    add_model(system, "log", playback.define, {}, record, arguments=(ACCEL_X, TRACTION))
    add_model(system, "estimator", mass_estimator.define, settings.scalars())
    for name in (*ACCEL_X.names, TRACTION.name):
        system.connect(f"log.{name}", f"estimator.{name}")
    run = drive_system(system, step=STEP, stop=even[-1, 0], record_every=0.1).completed()
    frame = run.frame.filter(regex="^time|^estimator").rename(columns=lambda name: name.removeprefix("estimator."))
    return frame.assign(time=frame["time"] + rows[0, 0])


def legs_of(history: pd.DataFrame) -> list[dict[str, Any]]:
    """The last word on each leg. Where no leg is long enough to count, the longest stands for all."""
    time, driven = history["time"].to_numpy(), history["driven"].to_numpy()
    legs: list[Any] = np.split(np.arange(len(time)), np.flatnonzero(np.diff(driven) < 0) + 1)
    found = []
    for leg in [leg for leg in legs if driven[leg[-1]] >= SHORTEST_LEG] or [max(legs, key=len)]:
        end = leg[np.argmax(driven[leg]) if driven[leg[-1]] >= SHORTEST_LEG else -1]
        # A leg that a change ended, with no stop, has seen a little of the next one.
        cut_short = end == leg[-1] != len(time) - 1
        row = history.iloc[leg[np.searchsorted(time[leg], time[end] - 2 * RECENT_TIME)] if cut_short else end]
        found.append(
            {"start": time[leg[max(np.argmax(driven[leg] > 0) - 1, 0)]], "end": time[end]}
            | {f"{name}_{car}": row[f"{name}[{car}]"] for name in ("mass", "uncertainty") for car in (1, 2)}
            | {"stiffness_scale": row["stiffness_scale"]}
            | {"status": WEAK if row["weak"] else MISMATCH if row["mismatch"] else OK}
        )
    return found


def _settings(given: Mapping[str, Any]) -> Settings:
    context = {"convert": lambda text, unit: magnitude(text, Unit(unit))}
    try:
        return Settings.model_validate({k: v for k, v in given.items() if v is not None}, context=context)
    except ValidationError as error:
        problems = [
            f"{found['loc'][0]}: {found.get('ctx', {}).get('error', 'give two values, for car 1 and car 2')}."
            for found in error.errors()
        ]
        raise InputError(*problems) from error


def _pieces(rows: np.ndarray, source: str) -> Iterator[np.ndarray]:
    """The stretches of a log that have no long gap. The force may be logged less often than the accelerations."""
    if not (logged := np.isfinite(rows[:, 3])).any():
        raise InputError(f"{source}: the column force is empty. If it was not measured, fill it with 0.")
    rows[:, 3] = np.where(logged, rows[:, 3], np.interp(rows[:, 0], rows[logged, 0], rows[logged, 3]))
    rows = rows[np.isfinite(rows).all(axis=1)]
    count, rows = len(rows), rows[np.diff(rows[:, 0], prepend=-np.inf) > 0]
    if len(rows) < 2 or rows[-1, 0] - rows[0, 0] < SHORTEST_LEG:
        raise InputError(f"{source}: covers under {SHORTEST_LEG:g} s. About a minute of driving is needed.")
    if len(rows) < 0.9 * count:
        raise InputError(f"{source}: {count - len(rows)} rows repeat the time before them. Write it with more digits.")
    if (rate := 1 / np.median(np.diff(rows[:, 0]))) < SLOWEST_RATE:
        raise InputError(
            f"{source}: is sampled at {rate:.3g} Hz, and the vibration needs {SLOWEST_RATE:g} Hz or more. "
            "If time is not in seconds, give its unit in the header, as in time [ms]."
        )
    if (largest := np.abs(rows[:, 1:3]).max()) > 1e3 or np.abs(rows[:, 3]).max() > 1e9:
        problem = f"an acceleration reaches {largest:.3g} m/s2" if largest > 1e3 else "the force is over 1e9 N"
        raise InputError(f"{source}: {problem}. Give the column's unit in the header, or remove the faulty rows.")
    if np.ptp(rows[:, 1]) and np.array_equal(rows[:, 1], rows[:, 2]):
        raise InputError(f"{source}: a1 and a2 are the same. Each car needs an accelerometer of its own.")
    if 0 < (strongest := np.abs(rows[:, 3]).max()) < WEAKEST_FORCE:
        raise InputError(
            f"{source}: the force reaches only {strongest:.3g} N, which moves no bus. "
            "Give its unit in the header, as in force [kN]. If it was not measured, fill it with 0."
        )
    pieces = np.split(rows, np.flatnonzero(np.diff(rows[:, 0]) > LONGEST_GAP) + 1)
    usable = [piece for piece in pieces if piece[-1, 0] - piece[0, 0] >= SHORTEST_LEG]
    if not usable:
        raise InputError(f"{source}: has no {SHORTEST_LEG:g} s of samples without a gap of over {LONGEST_GAP:g} s.")
    if len(pieces) > 1:
        logging.getLogger("cotram").warning(
            "%s has %d gaps of over %g s. The estimate begins anew after each.", source, len(pieces) - 1, LONGEST_GAP
        )
    yield from usable


def _resampled(rows: np.ndarray) -> np.ndarray:
    """At the estimator's step, from time zero. All columns get the same filter, which the relation is blind to."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import resample_poly

    time = rows[:, 0] - rows[0, 0]
    finer = math.ceil(STEP * (len(time) - 1) / time[-1] - 1e-6)
    values = CubicSpline(time, rows[:, 1:])(np.arange(int(time[-1] / STEP * finer) + 1) * STEP / finer)
    values = resample_poly(values, 1, finer, padtype="edge")
    return np.column_stack([np.arange(len(values)) * STEP, values])
