"""The executor whose loop is in C. What C cannot do itself, such as a string or a remote FMU, it asks of Python."""

from __future__ import annotations

import ctypes
import functools
import platform
import sys
from collections.abc import Callable
from ctypes import c_double, c_int, c_int64, c_void_p
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..cache import cached, digest
from ..plan import Checks, Copy, Mix, Op, Plan, SetSlopes, Step, Transfer
from ..toolchain import FLAGS, LIBRARY_SUFFIX, compile_library, compiler_key
from .base import Executor, Halt

SOURCE = Path(__file__).with_name("loop.c")
COPY, MIX, TRANSFER, TRANSFER3, SLOPES, STEP, STEP3, PYTHON = range(8)
_TERM = np.dtype([("target", "i8"), ("p", "i8"), ("q", "i8"), ("a", "f8"), ("b", "f8"), ("c", "f8")])
_Ask = ctypes.CFUNCTYPE(c_int, c_int64, c_int, c_int, c_double)


def _fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class _Op(ctypes.Structure):
    _fields_ = (
        *_fields(c_int64, "kind where every phase first count item_count offset flag"),
        ("size", c_double),
        *_fields(c_void_p, "function instance items orders"),
    )


class _Context(ctypes.Structure):
    _fields_ = (
        *_fields(c_void_p, "values ring pulse watched low high"),
        *_fields(c_int64, "watched_count finite_first finite_count width capacity start rate"),
    )


def loop_library() -> Path:
    """The compiled loop, from the cache. Raises CompileError where there is no working compiler."""
    name = f"loop{LIBRARY_SUFFIX}"
    key = digest(SOURCE.read_bytes(), sys.platform, platform.machine(), compiler_key(), *FLAGS)
    return cached("executor", key, lambda folder: compile_library(SOURCE, folder / name)) / name


@functools.cache
def _entry(library: Path) -> Any:
    function = ctypes.CDLL(str(library)).cotram_run
    function.argtypes = [c_void_p, c_void_p, c_int64, c_int64, c_int64, c_int, _Ask]
    return function


@dataclass
class Program:
    """A plan as C structures. `arrays` keeps alive what they point to."""

    plan: Plan
    ops: Any
    arrays: list[np.ndarray] = field(default_factory=list)
    in_python: dict[int, Callable[[], Halt | None]] = field(default_factory=dict)

    def keep(self, items: Any, dtype: Any) -> int:
        self.arrays.append(np.array(items, dtype))
        return self.arrays[-1].ctypes.data


class CompiledExecutor(Executor):
    """Hands whole batches of steps to loop.c."""

    name = "compiled"

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._run = _entry(loop_library())
        self._ask = _Ask(self._answer)
        self._program = Program(Plan([], 0), None)
        self._error: BaseException | None = None

    def watch(self, checks: Checks) -> None:
        self._arrays = self.store.values, self.ring, self.pulse, *checks.arrays()
        capacity, width = self.ring.shape
        counts = len(checks.slots), checks.finite.start, len(checks.finite), width, capacity
        addresses = (array.ctypes.data for array in self._arrays)
        self._context = _Context(*addresses, *counts, self.timing.start, self.timing.rate)

    def load(self, plan: Plan) -> Program:
        program = Program(plan, (_Op * len(plan.ops))())
        for i, op in enumerate(plan.ops):
            fields = self._describe(op, program)
            if fields["kind"] == PYTHON:
                program.in_python[i] = self._through_python(op, plan)
            program.ops[i] = _Op(where=self._where(op), every=op.every, phase=op.phase, **fields)
        return program

    def _describe(self, op: Op, program: Program) -> dict[str, Any]:
        if isinstance(op, Copy):
            items = program.keep(op.sources, np.int64)
            return {"kind": COPY, "first": op.first, "item_count": len(op.sources), "items": items}
        if isinstance(op, Mix):
            terms = [(target, p, q, a, b, c) for target, a, p, b, q, c in op.terms]
            return {"kind": MIX, "item_count": len(terms), "items": program.keep(terms, _TERM)}
        if not isinstance(op, Transfer | Step) or not (address := self._native(op)):
            return {"kind": PYTHON}
        native = op.slave.native
        assert native
        call = {"function": address, "instance": native.instance}
        if isinstance(op, Step):
            kind, size = STEP3 if native.fmi == 3 else STEP, self.timing.seconds(op.ticks)
            return {"kind": kind, "offset": op.offset, "size": size, "flag": native.step_flag, **call}
        return {
            "kind": SLOPES if isinstance(op, SetSlopes) else TRANSFER3 if native.fmi == 3 else TRANSFER,
            "first": op.first,
            "count": op.count,
            "item_count": len(op.references),
            "items": program.keep(op.references, np.uint32),
            "orders": program.keep([1] * len(op.references), np.intc),
            **call,
        }

    def run(self, program: Program, steps: int) -> Halt:
        return self._steps(program, steps, commit=True)

    def attempt(self, program: Program) -> Halt:
        return self._steps(program, 1, commit=False)

    def _steps(self, program: Program, steps: int, commit: bool) -> Halt:
        self._program = program
        context = ctypes.addressof(self._context)
        halt = self._run(context, program.ops, len(program.ops), program.plan.ticks, steps, commit, self._ask)
        if error := self._error:
            self._error = None
            raise error
        return Halt(halt)

    def _answer(self, index: int, status: int, ended: int, reached: float) -> int:
        program = self._program
        try:
            if call := program.in_python.get(index):
                return call() or Halt.DONE
            op = program.plan.ops[index]
            assert isinstance(op, Transfer | Step)
            return self._judge(op, program.plan, status, reached if ended else None) or Halt.DONE
        except BaseException as error:  # it cannot pass through C, so it is raised once the loop has returned
            self._error = error
            return Halt.CUT
