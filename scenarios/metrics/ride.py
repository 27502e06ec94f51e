"""Ride comfort at the tram's seats, by ISO 2631-1."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ...models import signals as s
from ...models.vehicle import GRAVITY, Vehicle
from ...models.vibration.comfort import AXES, BANDS, Meter, bands, measures
from ...models.vibration.seats import Seat, seats
from ...orchestrator.listener import Rows
from ..tram import Tram
from .gauges import Gauge, Metric, columns

# A body has next to no vibration above 30 Hz, so these rates lose under 0.2 % of any measure and save most of the work.
RATE = 500.0  # Hz, at which Wk is given its samples
SLOW = 2  # the other weightings, which fall off sooner, take one in this many
STRIDE, SLOW_STRIDE, SICKNESS_STRIDE = 2, 4, 32  # one weighted sample in so many is measured
BATCH = 8000  # samples that are gathered before they are weighed, as much of that cost is for each batch

VERTICAL = columns("plant", s.ACCEL_Z, s.PITCH_ACCEL, s.ROLL_ACCEL)
HORIZONTAL = columns("plant", s.ACCEL_X, s.ACCEL_Y, s.YAW_RATE)
TILT = columns("plant", s.PITCH, s.ROLL)


def gauges(tram: Tram) -> list[Gauge]:
    ride = Ride(tram.vehicle)
    dose = "m/s^1.75"
    vertical = [
        Metric("vdv_z", dose, "Vertical vibration dose value at the worst seat (ISO 2631-1, Wk)"),
        *(Metric(f"vdv_z_car{car}", dose, f"The same at the worst seat of car {car}") for car in (1, 2)),
        Metric("evdv_z", dose, "Vertical dose as estimated from the weighted RMS, at the worst seat"),
        Metric("mtvv_z", "m/s2", "Largest weighted vertical RMS over 1 s, at the worst seat"),
        Metric("crest_factor_z", "1", "Weighted vertical peak over RMS, at the seat with the worst dose"),
        Metric("msdv_z", "m/s^1.5", "Motion sickness dose value at the worst seat (Wf)"),
        Metric("wrms_z", "m/s2", "Weighted vertical RMS acceleration at the worst seat"),
    ]
    horizontal = [
        Metric("wrms_x", "m/s2", "Weighted forward RMS acceleration at the worst seat (Wd)"),
        Metric("wrms_y", "m/s2", "Weighted sideways RMS acceleration at the worst seat (Wd)"),
    ]
    total = [
        Metric("wrms_total", "m/s2", "Vibration total value of all six axes, at the worst seat"),
        Metric("comfort_band", "1", "Harshest band of that value, from 1, not uncomfortable, to 6, extremely so"),
    ]
    parts = (vertical, VERTICAL), (horizontal, HORIZONTAL), (total, VERTICAL + HORIZONTAL)
    return [Dial(ride, metrics, needs) for metrics, needs in parts]


class Dial(Gauge):
    """Those of a ride's metrics that need the same signals. A plant may give only some."""

    wants = TILT

    def __init__(self, ride: Ride, metrics: list[Metric], needs: Sequence[str]) -> None:
        self._ride, self.metrics, self.needs = ride, metrics, needs

    def observe(self, rows: Rows) -> None:
        self._ride.observe(rows)

    def finish(self) -> None:
        worst = self._ride.worst()
        for metric in self.metrics:
            metric.value = worst.get(metric.name, math.nan)

    def details(self) -> dict[str, Any]:
        return {"seats": self._ride.by_seat()}


class Grid:
    """Samples some columns at RATE, whatever the run's steps are."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self._origin = 0.0
        self._last: tuple[np.ndarray, np.ndarray] | None = None
        self.count = 0

    def __call__(self, rows: Rows) -> np.ndarray:
        """The samples that are now due, a row for each column."""
        slots, time = [rows.signals[name].slot for name in self.names], rows.time.copy()
        if self._last is None:
            self._origin = time[0]
        due = math.floor((time[-1] - self._origin) * RATE + 1e-6) + 1
        grid = self._origin + np.arange(self.count, due) / RATE
        first, self.count = int(time.searchsorted(grid[0] - 1e-9)) if len(grid) else 0, due
        last, self._last = self._last, (time[-1:], rows.data[-1:, slots])
        # Usually every so many steps fall on the grid.
        every = max(round((len(time) - first) / max(len(grid), 1)), 1)
        if len(on := time[first::every]) == len(grid) and np.all(np.abs(on - grid) < 1e-9):
            return rows.data[first::every, slots].T
        values = rows.data[:, slots]
        if last:
            time, values = np.append(last[0], time), np.vstack([last[1], values])
        return np.array([np.interp(grid, time, column) for column in values.T])


def _levers(places: Sequence[Seat], lever: Callable[[Seat], list[float]]) -> np.ndarray:
    """For channels that come in pairs, one for each car."""
    return np.array([np.outer(lever(seat), [1 - seat.car, seat.car]).ravel() for seat in places])


def _rising(seat: Seat) -> list[float]:
    return [1, -seat.x, seat.y]


class Dose:
    """An observer of the vertical dose alone, at the worst seat."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._grid, self._meter = Grid(VERTICAL), Meter("Wk", RATE, _levers(seats(vehicle), _rising), STRIDE)

    def observe(self, rows: Rows) -> None:
        self._meter.add(self._grid(rows))

    @property
    def value(self) -> float:
        return float(self._meter.vdv.max())


