"""Ride comfort at the tram's seats."""

from __future__ import annotations

import numpy as np

from ...models import signals as s
from ...models.vehicle import Vehicle
from ...orchestrator.listener import Rows
from ..tram import Tram
from .gauges import Gauge, Metric, columns

SEAT_OFFSET = 0.8  # m either side of the centre line (assumed)


def gauges(tram: Tram) -> list[Gauge]:
    return [Ride(tram.vehicle)]


class Ride(Gauge):
    """Vertical vibration at the worst seat: over each axle and each centre of mass, on both sides."""

    def __init__(self, vehicle: Vehicle) -> None:
        from ...models.comfort import WeightedVibration

        self.metrics = [
            Metric("vdv_z", "m/s^1.75", "Vertical vibration dose value at the worst seat (ISO 2631-1, Wk)"),
            Metric("wrms_z", "m/s2", "Weighted vertical RMS acceleration at the worst seat"),
        ]
        places = [*dict.fromkeys((wheel.car, wheel.x) for wheel in vehicle.wheels), (0, 0.0), (1, 0.0)]
        seats = [(car, x, y) for car, x in places for y in (SEAT_OFFSET, -SEAT_OFFSET)]
        self.needs = columns("plant", s.ACCEL_Z, s.PITCH_ACCEL, s.ROLL_ACCEL)
        self._levers = np.array([np.kron([1, -x, y], np.eye(2)[car]) for car, x, y in seats])
        self._vibration = WeightedVibration(len(seats))

    def observe(self, rows: Rows) -> None:
        # Not a matrix product: BLAS would start threads that fight the worker for its core.
        self._vibration.add(rows.time, np.einsum("sk,tk->st", self._levers, rows.matrix(self.needs)))
        for metric, values in zip(self.metrics, (self._vibration.vdv, self._vibration.rms), strict=True):
            metric.value = float(values.max())
