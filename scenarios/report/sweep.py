"""The report of a sweep."""

from __future__ import annotations

import shlex
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..cases.case import brief
from ..findings import Line, Plot
from ..quantities import in_one_unit
from ..sweeps.table import requirement_column
from .findings import plot_data
from .rendering import render

MOST_OUTCOMES, MOST_PLOTTED_SETTINGS, MOST_POINTS = 8, 2, 4000


def sweep_page(summary: Mapping[str, Any], frame: pd.DataFrame, cases: Sequence[Mapping[str, Any]], out: Path) -> str:
    """`cases` are the settings of the frame's rows, as they were written."""
    requirements = dict(enumerate(summary["requirements"], 1))
    titles = {"passed": "Whether a case passes"}
    titles |= {
        requirement_column(number, "margin"): f"Margin of: {found['name']}" for number, found in requirements.items()
    }
    columns = frame.attrs["settings"]
    settings = [*summary["ranking"], *(key for key in columns if key not in summary["ranking"])]
    axes = {
        column: _axis(frame[column], [case[key] for case in cases])
        for column, key in zip(columns, cases[0], strict=True)
    }
    outcomes = [(requirement_column(n, "value"), requirement_column(n, "margin"), r) for n, r in requirements.items()]
    outcomes = outcomes or [(name, name, {"name": name}) for name in summary["influence"] if name != "passed"]
    plots = []
    for value, margin, about in outcomes[:MOST_OUTCOMES]:
        shares = summary["influence"].get(margin, {})
        for key in sorted(settings, key=lambda key: -(shares.get(key) or 0))[:MOST_PLOTTED_SETTINGS]:
            plots.append(_scatter(frame, value, margin, about, key, *axes[key]))
    return render(
        "sweep.html",
        summary=summary,
        settings=settings,
        titles=titles,
        ranges={name: _range(frame, name) for name in summary["influence"] if name != "passed"},
        brief=brief,
        folder=shlex.quote(str(out)),
        plots=[plot_data(plots)],
    )


def _range(frame: pd.DataFrame, name: str) -> str:
    """Empty for an outcome that varies too little to show, which the report leaves out."""
    values, unit = frame.loc[frame["status"] == "ok", name], frame.attrs["units"][name]
    low, high = f"{values.min():.4g}", f"{values.max():.4g}"
    return f"{low} to {high} {'' if unit == '1' else unit}" if low != high else ""


def _axis(column: pd.Series, values: list[Any]) -> tuple[np.ndarray, str]:
    """A setting's values, in the unit that they were written in."""
    try:
        numbers, unit = in_one_unit(values)
        return np.array(numbers), unit
    except ValueError:
        return column.to_numpy() if column.dtype.kind == "f" else column.to_numpy(str), ""


def _scatter(
    frame: pd.DataFrame, value: str, margin: str, about: Mapping[str, Any], key: str, x: np.ndarray, unit: str
) -> Plot:
    y, margins = frame[value].to_numpy(), frame[margin].to_numpy()
    rows = np.flatnonzero(np.isfinite(y) & (frame["status"] == "ok"))
    if len(rows) > MOST_POINTS:  # evenly through the cases in order of their margins, from the worst
        rows = np.sort(rows[np.argsort(margins[rows])[:: -(-len(rows) // MOST_POINTS)]])
    missed = (margins[rows] < 0) & (value != margin)
    lines = [
        Line(label, x[own], y[own], "points") for label, own in (("Met", rows[~missed]), ("Not met", rows[missed]))
    ]
    along = np.array([x.min(), x.max()]) if x.dtype.kind == "f" else pd.unique(x)
    if not any(name.startswith("require[") for name in frame.attrs["settings"]):
        limits = ((word, about[word]) for word in ("above", "below") if about.get(word) is not None)
        lines += [Line(f"Must be {word}", along, np.full(len(along), limit), "dashed") for word, limit in limits]
    y_unit = frame.attrs["units"].get(value, "")
    x_label, y_label = f"{key} ({unit})" if unit else key, "" if y_unit == "1" else y_unit
    return Plot(about["name"], x_label, y_label, lines if value != margin else lines[:1])
