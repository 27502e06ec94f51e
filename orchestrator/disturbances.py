"""Changes to a signal on its way into an FMU.

Each depends only on time and the signal's past, so a step that is rolled back and repeated sees the same thing.
"""

from __future__ import annotations

import collections
import math

import numpy as np

from .layout import Layout
from .slopes import Slopes
from .store import Store
from .wiring import BoundEvent

_NOISE_BLOCK = 1024


class Disturbance:
    """An event in force. Called with the time at the start of a step, it alters its inputs' slots."""

    def __init__(self, bound: BoundEvent, layout: Layout, slopes: Slopes, store: Store, step: float) -> None:
        self.instance = bound.targets[0].instance
        self._bound = bound
        self._store = store
        self._step = step
        self._slots = np.array([layout.taken[target] for target in bound.targets])
        additive = bound.event.action in ("bias", "noise")
        self._flattened = [slopes.targets[t] for t in bound.targets if t in slopes.targets and not additive]
        self._past: collections.deque[tuple[float, np.ndarray]] = collections.deque()
        self._drawn: tuple[int, np.ndarray] | None = None
        self._act = getattr(self, f"_{bound.event.action}")

    def __call__(self, time: float) -> None:
        self._act(time)
        if self._flattened:
            self._store.values[self._flattened] = 0

    def _override(self, _time: float) -> None:
        for target, slot, value in zip(self._bound.targets, self._slots, self._bound.values, strict=True):
            self._store.put(target.variable.type, slot, [value])

    def _bias(self, _time: float) -> None:
        self._store.values[self._slots] += self._bound.values

    def _noise(self, time: float) -> None:
        block, row = divmod(math.floor(time / self._step + 1e-6), _NOISE_BLOCK)
        if self._drawn is None or self._drawn[0] != block:
            # The target is part of the seed, so that two sensors left on one seed do not err in unison.
            seed = [self._bound.event.seed, block % 2**63, *str(self._bound.targets[0]).encode()]
            draws = np.random.default_rng(seed).standard_normal((_NOISE_BLOCK, len(self._slots)))
            self._drawn = block, draws * self._bound.values
        self._store.values[self._slots] += self._drawn[1][row]

    def _freeze(self, time: float) -> None:
        if not self._past or self._past[0][0] >= time:
            self._note(time)
        self._store.values[self._slots] = self._past[0][1]

    def _delay(self, time: float) -> None:
        """Until the delay has passed once, the value from when it began holds."""
        self._note(time)
        wanted = time - self._bound.values[0] + 1e-6 * self._step
        while len(self._past) > 1 and self._past[1][0] <= wanted:
            self._past.popleft()
        self._store.values[self._slots] = self._past[0][1]

    def _note(self, time: float) -> None:
        while self._past and self._past[-1][0] >= time:
            self._past.pop()
        self._past.append((time, self._store.values[self._slots]))
