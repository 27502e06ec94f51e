"""What the two executors share: how an operation is done in Python, and what a bad status means."""

from __future__ import annotations

import enum
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from .. import pulse as beat
from ..plan import Call, Checks, Get, Op, Plan, Set, SetSlopes, Step, Transfer
from ..slaves.base import WARNING
from ..store import Store
from ..timing import Timing


class Halt(enum.IntEnum):
    """Why a batch of steps ended. The values are shared with loop.c."""

    DONE = 0
    WATCHED = 1  # a watched slot left its range; the row is recorded
    NONFINITE = 2  # the row is not recorded
    ENDED = 3  # an FMU ended the run at the end of the step; the row is recorded
    CUT = 4  # an FMU ended the run within the step; the row is not recorded


class Executor(ABC):
    """Runs plans on a store, and appends the slots of `row` to `ring` after each step. The clock is in `pulse`."""

    name: str

    def __init__(
        self,
        instances: Iterable[str],
        store: Store,
        timing: Timing,
        row: Sequence[int],
        ring: np.ndarray,
        pulse: np.ndarray,
        threads: int | None = None,
    ) -> None:
        self.store, self.timing, self.ring, self.pulse = store, timing, ring, pulse
        self.row = np.array(row, np.int64)
        self.narrowed = list(row) != list(range(len(row)))
        self.ended_by: str | None = None
        self.most_threads, self.threads = threads, 1
        self._index = {name: i for i, name in enumerate(instances)}
        self.watch(Checks())

    @property
    def tick(self) -> int:
        return int(self.pulse[beat.TICK])

    @abstractmethod
    def watch(self, checks: Checks) -> None:
        """Replace the checks made after each step."""

    @abstractmethod
    def load(self, plan: Plan) -> Any:
        """A plan, made ready to run."""

    @abstractmethod
    def run(self, program: Any, steps: int) -> Halt:
        """Take steps: do the operations, advance the clock, check and record."""

    @abstractmethod
    def attempt(self, program: Any) -> Halt:
        """Do the operations of one step, and nothing else."""

    def close(self) -> None:  # noqa: B027
        """End any threads."""

    def note(self, instance: str | None, activity: str = "loading") -> None:
        """Say in the pulse which instance is about to be called, or that none is."""
        self.pulse[beat.WHERE] = beat.IN_MASTER if instance is None else beat.place(self._index[instance], activity)
        self.pulse[beat.BEAT] += 1

    def _where(self, op: Op) -> int:
        if not isinstance(op, Transfer | Step):
            return beat.IN_MASTER
        activity = (
            "stepping" if isinstance(op, Step) else "getting outputs" if isinstance(op, Get) else "setting inputs"
        )
        return beat.place(self._index[op.slave.name], activity)

    def _native(self, op: Transfer | Step) -> int:
        """The address of the C function that does an operation directly, or 0."""
        native = op.slave.native
        if native is None or (isinstance(op, Transfer) and op.type != "Float64"):
            return 0
        return {Get: native.get, Set: native.set, SetSlopes: native.set_slopes, Step: native.step}[type(op)]

    def _through_python(self, op: Op, plan: Plan) -> Callable[[], Halt | None]:
        """An operation done through the Slave interface, which every kind of slave and every type can use."""
        store, seconds = self.store, self.timing.seconds
        match op:
            case Get():
                return lambda: store.put(op.type, op.first, op.slave.get(op.type, op.references, op.count))
            case Set():
                return lambda: op.slave.set(op.type, op.references, store.take(op.type, op.first, op.count))
            case SetSlopes():
                return lambda: op.slave.set_slopes(op.references, store.take(op.type, op.first, op.count))
            case Step():
                return lambda: self._ending(op, plan, op.slave.step(seconds(self.tick + op.offset), seconds(op.ticks)))
            case Call():
                return lambda: op.function(seconds(self.tick))
        raise TypeError(op)

    def _judge(self, op: Transfer | Step, plan: Plan, status: int, reached: float | None = None) -> Halt | None:
        """The outcome of a direct call that did not simply return OK. `reached` is set if FMI 3 asked to end."""
        assert op.slave.native
        fmi = op.slave.native.fmi
        if not 0 <= status <= WARNING + (reached is not None):
            real = "Float64" if fmi == 3 else "Real"
            function = {Get: f"Get{real}", Set: f"Set{real}", SetSlopes: "SetRealInputDerivatives", Step: "DoStep"}
            reached = op.slave.judge(f"fmi{fmi}{function[type(op)]}", status)
        return self._ending(op, plan, reached) if isinstance(op, Step) else None

    def _ending(self, op: Step, plan: Plan, reached: float | None) -> Halt | None:
        if reached is None:
            return None
        self.ended_by = op.slave.name
        end = self.timing.seconds(self.tick + plan.ticks + self.timing.ahead[op.slave.name])
        return Halt.ENDED if reached >= end - 1e-6 * self.timing.seconds(op.ticks) else Halt.CUT
