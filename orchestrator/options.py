"""How a system is to be run."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .errors import InputError, suggest
from .events import Guard
from .system import System
from .units import SECOND, magnitude

EXECUTORS = ("compiled", "python")


@dataclass(frozen=True)
class Options:
    """The keyword arguments of `simulate` and `Simulation`. Times are in seconds, or texts such as "2 ms".

    `start`, `stop` and `step` default to the system's or its FMUs' default experiment. `executor` defaults to the
    compiled one where there is a C compiler. `extrapolate` gives inputs a slope over each step. `tolerance` is for the
    adaptive and iterative algorithms. `realtime` paces the run by the wall clock. `timeout` is the longest that one FMI
    call may take. `record_every` thins the rows that are kept, and `guards` end the run on conditions. `threads` is the
    most that Jacobi may use, by default one a core. `profile` adds to the timing how it fell to each FMU. `record`
    names the only variables to keep, in place of all outputs.
    """

    stop: float | None = None
    step: float | None = None
    start: float | None = None
    algorithm: str = "gauss-seidel"
    executor: str | None = None
    extrapolate: bool = False
    tolerance: float | None = None
    realtime: bool = False
    timeout: float = 120.0
    record_every: float | None = None
    guards: tuple[Guard, ...] = ()
    threads: int | None = None
    profile: bool = False
    record: Sequence[str] | None = None

    def __post_init__(self) -> None:
        for name in ("stop", "step", "start", "timeout", "record_every", "tolerance"):
            if (value := getattr(self, name)) is not None:
                try:
                    object.__setattr__(self, name, magnitude(value, None if name == "tolerance" else SECOND))
                except (TypeError, ValueError) as error:
                    raise InputError(f'{name} is {value!r}. Give a number, or a time such as "2 ms".') from error
        guards = tuple(self.guards) if isinstance(self.guards, list | tuple) else (self.guards,)
        if not all(isinstance(guard, Guard) for guard in guards):
            raise InputError('Each of `guards` must be a Guard, as in Guard("plant.speed > 30", "too fast").')
        object.__setattr__(self, "guards", guards)

    @classmethod
    def of(cls, keywords: Mapping[str, Any]) -> Options:
        known = [field.name for field in dataclasses.fields(cls)]
        for name in keywords.keys() - known:
            raise InputError(f"There is no option {name}. {suggest(name, known, 20)}")
        return cls(**keywords)

    def completed(self, system: System, needs_stop: bool) -> Options:
        """These options, checked, with the default experiment filled in."""
        if self.executor not in (None, *EXECUTORS):
            raise InputError(f"There is no executor {self.executor}. {suggest(str(self.executor), EXECUTORS)}")
        for name in ("tolerance", "timeout", "record_every", "threads"):
            if (value := getattr(self, name)) is not None and not 0 < value < math.inf:
                raise InputError(f"{name} is {value:g}. It must be above zero.")
        experiments = [component.description.experiment for component in system.components.values()]

        def default(given: float | None, key: str) -> float | None:
            offered = [e[key] for e in experiments if key in e and (key == "startTime" or e[key] > 0)]
            return given if given is not None else system.experiment.get(key, min(offered, default=None))

        start = default(self.start, "startTime") or 0.0
        stop = default(self.stop, "stopTime") if needs_stop else self.stop
        if needs_stop and stop is None:
            raise InputError("No FMU suggests a stop time. Give one, as in --stop 10.")
        step = default(self.step, "stepSize")
        if step is None:
            # A round step that gives 1000 to 10,000 rows.
            step = 10.0 ** math.floor(math.log10((stop - start) / 1000)) if stop and start < stop < math.inf else 1e-3
        return dataclasses.replace(self, start=start, stop=stop, step=step)
