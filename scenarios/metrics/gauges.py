"""A metric, and the general kinds of gauge that keep one up to date."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...models import signals as s
from ...orchestrator.layout import Signal
from ...orchestrator.listener import Rows
from ...orchestrator.variables import REALS

_SHOWN_IN = {"cm": 100, "mm": 1000, "km/h": 3.6, "deg": 180 / math.pi, "kN": 1e-3, "kN.m": 1e-3}


@dataclass
class Metric:
    """`value` is in `unit`, and NaN until there is one. A peak also has the `time` at which it came.

    `lacks` names a signal that it needs and that this run does not have.
    """

    name: str
    unit: str
    description: str
    shown_in: str = ""
    value: float = math.nan
    time: float | None = None
    lacks: str = ""

    def show(self, value: float) -> str:
        """A value of this metric, as people like to read it."""
        number = without_noise(value * scale_for(self.shown_in)) if self.shown_in else value
        unit = self.shown_in or self.unit
        return f"{number:.{4 if self.shown_in else 5}g} {'' if unit == '1' else unit}".strip()


def scale_for(unit: str) -> float:
    """What to multiply an SI value by, to show it in a unit."""
    return _SHOWN_IN.get(unit, 1)


def without_noise(values: Any) -> Any:
    """In the units that the tram is shown in, a billionth is only rounding."""
    return np.round(values, 9) + 0.0


class Gauge(ABC):
    """An observer that keeps some metrics up to date. It is left out of a run that lacks a column it `needs`."""

    metrics: list[Metric]
    needs: Sequence[str] = ()
    wants: Sequence[str] = ()  # other columns that it reads where the run has them

    @abstractmethod
    def observe(self, rows: Rows) -> None: ...

    def finish(self) -> None:  # noqa: B027
        """Bring the metrics up to date after the last rows."""

    def details(self) -> dict[str, Any]:
        """What it adds to the summary, beside its metrics."""
        return {}

    def shapes(self) -> list[dict[str, Any]]:
        """What it has to draw in the report's top view."""
        return []


class Peak(Gauge):
    """The largest magnitude, or the lowest value, among some columns or a series made from them."""

    def __init__(
        self,
        metric: Metric,
        needs: Sequence[str],
        series: Callable[[Rows], np.ndarray] | None = None,
        lowest: bool = False,
    ) -> None:
        self.metrics, self.needs = [metric], needs
        self._series = series or (lambda rows: rows.matrix(needs))
        self._lowest = lowest

    def observe(self, rows: Rows) -> None:
        values, (metric,) = self._series(rows).reshape(len(rows.time), -1), self.metrics
        # Column by column: NumPy is slow over many short rows.
        scores = (np.negative if self._lowest else np.abs)(values.T, order="C")
        sign = -1 if self._lowest else 1
        if not (best := float(scores.max())) <= sign * metric.value:
            metric.value, metric.time = sign * best, float(rows.time[scores.max(axis=0).argmax()])


class Change(Gauge):
    """How far a column, or with no name the time, has come since the start."""

    def __init__(self, metric: Metric, name: str | None) -> None:
        self.metrics, self.needs = [metric], [name] if name else []
        self._first: float | None = None

    def observe(self, rows: Rows) -> None:
        values = rows[self.needs[0]] if self.needs else rows.time
        self._first = float(values[0]) if self._first is None else self._first
        self.metrics[0].value = float(values[-1]) - self._first


class Rate:
    """A signal's rate of change, as a series."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._last: tuple[float, float] | None = None

    def __call__(self, rows: Rows) -> np.ndarray:
        values = rows[self._name]
        time, value = self._last or (rows.time[0] - 1, values[0])
        self._last = rows.time[-1], values[-1]
        return np.diff(values, prepend=value) / np.diff(rows.time, prepend=time)


class Outputs(Gauge):
    """For any system: the largest magnitude and the last value of each real output."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        reals = [signal for signal in signals if signal.type in REALS]
        self.needs = [signal.name for signal in reals]
        self._peaks = [Metric(f"{r.name}_max", r.unit, "Largest magnitude") for r in reals]
        self._finals = [Metric(f"{r.name}_final", r.unit, "Last value") for r in reals]
        self.metrics = [metric for pair in zip(self._peaks, self._finals, strict=True) for metric in pair]

    def observe(self, rows: Rows) -> None:
        values = rows.matrix(self.needs)
        for i, row in enumerate(np.abs(values).argmax(axis=0)):
            if not abs(values[row, i]) <= self._peaks[i].value:
                self._peaks[i].value, self._peaks[i].time = abs(float(values[row, i])), float(rows.time[row])
            self._finals[i].value = float(values[-1, i])


def columns(instance: str, *signals: s.Signal) -> list[str]:
    return [f"{instance}.{name}" for signal in signals for name in signal.names]


def duration_gauge() -> Gauge:
    return Change(Metric("duration", "s", "Simulated time"), None)
