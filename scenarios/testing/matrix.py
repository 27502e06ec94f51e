"""Turns a scenario into its tests: one for each combination in its [matrix]."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...orchestrator.cache import digest
from ...orchestrator.errors import InputError
from ..cases.case import Case, Family, Origin, Record, described, plain
from ..cases.grid import combinations, origin_of, telling_cases, varied
from ..layers import BUNDLED, find_scenario
from ..loading import flatten
from ..reader import Reader
from . import baseline
from .baseline import Baseline

LONGEST_NAME = 80


@dataclass(frozen=True)
class Entry:
    """One test: a scenario with one combination of `settings`. Its baseline, if it has one, is in `folder`."""

    family: Family
    settings: dict[str, Any]
    baseline: Baseline | None
    folder: Path

    @property
    def name(self) -> str:
        return f"{self.family.name}[{described(self.settings)}]" if self.settings else self.family.name

    @property
    def case(self) -> Case:
        return self.family.case(self.settings, tuple(self.baseline.signals) if self.baseline else ())

    @property
    def baseline_file(self) -> Path:
        """Named for people by the values, and for certainty by a hash, whatever order the matrix lists them in."""
        if not self.settings:
            return self.folder / f"{self.family.name}.parquet"
        settings = dict(sorted(self.settings.items()))
        values = re.sub(r"[^A-Za-z0-9.]+", "-", "-".join(map(str, settings.values()))).strip("-")[:LONGEST_NAME]
        return self.folder / f"{self.family.name}-{values}-{digest(described(settings))[:6]}.parquet"

    def conclude(self, record: Record, update: bool, flag: str) -> Record:
        """The record with the baseline's verdicts added, or else the baseline stored. `flag` asks for the latter."""
        if not self.baseline or record.status != "ok":
            return record
        path, verdicts, notices = self.baseline_file, record.verdicts, record.notices
        try:
            if update:
                baseline.save(path, record.traces, record.units)
                notices = [*notices, f"Stored the baseline {path}."]
            remedy = f"Store it with {flag}."
            verdicts = [*verdicts, *baseline.compare(path, self.baseline, record.traces, record.units, remedy)]
        except InputError as error:
            return Record("invalid", f"{self.family.name}: {error}")
        return dataclasses.replace(record, verdicts=verdicts, notices=notices, traces={})


def entries(what: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> list[Entry]:
    """A setting that is overridden no longer varies."""
    family, path = Family(what, overrides), find_scenario(what)
    layers, axes = family.layers, {}
    reader = Reader(layers)
    for name, key, values in varied(layers, ("matrix",), layers.data.get("matrix", {})):
        if not isinstance(values, list) or not values:
            reader.complain(key, " needs a list of values, in square brackets")
        elif own := family.overriding(name):
            # It keeps its place in the test's name, and the matrix's way of writing it, so that its baseline is found.
            given = family.overrides[own]
            axes[name] = [next((value for value in plain(values) if value == given), given)]
            family.origins[name] = Origin("--set", str(Path.cwd()))
        else:
            axes[name], family.origins[name] = plain(values), origin_of(layers, key)
    wanted = None
    if "baseline" in layers.data:
        table = reader.mapping("baseline")
        if isinstance(table.get("signals"), dict):
            table["signals"] = flatten(table["signals"])
        wanted = reader.table(Baseline, ("baseline",), table)
    reader.finish()
    folder = (wanted and wanted.folder) or (Path() if path.parent == BUNDLED else path.parent) / "baselines"
    cases = combinations(axes, f"{what}: matrix")
    for settings in telling_cases(cases, numbers=False):
        family.case(settings)  # a key that names no place is a mistake in the file
    return [Entry(family, settings, wanted, folder) for settings in cases]
