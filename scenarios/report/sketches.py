"""Keeps enough of a run to draw it, in memory that does not grow with its length."""

from __future__ import annotations

import base64
from collections.abc import Sequence

import numpy as np

from ...orchestrator.listener import Rows

MOST_POINTS = 4000


class Envelope:
    """The lowest and highest point of each signal in each stretch of rows, so that a plot shows every peak."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = list(names)
        self._span = 2
        self._points = np.empty((2, len(names), 0))  # times and values, by signal
        self._begun = self._last = self._points  # the extremes of a stretch that is not yet whole, and the last row
        self._count = 0  # of the rows in that stretch

    def observe(self, rows: Rows) -> None:
        values = np.array([rows[name] for name in self.names], float).reshape(len(self.names), len(rows.time))
        new = np.array([np.broadcast_to(rows.time, values.shape), values])
        self._last = new[:, :, -1:].copy()
        lacking = min(self._span - self._count, new.shape[2])
        self._begun, self._count = (
            _ends(np.concatenate([self._begun, new[:, :, :lacking]], axis=2)),
            self._count + lacking,
        )
        if self._count == self._span:
            whole, rest = _extremes(new[:, :, lacking:], self._span)
            self._points = np.concatenate([self._points, self._begun, whole], axis=2)
            self._begun, self._count = _ends(rest), rest.shape[2]
        while self._points.shape[2] > MOST_POINTS:
            self._points = np.concatenate(_extremes(self._points, 4), axis=2)
            self._span *= 2

    def series(self) -> dict[str, tuple[np.ndarray, np.ndarray]]:
        """Times and values, by signal."""
        times, values = np.concatenate([self._points, self._begun, self._last], axis=2)
        return {name: (times[i], values[i]) for i, name in enumerate(self.names)}


def thinned(x: np.ndarray, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A whole series in few enough points to plot, with every peak."""
    kept, rest = _extremes(np.array([[x], [y]]), max(2 * len(x) // MOST_POINTS, 2))
    points = np.concatenate([kept, rest], axis=2)
    return points[0, 0], points[1, 0]


def _ends(points: np.ndarray) -> np.ndarray:
    """The lowest and highest of some points, if there are any."""
    return _extremes(points, max(points.shape[2], 1))[0]


def _extremes(points: np.ndarray, span: int) -> tuple[np.ndarray, np.ndarray]:
    """Two points for every whole `span` of them, in order of time, and those left over."""
    count, signals = points.shape[2] // span, points.shape[1]
    groups = points[:, :, : count * span].reshape(2, signals, count, span)
    # Searching from the end for the maximum keeps both ends of a flat stretch.
    chosen = np.sort(np.stack([groups[1].argmin(2), span - 1 - groups[1, :, :, ::-1].argmax(2)], axis=2))
    return np.take_along_axis(groups, chosen[None], 3).reshape(2, signals, 2 * count), points[:, :, count * span :]


def packed(values: np.ndarray, dtype: str = "<f4") -> dict[str, str]:
    with np.errstate(over="ignore"):
        return {"dtype": dtype[1:], "bdata": base64.b64encode(values.astype(dtype).tobytes()).decode()}
