"""Compares a run's signals with stored ones, within a band in value and in time."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import Field

from ...models.parameters import Parameters, quantity
from ...orchestrator.errors import InputError
from ...orchestrator.recording import FORMAT, read_results
from ...orchestrator.saving import replacing
from ..quantities import allowance
from ..scopes import SLACK

Trace = Mapping[str, np.ndarray]
"""`time`, and some columns."""


class Baseline(Parameters):
    """What `cotram test` compares with an earlier run."""

    signals: dict[str, Any] = Field(
        min_length=1, description="For each output, how far it may stray: a quantity, or a percentage of its peak"
    )
    time: float = quantity(0.0, "s", "How much earlier or later a value may come", least=0)
    folder: Path | None = Field(None, description="Where the baselines are. Left out: `baselines`, beside the scenario")


def save(path: Path, traces: Mapping[str, Trace], units: Mapping[str, str]) -> None:
    """A file like results.parquet, which `read_results` reads."""
    import pyarrow as pa
    import pyarrow.parquet

    columns = {name: values for trace in traces.values() for name, values in trace.items()}
    about = {"format": FORMAT, "units": {name: units.get(name, "s") for name in columns}}
    with replacing(path) as partial:
        table = pa.table(columns, metadata={"cotram": json.dumps(about)})
        pyarrow.parquet.write_table(table, partial, compression="zstd")


def compare(
    path: Path, baseline: Baseline, traces: Mapping[str, Trace], units: Mapping[str, str], remedy: str
) -> list[dict[str, Any]]:
    """A verdict for each signal. `remedy` says how to store a new baseline."""
    stored = read_results(path) if path.exists() else None
    verdicts = []
    for address, given in baseline.signals.items():
        trace, margin = traces[address], math.nan
        names = [name for name in trace if name != "time"]
        if stored is None:
            reached = f"not shown: there is no {path}. {remedy}"
        elif lacking := [name for name in trace if name not in stored]:
            reached = f"not shown: {path} has no {lacking[0]}. {remedy}"
        else:
            old, unit = {name: stored[name].to_numpy(float) for name in trace}, units[names[0]]
            band = _band(address, given, unit, max(np.abs(np.nan_to_num(old[name])).max() for name in names))
            gap, time, name = max((*_widest(trace, old, name, baseline.time), name) for name in names)
            margin, suffix = band - gap, "" if unit in ("", "1") else f" {unit}"
            reached = f"{name} differs by {gap:.4g}{suffix} at {time:.6g} s; margin {margin:.4g}{suffix}"
            if abs((end := trace["time"][-1]) - old["time"][-1]) > baseline.time + SLACK:
                margin, reached = math.nan, f"the run ends at {end:.6g} s, and the baseline at {old['time'][-1]:.6g} s"
        rule = f"{address} within {given}{f' and {baseline.time:g} s' * bool(baseline.time)} of its baseline"
        verdicts.append({"name": rule, "rule": rule, "passed": bool(margin >= 0), "margin": margin, "reached": reached})
    return verdicts


def _band(address: str, given: Any, unit: str, peak: float) -> float:
    try:
        return allowance(given, unit, peak)
    except ValueError as error:
        raise InputError(f"baseline.signals: {address}: {error}.") from error


def _widest(new: Trace, old: Trace, name: str, shift: float) -> tuple[float, float]:
    """How far either curve leaves the other's tube, and when. One way alone would miss a peak that has vanished."""
    return max(outside(a["time"], a[name], b["time"], b[name], shift) for a, b in ((new, old), (old, new)))


def outside(
    time: np.ndarray, values: np.ndarray, known: np.ndarray, curve: np.ndarray, shift: float
) -> tuple[float, float]:
    """The most by which a value lies outside all that the curve passes through within `shift` of its time, and when."""
    early, late = (np.interp(time + side * shift, known, curve) for side in (-1, 1))
    low, high = np.minimum(early, late), np.maximum(early, late)
    first = np.searchsorted(known, time - shift - SLACK)
    past = np.searchsorted(known, time + shift + SLACK, "right")
    # `reduceat` folds from each index to the next, so with the two interleaved every other result is a window's.
    edges, padded = np.column_stack([first, past]).ravel(), np.append(curve, 0)
    low = np.where(past > first, np.minimum(low, np.minimum.reduceat(padded, edges)[::2]), low)
    high = np.where(past > first, np.maximum(high, np.maximum.reduceat(padded, edges)[::2]), high)
    gaps = np.maximum(np.maximum(low - values, values - high), 0)
    gaps = np.where(np.isnan(gaps), np.where(np.isnan(values) & np.isnan(low), 0, np.inf), gaps)
    return float(gaps.max()), float(time[gaps.argmax()])
