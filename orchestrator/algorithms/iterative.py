"""Instances that feed each other repeat each step until their inputs equal their outputs at its end.

This solves algebraic loops whatever their gain. First order. With extrapolation, which here interpolates, it is second
order, and stable at steps where Jacobi and Gauss-Seidel diverge. FMUs in a loop must be able to roll back.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import fixed_point
from ..dependencies import instance_groups
from ..errors import InputError
from ..executors.base import Halt
from ..plan import Op, Plan
from ..timing import Timing
from ..variables import REALS
from ..wiring import Link, Wiring
from .base import Algorithm, period
from .gauss_seidel import sweep

TOLERANCE = 1e-9


@dataclass
class Loop:
    """Instances that are iterated together. `slots` are the outputs that close the loop, which are guessed."""

    names: list[str]
    slots: list[int]
    labels: list[str]
    before: Any
    program: Any


class _Stop(Exception):
    """An FMU ended the run in the middle of an iteration."""


class Iterative(Algorithm):
    rolls_back = True

    @classmethod
    def review(cls, wiring: Wiring, timing: Timing) -> list[str]:
        problems = []
        for name in (name for group in instance_groups(wiring) if _closing(wiring, group) for name in group):
            if not wiring.components[name].can_roll_back:
                problems.append(f"{name} is in a loop and cannot roll back (canGetAndSetFMUstate is off)")
            elif period(timing, name) > 1:
                problems.append(f"{name} is in a loop and has a longer step than the run")
        if problems:
            raise InputError(*(f"The algorithm `iterative` cannot apply: {p}. Use `gauss-seidel`." for p in problems))
        return []

    def prepare(self) -> None:
        network, ticks = self.network, self.timing.step
        once = sweep(network, ticks)
        self._stages: list[Any] = [self._load(network.feed())]
        for group in instance_groups(network.wiring):
            closing = {network.layout.given[link.source]: str(link) for link in _closing(network.wiring, group)}
            if not closing:
                self._stages.append(self._load([op for name in group for op in once[name]]))
                continue
            before = [op for name in group for op in network.remember(name)]
            ops = [op for name in group for op in network.differentiate(name, ticks)]
            for name in group:
                ops += [*network.gather(name, lambda _: ticks), *network.send(name), *network.step(name, 0, ticks)]
                ops += [*network.receive(name), *network.differentiate(name, ticks)]
            self._stages.append(Loop(group, list(closing), list(closing.values()), self._load(before), self._load(ops)))
        self._commit = self._load([])

    def _load(self, ops: list[Op]) -> Any:
        return self.executor.load(Plan(ops, self.timing.step))

    def advance(self, steps: int, until: int) -> Halt:
        for _ in range(min(steps, (until - self.executor.tick) // self.timing.step)):
            ending = Halt.DONE
            for stage in self._stages:
                ending = max(ending, self._iterate(stage) if isinstance(stage, Loop) else self.executor.attempt(stage))
                if ending is Halt.CUT:
                    return ending
            halt = self.executor.run(self._commit, 1)
            if halt or ending:
                return halt if halt is Halt.NONFINITE else ending or halt
        return Halt.DONE

    def _iterate(self, loop: Loop) -> Halt:
        values = self.network.store.values
        self.executor.attempt(loop.before)
        self.each_slave(loop.names, "save")
        halts: list[Halt] = []

        def once_more(guess: np.ndarray) -> np.ndarray:
            if halts:
                self.each_slave(loop.names, "restore")
            values[loop.slots] = guess
            halts.append(self.executor.attempt(loop.program))
            if halts[-1] or (len(halts) == 1 and not np.isfinite(values[loop.slots]).all()):
                raise _Stop
            return values[loop.slots]

        time = self.timing.seconds(self.executor.tick + self.timing.step)
        try:
            fixed_point.solve(once_more, values[loop.slots], self.tolerance or TOLERANCE, loop.labels, time)
        except _Stop:
            return halts[-1]
        return Halt.DONE


def _closing(wiring: Wiring, group: list[str]) -> list[Link]:
    """The real links within a group that run against its stepping order."""
    place = {name: i for i, name in enumerate(group)}
    return [
        link
        for link in wiring.links
        if link.source.variable.type in REALS
        and link.target.variable.causality == "input"
        and place.get(link.source.instance, -1) >= place.get(link.target.instance, len(group))
    ]
