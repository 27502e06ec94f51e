"""Compares two runs: their metrics, and their signals laid over each other."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..orchestrator.errors import InputError, SimulationError, suggest
from ..orchestrator.recording import read_results
from .files import check_writable, write_json, write_text
from .findings import Line, Plot, Row, Section
from .metrics.gauges import scale_for
from .quantities import allowance
from .report.charts import MOST_SIGNALS, Chart, tram_charts
from .report.findings import findings_page
from .report.sketches import thinned
from .running import SUMMARY_FORMAT, Progress, run

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
HEADINGS = ("A", "B", "Difference")
TRAM_TOLERANCES = {"route.path_error": "2 cm", "plant.speed": "0.5 km/h"}
OPEN_LOOP_TOLERANCES = {"plant.yaw": "1 deg", "plant.speed": "0.5 km/h"}
GENERAL_TOLERANCE = "1 %"


@dataclass
class Comparison:
    """The folder `out` that it wrote, and its `sections`: the checks, the metrics and the plots."""

    out: Path
    sections: list[Section]

    @property
    def passed(self) -> bool:
        return all(row.passed for row in self.sections[0].rows)

    @property
    def frame(self) -> pd.DataFrame:
        """A row for each check and each metric, in SI units. For a signal, `a` and `b` are where they differ most."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {
                "name": r.label,
                "a": r.published,
                "b": r.reference,
                "difference": r.ours,
                "unit": r.unit,
                "passed": r.passed,
            }
            for section in self.sections
            for r in section.rows
        ]


@dataclass
class _Side:
    summary: dict[str, Any]
    frame: pd.DataFrame

    @property
    def open_loop(self) -> bool:
        return "front_steer" in self.summary.get("scenario", {}).get("guidance", {})


def compare(
    a: str | os.PathLike[str],
    b: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    tolerances: Mapping[str, float | str] | None = None,
    out: str | os.PathLike[str] = "results/compare",
    progress: Progress | None = None,
) -> Comparison:
    """Compare two scenarios or result folders, and write comparison.json and report.html to `out`.

    Scenarios are run first, with `overrides`, into `out`/a and `out`/b. `tolerances` bound the difference in a metric
    or signal, as {"route.path_error": "2 cm", "vdv_z": "5 %"}; a percentage is of A's largest magnitude. A run that did
    not finish raises SimulationError.
    """
    folder = Path(out)
    if overrides and all(os.path.isdir(what) for what in (a, b)):
        raise InputError("Both are result folders, so there is nothing to apply the settings to. Leave them out.")
    for kept, other, name in ((b, a, "a"), (a, b, "b")):
        if not os.path.isdir(other) and Path(kept).resolve() == (folder / name).resolve():
            raise InputError(f"{kept}: the run of {other} would be written over it. Choose another --out.")
    check_writable(folder)
    first, second = (_side(what, overrides, folder / name, progress) for what, name in ((a, "a"), (b, "b")))
    numeric = [set(side.frame.select_dtypes(["number", "bool"])) for side in (first, second)]
    shared = [name for name in first.frame.columns[1:] if name in numeric[0] & numeric[1]]
    if not shared:
        raise InputError(f"{a} and {b} have no signal in common, so they cannot be compared.")
    is_tram = {"route.path_error[1]", "route.distance", "plant.speed"} <= set(shared)
    on_route = is_tram and not (first.open_loop or second.open_loop)
    usual = TRAM_TOLERANCES if on_route else OPEN_LOOP_TOLERANCES
    limits = tolerances or (usual if is_tram else dict.fromkeys(shared, GENERAL_TOLERANCE))
    metrics = _metric_rows(first, second)
    checks = [row for name, limit in limits.items() for row in _checks(name, limit, first, second, shared, metrics)]
    charts = tram_charts(shared, on_route) if is_tram else []
    units = first.frame.attrs["units"]
    charts = charts or [Chart("", n, units.get(n, ""), {n: ""}, converts=False) for n in shared[:MOST_SIGNALS]]
    result = Comparison(
        folder,
        [
            Section("Tolerances", rows=[*checks, *_extent(first, second, on_route)]),
            Section("Metrics", rows=list(metrics.values())),
            Section("Signals", "A is solid and B is dashed.", plots=[_overlay(c, first, second) for c in charts]),
        ],
    )
    summary = {"format": FORMAT, "a": str(a), "b": str(b), "passed": result.passed, "rows": result._rows()}
    write_json(folder / "comparison.json", summary)
    write_text(
        folder / "report.html", findings_page("Comparison", f"A is {a}, and B is {b}.", result.sections, HEADINGS)
    )
    return result


