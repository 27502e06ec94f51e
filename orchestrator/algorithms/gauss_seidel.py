"""Instances step one after another, each on the newest values.

First order, or second with extrapolation. Only the connections that close a loop are delayed.
"""

from __future__ import annotations

import functools

from ..dependencies import instance_groups
from ..network import Network
from ..plan import Op
from .base import FixedStep, finish_step, period, scheduled


class GaussSeidel(FixedStep):
    def operations(self) -> list[Op]:
        return [op for ops in sweep(self.network, self.timing.step).values() for op in ops]


def sweep(network: Network, ticks: int) -> dict[str, list[Op]]:
    """Each instance's operations for a step of `ticks`, in stepping order."""
    done: dict[str, list[Op]] = {}

    def lead(every: int, source: str) -> int:
        return (every - (source not in done)) * ticks

    for group in instance_groups(network.wiring):
        for name in group:
            every = period(network.timing, name)
            inputs = [*network.gather(name, functools.partial(lead, every)), *network.send(name)]
            done[name] = [*scheduled(inputs, every, every - 1), *finish_step(network, name, ticks)]
    return done
