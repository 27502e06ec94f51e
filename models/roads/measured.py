"""Puts a measured road under the wheels, so that the tram starts level and a hill becomes a grade."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .banded import smoothed
from .surface import BLEND

FINEST = 0.01  # m between points; closer ones are averaged
MOST_RISE = 0.5  # m. The plant takes road height as a small displacement, so more than this is a hill.
HILL_LENGTH = 15.0  # m of smoothing, which parts hills from unevenness at the longest wave of ISO 8608, 91 m


class Levelled(NamedTuple):
    """Rows of distance and the left and right heights; and distances and heights of the hills, if there are any."""

    rows: np.ndarray
    hills: tuple[np.ndarray, np.ndarray] | None


def levelled(profile: np.ndarray, begin: float, end: float) -> Levelled:
    """The part of a profile between two distances, at height zero before it and at its last height after it."""
    s, *tracks = _averaged(profile).T
    begin, end = max(begin, s[0]), min(end, s[-1])
    ramp = np.linspace(0, BLEND, 26)
    at = np.unique(np.clip(np.concatenate([s, begin + ramp, end - ramp]), begin, end))
    left, right = (np.interp(at, s, track) for track in tracks)
    middle, tilt = (left + right - left[0] - right[0]) / 2, (left - right) / 2
    # What the road leans by at each end sets in gently, while all that is on top of that stays as measured.
    fade_in, fade_out = (np.sin(np.pi / 2 * np.clip(way / BLEND, 0, 1)) ** 2 for way in (at - begin, end - at))
    tilt = tilt - tilt[0] * (1 - fade_in)
    tilt = tilt - tilt[-1] * (1 - fade_out) * fade_in

    hills = None
    if np.abs(middle).max() > MOST_RISE:
        grid = np.linspace(begin, end, int(end - begin) + 3)
        at, middle, tilt = _with_points(at, grid, middle, tilt)
        trend = smoothed(at, middle, grid, HILL_LENGTH)
        hills = grid, trend - trend[0]
        middle = middle - np.interp(at, *hills)
    return Levelled(np.column_stack([at, middle + tilt, middle - tilt]), hills)


def _with_points(at: np.ndarray, more: np.ndarray, *columns: np.ndarray) -> list[np.ndarray]:
    every = np.union1d(at, more)
    return [every, *(np.interp(every, at, column) for column in columns)]


def _averaged(profile: np.ndarray) -> np.ndarray:
    """With one row for each cell of FINEST. Two rows at one distance are a step, which takes a millimetre."""
    profile = profile.copy()
    profile[1:, 0] += 1e-3 * (np.diff(profile[:, 0]) == 0)
    profile[:, 0] = np.maximum.accumulate(profile[:, 0])
    if np.median(np.diff(profile[:, 0])) > 0.9 * FINEST or len(profile) < 1000:
        return profile
    starts = np.flatnonzero(np.diff(profile[:, 0] // FINEST, prepend=-np.inf))
    return np.add.reduceat(profile, starts) / np.diff(starts, append=len(profile))[:, None]
