"""Reads a table of settings that vary, and makes every combination of their values."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from ...orchestrator.errors import InputError
from ..layers import Key, Layers
from ..quantities import in_si, split_quantity
from .case import Origin

MOST_CASES = 100_000

Settings = Mapping[str, Any]


def varied(layers: Layers, home: Key, table: Any, leaves: Collection[str] = ()) -> Iterator[tuple[str, Key, Any]]:
    """Each setting's name, its place in the scenario and what it is given, whether or not the name was quoted.

    A table that has one of `leaves` among its keys is a value, and no part of a name.
    """
    if not isinstance(table, dict):
        raise InputError(layers.blame(home, ' must be a table, with lines such as "vehicle.payload" = [0, 1]'))
    for name, value in table.items():
        if isinstance(value, dict) and value and value.keys().isdisjoint(leaves):
            yield from ((f"{name}.{n}", key, v) for n, key, v in varied(layers, (*home, name), value, leaves))
        else:
            yield name, (*home, name), value


def origin_of(layers: Layers, key: Key) -> Origin:
    file = layers.layers[layers.giver(key)].label
    return Origin(layers.place(key), str(Path(file).parent.absolute()))


def check_count(count: int, place: object) -> None:
    if count > MOST_CASES:
        raise InputError(f"{place}: that makes {count:,} cases, and the limit is {MOST_CASES:,}. Vary less.")


def combinations(axes: Mapping[str, list[Any]], place: object, times: int = 1) -> list[dict[str, Any]]:
    """The last setting changes fastest. Each combination will be run so many `times`."""
    check_count(times * math.prod(map(len, axes.values())), place)
    return [dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())]


def telling_cases(cases: Sequence[Settings], numbers: bool) -> list[Settings]:
    """A few cases that between them have every value that is no number, and the extremes of the `numbers` if asked."""
    chosen: dict[object, int] = {None: 0}
    for key in cases[0]:
        sizes = []
        for i, case in enumerate(cases):
            if quantity := split_quantity(case[key]):
                sizes.append((in_si(*quantity), i))
            else:
                chosen.setdefault((key, repr(case[key])), i)
        if sizes and numbers:
            chosen[key, min], chosen[key, max] = min(sizes)[1], max(sizes)[1]
    return [cases[i] for i in sorted(set(chosen.values()))]