def _side(
    what: str | os.PathLike[str], overrides: Mapping[str, Any] | None, out: Path, progress: Progress | None
) -> _Side:
    folder = Path(what) if os.path.isdir(what) else run(what, overrides, out=out, progress=progress).out
    try:
        summary = json.loads((folder / "summary.json").read_text("utf-8"))
        newer, status, _ = summary["format"] > SUMMARY_FORMAT, summary["status"], summary["metric_units"]
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{folder}: has no summary.json of a run. Name a folder that `cotram run` wrote.") from error
    if newer:
        raise InputError(f"{folder}: was written by a newer cotram. Upgrade to read it.")
    if status != "ok":
        raise SimulationError(f"{what} did not finish, so it cannot be compared. {summary['message']}")
    return _Side(summary, read_results(folder))


def _metric_rows(first: _Side, second: _Side) -> dict[str, Row]:
    rows = {}
    for name, a in first.summary["metrics"].items():
        if a is not None and (b := second.summary["metrics"].get(name)) is not None:
            share = f"{100 * (b - a) / abs(a):+.2g} %" if a else ""
            rows[name] = Row(name, b - a, first.summary["metric_units"][name], a, b, why=share)
    return rows


def _checks(
    name: str, limit: float | str, first: _Side, second: _Side, shared: list[str], metrics: Mapping[str, Row]
) -> list[Row]:
    def judged(label: str, a: float, b: float, unit: str, size: float, where: str = "") -> Row:
        try:
            holds = abs(b - a) <= allowance(limit, unit, size)
        except ValueError as error:
            raise InputError(f"The tolerance of {name}: {error}.") from error
        return Row(label, b - a, unit, a, b, holds=holds, why=f"{where}allowed: {limit}")

    if row := metrics.get(name):
        return [judged(name, float(row.published or 0), row.reference or 0, row.unit, abs(float(row.published or 0)))]
    columns = [column for column in shared if name in (column, column.partition("[")[0])]
    if not columns:
        raise InputError(
            f"The tolerance of {name}: the runs share no such metric or signal. {suggest(name, [*metrics, *shared])}"
        )
    rows = []
    for column in columns:
        # A path error belongs to a place, and two plants reach a place at slightly different times.
        along = "route.distance" if column.startswith("route.path_error") and "route.distance" in shared else "time"
        (x, a), (other, values) = (
            (np.maximum.accumulate(s.frame[along].to_numpy()), s.frame[column].to_numpy(float)) for s in (first, second)
        )
        inside = (x >= other[0]) & (x <= other[-1])
        if not inside.any():
            raise InputError(f"The two runs do not overlap in {along}, so {column} cannot be compared.")
        same = np.array_equal(x, other)
        x, a, b = x[inside], a[inside], values if same else np.interp(x[inside], other, values)
        worst = int(np.abs(b - a).argmax())
        where = f"at {x[worst]:.5g} {'s' if along == 'time' else 'm'}; "
        rows.append(
            judged(column, a[worst], b[worst], first.frame.attrs["units"].get(column, ""), np.abs(a).max(), where)
        )
    return rows


def _extent(first: _Side, second: _Side, on_route: bool) -> list[Row]:
    """A failing row if one run is clearly the longer, since the rest of it has then been compared with nothing."""
    name, unit = ("route.distance", "m") if on_route else ("time", "s")
    a, b = (float(side.frame[name].iloc[-1] - side.frame[name].iloc[0]) for side in (first, second))
    why = "the runs differ in length, and only the part that they share is compared"
    return [Row(f"extent in {name}", b - a, unit, a, b, holds=False, why=why)] * (abs(b - a) > 0.02 * max(a, b, 1))


def _overlay(chart: Chart, first: _Side, second: _Side) -> Plot:
    scale = scale_for(chart.unit) if chart.converts else 1
    lines = [
        Line(
            f"{letter} {label}".strip(),
            *thinned(side.frame["time"].to_numpy(), side.frame[name].to_numpy(float) * scale),
            style,
        )
        for name, label in chart.lines.items()
        for letter, side, style in (("A", first, "line"), ("B", second, "dashed"))
    ]
    return Plot(chart.title, "Time (s)", chart.unit, lines, paired=True)
