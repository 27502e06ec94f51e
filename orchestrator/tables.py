"""The one reader of tables: a time column and named columns, as people and spreadsheets save them."""

from __future__ import annotations

import csv
import io
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError, suggest
from .text import read_text
from .units import Unit, conversion

if TYPE_CHECKING:
    import pandas as pd

TIME_NAMES = ("time", "t")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?")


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


def read_table(path: str | os.PathLike[str]) -> Table:
    """Read a CSV file: any of `,` `;` or tab, decimal commas, a title above the header, units in or under it."""
    path = Path(path)
    text = read_text(path)
    rows = max(
        (_rows(text, delimiter, path) for delimiter in ",;\t"), key=lambda found: len(found[0][1] if found else ())
    )
    if not rows:
        raise InputError(f"{path}: no header was found. It needs a column called time, and one for each input.")
    (_, header), *body = rows
    names, units = zip(*map(_split_heading, header), strict=True)
    clock = next(i for i, name in enumerate(names) if name.lower() in TIME_NAMES)
    if body and not re.search(r"\d", "".join(body[0][1][clock : clock + 1])):
        under = [cell.strip("[]() ") or None for cell in body.pop(0)[1]] + [None] * len(names)
        units = tuple(unit or other for unit, other in zip(units, under, strict=False))
    for line, cells in body:
        if len(cells) < len(names) or any(cells[len(names) :]):
            raise InputError(
                f"{path}: line {line} has {len(cells)} cells and the header has {len(names)}. "
                "With decimal commas, separate the cells by semicolons."
            )
    lines = [line for line, _ in body]
    columns = [
        Column(name, unit, _with_decimal_points([cells[i] for _, cells in body], name, path, lines))
        for i, (name, unit) in enumerate(zip(names, units, strict=True))
        if name or any(cells[i] for _, cells in body)
    ]
    return _table(str(path), columns, lines)


def read_columns(path: Path, units: Mapping[str, str]) -> dict[str, np.ndarray]:
    """Some columns of a file, each in the unit asked for."""
    table = read_table(path)
    columns = {column.name.lower(): column for column in (table.time, *table.columns)}
    found = {}
    for name, unit in units.items():
        if (column := columns.get(name)) is None:
            raise InputError(f"{path}: has no column {name}. {suggest(name, columns)}")
        try:
            gain, offset = conversion(Unit(column.unit or unit), Unit(unit))
            found[name] = gain * np.array(column.cells, float) + offset
        except ValueError as error:
            raise InputError(f"{path}: column {name}: {error}.") from error
    return found


def table_from_frame(frame: pd.DataFrame) -> Table:
    """A frame as a table. Time is its column `time`, or an index of that name."""
    if frame.index.name == "time":
        frame = frame.reset_index()
    columns = [Column(*_split_heading(str(name)), frame.iloc[:, i].tolist()) for i, name in enumerate(frame.columns)]
    return _table("the input frame", columns, list(range(1, len(frame) + 1)))


def _table(source: str, columns: list[Column], lines: list[int]) -> Table:
    clocks = [column for name in TIME_NAMES for column in columns if column.name.lower() == name]
    if not clocks or not lines:
        raise InputError(f"{source}: needs a column called time, and at least one row of values.")
    return Table(source, clocks[0], [column for column in columns if column is not clocks[0]], lines)


def _rows(text: str, delimiter: str, path: Path) -> list[tuple[int, list[str]]]:
    """The numbered rows from the header on, without empty rows and comments."""
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, list[str]]] = []
    try:
        for raw in reader:
            cells = [cell.strip() for cell in raw]
            if not any(cells) or cells[0].startswith("#"):
                continue
            if rows:
                rows.append((reader.line_num, cells))
            elif any(_split_heading(cell)[0].lower() in TIME_NAMES for cell in cells):
                while not cells[-1]:
                    cells.pop()
                rows.append((reader.line_num, cells))
    except csv.Error as error:
        raise InputError(f"{path}: line {reader.line_num}: {error}. Check its quotes.") from error
    return rows


def _split_heading(heading: str) -> tuple[str, str | None]:
    """`speed [km/h]` or `speed (km/h)` as name and unit. `x[2]` is an index and `der(x)` a name."""
    match = re.fullmatch(r"(.+?)\s*\[(?![\d, ]+\])([^\[\]]+)\]|(?!der\()(.+?)\s*\((.+)\)", heading.strip())
    return (match[1] or match[3], (match[2] or match[4]).strip()) if match else (heading.strip(), None)


def _with_decimal_points(cells: list[str], name: str, path: Path, lines: list[int]) -> list[str]:
    cells = [cell.replace("\u2212", "-") for cell in cells]
    commas = [i for i, cell in enumerate(cells) if "," in cell]
    if not commas or not all(_NUMBER.fullmatch(cell) for cell in cells):
        return cells
    if any("." in cell for cell in cells):
        raise InputError(
            f"{path}: line {lines[commas[0]]}: {name} has both decimal points and commas, as in {cells[commas[0]]}. "
            "Use one of them, and no thousands separators."
        )
    return [cell.replace(",", ".") for cell in cells]
