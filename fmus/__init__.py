"""Turns models into FMUs, holds the contracts between subsystems, and adapts outside FMUs to them.

The names in `__all__` are public. All else in this package may change.
"""

from .drafting import adapt
from .export import build

__all__ = ["adapt", "build"]
