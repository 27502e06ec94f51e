"""Loads an FMU's shared library through FMPy, and routes its log."""

from __future__ import annotations

import contextlib
import ctypes
import functools
import inspect
import itertools
import re
import types
import typing
from pathlib import Path
from typing import Any

import fmpy
from fmpy import fmi1, fmi2, fmi3
from fmpy.logging import addLoggerProxy

from ..description import CO_SIMULATION, Description, Interface
from ..errors import FmuError, InputError
from .base import Log

# FMPy's proxy, which expands printf arguments, holds one logger for the whole process. So one function serves all
# instances, and tells them apart by their environment pointer or, in FMI 1, their name.
_listeners: dict[object, tuple[str, Log]] = {}
_keys = itertools.count(1)


def _dispatch(key: int | None, name: bytes | None, status: int, _category: bytes, message: bytes | None) -> None:
    text = (message or b"").decode(errors="replace")
    if found := _listeners.get(key) or _listeners.get(name):
        found[1](found[0], status, text)
    else:
        print(text)  # an instance that the user made with FMPy, which would have printed it


_LOGGER = fmi2.fmi2CallbackLoggerTYPE(_dispatch)


@functools.cache
def _c_types(method: Any) -> tuple[list[Any], Any]:
    """A C function's argument and result types, from the annotations of FMPy's method for it."""
    signature = inspect.signature(method)
    _, *hints = (parameter.annotation for parameter in signature.parameters.values())
    arguments = [typing.get_args(hint)[0] if isinstance(hint, types.UnionType) else hint for hint in hints]
    result = signature.return_annotation
    return arguments, {bytes: ctypes.c_char_p, int: ctypes.c_int}.get(result, result)


class _Functions(dict[str, Any]):
    """FMPy's table of C functions, filled on first use, so that a binary may lack those that nobody calls."""

    def __init__(self, fmu: Any) -> None:
        self.fmu = fmu

    def __missing__(self, name: str) -> Any:
        symbol = name.replace("fmi1", f"{self.fmu.modelIdentifier}_fmi")
        try:
            function = self.fmu.dll[symbol]
        except AttributeError:
            raise FmuError(self.fmu.instanceName, f"lacks the function {symbol}, which this run needs") from None
        function.argtypes, function.restype = _c_types(getattr(type(self.fmu), name))
        self[name] = function
        return function


class Library:
    """An FMU's binary with one instance in it. `fmu` is FMPy's object for both."""

    def __init__(self, name: str, description: Description, interface: Interface, folder: Path, log: Log) -> None:
        self._fmi = description.fmi
        self._key = next(_keys)
        self._name = name
        self._log = log
        base = {
            1: fmi1.FMU1Slave,
            2: fmi2.FMU2Slave if interface.kind == CO_SIMULATION else fmi2.FMU2Model,
            3: fmi3.FMU3Slave if interface.kind == CO_SIMULATION else fmi3.FMU3Model,
        }[self._fmi]
        lenient = type(
            base.__name__, (base,), {"_loadFunctions": lambda fmu: setattr(fmu, "_functions", _Functions(fmu))}
        )
        try:
            # FMPy changes folder to load a library, and stays there if that fails.
            with contextlib.chdir("."):
                self.fmu = lenient(
                    guid=description.token,
                    modelIdentifier=interface.identifier,
                    unzipDirectory=str(folder),
                    instanceName=name,
                )
        except Exception as error:  # FMPy raises plain Exception
            raise InputError(_explain(description, str(error).replace(str(folder), ""))) from error

    def instantiate(self) -> None:
        """Make the instance, with logging on, so that a failure such as a licence check is explained."""
        fmu = self.fmu
        _listeners[self._key] = _listeners[self._name.encode()] = self._name, self._log
        try:
            if self._fmi == 3:
                fmu.instantiate(loggingOn=True, logMessage=lambda _, *said: _dispatch(self._key, None, *said))
            else:
                callbacks = self._callbacks()
                fmu.instantiate(loggingOn=True, **{"functions" if self._fmi == 1 else "callbacks": callbacks})
        except FmuError:
            raise
        except Exception:  # FMPy raises plain Exception for a null instance
            fmu.component = None
        if not fmu.component:
            raise FmuError(self._name, "could not be instantiated")

    def _callbacks(self) -> Any:
        callbacks = fmi1.fmi1CallbackFunctions() if self._fmi == 1 else fmi2.fmi2CallbackFunctions()
        kinds = dict(callbacks._fields_)
        callbacks.logger = ctypes.cast(_LOGGER, kinds["logger"])
        callbacks.allocateMemory = ctypes.cast(fmpy.calloc, kinds["allocateMemory"])
        callbacks.freeMemory = ctypes.cast(fmpy.free, kinds["freeMemory"])
        if self._fmi == 2:
            callbacks.componentEnvironment = self._key
        addLoggerProxy(ctypes.byref(callbacks))
        return callbacks

    def address(self, function: str) -> int:
        """The address of a function, named without its prefix; 0 if the binary lacks it."""
        try:
            return ctypes.cast(self.fmu._functions[f"fmi{self._fmi}{function}"], ctypes.c_void_p).value or 0
        except FmuError:
            return 0

    def release(self, unload: bool) -> None:
        """Stop listening to the instance, and perhaps unload the binary."""
        listener = _listeners.pop(self._key, None)
        if _listeners.get(self._name.encode()) is listener:
            _listeners.pop(self._name.encode(), None)
        if unload:
            self.fmu.freeLibrary()


def _explain(description: Description, said: str) -> str:
    if missing := re.search(r"([^\s/]+): cannot open shared object file", said):
        return (
            f"{description.path}: its binary needs the shared library {missing[1]}, which was not found. "
            "Install it, or add its folder to LD_LIBRARY_PATH."
        )
    return (
        f"{description.path}: its binary cannot be loaded. Check that it was built for {description.platform}, and "
        f"that the tool which made it is installed. The loader said: {said}"
    )
