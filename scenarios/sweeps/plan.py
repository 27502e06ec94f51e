"""Works out a sweep's cases from its scenario's [sweep] table and what the caller adds."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, StrictInt

from ...models.parameters import Parameters
from ...orchestrator.errors import InputError
from ...orchestrator.listener import log
from ..cases.case import Family, Origin, plain
from ..cases.grid import check_count, combinations, origin_of, varied
from ..layers import Key, Layers, parse_value
from ..quantities import in_one_unit, split_quantity, with_unit
from ..reader import Reader
from .distributions import KINDS, Distribution, sample


class SweepTable(Parameters):
    """What `cotram sweep` varies."""

    samples: StrictInt = Field(128, ge=1, description="Draws from the distributions, for each point of the grid")
    method: Literal["monte-carlo", "sobol"] = Field("monte-carlo", description="How the samples are drawn")
    seed: StrictInt = Field(0, ge=0, description="Seed of the samples")
    vary: dict[str, Any] = Field(default_factory=dict, description="For each setting, a list or a distribution")


@dataclass(frozen=True)
class Plan:
    """The settings of every case. `sampled` are those drawn by `method`; the others make a grid."""

    cases: list[dict[str, Any]]
    sampled: tuple[str, ...] = ()
    method: str = "grid"
    seed: int | None = None


def plan(family: Family, vary: Mapping[str, Any], options: Mapping[str, Any]) -> Plan:
    """`vary` and `options` go on top of the scenario's own. A setting that is overridden no longer varies."""
    layers = family.case({}).layers
    for name, value in options.items():
        layers.override(("sweep", name), value, f"--{name}")
    reader = Reader(layers)
    table = reader.table(SweepTable, ("sweep",), reader.mapping("sweep"))
    reader.finish()
    given: dict[str, tuple[Reader, Key, Any]] = {}
    for name, key, value in varied(layers, ("sweep", "vary"), table.vary, (*KINDS, "within")):
        if not family.overriding(name):
            given[name], family.origins[name] = (reader, key, value), origin_of(layers, key)
    for name, value in vary.items():
        own = Layers()
        own.override((name,), {}, "--vary")
        given[name], family.origins[name] = (Reader(own), (name,), _listed(value)), Origin("--vary", str(Path.cwd()))
    grid, distributions = {}, {}
    for name, (source, key, value) in given.items():
        if isinstance(value, dict):
            distributions[name] = source.table(Distribution, key, value)
        elif isinstance(value, list) and value:
            grid[name] = value
        else:
            source.complain(key, f" needs a list of values, or a distribution: one of {', '.join(KINDS)}")
        source.finish()
    if not given:
        raise InputError(
            f"{family.name}: nothing is varied. Give --vary vehicle.payload=0,0.5,1, or a [sweep.vary] table."
        )
    if not distributions:
        if options:
            raise InputError(
                f"--{next(iter(options))}: no setting has a distribution to sample. "
                "Give one, as in --vary 'vehicle.payload={uniform=[0,1]}'."
            )
        return Plan(combinations(grid, family.name))
    points = combinations(grid, family.name, table.samples)
    if table.method == "sobol" and table.samples & (table.samples - 1):
        log.warning("Sobol samples are most even when their number is a power of two, and %d is not.", table.samples)
    samples = sample(distributions, table.samples, table.method, table.seed)
    return Plan(
        [point | drawn for point in points for drawn in samples], tuple(distributions), table.method, table.seed
    )


def _listed(value: Any) -> Any:
    if isinstance(value, range):
        check_count(len(value), "--vary")
    return plain(list(value) if isinstance(value, Iterable) and not isinstance(value, str | Mapping) else value)


def parse_values(text: str) -> Any:
    """What follows `--vary KEY=`: values with commas between, LOW:HIGH:COUNT, or a distribution in braces."""
    parts = [parse_value(part) for part in text.split(":")]
    if len(parts) > 1 and all(map(split_quantity, parts)):
        if len(parts) != 3 or type(parts[2]) is not int or parts[2] < 2:
            raise ValueError("a range is LOW:HIGH:COUNT, with a count of 2 or more")
        check_count(count := parts[2], "--vary")
        (low, high), unit = in_one_unit(parts[:2])
        if type(parts[0]) is type(parts[1]) is int and (parts[1] - parts[0]) % (count - 1) == 0:
            return [parts[0] + i * (parts[1] - parts[0]) // (count - 1) for i in range(count)]
        return [with_unit(low + (high - low) * i / (count - 1), unit) for i in range(count)]
    if not isinstance(values := parse_value(f"[{text}]"), list):
        if text.lstrip().startswith(("{", "[")):
            raise ValueError("that is not valid TOML. Write {uniform=[0,1]}, and put text in double quotes")
        values = [parse_value(part) for part in text.split(",") if part.strip()]
    if len(values) == 1 and isinstance(values[0], dict) and not values[0].keys().isdisjoint(KINDS):
        return values[0]
    return values
