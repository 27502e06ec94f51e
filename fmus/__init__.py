"""Turns models into FMUs, holds the contracts between subsystems, and adapts outside FMUs to them.

The names in `__all__` are public. All else in this package may change.
"""

from .building import build
from .drafting import adapt

__all__ = ["adapt", "build"]
