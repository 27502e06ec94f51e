"""What Co-Simulation and Model Exchange share, for an FMU in this process."""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from fmpy.fmi1 import FMICallException

from ..description import MODEL_EXCHANGE
from ..errors import FmuError
from ..system import Component
from . import pythonfmu
from .base import ERROR, FATAL, OK, STATUS_NAMES, Log, Slave
from .library import Library

_PROBLEM_CATEGORIES = ("logStatusWarning", "logStatusDiscard", "logStatusError", "logStatusFatal")


class LocalSlave(Slave):
    """Instantiation, values and state, in FMI 1, 2 and 3."""

    def __init__(self, component: Component, folder: Path, log: Log) -> None:
        self.name = component.name
        self.description = description = component.description
        self.fmi = description.fmi
        self.holds_python = bool(description.python_modules) or component.interface.kind == MODEL_EXCHANGE
        self._folder = folder
        self._worst = OK
        self._running = False
        self._state: Any = None
        self.library = Library(self.name, description, component.interface, folder, log)
        self.fmu = self.library.fmu
        try:
            self.library.instantiate()
        except FmuError:
            self._release()
            raise
        if description.python_modules:
            pythonfmu.protect(folder)

    def call(self, method: str, *arguments: Any, **keywords: Any) -> Any:
        """Call one of FMPy's methods."""
        try:
            return getattr(self.fmu, method)(*arguments, **keywords)
        except FMICallException as error:
            return self.judge(error.function, error.status)

    def judge(self, function: str, status: int) -> float | None:
        self._worst = max(self._worst, status)
        label = STATUS_NAMES[status] if 0 <= status < len(STATUS_NAMES) else f"the unknown status {status}"
        raise FmuError(self.name, f"returned {label} from {function}")

    def configure(self, values: Sequence[tuple[str, Sequence[int], Sequence[Any]]]) -> None:
        self.call("enterConfigurationMode")
        for arguments in values:
            self.set(*arguments)
        self.call("exitConfigurationMode")

    def set_up(self, start: float, stop: float | None) -> None:
        self._span = start, stop
        if self.fmi == 2:
            self.call("setupExperiment", startTime=start, stopTime=stop)

    def enter_initialization(self) -> None:
        start, stop = self._span
        if self.fmi == 1:
            # FMI 1 has no initialisation mode: its outputs can be read only once it is initialised.
            self.call("initialize", start, stop)
        elif self.fmi == 2:
            self.call("enterInitializationMode")
        else:
            self.call("enterInitializationMode", startTime=start, stopTime=stop)

    def exit_initialization(self) -> None:
        if self.fmi > 1:
            self.call("exitInitializationMode")
        self._running = True
        # From here on only problems are logged: many FMUs would otherwise report every call.
        categories = [name for name in self.description.log_categories if name in _PROBLEM_CATEGORIES]
        # pythonfmu logs an exception under no category, and logs nothing else unasked.
        if self.description.python_modules or not self.library.address("SetDebugLogging"):
            return
        with contextlib.suppress(FMICallException):
            if self.fmi == 1:
                self.fmu.fmi1SetDebugLogging(self.fmu.component, b"\0")
                return
            self.fmu.setDebugLogging(False, [])
            if categories:
                self.fmu.setDebugLogging(True, categories)

    def _accessor(self, type: str) -> str:
        if self.fmi == 3:
            return "Int64" if type == "Enumeration" else type
        return {"Float64": "Real", "Int32": "Integer", "Enumeration": "Integer"}.get(type, type)

    def get(self, type: str, references: Sequence[int], count: int) -> list[Any]:
        values = self.call(f"get{self._accessor(type)}", references, *([count] if self.fmi == 3 else []))
        if type == "Binary":
            return [(value or b"").hex() for value in values]
        if type == "String":
            return [value.decode(errors="replace") if isinstance(value, bytes) else value or "" for value in values]
        return [bool(value) for value in values] if type == "Boolean" else values

    def set(self, type: str, references: Sequence[int], values: Sequence[Any]) -> None:
        if type == "Binary":
            values = [bytes.fromhex(value) for value in values]
        if type == "Boolean" and self.fmi == 1:
            # FMPy packs several FMI 1 booleans into one character, and fails.
            for reference, value in zip(references, values, strict=True):
                self.call("setBoolean", [reference], [value])
        else:
            self.call(f"set{self._accessor(type)}", references, values)

    def save(self) -> None:
        self._forget()
        self._state = self.call("getFMUState")

    def restore(self) -> None:
        self.call("setFMUState", self._state)

    def _forget(self) -> None:
        if self._state is not None:
            state, self._state = self._state, None
            self.call("freeFMUState", state)

    def close(self) -> None:
        # After Fatal the standard allows no call at all, and after Error no terminate. pythonfmu has already
        # dropped its Python objects by then, and would drop them twice.
        try:
            if self._worst < ERROR:
                self._forget()
                if self._running and self.library.address("TerminateSlave" if self.fmi == 1 else "Terminate"):
                    self.call("terminate")
        finally:
            free = "FreeSlaveInstance" if self.fmi == 1 else "FreeInstance"
            if self._worst < FATAL and self.library.address(free):
                self.call(f"fmi{self.fmi}{free}", self.fmu.component)
            self._release()

    def _release(self) -> None:
        if self.description.python_modules:
            pythonfmu.forget(self._folder)
        self.library.release(unload=self._worst < FATAL and not self.description.python_modules)
