"""Rates a measured log of accelerations by ISO 2631-1."""

from __future__ import annotations

import math
import os
from typing import Any

import numpy as np

from ...models.vibration.comfort import AXES, Meter, bands, measures
from ...models.vibration.resampling import Record, resample
from ...orchestrator.errors import InputError
from ...orchestrator.headings import STANDARD_GRAVITY, scale
from ...orchestrator.tables import Columns, read_columns

FORMAT = 1
COLUMNS = {f"a{axis}": axis for axis in "xyz"} | {f"{axis}_accel": axis for axis in ("roll", "pitch", "yaw")}
_SPELLINGS = "accel_{}", "acc_{}", "acceleration_{}", "linear_acceleration_{}", "accelerometer_{}", "{}_accel"
_IN_G = "gf{}", "g_force_{}"
ALIASES = {
    f"a{a}": [name.format(a) for name in (*_SPELLINGS, "{}_acc", "{}_acceleration", *_IN_G, "{}")] for a in "xyz"
}
ALIASES["time"] = ["seconds_elapsed", "elapsed_time", "elapsed", "timestamp", "seconds", "datetime"]

HIGHEST = 80.0  # Hz, the top of the standard's range
USABLE = 0.42  # share of the sampling rate up to which a log can be trusted
LEAST_ROWS, LEAST_RATE = 16, 2.0
LIKE_GRAVITY = 0.15  # a mean within this share of 1 g is taken for gravity
SHORTEST, SHORT = 0.5, 5.0  # s
IMPOSSIBLE = 1e6  # m/s2
SHOCKS = 9.0  # the crest factor beyond which an RMS understates the vibration
PIECE = 1 << 16


def comfort(file: str | os.PathLike[str], *, unit: str | None = None) -> dict[str, Any]:
    """The ISO 2631-1 measures of a CSV log, by name and in SI units, with the `comfort_band` and any `warnings`.

    The log has a `time` column and any of `ax`, `ay` and `az`, and perhaps `roll_accel`, `pitch_accel` and `yaw_accel`.
    It may include gravity, and be sampled unevenly. `unit`, such as "g", is for accelerations whose heading has none.
    Left out, it is g where their mean is about 1, and otherwise m/s2.
    """
    units = {"time": "s"} | {name: "m/s2" if axis in "xyz" else "rad/s2" for name, axis in COLUMNS.items()}
    log = read_columns(file, units, aliases=ALIASES, optional=COLUMNS, gaps=COLUMNS, ascending="time")
    names = [name for name in COLUMNS if name in log and np.isfinite(log[name]).any()]
    if not (linear := [name for name in names if COLUMNS[name] in "xyz"]):
        raise InputError(f"{file}: has no accelerations. It needs a column called ax, ay or az, with numbers in it.")
    whole = np.all([np.isfinite(log[name]) for name in names], axis=0)
    warnings = [f"{count} of the rows have an empty cell, and are left out."] if (count := np.sum(~whole)) else []
    time = log["time"][whole]
    if len(time) < LEAST_ROWS or time[-1] == time[0]:
        raise InputError(f"{file}: is too short to rate. It needs {LEAST_ROWS} or more full rows, at different times.")
    warnings += _into_si(log, linear, unit)
    values = np.array([log[name][whole] for name in names])
    if (rate := len(time) / np.ptp(time)) < LEAST_RATE and np.median(np.diff(time)) * LEAST_RATE > 1:
        raise InputError(
            f"{file}: has {rate:.3g} samples a second, too few to show vibration. "
            "If its time is not in seconds, give the unit in the heading, as in time [ms]."
        )
    if (wild := np.argwhere(np.abs(values.T) > IMPOSSIBLE)).size:
        row, column = wild[0]
        raise InputError(
            f"{file}: line {log.lines[np.flatnonzero(whole)[row]]}: {names[column]} is {values[column, row]:.3g}, "
            "which no ride gives. If that marks a missing value, leave the cell empty."
        )
    record = resample(time, values)
    if (duration := record.samples.shape[1] / record.rate) < SHORTEST:
        raise InputError(f"{file}: covers only {duration:.3g} s, too short to rate. Check the unit of its time.")

    def metered(weighting: str, row: int) -> Meter:
        meter, samples = Meter(weighting, record.rate), record.samples[row]
        meter.settle(record.lead_in[None, row])
        for first in range(0, len(samples), PIECE):
            meter.add(samples[None, first : first + PIECE])
        return meter

    channels = {COLUMNS[name]: row for row, name in enumerate(names)}
    meters = {axis: metered(AXES[axis][0], row) for axis, row in channels.items()}
    sickness = metered("Wf", channels["z"]) if "z" in channels else None
    found = {name: float(value[0]) for name, value in measures(meters, sickness).items()}
    means = {COLUMNS[name]: float(row.mean()) for name, row in zip(names, values, strict=True) if name in linear}
    return {
        "format": FORMAT,
        "duration": duration,
        "sample_rate": float(record.source_rate),
        "gravity_included": math.hypot(*means.values()) > STANDARD_GRAVITY / 2,
        **{name: None if math.isnan(value) else value for name, value in found.items()},
        "comfort_band": " to ".join(bands(found["wrms_total"])),
        "warnings": [*warnings, *_doubts(record, duration, means, found)],
    }


def _into_si(log: Columns, names: list[str], unit: str | None) -> list[str]:
    """Scales the accelerations that have no unit of their own, and says what was assumed."""
    bare = [name for name in names if log.units[name] is None]
    said = []
    if unit is None and abs(math.hypot(*(np.nanmean(log[name]) for name in bare)) - 1) < LIKE_GRAVITY:
        unit, said = "g", ["The accelerations have no unit and their mean is about 1, so they are taken to be in g."]
    try:
        gain, _ = scale(unit, "m/s2")
    except ValueError as error:
        raise InputError(f"The unit {unit} is no acceleration. Give g or m/s2.") from error
    for name in bare:
        log[name] = gain * log[name]
    return said


def _doubts(record: Record, duration: float, means: dict[str, float], found: dict[str, float]) -> list[str]:
    doubts = []
    if USABLE * record.usable_rate < HIGHEST:
        doubts.append(
            f"The sampling is too slow: {record.usable_rate:.3g} Hz shows vibration only up to "
            f"{USABLE * record.usable_rate:.3g} Hz, and ISO 2631-1 weighs it up to {HIGHEST:g} Hz. "
            "Sample evenly at 200 Hz or more."
        )
    if len(record.gaps):
        doubts.append(f"The log has gaps, {len(record.gaps)} of {record.gaps.sum():.3g} s in all, which are not rated.")
    if duration < SHORT:
        doubts.append(f"The log lasts only {duration:.3g} s, too short for the lowest frequencies to count fully.")
    if (largest := max(means, key=lambda axis: abs(means[axis]))) != "z" and abs(means[largest]) > STANDARD_GRAVITY / 2:
        doubts.append(f"Gravity lies along {largest}, so the sensor was not upright. Name the vertical column az.")
    if math.hypot(*means.values()) > 2 * STANDARD_GRAVITY:
        doubts.append(f"The mean along {largest} is {means[largest]:.4g} m/s2, far more than gravity. Check the unit.")
    if absent := [f"a{axis}" for axis in "xyz" if axis not in means]:
        doubts.append(f"With no {' or '.join(absent)}, the total value and the comfort band may be too mild.")
    if shocks := [axis for axis in means if found[f"crest_factor_{axis}"] > SHOCKS]:
        doubts.append(f"The crest factor is above {SHOCKS:g} along {', '.join(shocks)}. Judge by the VDV, not the RMS.")
    return doubts
