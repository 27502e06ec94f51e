"""What people run: scenario files, metrics, requirements, sweeps, studies and reports.

The names in `__all__` are public. All else in this package may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .checking.check import check_plant
    from .comparing import compare
    from .exporting import export, init
    from .listing import catalogue
    from .running import Result, run
    from .studies.running import study

__all__ = ["Result", "catalogue", "check_plant", "compare", "export", "init", "run", "study"]

_HOMES = {
    "Result": "running",
    "catalogue": "listing",
    "check_plant": "checking.check",
    "compare": "comparing",
    "export": "exporting",
    "init": "exporting",
    "run": "running",
    "study": "studies.running",
}


def __getattr__(name: str) -> Any:
    """Import on first use, so that each command loads only what it needs."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
