"""Writes FMU archives, and swaps the tables in them."""

from __future__ import annotations

import zipfile
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..models.model import Table

TABLE_FORMAT = 1


def table_file(table: Table) -> str:
    return f"{table.name}.table"


def table_members(tables: Mapping[Table, np.ndarray]) -> dict[str, bytes]:
    """Tables as archive members: little-endian doubles, with the format, row count and column count first."""
    return {
        f"resources/{table_file(table)}": np.append([TABLE_FORMAT, *rows.shape], rows).astype("<f8").tobytes()
        for table, rows in tables.items()
    }


def read_members(path: Path) -> dict[str, bytes]:
    """The members of an archive of our own."""
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def write_members(path: Path, members: Mapping[str, bytes], packed: tuple[str, ...] = ("",)) -> None:
    """Write an archive whose bytes depend on its members alone. Only those that begin as `packed` are compressed."""
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in sorted(members.items()):
            member = zipfile.ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(
                member, data, zipfile.ZIP_DEFLATED if name.startswith(packed) else zipfile.ZIP_STORED, compresslevel=1
            )
