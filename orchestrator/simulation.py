"""The two ways to run a system from Python: all at once, or step by step."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from . import pulse as beat
from .archive import scratch_folder
from .engine import Engine
from .errors import FmuError, InputError, SimulationError
from .job import Job
from .listener import Listener, ring_shape
from .options import Options
from .recording import MemoryRecorder
from .system import System
from .wiring import Scalar, spread

if TYPE_CHECKING:
    import pandas as pd


def simulate(system: System, **options: Any) -> pd.DataFrame:
    """Run a system, and return `time` and every output, a row for each step. See `Options` for the keywords.

    The FMUs run in a worker process. If one fails, crashes or hangs, SimulationError says which and when, and its
    `frame` holds the rows up to then. `attrs` holds `units`, `timing`, `notices` and `events`.
    """
    from .supervisor import supervise

    job = Job(system, Options.of(options))
    recorder = MemoryRecorder(job)
    outcome = supervise(job, [recorder])
    frame = recorder.frame()
    frame.attrs.update(timing=outcome.timing, notices=outcome.notices, events=outcome.events)
    if outcome.status == "interrupted":
        raise KeyboardInterrupt(outcome.message)
    if outcome.status == "failed":
        error = SimulationError(outcome.message)
        error.frame = frame
        raise error
    return frame


class Simulation:
    """A system stepped by hand, in this process. See `Options` for the keywords.

    >>> with Simulation(system, step=0.01) as simulation:   # doctest: +SKIP
    ...     while simulation["plant.speed"] < 5:
    ...         simulation["control.throttle"] = 0.3
    ...         simulation.step()
    ...     frame = simulation.frame()

    An FMU that crashes or hangs takes this process with it, unless it was added with `own_process=True`.
    """

    def __init__(self, system: System, **options: Any) -> None:
        self._job = job = Job(system, Options.of(options), needs_stop=False)
        self._recorder = MemoryRecorder(job)
        self._ring, self._pulse = np.empty(ring_shape(job.layout.width, 2)), beat.new_pulse()
        self._listener = Listener(job, self._ring, [self._recorder])
        self._closed = False
        self._stack = contextlib.ExitStack()
        scratch = Path(self._stack.enter_context(scratch_folder()))
        with self._closing_on_failure():
            self._engine = Engine(job, scratch, self._ring, self._pulse, self._listener.hear)
            self._stack.callback(self._engine.close)
            self._engine.start()

    @property
    def time(self) -> float:
        return self._job.timing.seconds(int(self._pulse[beat.TICK]))

    @property
    def finished(self) -> bool:
        """Whether the stop time is reached, or an FMU, a guard or a failure has ended the run."""
        return self._closed or self._engine.ending is not None

    def step(self, count: int = 1) -> None:
        """Advance by `count` of the run's steps, or until the run is finished."""
        self._check_open()
        until = self._engine.executor.tick + count * self._job.timing.step
        with self._closing_on_failure():
            while self._engine.executor.tick < until and not self.finished:
                if self._unread() > len(self._ring) // 2:
                    self._drain()
                self._engine.advance(len(self._ring) - self._unread(), until)

    def __getitem__(self, address: str) -> Any:
        """The present value of any variable; a list for an array."""
        scalars = self._find(self._job.wiring.resolve, address)
        values = [self._value(scalar) for scalar in scalars]
        return values[0] if str(scalars[0]).endswith(address) and len(values) == 1 else values

    def _value(self, scalar: Scalar) -> Any:
        if scalar.variable.causality == "output":
            return self._engine.store.take(scalar.variable.type, self._job.layout.given[scalar], 1)[0]
        self._check_open()
        with self._closing_on_failure():
            return self._engine.network.read(scalar.instance, scalar.variable)[scalar.element]

    def __setitem__(self, address: str, value: Any) -> None:
        """Set a tunable parameter, or an input that nothing feeds."""
        self._check_open()
        scalars = self._find(self._job.wiring.changeable, address)
        values = self._find(lambda _: spread(scalars, value), address)
        with self._closing_on_failure():
            self._engine.network.assign(dict(zip(scalars, values, strict=True)))

    def frame(self) -> pd.DataFrame:
        """The rows so far. It still works after a failure, and after `close`."""
        self._drain()
        return self._recorder.frame()

    def close(self) -> None:
        """Free the FMUs and remove their scratch folder."""
        self._closed = True
        self._stack.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _unread(self) -> int:
        return int(self._pulse[beat.ROWS]) - self._listener.consumed

    def _drain(self) -> None:
        self._listener.drain(int(self._pulse[beat.ROWS]))

    def _check_open(self) -> None:
        if self._closed:
            raise SimulationError("This simulation has failed or been closed. Start a new one.")

    @staticmethod
    def _find(look_up: Any, address: str) -> Any:
        try:
            return look_up(address)
        except ValueError as error:
            raise InputError(f"{address}: {error}") from error

    @contextlib.contextmanager
    def _closing_on_failure(self) -> Iterator[None]:
        try:
            yield
        except FmuError as error:
            self.close()
            raise SimulationError(self._listener.fault(error.instance, error.what, self.time)) from error
        except BaseException:
            self.close()
            raise
