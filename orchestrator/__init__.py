"""An FMI master for any FMUs. It knows nothing of trams.

The names in `__all__` are public. All else in this package may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .errors import InputError, SimulationError
    from .events import Event, Guard
    from .inspection import inspect
    from .recording import read_results
    from .server import serve
    from .simulation import Simulation, simulate
    from .ssp import read_system, write_ssp
    from .system import System

__all__ = [
    "Event",
    "Guard",
    "InputError",
    "Simulation",
    "SimulationError",
    "System",
    "inspect",
    "read_results",
    "read_system",
    "serve",
    "simulate",
    "write_ssp",
]

_HOMES = {
    "Event": "events",
    "Guard": "events",
    "InputError": "errors",
    "Simulation": "simulation",
    "SimulationError": "errors",
    "System": "system",
    "inspect": "inspection",
    "read_results": "recording",
    "read_system": "ssp",
    "serve": "server",
    "simulate": "simulation",
    "write_ssp": "ssp",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that the command line and the worker processes start quickly."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
