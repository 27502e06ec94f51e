"""Reads an adapter file, and remembers where each of its settings was written."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..fmus.adapter import FORMAT, Adapter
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
    reader = Reader(layers)
    reader.check_format(FORMAT)
    for key in _blanks(layers.data, ()):
        reader.complain(key, ' is still "?". Fill it in, or remove the line if the signal is optional')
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
