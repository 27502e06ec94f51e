"""Units as FMI and SSP define them, and conversion between them."""

from __future__ import annotations

import functools
import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .cache import cached, digest

BASES = ("kg", "m", "s", "A", "K", "mol", "cd", "rad")
_PINT_BASES = ("kilogram", "meter", "second", "ampere", "kelvin", "mole", "candela", "radian")
# Engineers' spellings that pint does not know, or reads as something else ("Nm" is a yarn count there).
_SPELLINGS = {"Nm": "N*m", "kNm": "kN*m", "Ns": "N*s", "Nms": "N*m*s", "kmh": "km/h", "Ohm": "ohm", "rev": "turn"}


@dataclass(frozen=True)
class Unit:
    """A value v in this unit is `factor * v + offset` in SI. `exponents` follow BASES, where they were declared."""

    name: str
    exponents: tuple[int, ...] | None = None
    factor: float = 1.0
    offset: float = 0.0

    def defined(self) -> Unit:
        """This unit with its definition, looked up by name if its file gave none."""
        return self if self.exponents is not None else _look_up(self.name)

    def attributes(self) -> dict[str, str]:
        """The attributes of a BaseUnit element, in FMI and SSP alike."""
        found = {base: str(power) for base, power in zip(BASES, self.exponents or (), strict=False) if power}
        if self.factor != 1:
            found["factor"] = repr(self.factor)
        if self.offset:
            found["offset"] = repr(self.offset)
        return found


SECOND = Unit("s", (0, 0, 1, 0, 0, 0, 0, 0))


def declared_units(elements: Any) -> dict[str, Unit]:
    """The units that some Unit elements define."""
    units = {}
    for element in elements:
        name, base = element.get("name"), element.find("{*}BaseUnit")
        units[name] = Unit(name)
        if base is not None:
            exponents = tuple(int(base.get(key, 0)) for key in BASES)
            factor, offset = float(base.get("factor", 1)), float(base.get("offset", 0))
            # Some exporters write an empty BaseUnit for every unit that they do not know.
            if factor and (any(exponents) or factor != 1 or offset):
                units[name] = Unit(name, exponents, factor, offset)
    return units


@functools.cache
def _look_up(name: str) -> Unit:
    """Starting pint takes longer than most runs, so each answer is kept in the cache."""
    if name.strip() in ("", "-", "1"):
        return Unit(name, (0,) * len(BASES))

    def fill(folder: Path) -> None:
        if (unit := _ask_pint(name)).exponents is None:
            raise LookupError(name)
        (folder / "unit.json").write_text(json.dumps([unit.exponents, unit.factor, unit.offset]))

    try:
        folder = cached("unit", digest(name.encode(errors="replace"), Path(__file__).read_bytes()), fill)
        exponents, factor, offset = json.loads((folder / "unit.json").read_text())
    except (LookupError, OSError, ValueError):  # no unit, or no cache
        return _ask_pint(name)
    return Unit(name, tuple(exponents), factor, offset)


def _ask_pint(name: str) -> Unit:
    import pint

    # FMI tools write Modelica's notation: N.m, m/s2, kg.m-3.
    text = re.sub(r"(?<=[A-Za-z])(-?\d+)", r"**\1", name.strip()).replace(".", "*")
    text = re.sub(r"[A-Za-z]+", lambda word: _SPELLINGS.get(word[0], word[0]), text)
    if not re.fullmatch(r"(?:[^\W\d]|[ %°/()²³·]|\*(?!\*)|^1|(?:\*\*|\^)-?\d(?!\d|\s*\*\*|\s*\^))+", text):
        return Unit(name)
    registry = pint.get_application_registry()
    try:
        unit = registry.parse_units(text)
        zero, one = (registry.Quantity(value, unit).to_base_units() for value in (0.0, 1.0))
    except Exception:  # pint's parser raises many kinds on text that is no unit
        return Unit(name)
    powers = dict(one.unit_items())
    if not powers.keys() <= set(_PINT_BASES):
        return Unit(name)
    exponents = tuple(round(powers.get(base, 0)) for base in _PINT_BASES)
    return Unit(name, exponents, float(f"{one.magnitude - zero.magnitude:.15g}"), zero.magnitude)


def conversion(source: Unit | None, target: Unit | None, relative: bool = False) -> tuple[float, float]:
    """Gain and offset that take a value from one unit to another; ValueError says why none exist.

    A side with no unit takes the number as it is. A `relative` quantity is a difference, and ignores offsets.
    """
    if source is None or target is None:
        return 1.0, 0.0
    if source.name == target.name and (source == target or None in (source.exponents, target.exponents)):
        return 1.0, 0.0
    source, target = source.defined(), target.defined()
    if source.exponents is None or target.exponents is None:
        unknown = source if source.exponents is None else target
        raise ValueError(
            f"the unit {unknown.name!r} is not defined, so {source.name} cannot be converted to {target.name}"
        )
    gain = source.factor / target.factor
    # FMI counts a radian as 1, so rad/s may feed 1/s. Degrees, turns and hertz would be off by a hidden factor.
    unclear = source.exponents[-1] != target.exponents[-1] and (
        not math.isclose(gain, 1) or "Hz" in (source.name, target.name)
    )
    if source.exponents[:-1] != target.exponents[:-1] or unclear:
        raise ValueError(f"{source.name} cannot be converted to {target.name}, as their dimensions differ")
    return gain, 0.0 if relative else (source.offset - target.offset) / target.factor


def magnitude(value: float | str, unit: Unit | None, relative: bool = False) -> float:
    """A number, or a text such as "25 km/h", as a number in `unit`."""
    if not isinstance(value, str):
        return float(value)
    match = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?:/([1-9]\d*))?\s*(.*?)\s*", value)
    if not match:
        raise ValueError(f"{value!r} is not a number")
    if re.match(r",\d", match[3]):
        if "." in match[1] or re.match(r"\s*[-+]?[1-9]\d{0,2},\d{3}(?!\d)", value):
            raise ValueError(f"the comma in {value!r} may mark decimals or thousands. Write a point, or nothing")
        return magnitude(value.replace(",", ".", 1), unit, relative)
    number, given = float(match[1]) / float(match[2] or 1), match[3]
    if not given:
        return number
    if unit is None:
        raise ValueError(f"{value!r} is not a plain number, and there is no declared unit to convert it to")
    gain, offset = conversion(Unit(given), unit, relative)
    return number * gain + offset
