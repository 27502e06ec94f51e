"""Writes a scenario as an SSP package or as one FMU, for other tools to take up."""

from __future__ import annotations

import dataclasses
import math
import os
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ..fmus import export as fmu_export
from ..fmus.combined import Combined, Part
from ..fmus.contracts import CONTRACTS, SENSED, scalars_of
from ..fmus.package import table_members, write_members
from ..fmus.platforms import choose_platforms
from ..fmus.sources import source_hash
from ..models.catalogue import MODELS
from ..orchestrator.cache import digest
from ..orchestrator.errors import InputError, suggest
from ..orchestrator.saving import replacing
from ..orchestrator.ssp import write_ssp
from .assembly import assemble
from .loading import load
from .schema import Scenario
from .tram import STEP, Tram


def export(
    what: str | os.PathLike[str],
    out: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    fmi: int = 2,
    only: Iterable[str] | None = None,
    platforms: Iterable[str] | None = None,
) -> Path:
    """Write a scenario as an SSP package or as one FMU, by the ending of `out`.

    An SSP 1.0 package holds the FMUs, parameters, connections, step and stop time. An FMU holds the built-in subsystems
    named in `only`, or else all, wired together and with the scenario's parameters and tables. Its binaries are for
    `platforms`, such as ["win64"], or else for this machine.
    """
    suffix = Path(out).suffix.lower()
    if suffix == ".fmu":
        return _export_fmu(what, load(what, overrides), Path(out), fmi, only, platforms)
    if suffix != ".ssp":
        raise InputError(f"{out}: a scenario is exported as a package or an FMU, so the name must end in .ssp or .fmu.")
    if only or platforms:
        raise InputError(
            f"{out}: an SSP package holds the whole scenario, built for this machine. "
            f"To choose {'subsystems' if only else 'platforms'}, give a name that ends in .fmu."
        )
    assembly = assemble(load(what, overrides), fmi)
    options = assembly.options
    if (tram := assembly.tram) and assembly.scenario.run.stop is None:
        # Another master will not stop at the end of the route by itself.
        options = dataclasses.replace(options, stop=math.floor(tram.duration * 100) / 100)
    options = options.completed(assembly.system, needs_stop=True)
    assembly.system.experiment = {"startTime": options.start, "stopTime": options.stop, "stepSize": options.step}  # type: ignore[dict-item]
    try:
        return write_ssp(assembly.system, out)
    except InputError as error:
        raise error.within(what) from error


def _export_fmu(
    what: object, scenario: Scenario, out: Path, fmi: int, only: Iterable[str] | None, platforms: Iterable[str] | None
) -> Path:
    fmu_export.check_version(fmi)
    targets = choose_platforms(platforms, fmi)
    try:
        names = _chosen(scenario, only)
    except InputError as error:
        raise error.within(what) from error
    tram = Tram(scenario)
    contents = ", ".join(f"{name} ({scenario.subsystems[name].model})" for name in names)
    tables = {name: tram.prepared[name].tables for name in names}
    parameters = {name: _parameters(tram, name) for name in names}

    def define() -> Combined:
        modules = {name: MODELS[name][scenario.subsystems[name].model] for name in names}
        parts = {
            name: Part(module.define(), parameters[name], tables[name], SENSED if name == "guidance" else {})
            for name, module in modules.items()
        }
        held = scalars_of(signal for name in names for signal in CONTRACTS[name].may_give)
        model = Combined(f"From the scenario {scenario.name}: {contents}", parts, held)
        _refuse_what_would_be_lost(scenario, names, [given.name for given in model.inputs])
        return model

    # Some importers want the binary to be named as the file is, and C wants an identifier.
    identifier = re.sub(r"^(?=\d)|\W", "_", out.stem, flags=re.ASCII)
    rows = [data for own in tables.values() for data in table_members(own).values()]
    code = [source_hash(MODELS[name][scenario.subsystems[name].model].__file__) for name in names]
    token = digest(fmu_export.exporter_hash(), *code, identifier, str(fmi), contents, repr(parameters), *rows)
    stop = scenario.run.stop or max(math.floor(tram.duration * 100), 1) / 100
    experiment = {"stopTime": stop, "stepSize": scenario.run.step or STEP}
    members = fmu_export.model_members(
        define, identifier, token, "native", fmi, platforms=targets, experiment=experiment
    )
    with replacing(out) as partial:
        write_members(partial, members)
    return out


def _chosen(scenario: Scenario, only: Iterable[str] | None) -> list[str]:
    """The subsystems to export, in stepping order whatever order they were named in."""
    if scenario.system:
        raise InputError("only the tram's built-in subsystems can be made into one FMU. Export this system as .ssp.")
    wanted = [only] if isinstance(only, str) else list(only or ())
    problems = []
    if not wanted and scenario.fmus:
        problems.append(
            f"one FMU cannot hold fmu.{next(iter(scenario.fmus))}, which is not built in. "
            "Name the subsystems to export with --only, or export as .ssp."
        )
    for name in dict.fromkeys(wanted or scenario.instances):
        part = scenario.instances.get(name)
        if part is None and name in MODELS:
            problems.append(f"{name} is no subsystem of its own here, so there is nothing to export. Leave it out.")
        elif part is None:
            problems.append(f"there is no built-in subsystem {name}. {suggest(name, scenario.instances)}")
        elif part.adapter or not hasattr(MODELS[name].get(part.model), "define"):
            problems.append(
                f"{name} is not one of the built-in sets of equations here, so it cannot go into the FMU. "
                "Name only the other subsystems with --only."
            )
    if problems:
        raise InputError(*problems)
    return [name for name in scenario.instances if name in wanted or not wanted]


def _parameters(tram: Tram, subsystem: str) -> dict[str, tuple[str, float]]:
    """Each parameter's name in the FMU, which is the scenario's key where it has one, and its value."""
    groups = {"vehicle.": tram.vehicle, "": tram.start, f"{subsystem}.": tram.scenario.subsystems[subsystem].settings}
    given = {
        name: (prefix + name, value) for prefix, group in groups.items() for name, value in group.scalars().items()
    }
    return given | {name: (f"{subsystem}.{name}", value) for name, value in tram.prepared[subsystem].parameters.items()}


def _refuse_what_would_be_lost(scenario: Scenario, names: list[str], inputs: list[str]) -> None:
    """What acts on the FMU's inputs can be left to the importer. What acts inside it cannot."""
    outside = {form for name in inputs for form in (name, name.partition("[")[0])}
    problems = []
    lists: dict[str, list[Any]] = {"event": scenario.events, "connect": scenario.connections}
    for key, items in lists.items():
        for i, item in enumerate(items):
            instance, _, variable = item.target.lower().partition(".")
            if instance in names and variable not in outside:
                problem = (
                    f": {item.target} lies inside the FMU, which cannot hold this. Remove it, or leave {instance} out"
                )
                problems.append(scenario.layers.blame((key, i), problem))
    if scenario.run.input:
        problems.append(scenario.layers.blame(("run", "input"), ": an FMU cannot hold an input table. Remove it"))
    if problems:
        raise InputError(*problems)
