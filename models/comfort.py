"""Whole-body vibration as ISO 2631-1 weighs it."""

from __future__ import annotations

import math

import numpy as np
from scipy import signal

SAMPLE_RATE = 1000.0


def vertical_weighting() -> np.ndarray:
    """Wk as second-order sections at SAMPLE_RATE: band limits, the acceleration-velocity transition, an upward step."""

    def resonance(frequency: float, quality: float) -> list[float]:
        omega = 2 * math.pi * frequency
        return [1, omega / quality, omega**2]

    high_pass, low_pass = resonance(0.4, math.sqrt(0.5)), resonance(100, math.sqrt(0.5))
    transition = resonance(12.5, 0.63)
    stages = [
        ([1, 0, 0], high_pass),
        ([low_pass[2]], low_pass),
        ([transition[2] / (2 * math.pi * 12.5), transition[2]], transition),
        (resonance(2.37, 0.91), resonance(3.35, 0.91)),
    ]
    return np.array([np.concatenate(signal.bilinear(b, a, SAMPLE_RATE)) for b, a in stages])


class WeightedVibration:
    """Weighs some vertical accelerations as they arrive, at any step, and sums their dose."""

    def __init__(self, channels: int) -> None:
        self._sections = vertical_weighting()
        self._filter = np.zeros((len(self._sections), channels, 2))
        self._last: tuple[np.ndarray, np.ndarray] | None = None
        self._origin = 0.0
        self._count = 0
        self._squares, self._fourths = np.zeros(channels), np.zeros(channels)

    def add(self, time: np.ndarray, accelerations: np.ndarray) -> None:
        """Take the next samples, a row for each channel."""
        if self._last is None:
            self._origin = time[0]
        else:
            time, accelerations = np.append(self._last[0], time), np.hstack([self._last[1], accelerations])
        self._last = time[-1:], accelerations[:, -1:]
        due = math.floor((time[-1] - self._origin) * SAMPLE_RATE + 1e-6) + 1
        if due > self._count:
            grid = self._origin + np.arange(self._count, due) / SAMPLE_RATE
            samples = np.array([np.interp(grid, time, channel) for channel in accelerations])
            weighted, self._filter = signal.sosfilt(self._sections, samples, zi=self._filter)
            squared = weighted**2
            self._squares += squared.sum(axis=1)
            self._fourths += (squared**2).sum(axis=1)
            self._count = due

    @property
    def rms(self) -> np.ndarray:
        return np.sqrt(self._squares / max(self._count, 1))

    @property
    def vdv(self) -> np.ndarray:
        """The vibration dose value, in m/s^1.75."""
        return (self._fourths / SAMPLE_RATE) ** 0.25
