"""A step plan: a flat list of operations on one buffer of slots. Algorithms write plans and executors run them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from .slaves.base import Slave


@dataclass(frozen=True)
class Op:
    """An operation, done in each step whose number is `phase` modulo `every`."""

    every: int = field(default=1, kw_only=True)
    phase: int = field(default=0, kw_only=True)


@dataclass(frozen=True)
class Transfer(Op):
    """One FMI call for some variables of one type, whose `count` values lie from slot `first` on."""

    slave: Slave
    type: str
    references: tuple[int, ...]
    first: int
    count: int


class Get(Transfer):
    """Read values from an FMU."""


class Set(Transfer):
    """Write values to an FMU."""


class SetSlopes(Transfer):
    """Write the time derivatives of real inputs to an FMU."""


@dataclass(frozen=True)
class Step(Op):
    """Advance an FMU by `ticks`, starting `offset` ticks after the start of the plan's step."""

    slave: Slave
    offset: int
    ticks: int


@dataclass(frozen=True)
class Copy(Op):
    """values[first + i] = values[sources[i]], bit for bit."""

    first: int
    sources: Sequence[int]


@dataclass(frozen=True)
class Mix(Op):
    """values[targets[i]] = a[i] * values[p[i]] + b[i] * values[q[i]] + c[i], for terms (target, a, p, b, q, c).

    No term may read another term's target.
    """

    terms: Sequence[tuple[int, float, int, float, int, float]]


@dataclass(frozen=True)
class Call(Op):
    """Call Python with the time at the start of the step."""

    function: Callable[[float], None]


@dataclass(frozen=True)
class Fork(Op):
    """Chains of operations, by instance, that share no slot. An executor may run them side by side."""

    chains: Mapping[str, Sequence[Op]]


@dataclass(frozen=True)
class Plan:
    """The operations of one step of `ticks`."""

    ops: Sequence[Op]
    ticks: int

    def flat(self) -> Plan:
        """The same, with each fork's chains one after another."""
        chains = (chain for op in self.ops for chain in (op.chains.values() if isinstance(op, Fork) else [[op]]))
        return Plan([op for chain in chains for op in chain], self.ticks)


@dataclass(frozen=True)
class Checks:
    """What ends a batch of steps early: a slot in `finite` that is not, or a slot that leaves its range."""

    finite: range = range(0)
    slots: Sequence[int] = ()
    low: Sequence[float] = ()
    high: Sequence[float] = ()

    def arrays(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return np.array(self.slots, np.int64), np.array(self.low, float), np.array(self.high, float)


def merge_copies(given: Sequence[Op]) -> list[Op]:
    """Adjacent copies as one: most of their cost is per operation, not per value."""
    ops: list[Op] = []
    for op in given:
        last = ops[-1] if ops else None
        if (
            isinstance(op, Copy)
            and isinstance(last, Copy)
            and (op.every, op.phase, op.first) == (last.every, last.phase, last.first + len(last.sources))
        ):
            ops[-1] = Copy(last.first, [*last.sources, *op.sources], every=op.every, phase=op.phase)
        else:
            ops.append(op)
    return ops
