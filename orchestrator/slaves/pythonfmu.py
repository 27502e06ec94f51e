"""Keeps FMUs made with pythonfmu, which share this process's interpreter, out of each other's way."""

from __future__ import annotations

import ctypes
import sys
from pathlib import Path
from types import ModuleType

_retired: list[ModuleType] = []


def protect(folder: Path) -> None:
    """Give back the reference to its module's globals that pythonfmu's loader drops without owning it."""
    name = (folder / "resources" / "slavemodule.txt").read_text().strip()
    if module := sys.modules.get(name):
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(module.__dict__))


def forget(folder: Path) -> None:
    """Unregister an FMU's modules, so that a later FMU with the same module names runs its own code."""
    prefix = str(folder)
    sys.path[:] = [entry for entry in sys.path if not str(entry).startswith(prefix)]
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(prefix):
            _retired.append(sys.modules.pop(name))
