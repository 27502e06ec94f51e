"""What a table's headings say: a column's name, and its unit."""

from __future__ import annotations

import re

from .units import Unit, conversion

STANDARD_GRAVITY = 9.80665
# As units of their own these are grams and gauss, which nobody means in a column of accelerations.
_GRAVITIES = {"g": 1.0, "g's": 1.0, "gn": 1.0, "g0": 1.0, "mg": 1e-3}
_HEADING = re.compile(r"(.+?)\s*\[(?![\d, ]+\])([^\[\]]*)\]|(?!der\()(.+?)\s*\((.+)\)")


def split_heading(heading: str) -> tuple[str, str | None]:
    """`speed [km/h]` or `speed (km/h)` as name and unit. `x[2]` is an index and `der(x)` a name."""
    heading = heading.strip()
    match = _HEADING.fullmatch(heading) if len(heading) < 500 else None
    return (match[1] or match[3], stated_unit(match[2] or match[4] or "")) if match else (heading, None)


def stated_unit(cell: str) -> str | None:
    """The unit in a cell, without its brackets. A dash states none."""
    if cell[:1] + cell[-1:] in ("[]", "()"):
        cell = cell[1:-1]
    return cell.strip() if cell.strip(" -\u2013\u2014") else None


def folded(name: str) -> str:
    """A name without what people vary freely: letter case, spaces, hyphens and underscores."""
    return re.sub(r"[\s_-]+", "", name).lower()


def suffix_unit(heading: str, name: str, unit: str) -> str | None:
    """The unit in a heading such as `time_ms`, `x / m` or `x in m`, if it is `name` with a unit of the right kind."""
    letters = r"[\s_-]*".join(map(re.escape, folded(name)))
    match = re.fullmatch(rf"(?i){letters}(?:\s+in\s+|\s*/\s*|[\s_]+)(\S+)", heading)
    if not match:
        return None
    given = {"mps": "m/s", "mps2": "m/s2", "ms2": "m/s2"}.get(match[1].lower(), match[1].replace("_", "/"))
    try:
        scale(given, unit)
    except ValueError:
        return None
    return given


def is_unit(text: str) -> bool:
    return text in ("s", "m") or any(Unit(form).defined().exponents is not None for form in (text, text.lower()))


def scale(given: str | None, wanted: str) -> tuple[float, float]:
    """Gain and offset from a heading's unit to the one wanted. ValueError says why there are none."""
    if given is None:
        return 1.0, 0.0
    if given.lower() in _GRAVITIES:
        try:
            return conversion(Unit("m/s2"), Unit(wanted))[0] * STANDARD_GRAVITY * _GRAVITIES[given.lower()], 0.0
        except ValueError:
            pass
    return conversion(Unit(in_its_case(given, wanted)), Unit(wanted))


def in_its_case(given: str, wanted: str) -> str:
    """A unit such as `KM/H` in lower case, where only that makes sense of it. Nobody logs megaseconds."""
    if given != given.lower():
        for form in (given.lower(),) if given in ("Ms", "Mm") else (given, given.lower()):
            try:
                conversion(Unit(form), Unit(wanted))
            except ValueError:
                continue
            return form
    return given
