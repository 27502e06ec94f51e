"""Keeps each case's record the moment it is finished, under a key made of all that it depends on."""

from __future__ import annotations

import contextlib
import json
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from ...orchestrator.errors import InputError
from ..cases.case import Record

FILE, FORMAT = "sweep.db", 1
_TABLES = f"""
    CREATE TABLE IF NOT EXISTS records (key TEXT PRIMARY KEY, final INTEGER, record TEXT);
    CREATE TABLE IF NOT EXISTS cases (number INTEGER PRIMARY KEY, key TEXT, settings TEXT);
    CREATE TABLE IF NOT EXISTS about (one INTEGER PRIMARY KEY, about TEXT);
    PRAGMA user_version = {FORMAT};
"""


class Store:
    """`records` outlast a sweep. `cases` and `about` describe the latest one, so that any of it can be replayed."""

    def __init__(self, folder: Path) -> None:
        self._path = folder / FILE
        with self._explaining():
            self._db = sqlite3.connect(self._path, timeout=60)
            if (version := self._db.execute("PRAGMA user_version").fetchone()[0]) > FORMAT:
                raise InputError(f"{self._path}: has format {version}, from a newer cotram. Upgrade, or remove it.")
            self._db.executescript(_TABLES)

    @contextlib.contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise InputError(
                f"{self._path}: cannot be used ({error}). Choose another --out, or remove it if it is damaged."
            ) from error

    def _write(self, statement: str, rows: Iterable[tuple[Any, ...]] = ((),)) -> None:
        with self._explaining(), self._db:
            self._db.executemany(statement, rows)

    def _read(self, query: str, *values: Any) -> Any:
        with self._explaining():
            return self._db.execute(query, values).fetchone()

    def begin(self, about: Mapping[str, Any], forget: bool) -> None:
        for table in ("cases", *["records"] * forget):
            self._write(f"DELETE FROM {table}")
        self._write("REPLACE INTO about VALUES (1, ?)", [(json.dumps(about),)])

    def enlist(self, cases: Iterable[tuple[int, str, Mapping[str, Any]]]) -> None:
        self._write("REPLACE INTO cases VALUES (?, ?, ?)", ((n, key, json.dumps(given)) for n, key, given in cases))

    def keep(self, key: str, record: Record) -> None:
        self._write("REPLACE INTO records VALUES (?, ?, ?)", [(key, record.final, json.dumps(vars(record)))])

    def finished(self, key: str) -> bool:
        return bool(self._read("SELECT 1 FROM records WHERE key = ? AND final", key))

    def record(self, key: str) -> Record | None:
        found = self._read("SELECT record FROM records WHERE key = ?", key)
        return Record(**json.loads(found[0])) if found else None

    def case(self, number: int) -> tuple[dict[str, Any], str, dict[str, Any]]:
        """What the latest sweep was `about`, and the key and the settings of one of its cases."""
        count = self._read("SELECT count(*) FROM cases")[0]
        if not 1 <= number <= count:
            raise InputError(f"{self._path.parent}: there is no case {number}. The sweep has cases 1 to {count}.")
        about, key, settings = self._read("SELECT about, key, settings FROM cases, about WHERE number = ?", number)
        return json.loads(about), key, json.loads(settings)

    def close(self) -> None:
        self._db.close()
