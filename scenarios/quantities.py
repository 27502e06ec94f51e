"""Values whose unit is known only from how they were written."""

from __future__ import annotations

import re
from typing import Any

from ..orchestrator.units import Unit


def split_quantity(value: Any) -> tuple[float, str] | None:
    """A number, or a text such as "25 km/h", as its number and its unit. None for anything else."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value), ""
    found = isinstance(value, str) and re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*", value)
    return (float(found[1]), found[2]) if found and Unit(found[2]).defined().exponents is not None else None


def in_si(number: float, unit: str) -> float:
    defined = Unit(unit).defined()
    return number * defined.factor + defined.offset