class Ride:
    """Every measure at every seat, from whatever motion the plant gives. Axes with one weighting share a meter."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._seats = seats(vehicle)
        self._cars = np.array([seat.car for seat in self._seats])
        rising = _levers(self._seats, _rising)
        forward = _levers(self._seats, lambda seat: [1, 0, -seat.y, -seat.x])
        sideways = _levers(self._seats, lambda seat: [0, 1, seat.x, -seat.y])
        self._vertical = Meter("Wk", RATE, rising, STRIDE)
        self._horizontal = Meter("Wd", RATE / SLOW, np.vstack([forward, sideways]), SLOW_STRIDE)
        self._turning = Meter("We", RATE / SLOW, np.eye(3 * s.CARS), SLOW_STRIDE)
        self._sickness = Meter("Wf", RATE / SLOW, rising, SICKNESS_STRIDE)
        self._grid: Grid | None = None
        self._time = -math.inf
        self._waiting: list[np.ndarray] = []
        self._weighed = 0
        self._yaw_rate: np.ndarray | None = None
        self._steady: np.ndarray | None = None

    def observe(self, rows: Rows) -> None:
        if rows.time[-1] <= self._time:
            return  # another dial has shown these rows
        self._time = rows.time[-1]
        if self._grid is None:
            given = (group for group in (VERTICAL, HORIZONTAL, TILT) if all(name in rows.signals for name in group))
            self._grid = Grid([name for group in given for name in group])
        self._waiting.append(self._grid(rows))
        if self._grid.count - self._weighed >= BATCH:
            self._weigh()

    def _weigh(self) -> None:
        if self._grid is None or not self._waiting:
            return
        names, skipped = self._grid.names, -self._weighed % SLOW
        samples, self._waiting, self._weighed = np.hstack(self._waiting), [], self._grid.count
        slow = np.ascontiguousarray(samples[:, skipped::SLOW])

        def pair(signal: s.Signal) -> np.ndarray:
            first = f"plant.{signal.names[0]}"
            return slow[names.index(first) :][: s.CARS] if first in names else np.zeros_like(slow[: s.CARS])

        if VERTICAL[0] in names:
            self._vertical.add(samples[: len(VERTICAL)])
            self._sickness.add(slow[: len(VERTICAL)])
        if HORIZONTAL[0] in names and slow.size:
            rate = pair(s.YAW_RATE)
            yaw = np.diff(rate, prepend=rate[:, :1] if self._yaw_rate is None else self._yaw_rate) * (RATE / SLOW)
            self._yaw_rate = rate[:, -1:]
            # A passenger feels a tilt as an acceleration, just as a sensor on the seat does.
            felt = pair(s.ACCEL_X) - GRAVITY * pair(s.PITCH), pair(s.ACCEL_Y) + GRAVITY * pair(s.ROLL)
            horizontal = np.vstack([*felt, yaw, rate**2])
            # A run that starts in a curve has been in it for long, and gets no jolt from that.
            self._steady = horizontal[:, :1].copy() if self._steady is None else self._steady
            self._horizontal.add(horizontal - self._steady)
            self._turning.add(np.vstack([pair(s.ROLL_ACCEL), pair(s.PITCH_ACCEL), yaw]))

    def _measures(self) -> dict[str, np.ndarray]:
        self._weigh()
        vertical, horizontal = bool(self._vertical.duration), bool(self._horizontal.duration)
        meters = {"z": self._vertical} if vertical else {}
        meters |= {"x": self._horizontal, "y": self._horizontal, "yaw": self._turning} if horizontal else {}
        meters |= {"roll": self._turning, "pitch": self._turning} if vertical and horizontal else {}
        each = np.arange(len(self._seats))
        places = {"x": each, "y": each + len(each)}
        places |= {axis: self._cars + s.CARS * i for i, axis in enumerate(("roll", "pitch", "yaw"))}
        found = measures(meters, self._sickness if vertical else None, places)
        return {name: values for name, values in found.items() if name != "wrms_total" or len(meters) == len(AXES)}

    def worst(self) -> dict[str, float]:
        found = self._measures()
        worst = {name: float(values.max()) for name, values in found.items()}
        if "vdv_z" in found:
            worst |= {f"vdv_z_car{car + 1}": float(found["vdv_z"][self._cars == car].max()) for car in (0, 1)}
            worst["crest_factor_z"] = float(found["crest_factor_z"][found["vdv_z"].argmax()])
        if reactions := bands(worst.get("wrms_total", math.nan)):
            worst["comfort_band"] = list(BANDS).index(reactions[-1]) + 1.0
        return worst

    def by_seat(self) -> dict[str, dict[str, Any]]:
        found = self._measures()
        return {
            seat.name: {"car": seat.car + 1} | {name: float(values[i]) for name, values in found.items()}
            for i, seat in enumerate(self._seats)
        }
