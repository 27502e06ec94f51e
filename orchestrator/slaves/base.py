"""What the master needs of a running FMU."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

STATUS_NAMES = ("OK", "Warning", "Discard", "Error", "Fatal", "Pending")
OK, WARNING, DISCARD, ERROR, FATAL = range(5)

Log = Callable[[str, int, str], None]
"""Takes an instance's name, an FMI status and a message."""


@dataclass(frozen=True)
class Native:
    """Addresses for calling an FMU's per-step functions directly. `set_slopes` is 0 where there is none."""

    fmi: int
    instance: int
    get: int
    set: int
    set_slopes: int
    step: int
    # What doStep takes as its fourth argument: newStep in FMI 1, else a promise never to roll back.
    step_flag: int


class Slave(ABC):
    """One instance of an FMU. Values are lists of Python numbers, booleans and strings. Failures are FmuError."""

    name: str
    native: Native | None = None
    holds_python = False  # its steps keep this process's interpreter busy, so another thread would gain nothing

    @abstractmethod
    def configure(self, values: Sequence[tuple[str, Sequence[int], Sequence[Any]]]) -> None:
        """Set structural parameters, each as the arguments of `set`."""

    @abstractmethod
    def set_up(self, start: float, stop: float | None) -> None:
        """Before any value is set: some FMUs reset their parameters here."""

    @abstractmethod
    def enter_initialization(self) -> None: ...

    @abstractmethod
    def exit_initialization(self) -> None: ...

    @abstractmethod
    def get(self, type: str, references: Sequence[int], count: int) -> list[Any]: ...

    @abstractmethod
    def set(self, type: str, references: Sequence[int], values: Sequence[Any]) -> None: ...

    @abstractmethod
    def step(self, time: float, size: float) -> float | None:
        """Advance. If the FMU ends the run, return the time that it reached."""

    @abstractmethod
    def save(self) -> None:
        """Keep the present state, in place of any kept before."""

    @abstractmethod
    def restore(self) -> None:
        """Go back to the kept state."""

    @abstractmethod
    def close(self) -> None:
        """Terminate and free the instance, as far as its state allows."""

    def set_slopes(self, references: Sequence[int], values: Sequence[float]) -> None:
        """Give real inputs a time derivative for the next step. Only for an FMU that can interpolate inputs."""
        raise NotImplementedError

    def judge(self, function: str, status: int) -> float | None:
        """Interpret a bad status from a direct call through `native`, as `step` would have."""
        raise NotImplementedError
