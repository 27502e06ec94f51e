"""Figures that sum up a run. They see every step, so they do not depend on the recording interval."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..models import signals as s
from ..models.vehicle import Vehicle
from ..orchestrator.layout import Signal
from ..orchestrator.listener import Rows
from ..orchestrator.variables import REALS

SEAT_OFFSET = 0.8  # m either side of the centre line (assumed)
_SHOWN_IN = {"cm": 100, "mm": 1000, "km/h": 3.6, "deg": 180 / math.pi, "kN": 1e-3, "kN.m": 1e-3}


@dataclass
class Metric:
    """`value` is in `unit`, and NaN until there is one. A peak also has the `time` at which it came."""

    name: str
    unit: str
    description: str
    shown_in: str = ""
    value: float = math.nan
    time: float | None = None

    def show(self, value: float) -> str:
        """A value of this metric, as people like to read it."""
        number = value * scale_for(self.shown_in)
        unit = self.shown_in or self.unit
        return f"{number:.{4 if self.shown_in else 5}g} {'' if unit == '1' else unit}".strip()


def scale_for(unit: str) -> float:
    """What to multiply an SI value by, to show it in a unit."""
    return _SHOWN_IN.get(unit, 1)


class Gauge(ABC):
    """An observer that keeps some metrics up to date."""

    metrics: list[Metric]

    @abstractmethod
    def observe(self, rows: Rows) -> None: ...


class Peak(Gauge):
    """The largest magnitude, or the lowest value, among some series."""

    def __init__(
        self, metric: Metric, series: Sequence[str] | Callable[[Rows], np.ndarray], lowest: bool = False
    ) -> None:
        self.metrics = [metric]
        self._series = series if callable(series) else lambda rows: rows.matrix(series)
        self._lowest = lowest

    def observe(self, rows: Rows) -> None:
        values, (metric,) = self._series(rows).reshape(len(rows.time), -1), self.metrics
        scores = -values if self._lowest else np.abs(values)
        row, column = divmod(int(scores.argmax()), scores.shape[1])
        sign = -1 if self._lowest else 1
        if not scores[row, column] <= sign * metric.value:
            metric.value, metric.time = sign * float(scores[row, column]), float(rows.time[row])


class Change(Gauge):
    """How far a series has come since the start."""

    def __init__(self, metric: Metric, series: Callable[[Rows], np.ndarray]) -> None:
        self.metrics = [metric]
        self._series = series
        self._first: float | None = None

    def observe(self, rows: Rows) -> None:
        values = self._series(rows)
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


class Ride(Gauge):
    """Vertical vibration at the worst seat: over each axle and each centre of mass, on both sides."""

    def __init__(self, vehicle: Vehicle) -> None:
        from ..models.comfort import WeightedVibration

        self.metrics = [
            Metric("vdv_z", "m/s^1.75", "Vertical vibration dose value at the worst seat (ISO 2631-1, Wk)"),
            Metric("wrms_z", "m/s2", "Weighted vertical RMS acceleration at the worst seat"),
        ]
        places = [*dict.fromkeys((wheel.car, wheel.x) for wheel in vehicle.wheels), (0, 0.0), (1, 0.0)]
        seats = [(car, x, y) for car, x in places for y in (SEAT_OFFSET, -SEAT_OFFSET)]
        self._names = _plant(s.ACCEL_Z, s.PITCH_ACCEL, s.ROLL_ACCEL)
        self._levers = np.array([np.kron([1, -x, y], np.eye(2)[car]) for car, x, y in seats])
        self._vibration = WeightedVibration(len(seats))

    def observe(self, rows: Rows) -> None:
        # Not a matrix product: BLAS would start threads that fight the worker for its core.
        self._vibration.add(rows.time, np.einsum("sk,tk->st", self._levers, rows.matrix(self._names)))
        for metric, values in zip(self.metrics, (self._vibration.vdv, self._vibration.rms), strict=True):
            metric.value = float(values.max())


class Outputs(Gauge):
    """For any system: the largest magnitude and the last value of each real output."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        reals = [signal for signal in signals if signal.type in REALS]
        self._names = [signal.name for signal in reals]
        self._peaks = [Metric(f"{r.name}_max", r.unit, "Largest magnitude") for r in reals]
        self._finals = [Metric(f"{r.name}_final", r.unit, "Last value") for r in reals]
        self.metrics = [metric for pair in zip(self._peaks, self._finals, strict=True) for metric in pair]

    def observe(self, rows: Rows) -> None:
        values = rows.matrix(self._names)
        for i, row in enumerate(np.abs(values).argmax(axis=0)):
            if not abs(values[row, i]) <= self._peaks[i].value:
                self._peaks[i].value, self._peaks[i].time = abs(float(values[row, i])), float(rows.time[row])
            self._finals[i].value = float(values[-1, i])


def columns(instance: str, *signals: s.Signal) -> list[str]:
    return [f"{instance}.{name}" for signal in signals for name in signal.names]


def _plant(*signals: s.Signal) -> list[str]:
    return columns("plant", *signals)


def tram_gauges(vehicle: Vehicle) -> list[Gauge]:
    """Every metric of the tram. Add a new one here."""
    reference, reference_rate = columns("speed_profiler", s.REFERENCE_SPEED, s.REFERENCE_ACCELERATION)
    return [
        Peak(Metric("path_error_max", "m", "Largest path error at any sensor", "cm"), columns("route", s.PATH_ERROR)),
        Peak(
            Metric("speed_error_max", "m/s", "Largest difference from the reference speed", "km/h"),
            lambda rows: rows[reference] - rows["plant.speed"],
        ),
        Ride(vehicle),
        Peak(Metric("speed_max", "m/s", "Highest speed", "km/h"), _plant(s.SPEED)),
        Peak(
            Metric("acceleration_max", "m/s2", "Largest forward or backward acceleration of a body"), _plant(s.ACCEL_X)
        ),
        Peak(Metric("lateral_acceleration_max", "m/s2", "Largest sideways acceleration of a body"), _plant(s.ACCEL_Y)),
        Peak(
            Metric("reference_acceleration_max", "m/s2", "Largest acceleration of the reference speed"),
            [reference_rate],
        ),
        Peak(Metric("reference_jerk_max", "m/s3", "Largest jerk of the reference speed"), Rate(reference_rate)),
        Peak(Metric("steer_max", "rad", "Largest steering angle", "deg"), _plant(s.STEER)),
        Peak(Metric("articulation_max", "rad", "Largest articulation angle", "deg"), _plant(s.ARTICULATION)),
        Peak(Metric("roll_max", "rad", "Largest roll of a body", "deg"), _plant(s.ROLL)),
        Peak(Metric("travel_max", "m", "Largest travel of a strut", "cm"), _plant(s.TRAVEL)),
        Peak(
            Metric("normal_force_min", "N", "Lowest load on a tire", "kN"), columns("tire", s.NORMAL_FORCE), lowest=True
        ),
        Change(Metric("distance", "m", "Distance travelled"), lambda rows: rows["route.distance"]),
        duration_gauge(),
    ]


def duration_gauge() -> Gauge:
    return Change(Metric("duration", "s", "Simulated time"), lambda rows: rows.time)
