"""No sensing of its own: guidance reads the true path errors, so there is no FMU."""

from __future__ import annotations

from ..parameters import Parameters


class Settings(Parameters):
    """Guidance reads the true path errors."""
