"""Whole-body vibration as ISO 2631-1 measures it."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from .weighting import Filter

# Each axis of a seated person, with its weighting and its multiplier for comfort.
AXES = {
    "x": ("Wd", 1.0),
    "y": ("Wd", 1.0),
    "z": ("Wk", 1.0),
    "roll": ("We", 0.63),
    "pitch": ("We", 0.4),
    "yaw": ("We", 0.2),
}
# The likely reactions to a total value in m/s2. They overlap.
BANDS = {
    "not uncomfortable": (0, 0.315),
    "a little uncomfortable": (0.315, 0.63),
    "fairly uncomfortable": (0.5, 1),
    "uncomfortable": (0.8, 1.6),
    "very uncomfortable": (1.25, 2.5),
    "extremely uncomfortable": (2, math.inf),
}
RUNNING_TIME = 1.0  # s, of the running RMS
STILL = 1e-9  # m/s2: below this an RMS is rounding error, and has no crest factor


class Meter:
    """Weighs accelerations as they arrive, evenly sampled at `rate`, and measures every `stride`th weighted sample.

    `levers` has a row for each place measured, which makes its acceleration from the channels. The weighting is linear,
    so only the channels are filtered, however many places there are. Each measure has a value for each place.
    """

    def __init__(self, weighting: str, rate: float, levers: np.ndarray | None = None, stride: int = 1) -> None:
        self._levers = np.eye(1) if levers is None else levers
        places, channels = self._levers.shape
        self._filter = Filter(weighting, channels, rate, stride)
        self._interval = stride / rate
        self._count = 0
        self._squares, self._fourths, self._highest, self._worst_second = np.zeros((4, places))
        self._last_second = np.zeros((places, max(round(RUNNING_TIME / self._interval), 1)))

    def settle(self, accelerations: np.ndarray) -> None:
        """Take samples from before the measurement, which count only for the filter's state."""
        self._filter(accelerations)

    def add(self, accelerations: np.ndarray) -> None:
        """Take the next samples, a row for each channel."""
        weighted = self._filter(accelerations)
        if not (count := weighted.shape[1]):
            return
        squared = np.einsum("pc,ct->pt", self._levers, weighted)  # not a matrix product, which would start threads
        squared *= squared
        sums = np.concatenate([self._last_second, squared], axis=1)
        window = self._last_second.shape[1]
        self._last_second = sums[:, -window:].copy()
        sums.cumsum(axis=1, out=sums)
        self._count += count
        self._squares += sums[:, -1] - sums[:, window - 1]
        self._fourths += np.einsum("pt,pt->p", squared, squared)
        self._highest = np.maximum(self._highest, squared.max(axis=1))
        self._worst_second = np.maximum(self._worst_second, (sums[:, window:] - sums[:, :count]).max(axis=1) / window)

    @property
    def duration(self) -> float:
        return self._count * self._interval

    @property
    def wrms(self) -> np.ndarray:
        return np.sqrt(self._squares / max(self._count, 1))

    @property
    def vdv(self) -> np.ndarray:
        """The vibration dose value, in m/s^1.75."""
        return (self._fourths * self._interval) ** 0.25

    @property
    def evdv(self) -> np.ndarray:
        return estimated_dose(self.wrms, self.duration)

    @property
    def mtvv(self) -> np.ndarray:
        """The maximum transient vibration value: the largest running RMS."""
        return np.sqrt(self._worst_second)

    @property
    def crest_factor(self) -> np.ndarray:
        return np.sqrt(self._highest) / np.where(self.wrms > STILL, self.wrms, np.nan)

    @property
    def msdv(self) -> np.ndarray:
        """Under Wf, the motion sickness dose value, in m/s^1.5."""
        return self.wrms * math.sqrt(self.duration)


def estimated_dose(wrms: np.ndarray, duration: float) -> np.ndarray:
    """The dose of steady vibration with this weighted RMS."""
    return 1.4 * wrms * duration**0.25


def measures(
    meters: Mapping[str, Meter], sickness: Meter | None, places: Mapping[str, np.ndarray] | None = None
) -> dict[str, np.ndarray]:
    """Every measure by name, from the meters of some AXES and a vertical one under Wf.

    Where axes share a meter, `places` says which of its places are each one's.
    """

    def read(measure: str, axis: str) -> np.ndarray:
        return getattr(meters[axis], measure)[(places or {}).get(axis, slice(None))]

    found = {f"wrms_{axis}": read("wrms", axis) for axis in AXES if axis in meters}
    found["wrms_total"] = np.sqrt(sum((AXES[axis][1] * read("wrms", axis)) ** 2 for axis in meters))
    for measure in ("vdv", "evdv", "mtvv", "crest_factor"):
        found |= {f"{measure}_{axis}": read(measure, axis) for axis in "xyz" if axis in meters}
    return found | ({"msdv_z": sickness.msdv} if sickness else {})


def bands(total: float) -> list[str]:
    """The one or two bands that a total value lies in, the milder first."""
    return [name for name, (low, high) in BANDS.items() if low <= total < high]
