"""What an algorithm is: it writes plans, and decides which to run."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable

from ..dependencies import link_groups
from ..executors.base import Executor, Halt
from ..network import Network
from ..plan import Op, Plan
from ..timing import Timing
from ..wiring import Wiring


class Algorithm(ABC):
    """`divisions` is how finely it may split the run's step, and `rolls_back` whether it restores FMU states."""

    divisions = 1
    rolls_back = False

    def __init__(
        self, network: Network, executor: Executor, tolerance: float | None, notify: Callable[[str], None]
    ) -> None:
        self.network = network
        self.executor = executor
        self.timing = network.timing
        self.tolerance = tolerance
        self.notify = notify

    @classmethod
    def review(cls, wiring: Wiring, timing: Timing) -> list[str]:
        """Notices about a system, before it runs; InputError if the algorithm cannot apply to it."""
        return [
            f"The algebraic loop {', '.join(map(str, links[:4]))}{', ...' if links[4:] else ''} is broken by a "
            "delay of one step, which diverges if its gain is above 1. The algorithm `iterative` solves it."
            for links, is_loop in link_groups(wiring, initial=False)
            if is_loop
        ]

    @abstractmethod
    def prepare(self) -> None:
        """Write the plans. Called again whenever an event changes the network."""

    @abstractmethod
    def advance(self, steps: int, until: int) -> Halt:
        """Take up to `steps` steps, without passing the tick `until`, which lies on the grid of the run's step."""

    def each_slave(self, names: Iterable[str], method: str) -> None:
        """Save or restore some instances."""
        for name in names:
            self.executor.note(name, "saving state")
            getattr(self.network.slaves[name], method)()
        self.executor.note(None)


class FixedStep(Algorithm):
    """An algorithm that is one plan, repeated."""

    @abstractmethod
    def operations(self) -> list[Op]: ...

    def prepare(self) -> None:
        self._program = self.executor.load(Plan([*self.network.feed(), *self.operations()], self.timing.step))

    def advance(self, steps: int, until: int) -> Halt:
        return self.executor.run(self._program, min(steps, (until - self.executor.tick) // self.timing.step))


def period(timing: Timing, name: str) -> int:
    """How many of the run's steps one step of an instance spans."""
    return max(timing.own[name] // timing.step, 1)


def scheduled(ops: Iterable[Op], every: int, phase: int) -> list[Op]:
    return [dataclasses.replace(op, every=every, phase=phase) for op in ops]


def finish_step(network: Network, name: str, ticks: int) -> list[Op]:
    """Step an instance and read it, in the last of the run's steps that its own step spans.

    So a slow instance's outputs appear when they are due, and never ahead of their time.
    """
    every = period(network.timing, name)
    ops = [
        *network.remember(name),
        *network.step(name, -(every - 1) * ticks, every * ticks),
        *network.receive(name),
        *network.differentiate(name, every * ticks),
    ]
    return [*(network.carry_forward(name, ticks) if every > 1 else []), *scheduled(ops, every, every - 1)]
