"""A Model Exchange FMU, made to look like a Co-Simulation one with FMPy's CVode."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from fmpy.sundials import CVodeSolver

from ..errors import FmuError
from ..system import Component
from .base import Log
from .local import LocalSlave

TOLERANCE = 1e-7
MOST_EVENTS = 100_000
MOST_SOLVER_STEPS = 100_000


class ModelExchangeSlave(LocalSlave):
    """Integrates between communication points, and handles time, state, step and input events on the way."""

    def __init__(self, component: Component, folder: Path, log: Log) -> None:
        super().__init__(component, folder, log)
        flags = component.interface.flags
        self._reports_steps = (
            "needsCompletedIntegratorStep" in flags
            if self.fmi == 3
            else "completedIntegratorStepNotNeeded" not in flags
        )
        variables = self.description.variables.values()
        self._continuous = {v.reference for v in variables if v.variability == "continuous" and v.causality == "input"}
        self._solver: Any = None
        self._time = 0.0
        self._next_event = math.inf
        self._ended = False
        self._restart = False
        self._written: dict[tuple[str, tuple[int, ...]], list[Any]] = {}
        self._saved: tuple[float, float, bool] = 0.0, math.inf, False
        self._failure: FmuError | None = None

    def set_up(self, start: float, stop: float | None) -> None:
        super().set_up(start, stop)
        self._time = start

    def exit_initialization(self) -> None:
        super().exit_initialization()
        states, indicators = self.description.state_count, self.description.indicator_count
        if self.description.sized_by:
            states, indicators = self.call("getNumberOfContinuousStates"), self.call("getNumberOfEventIndicators")
        self._settle()
        self._indicators = indicators
        self._solver = CVodeSolver(
            nx=states,
            nz=indicators,
            get_x=self._callback("getContinuousStates"),
            set_x=self._callback("setContinuousStates"),
            get_dx=self._callback("getContinuousStateDerivatives" if self.fmi == 3 else "getDerivatives"),
            get_z=self._callback("getEventIndicators"),
            get_nominals=self._nominals,
            set_time=self._callback("setTime"),
            input=SimpleNamespace(apply=lambda time: None),
            startTime=self._time,
            relativeTolerance=min(TOLERANCE, self.description.experiment.get("tolerance") or TOLERANCE),
            maxNumSteps=MOST_SOLVER_STEPS,
        )

    def _callback(self, method: str) -> Callable[..., None]:
        """A method for CVode to call. An exception cannot pass through C, so it is kept for afterwards."""

        def call(*arguments: Any) -> None:
            try:
                if self._failure is None:
                    self.call(method, *arguments)
            except FmuError as error:
                self._failure = error

        return call

    def _nominals(self, nominals: Any, count: int) -> None:
        """CVode scales its tolerance by these. Some FMUs leave them at zero, which it cannot divide by."""
        self._callback("getNominalsOfContinuousStates")(nominals, count)
        for i in range(count):
            nominals[i] = abs(nominals[i]) or 1.0

    def _settle(self) -> None:
        """Iterate the discrete states to rest, and leave event mode."""
        for _ in range(MOST_EVENTS):
            again, ended, _, _, timed, when = self.call(
                "updateDiscreteStates" if self.fmi == 3 else "newDiscreteStates"
            )
            self._next_event, self._ended = when if timed else math.inf, ended
            if ended:
                return
            if not again:
                self.call("enterContinuousTimeMode")
                self._restart = True
                return
        raise FmuError(self.name, f"was still changing its discrete states after {MOST_EVENTS} iterations")

    def set(self, type: str, references: Sequence[int], values: Sequence[Any]) -> None:
        if self._solver is None:
            return super().set(type, references, values)
        key = type, tuple(references)
        if self._ended or self._written.get(key) == list(values):
            return None
        self._written = {other: kept for other, kept in self._written.items() if set(other[1]).isdisjoint(references)}
        self._written[key] = list(values)
        self._restart = True
        # A held input jumps, and may jump across an event indicator's zero, which the solver would not see.
        if type == "Float64" and self._continuous.issuperset(references) and not self._indicators:
            return super().set(type, references, values)
        self.call("enterEventMode")
        super().set(type, references, values)
        return self._settle()

    def step(self, time: float, size: float) -> float | None:
        end = time + size
        for _ in range(MOST_EVENTS):
            if self._ended:
                return self._time
            if _same(self._time, end):
                return None
            self._advance(end if _same(self._next_event, end) else min(end, self._next_event))
        raise FmuError(self.name, f"had more than {MOST_EVENTS} events in one step")

    def _advance(self, target: float) -> None:
        """Integrate to `target` or the first event before it, and handle that event."""
        crossed, reached = False, target
        if not _same(self._time, target) and target > self._time:
            if self._restart:
                self._solver.reset(self._time)
                self._restart = False
            try:
                crossed, _, reached = self._solver.step(self._time, target)
            except (RuntimeError, TypeError) as error:
                raise self._failure or FmuError(self.name, f"could not be integrated ({error})") from error
            if self._failure:
                raise self._failure
        self._time = max(reached, self._time)
        self.call("setTime", self._time)
        asked, self._ended = self.call("completedIntegratorStep", False) if self._reports_steps else (False, False)
        due = self._time > self._next_event or _same(self._time, self._next_event)
        if not self._ended and (crossed or asked or due):
            if due:
                self.call("setTime", max(self._time, self._next_event))
            self.call("enterEventMode")
            self._settle()

    def save(self) -> None:
        super().save()
        self._saved = self._time, self._next_event, self._ended

    def restore(self) -> None:
        super().restore()
        self._time, self._next_event, self._ended = self._saved
        self._written.clear()
        self._restart = True


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-13, abs_tol=1e-15)
