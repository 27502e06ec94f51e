"""Finds where a run's time goes by looking at its pulse now and then, which costs the run next to nothing."""

from __future__ import annotations

import collections
import threading
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from . import pulse as beat

INTERVAL = 1e-4


class Sampler:
    """Watches from a thread, until `report`."""

    def __init__(self, pulse: np.ndarray) -> None:
        self._pulse = pulse
        self._stepping: collections.Counter[int] = collections.Counter()
        self._otherwise: dict[int, float] = collections.defaultdict(float)
        self._samples = 0
        self._began = time.perf_counter()
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def _watch(self) -> None:
        last = self._began
        while not self._over.wait(INTERVAL):
            seen, now = self._pulse[: beat.SIZE].copy(), time.perf_counter()
            if seen[beat.STEPPING]:
                self._samples += 1
                self._stepping.update(beat.calls(seen) or [beat.IN_MASTER])
            else:
                self._otherwise[int(seen[beat.WHERE])] += now - last
            last = now

    def report(self, instances: Sequence[str], stepping_s: float) -> dict[str, Any]:
        """Seconds: for each FMU by activity, for the `master` between their calls, and in `total`."""
        self._over.set()
        self._thread.join()
        seconds = {where: stepping_s * count / self._samples for where, count in self._stepping.items()}
        fmus: dict[str, dict[str, float]] = {name: {} for name in instances}
        for where, spent in (*seconds.items(), *self._otherwise.items()):
            if where != beat.IN_MASTER:
                index, activity = beat.locate(where)
                fmus[instances[index]][activity] = fmus[instances[index]].get(activity, 0.0) + spent
        total = time.perf_counter() - self._began
        return {"fmus": fmus, "master": seconds.get(beat.IN_MASTER, 0.0), "total": total, "samples": self._samples}
