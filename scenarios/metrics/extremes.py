"""The lowest and highest value of a signal that a requirement bounds."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from ...orchestrator.listener import Rows
from .gauges import Gauge, Metric


class Extremes(Gauge):
    """`metrics` are the lowest and the highest value, each described by the column it came in. A NaN beats both."""

    def __init__(self, like: Metric, columns: Sequence[str], absolute: bool) -> None:
        self.metrics = [dataclasses.replace(like), dataclasses.replace(like)]
        self.needs = columns
        self._absolute = absolute

    def observe(self, rows: Rows) -> None:
        values = np.column_stack([rows[name] for name in self.needs]).astype(float, copy=False)
        values = np.abs(values) if self._absolute else values
        for metric, sign, place in zip(self.metrics, (-1, 1), (values.argmin(), values.argmax()), strict=True):
            row, column = divmod(int(place), len(self.needs))
            value = float(values[row, column])
            if metric.time is None or not (math.isnan(metric.value) or sign * value <= sign * metric.value):
                metric.value, metric.time, metric.description = value, float(rows.time[row]), self.needs[column]
