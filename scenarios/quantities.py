"""Values whose unit is known only from how they were written."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from typing import Any

from ..orchestrator.units import Unit, magnitude

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+,\d+|\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?(?:/\d+)?)\s*(.*?)\s*")


def split_quantity(value: Any) -> tuple[float, str] | None:
    """A number, or a text such as "25 km/h", as its number and its unit. None for anything else."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value), ""
    found = isinstance(value, str) and _QUANTITY.fullmatch(value)
    if not found or Unit(found[2]).defined().exponents is None:
        return None
    try:
        return magnitude(found[1], None), found[2]
    except ValueError:  # a comma that may mark thousands
        return None


def in_si(number: float, unit: str) -> float:
    defined = Unit(unit).defined()
    return number * defined.factor + defined.offset


def in_one_unit(values: Sequence[Any], differences: Collection[int] = ()) -> tuple[list[float], str]:
    """Some quantities as numbers in the first unit among them, and that unit. ValueError says why there is none."""
    parts = []
    for value in values:
        if (part := split_quantity(value)) is None or not math.isfinite(part[0]):
            raise ValueError(f"{value!r} is not a quantity")
        parts.append(part)
    unit = next((given for _, given in parts if given), "")
    if unit and any(number and not given for number, given in parts):
        raise ValueError("give all of its numbers a unit, or none")
    return [magnitude(value, Unit(unit), i in differences) for i, value in enumerate(values)], unit


def with_unit(number: float, unit: str) -> float | str:
    """A number as a setting's value. Twelve digits drop the noise of arithmetic, as in 0.30000000000000004."""
    return f"{number:.12g} {unit}" if unit else float(f"{number:.12g}")


def allowance(given: Any, unit: str, peak: float) -> float:
    """How far a value in `unit` may stray, from a quantity or a percentage of its `peak`. ValueError says why not."""
    if isinstance(given, int | float | str) and not isinstance(given, bool):
        is_share = str(given).rstrip().endswith("%")
        size = magnitude(given, Unit("1") if is_share else Unit(unit) if unit else None, relative=True)
        if 0 <= size < math.inf:
            return size * peak if is_share else size
    raise ValueError(f'{given!r} is not a tolerance. Give a quantity that is not negative, or "1 %"')
