"""The one reader of tables: named columns with their units, as people and spreadsheets save them."""

from __future__ import annotations

import os
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError, suggest
from .headings import folded, in_its_case, scale, split_heading, suffix_unit
from .sheet import MISSING, Sheet

if TYPE_CHECKING:
    import pandas as pd

TIME_NAMES = ("time", "t")


@dataclass(frozen=True)
class Column:
    """A named column. Cells from a file are text, with a decimal point."""

    name: str
    unit: str | None
    cells: list[Any]


@dataclass(frozen=True)
class Table:
    """Columns against time. `lines` gives each row's place in its source, for messages."""

    source: str
    time: Column
    columns: list[Column]
    lines: list[int]


class Columns(dict[str, np.ndarray]):
    """Numbers by name. `units` has the unit that the file gave each column, or None, and `lines` each row's line."""

    def __init__(self, lines: list[int]) -> None:
        self.lines = lines
        self.units: dict[str, str | None] = {}


def read_table(path: str | os.PathLike[str]) -> Table:
    """Every column of a file that has a time column, as text."""
    sheet = Sheet(Path(path), lambda heading: split_heading(heading)[0].lower() in TIME_NAMES)
    if not sheet.names:
        raise InputError(f"{path}: no header was found. It needs a column called time, and one for each input.")
    cells = sheet.cells(range(len(sheet.names)))
    # A first column with no name is the row number that pandas and R write.
    columns = [
        Column(name, sheet.units[i], cells[i]) for i, name in enumerate(sheet.names) if name or (i and any(cells[i]))
    ]
    return _table(str(path), columns, sheet.lines)


def table_from_frame(frame: pd.DataFrame) -> Table:
    """A frame as a table. Time is its column `time`, or an index of that name."""
    if frame.index.name == "time":
        frame = frame.reset_index()
    columns = [Column(*split_heading(str(name)), frame.iloc[:, i].tolist()) for i, name in enumerate(frame.columns)]
    return _table("the input frame", columns, list(range(1, len(frame) + 1)))


def _table(source: str, columns: list[Column], lines: list[int]) -> Table:
    clock = next((column for name in TIME_NAMES for column in columns if column.name.lower() == name), None)
    if not clock or not lines:
        raise InputError(f"{source}: needs a column called time, and at least one row of values.")
    time = Column(clock.name, clock.unit and in_its_case(clock.unit, "s"), clock.cells)
    return Table(source, time, [column for column in columns if column is not clock], lines)


def read_columns(
    path: str | os.PathLike[str],
    units: Mapping[str, str],
    *,
    aliases: Mapping[str, Sequence[str]] | None = None,
    optional: Collection[str] = (),
    gaps: Collection[str] = (),
    ascending: str = "",
) -> Columns:
    """Some columns of a file as finite numbers, each in the unit asked for, which is assumed if the file gives none.

    `aliases` has other names for a column, best first. An `optional` column may be absent, from the result too. One
    in `gaps` may have empty cells, which are NaN. The `ascending` column may repeat a value but not fall. A column
    wanted in seconds may hold ISO 8601 dates or times of day, which count from its first row.
    """
    names = {name: (name, *TIME_NAMES * (name == "time"), *(aliases or {}).get(name, ())) for name in units}

    def known(heading: str) -> bool:
        return any(_find([split_heading(heading)[0]], names[name], units[name]) for name in units)

    sheet = Sheet(Path(path), known)
    places = _places(sheet, names, units, optional)
    if not sheet.lines:
        raise InputError(f"{path}: has no rows of values under its header.")
    found, indices = Columns(sheet.lines), [i for i, _ in places.values()]
    plain = sheet.plain_numbers(indices)
    cells = sheet.cells(indices) if plain is None else {}
    for k, (name, (i, unit)) in enumerate(places.items()):
        try:
            if plain is not None:
                numbers = plain[:, k]
            elif units[name] == "s" and ":" in cells[i][0]:
                numbers, unit = _elapsed(cells[i], sheet.lines), "s"
            else:
                numbers = _numbers(cells[i], sheet.lines, name in gaps)
            gain, offset = scale(unit, units[name])
        except ValueError as error:
            raise InputError(f"{path}: column {sheet.names[i]}: {error}.") from error
        found[name], found.units[name] = gain * numbers + offset, unit
    if ascending in found and (falls := np.flatnonzero(np.diff(found[ascending]) < 0)).size:
        raise InputError(f"{path}: line {sheet.lines[falls[0] + 1]}: {ascending} goes backwards. Sort the rows.")
    return found


