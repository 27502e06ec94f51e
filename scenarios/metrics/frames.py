"""Keeps some rows of a run, in memory that does not grow with its length."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...orchestrator.listener import Rows


class Frames:
    """One row in `stride` of some signals, with time first. The stride doubles whenever there are more than `most`."""

    def __init__(self, names: Sequence[str], stride: int, most: int) -> None:
        self._names, self._stride, self._most = list(names), stride, most
        self._seen = 0
        self._kept = self._last = np.empty((0, len(names) + 1))

    def observe(self, rows: Rows) -> None:
        def pick(which: slice) -> np.ndarray:
            return np.column_stack([rows.time[which], *(rows[name][which] for name in self._names)])

        self._kept = np.vstack([self._kept, pick(slice(-self._seen % self._stride, None, self._stride))])
        self._last = pick(slice(-1, None))
        self._seen += len(rows.time)
        while len(self._kept) > self._most:
            self._kept, self._stride = self._kept[::2], 2 * self._stride

    def rows(self) -> np.ndarray:
        """The last row of the run is always among them."""
        return np.vstack([self._kept, self._last])
