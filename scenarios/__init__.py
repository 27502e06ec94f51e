"""What people run: scenario files, metrics, requirements, sweeps, studies and reports.

The names in `__all__` are public. All else in this package may change.
"""

from __future__ import annotations

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .checking.check import check_plant
    from .comparing import compare
    from .exporting import export
    from .listing import catalogue
    from .logs.mass import estimate_mass
    from .logs.mass_journey import write_sample_log
    from .logs.measured_ride import comfort
    from .running import Result, run
    from .starter import init
    from .studies.running import study
    from .sweeps.limit import Limit, find_limit
    from .sweeps.running import Sweep, replay, sweep
    from .testing.suite import run_tests

__all__ = [
    "Limit",
    "Result",
    "Sweep",
    "catalogue",
    "check_plant",
    "comfort",
    "compare",
    "estimate_mass",
    "export",
    "find_limit",
    "init",
    "replay",
    "run",
    "run_tests",
    "study",
    "sweep",
    "write_sample_log",
]

_HOMES = {
    "Limit": "sweeps.limit",
    "Result": "running",
    "Sweep": "sweeps.running",
    "catalogue": "listing",
    "check_plant": "checking.check",
    "comfort": "logs.measured_ride",
    "compare": "comparing",
    "estimate_mass": "logs.mass",
    "export": "exporting",
    "find_limit": "sweeps.limit",
    "init": "starter",
    "replay": "sweeps.running",
    "run": "running",
    "run_tests": "testing.suite",
    "study": "studies.running",
    "sweep": "sweeps.running",
    "write_sample_log": "logs.mass_journey",
}


def __getattr__(name: str) -> Any:
    """Import on first use. The orchestrator's twin is not shared, as the pytest plugin must load without it."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
