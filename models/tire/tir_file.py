"""The syntax and units of a .tir tire property file: `[SECTION]` lines, `KEY = value` lines, tables and comments."""

from __future__ import annotations

import codecs
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Collection
from pathlib import Path
from typing import NamedTuple

MOST_BYTES = 2 << 20
_NUMBER = re.compile(r"[-+]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[ED][-+]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}([.,])\d{3}")
_TYPOGRAPHY = str.maketrans("−–‘’“”", "--''''", "\ufeff\u200b\x1a")
_POUND = 4.4482216152605
# For each kind of unit, its spellings in the singular, and their size in SI.
UNITS = {
    "LENGTH": {"METER METRE M": 1, "MILLIMETER MILLIMETRE MM": 1e-3, "CENTIMETER CENTIMETRE CM": 1e-2}
    | {"KILOMETER KILOMETRE KM": 1e3, "INCH INCHE IN": 0.0254, "FOOT FEET FT": 0.3048, "MILE": 1609.344},
    "FORCE": {"NEWTON N": 1, "KILONEWTON KILO_NEWTON KNEWTON KN": 1e3, "DEKANEWTON DECANEWTON DAN": 10}
    | {"MILLINEWTON": 1e-3, "KILOGRAM_FORCE KG_FORCE KGF": 9.80665, "POUND_FORCE LBF": _POUND}
    | {"KPOUND_FORCE": 1e3 * _POUND, "OUNCE_FORCE": _POUND / 16, "DYNE": 1e-5},
    "TIME": {"SECOND SEC S": 1, "MILLISECOND MS": 1e-3, "MINUTE MIN": 60, "HOUR H": 3600},
    "PRESSURE": {"PASCAL PA": 1, "KILOPASCAL KPASCAL KPA": 1e3, "MEGAPASCAL MPA": 1e6, "BAR": 1e5}
    | {"PSI": _POUND / 0.0254**2, "KSI": 1e3 * _POUND / 0.0254**2},
}
_POWERS = {
    "1": {},
    "m": {"LENGTH": 1},
    "N": {"FORCE": 1},
    "m/s": {"LENGTH": 1, "TIME": -1},
    "N/m": {"FORCE": 1, "LENGTH": -1},
    "Pa": {"PRESSURE": 1},
}


class TirError(ValueError):
    """A tire property file cannot be used. The message names the file, the line where there is one, and the remedy."""


class Entry(NamedTuple):
    """`text` is None for a line that has no equals sign."""

    key: str
    section: str
    line: int
    text: str | None


class TirFile:
    """A file's entries, in upper case. Only those that are asked for need make sense. `standard` names the sections
    that are no vendor's own."""

    def __init__(self, path: Path, standard: Collection[str]) -> None:
        self.path, self._standard = path, standard
        self._entries: dict[str, list[Entry]] = {}
        self._sections: set[str] = set()
        self._marks: Counter[str] = Counter()
        section = ""
        for line, raw in enumerate(re.split(r"\r\n?|\n", _read(path)), 1):
            content = re.split(r"[$!#]", raw, maxsplit=1)[0].strip().upper()
            if content.startswith("["):
                if "]" not in content:
                    raise TirError(f"{path}: line {line}: the section {content[:40]} lacks its closing ].")
                section = "_".join(content[1:].partition("]")[0].split())
                self._sections.add(section)
            elif key := re.match(r"[A-Z]\w*", content):
                rest = content[key.end() :].lstrip()
                text = rest[1:].strip().rstrip(";").strip("'\" \t") if rest.startswith("=") else None
                self._entries.setdefault(key[0], []).append(Entry(key[0], section, line, text))
                if text and _NUMBER.fullmatch(text):
                    self._marks.update(mark for mark in ".," if mark in text)

    def error(self, entry: Entry | None, problem: str) -> TirError:
        return TirError(f"{self.path}: {f'line {entry.line}: ' if entry else ''}{problem}")

    def find(self, section: str, key: str) -> Entry | None:
        """A key in its own section, or else in another. A vendor's section counts only where its own is missing."""
        found = self._entries.get(key, [])
        if own := [entry for entry in found if entry.section == section]:
            found = own
        elif section == "UNITS":  # a vendor's LENGTH or PRESSURE is a value, and no unit
            return None
        elif section in self._sections:
            found = [entry for entry in found if entry.section in self._standard]
        for entry in found:
            if entry.text is None:
                raise self.error(entry, f"{key} has no equals sign. Write {key} = and then its value.")
            if _plain(entry.text) != _plain(found[0].text or ""):
                raise self.error(entry, f"{key} is given another value on line {found[0].line}. Remove one of them.")
        return found[0] if found else None

    def word(self, section: str, key: str) -> str:
        entry = self.find(section, key)
        return entry.text or "" if entry else ""

    def number(self, section: str, key: str, unit: str = "1") -> float | None:
        """A value in SI units, or None if the file has none."""
        if (entry := self.find(section, key)) is None:
            return None
        text = entry.text or ""
        if isinstance(value := _plain(text), str):
            raise self.error(
                entry,
                f"{key} = {text[:40]!r} is not a finite number. "
                "Write one such as 3.5e4, with no unit or thousands separator, and begin a comment with $.",
            )
        if (match := _MAYBE_THOUSANDS.fullmatch(text)) and 2 * self._marks[match[1]] <= self._marks.total():
            raise self.error(
                entry,
                f"{key} = {text} may mean {value:g} or {1000 * value:g}, as most of the file has another decimal "
                "mark. Use the same mark throughout, and no thousands separator.",
            )
        return value * math.prod(self._unit(kind) ** power for kind, power in _POWERS[unit].items())

    def _unit(self, kind: str) -> float:
        if not (name := "_".join(self.word("UNITS", kind).replace("-", " ").split())):
            return 1.0
        for spellings, size in UNITS[kind].items():
            if {name, name.removesuffix("S")} & set(spellings.split()):
                return size
        choices = ", ".join(spellings.split()[0].lower() for spellings in UNITS[kind])
        problem = f"{name[:40].lower()!r} is no unit of {kind.lower()}. Choose from {choices}."
        raise self.error(self.find("UNITS", kind), problem)


def _plain(text: str) -> float | str:
    """A finite number, with Fortran's exponent or a decimal comma if need be, or else the text as it is."""
    value = float(text.replace(",", ".").replace("D", "E")) if _NUMBER.fullmatch(text) else math.nan
    return value if math.isfinite(value) else text


def _read(path: Path) -> str:
    """All that matters in the file is ASCII, so the comments' code page, Western or Korean, need not be known."""
    try:
        with path.open("rb") as file:
            data = file.read(MOST_BYTES + 1)
    except FileNotFoundError as error:
        raise TirError(f"{path}: there is no such file.") from error
    except OSError as error:
        raise TirError(f"{path}: cannot be read ({error.strerror}).") from error
    if len(data) > MOST_BYTES:
        raise TirError(f"{path}: is over {MOST_BYTES >> 20} MiB, the limit for a .tir file. Is it the right file?")
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif b"\0" in data[:400]:
        text = data.decode("utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be", "replace")
    else:
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
    return unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
