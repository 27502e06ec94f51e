"""Puts a model into a system, with its parameters and tables."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from ..models.model import Model, Table
from ..orchestrator.system import System
from .export import cached_fmu, choose_kind
from .package import read_members, table_members, write_members

_cached_members = functools.lru_cache(16)(read_members)  # a file in the cache never changes


def add_fmu(
    system: System, name: str, fmu: Path, values: Mapping[str, float], tables: Mapping[Table, np.ndarray] | None = None
) -> None:
    """Add an FMU of ours. Of `values`, it takes those that are its parameters."""
    if tables:
        members, fmu = _cached_members(fmu) | table_members(tables), system._new_folder() / fmu.name
        write_members(fmu, members, packed=())
    system.add(name, fmu)
    component = system.components[name]
    wanted = (v.name for v in component.description.variables.values() if v.causality == "parameter")
    component.parameters = {parameter: values[parameter] for parameter in wanted if parameter in values}


def add_model(
    system: System,
    name: str,
    define: Callable[..., Model],
    values: Mapping[str, float],
    tables: Mapping[Table, np.ndarray] | None = None,
    *,
    arguments: tuple[object, ...] = (),
    kind: str | None = None,
) -> None:
    """Add `define(*arguments)`, built if it is not cached."""
    identifier = define.__module__.rpartition(".")[2]
    add_fmu(system, name, cached_fmu(define, identifier, choose_kind(kind)[0], arguments=arguments), values, tables)
