"""The executor whose loop is in C. What C cannot do itself, such as a string or a remote FMU, it asks of Python."""

from __future__ import annotations

import ctypes
import functools
import platform
import sys
import time
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from ctypes import c_double, c_int, c_int64, c_void_p
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from ..cache import cached, digest
from ..plan import Checks, Copy, Fork, Get, Mix, Op, Plan, SetSlopes, Step, Transfer, merge_copies
from ..pulse import MOST_THREADS
from ..toolchain import FLAGS, LIBRARY_SUFFIX, compile_library, compiler_key
from .base import Executor, Halt
from .tuning import PROBE_STEPS, Mode, Tuner

SOURCE = Path(__file__).with_name("loop.c")
COPY, MIX, TRANSFER, TRANSFER3, SLOPES, STEP, STEP3, PYTHON, FORK = range(9)
_TERM = np.dtype([("target", "i8"), ("p", "i8"), ("q", "i8"), ("a", "f8"), ("b", "f8"), ("c", "f8")])
_Ask = ctypes.CFUNCTYPE(c_int, c_int64, c_int, c_int, c_double)


def _fields(kind: Any, names: str) -> list[tuple[str, Any]]:
    return [(name, kind) for name in names.split()]


class _Op(ctypes.Structure):
    _fields_ = (
        *_fields(c_int64, "kind where every phase lane first count item_count offset flag"),
        ("size", c_double),
        *_fields(c_void_p, "function instance items orders"),
    )


class _Context(ctypes.Structure):
    _fields_ = (
        *_fields(c_void_p, "values ring pulse team row watched low high"),
        *_fields(c_int64, "watched_count finite_first finite_count width capacity narrowed start rate"),
    )


def loop_library() -> Path:
    """The compiled loop, from the cache. Raises CompileError where there is no working compiler."""
    name = f"loop{LIBRARY_SUFFIX}"
    key = digest(SOURCE.read_bytes(), sys.platform, platform.machine(), compiler_key(), *FLAGS)
    return cached("executor", key, lambda folder: compile_library(SOURCE, folder / name, ["-O3"])) / name


@functools.cache
def _loaded(path: Path) -> ctypes.CDLL:
    library = ctypes.CDLL(str(path))
    library.cotram_run.argtypes = [c_void_p, c_void_p, c_int64, c_int64, c_int64, c_int, _Ask]
    library.cotram_lane.argtypes = [c_void_p, c_void_p, c_int64, _Ask]
    library.cotram_dismiss.argtypes = [c_void_p]
    library.cotram_lane.restype = library.cotram_dismiss.restype = None
    return library


@dataclass
class Program:
    """A plan as C structures, one for each of `sources`. `arrays` keeps alive what they point to."""

    plan: Plan
    sources: list[Op] = field(default_factory=list)
    ops: Any = None
    threads: int = 1
    forks: bool = False
    variants: dict[object, Program] = field(default_factory=dict)
    arrays: list[np.ndarray] = field(default_factory=list)
    in_python: dict[int, Callable[[], Halt | None]] = field(default_factory=dict)

    def keep(self, items: Any, dtype: Any) -> int:
        self.arrays.append(np.array(items, dtype))
        return self.arrays[-1].ctypes.data


