"""A speed plan for a whole route, within limits on speed, acceleration and jerk.

The fastest plan with bounded acceleration is found first. A moving average over time then bounds its jerk, and keeps
its acceleration and the distance between stops. Each slow zone is widened by what that average can blur.

The average looks only backwards, so the plan can be made to learn of a zone on the way: up to that place, it is the
same whatever the zone's speed.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..model import Table

PLAN = Table("plan", ("time", "distance", "speed", "acceleration", "end"))
CELL = 0.25
TICK = 0.05
ENDLESS = 1e18  # s, the `end` of a plan that has none


class Zone(NamedTuple):
    """A stretch of the route with a speed limit, which the unsmoothed plan heeds from `known` on."""

    begin: float
    end: float
    speed: float
    known: float = -math.inf


class Halt(NamedTuple):
    distance: float
    dwell: float


class Limits(NamedTuple):
    """Limits on acceleration and jerk, and the distances that follow from them."""

    acceleration: float
    jerk: float

    @property
    def window(self) -> int:
        """Ticks in the moving average."""
        return math.ceil(2 * self.acceleration / self.jerk / TICK)

    def margin(self, speed: float) -> float:
        """How far the smoothed plan may be from the unsmoothed one, where that has this speed."""
        blur = (self.window + 2) * TICK
        return speed * blur / 2 + self.acceleration * blur**2 / 6 + CELL

    def reach(self, speed: float, distance: float) -> float:
        """The highest speed that can be held on one side of a distance, with `speed` held on the other."""
        gain = self.acceleration * (self.margin(1) - self.margin(0))
        room = 2 * self.acceleration * (distance - self.margin(speed) - self.margin(0) - 2 * CELL)
        return max(math.sqrt(max(gain**2 + speed**2 + room, 0)) - gain, speed)


def plan_rows(
    halts: Sequence[Halt], zones: Sequence[Zone], cruise: float, acceleration: float, jerk: float
) -> np.ndarray:
    """The plan from the first halt to the last, as a table whose jerk is constant between rows."""
    limits = Limits(acceleration, jerk)
    window = limits.window
    widened = [
        zone._replace(begin=zone.begin - margin, end=zone.end + margin)
        for zone in zones
        if zone.speed < cruise and (margin := limits.margin(zone.speed))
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


def without_end(rows: np.ndarray, beyond: float) -> np.ndarray:
    """A plan that keeps for ever the top speed that it has beyond some distance."""
    _, distance, speed, _, _ = rows.T
    last = int(np.where(distance >= beyond, speed.round(9), -1).argmax())
    rows = np.vstack([rows[: last + 1], rows[last] + [1, speed[last], 0, 0, 0]])
    rows[-2:, PLAN.columns.index("acceleration")] = 0
    rows[:, PLAN.columns.index("end")] = ENDLESS
    return rows


def _leg(begin: float, end: float, zones: Sequence[Zone], cruise: float, acceleration: float) -> np.ndarray:
    """From rest to rest with bounded acceleration: the mean speed in each tick."""
    s = np.linspace(begin, end, max(math.ceil((end - begin) / CELL), 2) + 1)
    squared = np.full_like(s, cruise**2)
    braking = cruise**2 / (2 * acceleration)
    for zone in zones:
        if zone.end >= begin and zone.begin <= end:
            span = slice(*np.searchsorted(s, [max(zone.begin - braking, zone.known), zone.end]))
            ahead = np.maximum(zone.begin - s[span], 0)
            squared[span] = np.minimum(squared[span], zone.speed**2 + 2 * acceleration * ahead)
    gain = 2 * acceleration * (s - begin)
    squared = np.minimum(squared, np.minimum(gain, gain[-1] - gain))
    squared = np.minimum.accumulate(squared - gain) + gain
    # A zone that is learnt of too late is braked for as hard as the limit allows, and no harder.
    squared = np.maximum.accumulate(squared + gain) - gain
    squared[[0, -1]] = 0
    speed = np.sqrt(np.maximum(squared, 0))
    spans = 2 * np.diff(s) / (speed[:-1] + speed[1:])
    times = np.concatenate([[0], np.cumsum(spans)])

    ticks = np.minimum(np.arange(math.ceil(times[-1] / TICK) + 1) * TICK, times[-1])
    cell = np.minimum(np.searchsorted(times, ticks, side="right") - 1, len(spans) - 1)
    since = ticks - times[cell]
    return np.diff(s[cell] + speed[cell] * since + (np.diff(speed) / spans)[cell] * since**2 / 2) / TICK
