"""The part of a run that a requirement is about, and where the tram was when."""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ..orchestrator.listener import Rows
from .metrics.frames import Frames
from .metrics.gauges import Gauge
from .requirements import Requirement

DISTANCE = "route.distance"
MOST_MARKS = 1 << 14
SLACK = 1e-9  # s; a row's time may miss a round number by a rounding error

Span = tuple[float | None, float | None]


@dataclass
class Scope:
    """Shows its gauges only the rows within a window of `time` and a `stretch` of the route."""

    time: Span
    stretch: Span
    gauges: list[Gauge] = field(default_factory=list)
    seen: bool = False

    @classmethod
    def of(cls, requirement: Requirement) -> Scope:
        return cls((requirement.after, requirement.before), (requirement.from_distance, requirement.to_distance))

    @property
    def whole(self) -> bool:
        return self.time == self.stretch == (None, None)

    def __str__(self) -> str:
        spans = ((self.time, "s"), (self.stretch, "m"))
        ends = ((word, end, unit) for span, unit in spans for word, end in zip(("from", "to"), span, strict=True))
        return "".join(f" {word} {end:g} {unit}" for word, end, unit in ends if end is not None)

    def observe(self, rows: Rows) -> None:
        if not self.whole:
            inside = _within(rows.time, self.time, SLACK)
            if self.stretch != (None, None):
                inside &= _within(rows[DISTANCE], self.stretch, 0)
            if not len(kept := np.flatnonzero(inside)):
                return
            unbroken = kept[-1] - kept[0] < len(kept)
            rows = Rows(rows.data[kept[0] : kept[-1] + 1] if unbroken else rows.data[kept], rows.signals, rows.texts)
        self.seen = True
        for gauge in self.gauges:
            gauge.observe(rows)

    def finish(self) -> None:
        for gauge in self.gauges if self.seen else ():
            gauge.finish()

    def gap(self, time: float, distance: float) -> str:
        """What a run that got this far has left unseen, if anything."""
        if time + SLACK < max((end for end in self.time if end is not None), default=-math.inf):
            return f"the run ended at {time:.6g} s"
        if distance < max((end for end in self.stretch if end is not None), default=-math.inf):
            return f"the tram got only to {distance:.1f} m"
        return "" if self.seen else "no step of the run lies there"


def _within(values: np.ndarray, span: Span, slack: float) -> np.ndarray:
    low, high = span
    return (values >= (-math.inf if low is None else low - slack)) & (
        values <= (math.inf if high is None else high + slack)
    )


class Odometer(Frames):
    """Distance against time."""

    def __init__(self) -> None:
        super().__init__([DISTANCE], stride=8, most=MOST_MARKS)

    def at(self, time: float) -> float:
        marks = self.rows()
        return float(np.interp(time, *marks.T)) if len(marks) else math.nan
