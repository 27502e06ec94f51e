"""A speed plan for a whole route, within limits on speed, acceleration and jerk.

The fastest plan with bounded acceleration is found first. A moving average over time then bounds its jerk, and keeps
its acceleration and the distance between stops. Each slow zone is widened by what that average can blur.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .model import Table

PLAN = Table("plan", ("time", "distance", "speed", "acceleration", "end"))
CELL = 0.25
TICK = 0.05


class Zone(NamedTuple):
    """A stretch of the route with a speed limit."""

    begin: float
    end: float
    speed: float


class Halt(NamedTuple):
    distance: float
    dwell: float


def plan_rows(
    halts: Sequence[Halt], zones: Sequence[Zone], cruise: float, acceleration: float, jerk: float
) -> np.ndarray:
    """The plan from the first halt to the last, as a table whose jerk is constant between rows."""
    window = math.ceil(2 * acceleration / jerk / TICK)
    blur = (window + 2) * TICK
    widened = [
        Zone(zone.begin - margin, zone.end + margin, zone.speed)
        for zone in zones
        if zone.speed < cruise and (margin := zone.speed * blur / 2 + acceleration * blur**2 / 6 + CELL)
    ]
    parts = [np.zeros(2)]
    for here, there in itertools.pairwise(halts):
        leg = _leg(here.distance, there.distance, widened, cruise, acceleration)
        parts += [np.convolve(leg, np.ones(window) / window), np.zeros(math.ceil(there.dwell / TICK) + 2)]
    # These are the control points of a quadratic B-spline of speed, which keeps every bound that they keep.
    points = np.concatenate(parts)
    travelled = np.cumsum(np.convolve(points, np.array([1, 4, 1]) * TICK / 6, "valid"))
    time = np.arange(len(points) - 1) * TICK
    distance = halts[0].distance + np.concatenate([[0], travelled])
    speed = (points[:-1] + points[1:]) / 2
    return np.column_stack([time, distance, speed, np.diff(points) / TICK, np.full_like(time, time[-1])])


def _leg(begin: float, end: float, zones: Sequence[Zone], cruise: float, acceleration: float) -> np.ndarray:
    """From rest to rest with bounded acceleration: the mean speed in each tick."""
    s = np.linspace(begin, end, max(math.ceil((end - begin) / CELL), 2) + 1)
    squared = np.full_like(s, cruise**2)
    for zone in zones:
        if zone.end >= begin and zone.begin <= end:
            span = slice(*np.searchsorted(s, [zone.begin, zone.end]))
            squared[span] = np.minimum(squared[span], zone.speed**2)
    squared[[0, -1]] = 0
    gain = 2 * acceleration * (s - begin)
    squared = np.minimum.accumulate(squared - gain) + gain
    squared = np.minimum.accumulate((squared + gain)[::-1])[::-1] - gain
    speed = np.sqrt(np.maximum(squared, 0))
    spans = 2 * np.diff(s) / (speed[:-1] + speed[1:])
    times = np.concatenate([[0], np.cumsum(spans)])

    ticks = np.minimum(np.arange(math.ceil(times[-1] / TICK) + 1) * TICK, times[-1])
    cell = np.minimum(np.searchsorted(times, ticks, side="right") - 1, len(spans) - 1)
    since = ticks - times[cell]
    return np.diff(s[cell] + speed[cell] * since + (np.diff(speed) / spans)[cell] * since**2 / 2) / TICK