class CompiledExecutor(Executor):
    """Hands whole batches of steps to loop.c."""

    name = "compiled"

    def __init__(self, *arguments: Any) -> None:
        self._team = np.zeros(7, np.int64)
        super().__init__(*arguments)
        self._library = _loaded(loop_library())
        self._tuner: Tuner | None = None
        self._pool: ThreadPoolExecutor | None = None
        self._ask = _Ask(self._answer)
        self._program = Program(Plan([], 0))
        self._error: BaseException | None = None

    def watch(self, checks: Checks) -> None:
        self._arrays = self.store.values, self.ring, self.pulse, self._team, self.row, *checks.arrays()
        capacity, width = self.ring.shape
        counts = len(checks.slots), checks.finite.start, len(checks.finite), width, capacity, self.narrowed
        addresses = (array.ctypes.data for array in self._arrays)
        self._context = _Context(*addresses, *counts, self.timing.start, self.timing.rate)

    def load(self, plan: Plan) -> Program:
        program = self._build(plan, {}, None)
        forks = [op for op in plan.ops if isinstance(op, Fork) and len(op.chains) > 1]
        program.forks = bool(forks)
        if forks and self._tuner is None:
            slaves = {op.slave.name: op.slave for op in plan.flat().ops if isinstance(op, Step)}
            self._tuner = Tuner(self.most_threads, set(slaves), {name for name in slaves if slaves[name].holds_python})
        return program

    def _build(self, plan: Plan, lanes: Mapping[str, int], costs: dict[str, float] | None) -> Program:
        """With `lanes`, forks run on threads. With `costs`, their steps and reads go through Python, to be timed."""
        program = Program(plan, threads=max(lanes.values(), default=0) + 1)
        structures: list[_Op] = []

        def add(op: Op, chain: str | None = None) -> None:
            timed = costs is not None and chain is not None and isinstance(op, Get | Step)
            fields = {"kind": PYTHON} if timed else self._describe(op, program)
            if fields["kind"] == PYTHON:
                call = self._through_python(op, plan)
                program.in_python[len(structures)] = functools.partial(_timed, call, costs, chain) if timed else call
            program.sources.append(op)
            lane = lanes.get(chain or "", 0)
            structures.append(_Op(where=self._where(op), every=op.every, phase=op.phase, lane=lane, **fields))

        for op in merge_copies(plan.ops):
            if not isinstance(op, Fork):
                add(op)
                continue
            if any(lanes.get(name) for name in op.chains):
                add(op)
            for name, chain in op.chains.items():
                for link in chain:
                    add(link, name)
        program.ops = (_Op * len(structures))(*structures)
        return program

    def _describe(self, op: Op, program: Program) -> dict[str, Any]:
        if isinstance(op, Fork):
            return {"kind": FORK, "item_count": sum(map(len, op.chains.values()))}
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
        if not program.forks or (tuner := self._tuner) is None:
            return self._steps(program, steps, commit=True)
        if tuner.mode is Mode.PROBING:
            program, steps = self._build(program.plan, {}, tuner.costs), min(steps, PROBE_STEPS)
        elif tuner.mode is Mode.THREADED:
            if (key := tuple(tuner.lanes.items())) not in program.variants:
                program.variants[key] = self._build(program.plan, tuner.lanes, None)
            program = program.variants[key]
        self.threads, began = program.threads, time.perf_counter()
        halt = self._steps(program, steps, commit=True)
        tuner.hear(steps, time.perf_counter() - began)
        return halt

    def attempt(self, program: Program) -> Halt:
        return self._steps(program, 1, commit=False)

    def _steps(self, program: Program, steps: int, commit: bool) -> Halt:
        self._program, library, context = program, self._library, ctypes.addressof(self._context)
        arguments = context, program.ops, len(program.ops), program.plan.ticks, steps, commit, self._ask
        if program.threads == 1:
            halt = library.cotram_run(*arguments)
        else:
            self._team[:3] = 0, 0, program.threads
            self._pool = pool = self._pool or ThreadPoolExecutor(MOST_THREADS)
            others = []
            try:
                for lane in range(1, program.threads):
                    others.append(pool.submit(library.cotram_lane, context, program.ops, lane, self._ask))
                halt = library.cotram_run(*arguments)
            finally:
                library.cotram_dismiss(context)
                wait(others)
        if error := self._error:
            self._error = None
            raise error
        return Halt(halt)

    def close(self) -> None:
        if self._pool:
            self._pool.shutdown()

    def _answer(self, index: int, status: int, ended: int, reached: float) -> int:
        program = self._program
        try:
            if call := program.in_python.get(index):
                return call() or Halt.DONE
            op = program.sources[index]
            assert isinstance(op, Transfer | Step)
            return self._judge(op, program.plan, status, reached if ended else None) or Halt.DONE
        except BaseException as error:  # it cannot pass through C, so it is raised once the loop has returned
            self._error = error
            return Halt.CUT


def _timed(call: Callable[[], Halt | None], costs: Any, name: str | None) -> Halt | None:
    began = time.perf_counter()
    outcome = call()
    costs[name] = costs.get(name, 0.0) + time.perf_counter() - began
    return outcome