def _find(headings: list[str], names: Sequence[str], unit: str) -> list[tuple[int, str | None]]:
    """The columns that go by the best of some names, each with the unit that ends its heading, if one does."""
    plain = list(map(folded, headings))
    for name in map(folded, names):
        if name in plain:
            return [(i, None) for i, heading in enumerate(plain) if heading == name]
    for name in names:
        begun = (i for i, heading in enumerate(plain) if heading.startswith(folded(name)))
        if found := [(i, given) for i in begun if (given := suffix_unit(headings[i], name, unit))]:
            return list(found)
    return []


def _places(
    sheet: Sheet, names: Mapping[str, Sequence[str]], units: Mapping[str, str], optional: Collection[str]
) -> dict[str, tuple[int, str | None]]:
    """Each wanted column's index and unit."""
    places = {}
    for name, unit in units.items():
        match _find(sheet.names, names[name], unit):
            case [(i, suffix)]:
                places[name] = i, sheet.units[i] or suffix
            case [(i, _), (j, _), *_]:
                raise InputError(f"{sheet.path}: columns {i + 1} and {j + 1} are both {name}. Rename or remove one.")
            case _ if name not in optional and (present := sheet.names or sheet.first_words):
                raise InputError(f"{sheet.path}: has no column {name}. {suggest(name, filter(None, present))}")
    if not places:
        needed = [name for name in units if name not in optional]
        raise InputError(
            f"{sheet.path}: no header was found. It needs a row that names its columns"
            + (f": {', '.join(needed)}." if needed else f", from {', '.join(units)}.")
        )
    return places


def _numbers(cells: list[str], lines: list[int], gaps: bool) -> np.ndarray:
    def number(cell: str) -> float:
        try:
            return np.nan if "_" in cell else float(cell)  # Python reads 1_0 as ten
        except ValueError:
            return np.nan

    numbers = np.fromiter(map(number, cells), float, len(cells))
    for row in np.flatnonzero(~np.isfinite(numbers)):
        if not (gaps and cells[row].lower() in MISSING):
            what = f"{cells[row][:40]!r} is not a number" if cells[row] else "the cell is empty"
            grouped = re.fullmatch(r"[-+]?\d{1,3}([.,'\s]\d{3})+([.,]\d+)?", cells[row])
            remedy = "Write it without thousands separators" if grouped else "Correct it, or remove the row"
            raise ValueError(f"line {lines[row]}: {what}. {remedy}")
    return numbers


def _elapsed(cells: list[str], lines: list[int]) -> np.ndarray:
    """Seconds since the first row. A time of day that falls by over twelve hours has passed midnight."""
    undated = re.match(r"\d\d?:", cells[0])
    seconds, first = np.empty(len(cells)), None
    for row, cell in enumerate(cells):
        try:
            stamp = datetime.fromisoformat(f"2000-01-01T{'0' * (cell[1:2] == ':')}{cell}" if undated else cell)
            first = first or stamp
            seconds[row] = (stamp - first).total_seconds()
            if undated and cell.count(":") < 2:
                raise ValueError("minutes and seconds look like hours and minutes")
        except (ValueError, TypeError) as error:
            raise ValueError(
                f"line {lines[row]}: {cell[:40]!r} is not a time. Write seconds, or as in 2024-05-31 14:05:09.25"
            ) from error
    return np.unwrap(seconds, period=86400) if undated else seconds
