"""Inputs that follow a table."""

from __future__ import annotations

import bisect

import numpy as np

from .layout import Layout
from .store import Store
from .variables import REALS
from .wiring import Feed


class Feeder:
    """Called with a time, leaves each column's value in its slot. Outside the table, the nearest row holds."""

    def __init__(self, feed: Feed, layout: Layout, store: Store) -> None:
        self._times = feed.times.tolist()
        self._store = store
        smooth = [s for s in feed.columns if s.variable.type in REALS and s.variable.variability == "continuous"]
        self._slots = np.array([layout.supplied[scalar] for scalar in smooth], int)
        self._rows = np.array([feed.columns[scalar] for scalar in smooth]).reshape(len(smooth), len(self._times)).T
        self._held = [(s.variable.type, layout.supplied[s], v) for s, v in feed.columns.items() if s not in smooth]
        self._row = -1

    def __call__(self, time: float) -> None:
        # A table written as 0.30000000000000004 means 0.3.
        row = max(bisect.bisect_right(self._times, time + 1e-13 * abs(time)) - 1, 0)
        values = self._rows[row]
        if row + 1 < len(self._times) and time > self._times[row]:
            share = (time - self._times[row]) / (self._times[row + 1] - self._times[row])
            values = values + share * (self._rows[row + 1] - values)
        self._store.values[self._slots] = values
        if row != self._row:
            self._row = row
            for type, slot, column in self._held:
                self._store.put(type, slot, [column[row]])
