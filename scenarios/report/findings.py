"""A page of tables and plots, for a study or a comparison."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..findings import HEADINGS, Line, Plot, Row, Section, shown
from .rendering import render
from .sketches import packed


def findings_page(title: str, about: str, sections: Sequence[Section], headings: Sequence[str] = HEADINGS) -> str:
    """`headings` are those of a row's `published`, `reference` and `ours`."""
    checks = [row.passed for section in sections for row in section.rows if row.passed is not None]
    return render(
        "findings.html",
        title=title,
        about=about,
        sections=sections,
        headings=headings,
        checks=checks,
        plots=[plot_data(section.plots) for section in sections],
        shown=shown,
        bars=_bars,
    )


def plot_data(plots: Sequence[Plot]) -> list[dict[str, Any]]:
    """As findings.js draws them."""
    return [vars(plot) | {"lines": [_line(line) for line in plot.lines]} for plot in plots]


def _line(line: Line) -> dict[str, Any]:
    x = np.asarray(line.x)
    along = x.tolist() if x.dtype.kind in "UO" else packed(x, "<f8")
    return {"label": line.label, "style": line.style, "x": along, "y": packed(np.asarray(line.y, float), "<f8")}


def _bars(row: Row) -> list[tuple[int, float]]:
    """For each number of a row that has two or more: its column, and its size in percent of the largest."""
    values = enumerate(row.figures)
    sizes = [(i, abs(value)) for i, value in values if not isinstance(value, str | None) and np.isfinite(value)]
    most = max((size for _, size in sizes), default=0)
    return [(i, round(100 * size / most, 1)) for i, size in sizes] if most and sizes[1:] else []
