"""What the gauges of the body's outline share: its poses, and its clearance to some lines."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models import signals as s
from ...models.outline.clearance import Obstacles
from ...orchestrator.listener import Rows
from ..tram import Tram
from .gauges import Gauge, Metric, columns

POSE = columns("plant", s.X, s.Y, s.YAW)
CLEARANCE_EVERY = 0.01  # s


class Sampler:
    """Picks the first row at or after each multiple of an interval, so that batching does not change the choice."""

    def __init__(self, names: Sequence[str], interval: float) -> None:
        self._names, self._interval = names, interval
        self._next: int | None = None
        self.last = np.empty((len(names) + 1, 0))

    def __call__(self, rows: Rows) -> np.ndarray:
        """A row for time, and one for each name."""
        time = rows.time
        first, last = (math.floor(time[i] / self._interval + 1e-6) for i in (0, -1))
        ticks = np.arange(first if self._next is None else self._next, last + 1) - 2e-6
        self._next = last + 1
        picked = np.append(np.searchsorted(time, ticks * self._interval), len(time) - 1)
        values = rows.data[picked[:, None], [rows.signals[name].slot for name in self._names]]
        samples = np.vstack([time[picked], values.T])
        samples = samples[:, np.isfinite(samples).all(axis=0)]
        self.last = samples[:, -1:] if samples.size else self.last
        return samples[:, :-1]


class Clearance(Gauge):
    """The least distance from the body to some lines, which are drawn as shapes of one `kind`."""

    def __init__(self, metric: Metric, tram: Tram, kind: str, lines: Sequence[np.ndarray]) -> None:
        self.metrics, self.needs = [metric], POSE
        self._kind, self._lines = kind, lines
        self._obstacles = Obstacles(lines, tram.vehicle) if lines else None
        self._sampler = Sampler(POSE, CLEARANCE_EVERY)
        self._place: complex | None = None

    def observe(self, rows: Rows) -> None:
        if self._obstacles:
            self._measure(self._sampler(rows))

    def finish(self) -> None:
        self._measure(self._sampler.last)

    def _measure(self, poses: np.ndarray) -> None:
        (metric,) = self.metrics
        best = math.inf if math.isnan(metric.value) else metric.value
        if self._obstacles and (found := self._obstacles.closest(poses[1:3] + 1j * poses[3:5], poses[5:7], best)):
            metric.value, metric.time, self._place = found.clearance, float(poses[0, found.pose]), found.place

    def shapes(self) -> list[dict[str, Any]]:
        drawn: list[dict[str, Any]] = [{"kind": self._kind, "points": line} for line in self._lines]
        if self._place is not None:
            drawn.append({"kind": "closest", "points": np.array([self._place]), "clearance": self.metrics[0].value})
        return drawn
