"""The executor that needs no compiler."""

from __future__ import annotations

import ctypes
import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..plan import Checks, Copy, Mix, Op, Plan, SetSlopes, Step, Transfer, merge_copies
from ..pulse import BEAT, IN_MASTER, ROWS, TICK, WHERE
from .base import Executor, Halt


@dataclass
class Program:
    """Each call returns something false unless it needs attention. `clocks` hold the steps' start times."""

    plan: Plan
    calls: list[tuple[int, Callable[[], Any], Op]] = field(default_factory=list)
    clocks: dict[int, ctypes.c_double] = field(default_factory=dict)


class PythonExecutor(Executor):
    """Calls through ctypes, with every argument made beforehand."""

    name = "python"

    def watch(self, checks: Checks) -> None:
        self._finite = self.store.values[checks.finite.start : checks.finite.stop]
        self._watched = list(zip(checks.slots, checks.low, checks.high, strict=True))

    def load(self, plan: Plan) -> Program:
        program = Program(plan)
        for op in merge_copies(plan.flat().ops):
            call = self._bind(op, program)
            program.calls.append((self._where(op), call if op.every == 1 else self._sometimes(call, op, plan), op))
        return program

    def _sometimes(self, call: Callable[[], Any], op: Op, plan: Plan) -> Callable[[], Any]:
        return lambda: (self.tick - self.timing.start) // plan.ticks % op.every == op.phase and call()

    def _bind(self, op: Op, program: Program) -> Callable[[], Any]:
        values = self.store.values
        if isinstance(op, Copy):
            sources, out = np.array(op.sources), values[op.first : op.first + len(op.sources)]
            return lambda: out.__setitem__(..., values[sources])
        if isinstance(op, Mix):
            targets, a, p, b, q, c = map(np.array, zip(*op.terms, strict=True))
            return lambda: values.__setitem__(targets, a * values[p] + b * values[q] + c)
        if not isinstance(op, Transfer | Step) or not (address := self._native(op)):
            return self._through_python(op, program.plan)
        native = op.slave.native
        assert native
        # With no declared argument types, ctypes passes these objects as they are, which is several times faster.
        function: Any = ctypes.cast(address, _Untyped)
        instance = ctypes.c_void_p(native.instance)
        if isinstance(op, Transfer):
            count = len(op.references)
            arguments = [(ctypes.c_uint * count)(*op.references), ctypes.c_size_t(count)]
            arguments += [(ctypes.c_int * count)(*[1] * count)] * isinstance(op, SetSlopes)
            arguments += [(ctypes.c_double * op.count).from_buffer(values.data, op.first * values.itemsize)]
            return functools.partial(function, instance, *arguments, *[ctypes.c_size_t(op.count)] * (native.fmi == 3))
        clock = program.clocks.setdefault(op.offset, ctypes.c_double())
        size = ctypes.c_double(self.timing.seconds(op.ticks))
        step = functools.partial(function, instance, clock, size, native.step_flag)
        if native.fmi < 3:
            return step
        event, ended, early, reached = ctypes.c_bool(), ctypes.c_bool(), ctypes.c_bool(), ctypes.c_double()
        flags = [ctypes.byref(flag) for flag in (event, ended, early, reached)]

        def step_fmi3() -> int | Halt | None:
            status = step(*flags)
            return self._judge(op, program.plan, status, reached.value) if ended else status

        return step_fmi3

    def attempt(self, program: Program) -> Halt:
        return self._steps(program, 1, commit=False)

    def run(self, program: Program, steps: int) -> Halt:
        return self._steps(program, steps, commit=True)

    def _steps(self, program: Program, steps: int, commit: bool) -> Halt:
        pulse, values = self.pulse.data, self.store.values.data
        ring, row = self.ring, self.store.values[: self.ring.shape[1]]
        tick, rows, ticks, rate, capacity = pulse[TICK], pulse[ROWS], program.plan.ticks, self.timing.rate, len(ring)
        clocks, calls, finite, watched = list(program.clocks.items()), program.calls, self._finite, self._watched
        halt = done = Halt.DONE
        narrowed = self.narrowed
        with np.errstate(all="ignore"):
            for _ in range(steps):
                pulse[BEAT] += 1
                for offset, clock in clocks:
                    clock.value = (tick + offset) / rate
                for pulse[WHERE], call, op in calls:
                    if outcome := call():
                        if not isinstance(outcome, Halt):
                            assert isinstance(op, Transfer | Step)
                            outcome = self._judge(op, program.plan, outcome)
                        if (halt := outcome or halt) is Halt.CUT:
                            break
                pulse[WHERE] = IN_MASTER
                if not commit or (halt and halt is Halt.CUT):
                    break
                pulse[TICK] = tick = tick + ticks
                values[0] = tick / rate  # type: ignore[call-overload]
                # The sum of squares is the quick test; it can overflow where every value is finite.
                if not math.isfinite(finite.dot(finite)) and not np.isfinite(finite).all():
                    return Halt.NONFINITE
                ring[rows % capacity] = self.store.values[self.row] if narrowed else row
                pulse[ROWS] = rows = rows + 1
                for slot, low, high in watched:
                    if values[slot] < low or values[slot] > high:
                        halt = halt or Halt.WATCHED
                if halt is not done:
                    break
        return halt


class _Untyped(ctypes._CFuncPtr):  # type: ignore[name-defined]
    _flags_ = ctypes._FUNCFLAG_CDECL  # type: ignore[attr-defined]
    _restype_ = ctypes.c_int
