"""Gauss-Seidel with a step that halves and doubles; the run's step is the longest.

The error estimate is how far each connected output ends up from what was assumed of it over the step, against
`tolerance` times (1 + its largest magnitude so far). A step that misses is rolled back and repeated shorter. Every FMU
must be able to roll back and to vary its step.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..errors import InputError
from ..executors.base import Halt
from ..plan import Plan
from ..slopes import is_smooth
from ..timing import Timing
from ..wiring import Wiring
from .base import Algorithm
from .gauss_seidel import sweep

TOLERANCE = 1e-3
HALVINGS = 12
SAFETY = 0.8


class Adaptive(Algorithm):
    divisions = 2**HALVINGS
    rolls_back = True

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        network = self.network
        links = [link for link in network.wiring.links if is_smooth(link)]
        held = {link.source for link in links if link.target not in network.slopes.targets}
        sources = list(dict.fromkeys(link.source for link in links))
        self._slots = np.array([network.layout.given[source] for source in sources], int)
        self._sloped = np.array([i for i, source in enumerate(sources) if source not in held], int)
        self._slopes = np.array([network.slopes.sources[sources[i]].slope for i in self._sloped], int)
        self._order = 1 if held else 2
        self._peaks = np.zeros(len(sources))
        self._level = 0
        self._warned = False

    @classmethod
    def review(cls, wiring: Wiring, timing: Timing) -> list[str]:
        problems = []
        for name, component in wiring.components.items():
            if not component.can_roll_back:
                problems.append(f"{name} cannot roll back (canGetAndSetFMUstate is off)")
            if not component.can_vary_step:
                problems.append(f"{name} has a fixed step (canHandleVariableCommunicationStepSize is off)")
            elif timing.own[name] != timing.step:
                problems.append(f"{name} was given a step of its own")
        if problems:
            raise InputError(*(f"The algorithm `adaptive` cannot apply: {p}. Use `gauss-seidel`." for p in problems))
        return super().review(wiring, timing)

    def prepare(self) -> None:
        self._programs: dict[int, tuple[Any, Any]] = {}

    def _for_step(self, ticks: int) -> tuple[Any, Any]:
        """The programs that try a step of this length, and that accept it."""
        if ticks not in self._programs:
            ops = [*self.network.feed(), *(op for ops in sweep(self.network, ticks).values() for op in ops)]
            self._programs[ticks] = self.executor.load(Plan(ops, ticks)), self.executor.load(Plan([], ticks))
        return self._programs[ticks]

    def advance(self, steps: int, until: int) -> Halt:
        for _ in range(steps):
            if self.executor.tick >= until:
                break
            if halt := self._step():
                return halt
        return Halt.DONE

    def _step(self) -> Halt:
        values = self.network.store.values
        before = values.copy()
        self.each_slave(self.network.slaves, "save")
        while True:
            ticks = self.timing.step >> self._level
            attempt, accept = self._for_step(ticks)
            if (ending := self.executor.attempt(attempt)) is Halt.CUT:
                return ending
            error = self._error(before, values, self.timing.seconds(ticks))
            if ending or error <= 1 or self._level == HALVINGS:
                break
            self._level = min(self._level + math.ceil(math.log2(min(error, 1e3)) / self._order), HALVINGS)
            self.each_slave(self.network.slaves, "restore")
            values[:] = before
        # The very first step has no slopes to go on, so it may miss without anything being amiss.
        if error > 1 and not ending and not self._warned and self.executor.tick > self.timing.start:
            self._warned = True
            self.notify(
                f"At t = {before[0]:.9g} s the tolerance was missed at the shortest step, 1/{self.divisions} of the "
                "run's. A signal may jump there; otherwise shorten the run's step."
            )
        self._peaks = np.fmax(self._peaks, np.abs(values[self._slots]))
        halt = self.executor.run(accept, 1)
        # A step doubles only where the longer one would have begun, so that all land on the run's grid.
        aligned = (self.executor.tick - self.timing.start) % (2 * ticks) == 0
        if self._level and aligned and error * 2**self._order < SAFETY:
            self._level -= 1
        return halt if halt is Halt.NONFINITE else ending or halt

    def _error(self, before: np.ndarray, after: np.ndarray, seconds: float) -> float:
        assumed = before[self._slots]
        scale = 1 + np.fmax(self._peaks, np.abs(assumed))
        assumed[self._sloped] += seconds * before[self._slopes]
        error = float(np.max(np.abs(after[self._slots] - assumed) / scale, initial=0)) / (self.tolerance or TOLERANCE)
        return math.inf if math.isnan(error) else error
