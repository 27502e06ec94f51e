"""Finds the header, the units and the cells in a delimited text file, however it was saved."""

from __future__ import annotations

import csv
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np

from .errors import InputError
from .headings import is_unit, split_heading, stated_unit
from .text import read_text

DELIMITERS = ",;\t| "
HEADER_WITHIN = 500  # lines
COMMENTS = ("#", "%", "//")
SPREADSHEET_FAULTS = ("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?")
NUMBER = re.compile(r"[-+\u2212]?(\d+([.,]\d*)?|[.,]\d+)([eE][-+]?\d+)?")
MISSING = ("", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-")
_WORD = re.compile(r"[^\W\deE]")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?:\s+[\[(][^\])]*[\])](?!\S))?)')


class Sheet:
    """A file's header and the lines under it. `known` tells the headings that the header is recognised by.

    `names` is empty if no row holds one of them, and `first_words` then has what may have been meant as the header.
    """

    def __init__(self, path: Path, known: Callable[[str], bool]) -> None:
        self.path = path
        text = _lines(read_text(path))
        self.names: list[str] = []
        self.units: list[str | None] = []
        self.first_words: list[str] = []
        candidates = (self._best_header(text, mark, known) for mark in DELIMITERS)
        _, self._delimiter, line, header = max(candidates, key=lambda candidate: candidate[0])
        for name, unit in map(split_heading, header):
            self.names.append(name)
            self.units.append(unit)
        blank = f' \t\xa0"{self._delimiter}'
        self.lines = [
            number
            for number, row in enumerate(itertools.islice(text, line, None), line + 1)
            if row.lstrip(blank) and (not row.lstrip().startswith(COMMENTS) or row.startswith(SPREADSHEET_FAULTS))
        ]
        self._body = [text[number - 1] for number in self.lines]
        if header and self._body:
            self._take_units([known(heading) for heading in header])

    def _best_header(
        self, text: list[str], delimiter: str, known: Callable[[str], bool]
    ) -> tuple[tuple[int, ...], str, int, list[str]]:
        """The row that looks most like a header with this delimiter: its score, the delimiter, its line and cells."""
        best: tuple[tuple[int, ...], str, int, list[str]] = ((), delimiter, len(text), [])
        numeric_rows = 0
        for i, row in enumerate(text[:HEADER_WITHIN]):
            bare = row.lstrip("#%/ ")  # NumPy and MATLAB write the header as a comment
            cells = _split(bare, delimiter) if _WORD.search(row) else []
            numbers = sum(bool(NUMBER.fullmatch(cell)) for cell in cells)
            if not cells or 2 * numbers > sum(map(bool, cells)):
                numeric_rows += bool(best[0] and NUMBER.search(row))
                if numeric_rows > 20:
                    break
                continue
            if not numbers and len(cells) > len(self.first_words) and delimiter != " " and not numeric_rows:
                self.first_words = [split_heading(cell)[0] for cell in cells if cell]
            if (delimiter == " " and re.search(r"[,;|]|\S\t\S", row)) or not (hits := sum(map(known, cells))):
                continue
            while not cells[-1]:
                cells.pop()
            below = (_split(row, delimiter) for row in text[i + 1 : i + 6] if not row.startswith(COMMENTS))
            fits = any(len(under) >= len(cells) and any(map(NUMBER.fullmatch, under)) for under in below)
            score = fits, hits, not numbers, bare == row.lstrip(), len(cells)
            # Of two that look alike, the first is a title, unless there are values between them.
            if score > best[0] or (score == best[0] and not numeric_rows):
                best, numeric_rows = (score, delimiter, i + 1, cells), 0
        return best

    def _take_units(self, known: list[bool]) -> None:
        """Take the first row as units, if it is that and not a row of faulty values."""
        cells = _split(self._body[0], self._delimiter, units=True)
        values = [cell for cell in cells if NUMBER.fullmatch(cell)]
        if set(values) - {"1"}:
            return
        telling = [cell for cell, is_known in zip(cells, known, strict=False) if is_known and cell not in ("", "1")]
        if values and not any(map(stated_unit, telling)):
            return
        for cell in telling or filter(None, cells):
            unit = stated_unit(cell)
            if unit != cell or (cell.lower() not in MISSING and is_unit(cell)):
                under = itertools.chain(map(stated_unit, cells), itertools.repeat(None))
                self.units = [own or other for own, other in zip(self.units, under, strict=False)]
                del self._body[0], self.lines[0]
                return

    def cells(self, wanted: Iterable[int]) -> dict[int, list[str]]:
        """Some columns as text, with decimal points."""
        columns: dict[int, list[str]] = {i: [] for i in wanted}
        for cells in self._rows():
            for i, column in columns.items():
                column.append(cells[i].strip().replace("\u2212", "-") if i < len(cells) else "")
        return self._with_decimal_points(columns)

    def plain_numbers(self, wanted: Sequence[int]) -> np.ndarray | None:
        """Some columns at once, if they hold nothing but finite numbers. Long logs take this way."""
        mark, body = self._delimiter, self._body
        if mark == " " or any('"' in row for row in body):
            return None
        if body[0].endswith(mark):
            body = [row.removesuffix(mark) for row in body]
        if {row.count(mark) for row in body} != {len(self.names) - 1}:
            return None
        commas = (cell for row in body[:100] for cell in row.split(mark) if "," in cell and NUMBER.fullmatch(cell))
        if any(not _GROUPED.fullmatch(cell) for cell in commas) and not any("." in row for row in body):
            body = [row.replace(",", ".") for row in body]
        try:
            numbers = np.loadtxt(body, delimiter=mark, usecols=wanted, comments=None, ndmin=2)
        except ValueError:
            return None
        return numbers if np.isfinite(numbers).all() else None

    def _rows(self) -> Iterator[list[str]]:
        width, mark = len(self.names), self._delimiter
        for line, row in zip(self.lines, self._body, strict=True):
            cells = _split(row, mark) if mark == " " or '"' in row else row.split(mark)
            if '"' in row and row.count('"') % 2 and any(mark in cell for cell in cells):
                raise InputError(f"{self.path}: line {line}: a quote is not closed. Close or remove it.")
            if len(cells) != width and (mark == " " or "".join(cells[width:]).strip()):
                hint = " With decimal commas, separate the cells by semicolons." * (mark == ",")
                raise InputError(f"{self.path}: line {line} has {len(cells)} cells and the header has {width}.{hint}")
            yield cells

    def _with_decimal_points(self, columns: dict[int, list[str]]) -> dict[int, list[str]]:
        def marked(mark: str) -> Iterator[tuple[int, int, str]]:
            for i, column in columns.items():
                yield from (
                    (i, row, cell) for row, cell in enumerate(column) if mark in cell and NUMBER.fullmatch(cell)
                )

        if not (comma := next(marked(","), None)):
            return columns
        commas = {i for i, _, _ in marked(",")}
        place = f"{self.path}: line {self.lines[comma[1]]}: {self.names[comma[0]]}"
        remedy = "Use one decimal mark, and no thousands separators."
        for i, row, cell in marked("."):
            if i in commas:
                where = f"{self.path}: line {self.lines[row]}: {self.names[i]}" if i != comma[0] else place
                raise InputError(f"{where} has both decimal points and commas, as in {cell} and {comma[2]}. {remedy}")
        # 1,500 is one and a half only if something else in the file says so.
        points = list(marked("."))
        if all(_GROUPED.fullmatch(cell) for _, _, cell in marked(",")) and (points or self._delimiter != ";"):
            raise InputError(f"{place}: the comma in {comma[2]} may mark decimals or thousands. {remedy}")
        if points and all(_GROUPED.fullmatch(cell) for _, _, cell in points):
            i, row, cell = points[0]
            raise InputError(
                f"{self.path}: line {self.lines[row]}: {self.names[i]}: the point in {cell} may mark decimals or "
                f"thousands, as other columns have decimal commas. {remedy}"
            )
        for i in commas:
            columns[i] = [cell.replace(",", ".") if NUMBER.fullmatch(cell) else cell for cell in columns[i]]
        return columns


def _lines(text: str) -> list[str]:
    """The lines. A quoted cell that spans some is joined to the first, and leaves the others empty."""
    lines = text.split("\n")
    for i, row in enumerate(lines if '"' in text else ()):
        if row.count('"') % 2 and re.search(r'(^|[,;\t|])"([^"]|"")*$', row):
            last = next((j for j in range(i + 1, min(i + 20, len(lines))) if lines[j].count('"') % 2), i)
            lines[i : last + 1] = [" ".join(lines[i : last + 1])] + [""] * (last - i)
    return lines


def _split(row: str, delimiter: str, units: bool = False) -> list[str]:
    if delimiter == " ":
        return (
            [cell.strip('"') for cell in row.split()]
            if units
            else [quoted or bare for quoted, bare in _SPACED_CELL.findall(row)]
        )
    try:
        return [cell.strip() for cell in next(csv.reader([row], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:  # a cell past the module's limit of size
        return [row]
