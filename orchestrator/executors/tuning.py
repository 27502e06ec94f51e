"""Decides whether the chains of a fork are worth threads, by timing the run as it goes.

Results do not depend on it: a chain does the same on any thread.
"""

from __future__ import annotations

import enum
import os
import statistics
from collections.abc import Mapping

from ..pulse import MOST_THREADS

LEAST_STEP_SECONDS = 20e-6  # below this, meeting twice a step costs about what threads save
LEAST_BATCH_SECONDS = 5e-3  # a shorter batch says more of the clock than of the FMUs
LEAST_GAIN = 1.15
PROBE_STEPS, TRIAL_BATCHES = 8, 3
FIRST_PAUSE = 50  # batches, after which threads that did not pay are tried again


class Mode(enum.Enum):
    SERIAL = enum.auto()
    PROBING = enum.auto()  # each chain is timed
    THREADED = enum.auto()


class Tuner:
    """`lanes` maps each instance to its thread, while the `mode` is THREADED. `pinned` ones stay on the first."""

    def __init__(self, most: int | None, names: set[str], pinned: set[str]) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._most, self._pinned = min(most or cores, MOST_THREADS), pinned
        self._names = names
        self.mode = Mode.SERIAL
        self.lanes: dict[str, int] = {}
        self.costs: dict[str, float] = {}
        self._serial = 0.0
        self._paces: list[float] = []
        self._pause, self._waiting = FIRST_PAUSE, 0

    def hear(self, steps: int, seconds: float) -> None:
        """Take the time of a batch, and choose the mode of the next."""
        if self.mode is Mode.PROBING:
            if self._names <= self.costs.keys():  # an instance with a long step of its own may not have stepped yet
                self.lanes = self._shared_out()
                self._enter(Mode.THREADED if self.lanes else Mode.SERIAL)
            return
        if seconds < LEAST_BATCH_SECONDS or self._most == 1:
            return
        self._paces = [*self._paces[1 - TRIAL_BATCHES :], seconds / steps]
        self._waiting -= 1
        if len(self._paces) < TRIAL_BATCHES:
            return
        pace = statistics.median(self._paces)
        if self.mode is Mode.THREADED and pace > self._serial:
            self._enter(Mode.SERIAL)
        elif self.mode is Mode.SERIAL and pace > LEAST_STEP_SECONDS and self._waiting <= 0:
            self._serial, self.costs = pace, {}
            self._enter(Mode.PROBING)

    def _enter(self, mode: Mode) -> None:
        self.mode, self._paces = mode, []
        if mode is Mode.SERIAL:
            self._waiting, self._pause = self._pause, 2 * self._pause

    def _shared_out(self) -> dict[str, int]:
        """The fewest threads that gain about as much as more would; none if even those gain too little."""
        best: dict[str, int] = {}
        shortest = sum(self.costs.values())
        for count in range(2, min(self._most, len(self.costs)) + 1):
            lanes, longest = _balanced(self.costs, self._pinned, count)
            if longest * (1.02 if best else LEAST_GAIN) < shortest:
                best, shortest = lanes, longest
        return best


def _balanced(costs: Mapping[str, float], pinned: set[str], count: int) -> tuple[dict[str, int], float]:
    """Dearest first, each to the thread with least to do. Also the load of the busiest."""
    loads, lanes = [0.0] * count, {}
    for name in sorted(costs, key=lambda name: (name not in pinned, -costs[name])):
        lanes[name] = 0 if name in pinned else loads.index(min(loads))
        loads[lanes[name]] += costs[name]
    return lanes, max(loads)
