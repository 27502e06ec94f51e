"""What a study or a comparison reports: rows of figures against each other, and plots."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field

from numpy.typing import ArrayLike

HEADINGS = ("Published", "Computed", "Ours")


@dataclass(frozen=True)
class Row:
    """One comparison, with all numbers in `unit`. `why` explains a difference.

    `reference` is what the published equations give by a separate calculation. `tolerance` is the share of it, or
    else of `published`, within which `ours` must lie. For a claim in words, `holds` says whether it does.
    """

    label: str
    ours: float | str
    unit: str = ""
    published: float | str | None = None
    reference: float | None = None
    tolerance: float | None = None
    holds: bool | None = None
    why: str = ""

    @property
    def figures(self) -> tuple[float | str | None, ...]:
        """In the order of HEADINGS."""
        return self.published, self.reference, self.ours

    @property
    def passed(self) -> bool | None:
        """None for a row that is only shown."""
        if self.tolerance is None:
            return None if self.holds is None else bool(self.holds)
        target = float(self.published or 0) if self.reference is None else self.reference
        return not isinstance(self.ours, str) and bool(abs(self.ours - target) <= self.tolerance * abs(target))


@dataclass(frozen=True)
class Line:
    """`style` is line, dashed, points, bars or area. Bars may have names for `x`."""

    label: str
    x: ArrayLike
    y: ArrayLike
    style: str = "line"


@dataclass(frozen=True)
class Plot:
    """The axes' labels carry their units. `log` names the logarithmic axes, as "x" or "xy". A map is `to_scale`.

    Lines that are `paired` share a colour two by two.
    """

    title: str
    x_label: str
    y_label: str
    lines: Sequence[Line]
    log: str = ""
    to_scale: bool = False
    paired: bool = False


@dataclass(frozen=True)
class Section:
    title: str
    text: str = ""
    rows: Sequence[Row] = field(default_factory=list)
    plots: Sequence[Plot] = field(default_factory=list)

    @property
    def columns(self) -> list[int]:
        """Which of the rows' `figures` any of them has."""
        return [i for i in range(len(HEADINGS)) if any(row.figures[i] is not None for row in self.rows)]


def shown(value: float | str | None) -> str:
    if value is None or isinstance(value, str):
        return value or ""
    return f"{value:.0f}" if 1e4 <= abs(value) < 1e7 else f"{value:z.4g}"
