"""Runs a job in this process: instantiates, initialises, steps and closes."""

from __future__ import annotations

import contextlib
import math
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from . import pulse as beat
from .dependencies import instance_groups
from .errors import FmuError, SimulationError
from .executors.base import Executor, Halt
from .executors.compiled import CompiledExecutor, loop_library
from .executors.python import PythonExecutor
from .initialization import initialize
from .job import Job
from .network import Network
from .plan import Plan
from .slaves.base import WARNING, Slave
from .slaves.opening import open_slave
from .store import Store
from .timeline import Timeline
from .toolchain import CompileError

BATCH_SECONDS = 0.02
NEVER = 2**62
DIVERGED = 1e3  # times a guard's limit, which no sound run passes in one step

Tell = Callable[..., None]
"""Takes the kind of a message and its contents: see `Listener.hear`."""


class Engine:
    """Rows go to `ring`, which the caller must empty in time. `ending` says why the run is over, once it is."""

    def __init__(self, job: Job, scratch: Path, ring: np.ndarray, pulse: np.ndarray, tell: Tell) -> None:
        self.job = job
        self.ending: str | None = None
        self.stepping_s = 0.0
        self.overruns = 0
        self.worst_overrun_s = 0.0
        self.slaves: dict[str, Slave] = {}
        self._scratch, self._pulse, self._tell = scratch, pulse, tell
        self._batch = 1
        self._paced_from: tuple[float, int] | None = None
        pulse[beat.TICK], pulse[beat.RATE] = job.timing.start, job.timing.rate
        self.store = Store(job.layout.size, lambda text: tell("text", text))
        self.executor = self._executor_class()(
            job.wiring.components, self.store, job.timing, job.layout.row, ring, pulse, job.options.threads
        )

    def _executor_class(self) -> type[Executor]:
        if self.job.options.executor == "python":
            return PythonExecutor
        try:
            loop_library()
        except CompileError as error:
            if self.job.options.executor == "compiled":
                raise CompileError(f"The compiled executor cannot be built. {error}") from error
            self._tell("notice", f"Using the slower Python executor. {error}")
            return PythonExecutor
        return CompiledExecutor

    @contextlib.contextmanager
    def _inside(self, name: str, activity: str = "initialising") -> Iterator[None]:
        self.executor.note(name, activity)
        yield
        self.executor.note(None)

    def start(self) -> None:
        """Instantiate and initialise, and record the first row."""
        job, executor = self.job, self.executor
        for i, (name, component) in enumerate(job.wiring.components.items()):
            with self._inside(name, "loading"):
                self.slaves[name] = open_slave(
                    component, self._scratch / f"fmu{i}", self._log, job.algorithm.rolls_back
                )
        self.network = network = Network(job, self.slaves, self.store)
        initialize(network, self._inside)
        self._timeline = Timeline(network, lambda *event: self._tell("event", *event))
        self._algorithm = job.algorithm(
            network, executor, job.options.tolerance, lambda text: self._tell("notice", text)
        )
        self._algorithm.prepare()
        executor.watch(self._timeline.checks())
        ops = [
            op
            for name in self.slaves
            for op in (*network.receive(name), *network.remember(name), *network.differentiate(name, job.timing.step))
        ]
        self._conclude(executor.run(executor.load(Plan(ops, 0)), 1))

    def _log(self, instance: str, status: int, message: str) -> None:
        self._tell("log", instance, status, message, self.job.timing.seconds(self.executor.tick))

    def advance(self, room: int, until: int = NEVER) -> None:
        """Take a short batch of at most `room` steps, not past the tick `until`."""
        timing, realtime = self.job.timing, self.job.options.realtime
        limits = (until, self._timeline.next_tick, timing.stop)
        until = min(limit for limit in limits if limit is not None)
        began, self._pulse[beat.STEPPING] = time.perf_counter(), 1
        self._paced_from = self._paced_from or (began, self.executor.tick)
        try:
            halt = self._algorithm.advance(1 if realtime else min(self._batch, room), until)
        except FmuError:
            self._check_finite(self.executor.tick + timing.step)  # the cause, if the FMU was handed a NaN
            raise
        finally:
            self.executor.note(None)
            spent, self._pulse[beat.STEPPING] = time.perf_counter() - began, 0
            self.stepping_s += spent
        self._batch = min(2 * self._batch, 1 << 20) if spent < BATCH_SECONDS else max(self._batch // 2, 1)
        if realtime:
            self._pace(*self._paced_from)
        self._conclude(halt)

    def _pace(self, wall: float, tick: int) -> None:
        early = wall + self.job.timing.seconds(self.executor.tick - tick) - time.perf_counter()
        if early > 0:
            time.sleep(early)
        else:
            self.overruns += 1
            self.worst_overrun_s = max(self.worst_overrun_s, -early)

    def _conclude(self, halt: Halt) -> None:
        tick = self.executor.tick
        if halt is Halt.NONFINITE:
            self._check_finite(tick)
        if halt in (Halt.ENDED, Halt.CUT):
            self.ending = f"{self.executor.ended_by} ended the run"
        elif halt is Halt.WATCHED and (tripped := self._timeline.tripped()):
            guard, scalar, value = tripped
            if guard.fails:
                unit = f" {scalar.variable.unit.name}" if scalar.variable.unit else ""
                now = self.job.timing.seconds(tick)
                ends = [end for g, bounds in self.job.wiring.guards if g is guard for end in bounds[0][1:]]
                limit = max(abs(end) for end in (1.0, *ends) if math.isfinite(end))
                doubt = " So far past the limit, the run has probably diverged: try a shorter step."
                said = f"At t = {now:.9g} s, {guard.message} ({scalar} = {value:.4g}{unit})."
                raise SimulationError(said + doubt * (abs(value) > DIVERGED * limit))
            self.ending = guard.message
        elif tick == self.job.timing.stop:
            self.ending = "the stop time was reached"
        elif self._timeline.act(tick):
            self._algorithm.prepare()
            self.executor.watch(self._timeline.checks())

    def _check_finite(self, tick: int) -> None:
        """Name the first output, in stepping order, that is not a finite number."""
        layout, values = self.job.layout, self.store.values
        bad = [s for s, slot in layout.given.items() if slot in layout.finite and not math.isfinite(values[slot])]
        if bad:
            order = [name for group in instance_groups(self.job.wiring) for name in group]
            first = min(bad, key=lambda scalar: order.index(scalar.instance))
            what = "NaN" if math.isnan(values[layout.given[first]]) else "infinite"
            self._pulse[beat.TICK] = tick
            raise FmuError(first.instance, f"gave a value that is not finite: {first} is {what}")

    def statistics(self) -> dict[str, Any]:
        paced = (
            {"overruns": self.overruns, "worst_overrun_s": self.worst_overrun_s} if self.job.options.realtime else {}
        )
        return {
            "stepping_s": self.stepping_s,
            "executor": self.executor.name,
            "threads": self.executor.threads,
            **paced,
        }

    def close(self) -> None:
        """Free every instance. The results are complete by now, so a failure here is only a warning."""
        self.executor.close()
        while self.slaves:
            name, slave = self.slaves.popitem()
            with self._inside(name, "closing"):
                try:
                    slave.close()
                except FmuError as error:
                    self._log(name, WARNING, f"{error.what} while closing")
