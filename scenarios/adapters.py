"""Reads an adapter file, and remembers where each of its settings was written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..fmus.adapter import FORMAT, Adapter
from ..orchestrator.errors import InputError
from .layers import Key, Layers
from .reader import Reader


@dataclass(frozen=True)
class AdapterFile:
    path: Path
    adapter: Adapter
    layers: Layers


def read_adapter(path: Path) -> AdapterFile:
    layers = Layers()
    layers.read(path)
    if "replaces" not in layers.data and layers.data.keys() & {"run", "vehicle", "plant", "route", "require"}:
        raise InputError(f"{path}: is a scenario, not an adapter. Give the file that `cotram adapt` wrote.")
    reader = Reader(layers)
    reader.check_format(FORMAT)
    if blanks := list(_blanks(layers.data, ())):
        lines = dict.fromkeys(layers.place(key).rpartition(" ")[2] for key in blanks[1:])
        others = f", as are {len(blanks) - 1} more, on lines {', '.join(lines)}" * bool(lines)
        reader.complain(blanks[0], f' is still "?"{others}. Fill each in; only the line of an optional signal may go')
    reader.finish()
    adapter = reader.table(Adapter, (), layers.data)
    reader.finish()
    return AdapterFile(path, adapter, layers)


def _blanks(data: Any, key: Key) -> Iterator[Key]:
    """What a draft left to be filled in."""
    if data == "?":
        yield key
    elif isinstance(data, dict):
        for name, value in data.items():
            yield from _blanks(value, (*key, name))
