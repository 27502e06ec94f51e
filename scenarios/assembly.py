"""Turns a scenario into a system of FMUs, and the options to run it with."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Any

from ..orchestrator.errors import InputError
from ..orchestrator.events import Event
from ..orchestrator.options import Options
from ..orchestrator.ssp import read_system
from ..orchestrator.system import System
from ..orchestrator.wiring import Wiring
from .loading import flatten
from .schema import Scenario
from .tram import Tram
from .wiring import tram_system


@dataclass
class Assembly:
    """`tram` is None for somebody else's system."""

    scenario: Scenario
    system: System
    options: Options
    tram: Tram | None


def assemble(scenario: Scenario, fmi: int = 2) -> Assembly:
    """Build what is not cached, and wire it up. `fmi` is the version of the built-in FMUs."""
    fields = {field.name for field in dataclasses.fields(Options)}
    options = Options(**{name: value for name, value in scenario.run if name in fields})
    if scenario.system:
        tram, system = None, read_system(scenario.system)
    else:
        tram = Tram(scenario)
        system = tram_system(tram, fmi)
        variables = ((name, v) for name, c in system.components.items() for v in c.description.variables.values())
        options = tram.options(options, {f"{name}.{v.name}" for name, v in variables if v.causality == "output"})
    for name, fmu in scenario.fmus.items():
        try:
            given: dict[str, Any] = dict(fmu) | {"parameters": flatten(fmu.parameters)}
            system.add(name, given.pop("file"), **given)
        except InputError as error:
            raise InputError(scenario.layers.blame(("fmu", name, "file"), f": {error}")) from error
    if scenario.run.input:
        try:
            system.feed(scenario.run.input)
        except InputError as error:
            raise InputError(scenario.layers.blame(("run", "input"), f": {error}")) from error
        columns = [dataclasses.replace(c, name=taker(system, c.name)) for c in system.tables[-1].columns]
        system.tables[-1] = dataclasses.replace(system.tables[-1], columns=columns)
    try:
        _set_parameters(system, scenario.parameters)
    except InputError as error:
        raise error.within(scenario.layers.layers[scenario.layers.giver(("parameters",))].label) from error
    _reconnect(system, scenario)
    _schedule(system, scenario)
    return Assembly(scenario, system, options, tram)


def _reconnect(system: System, scenario: Scenario) -> None:
    """The scenario's connections and input table take the place of what fed those inputs."""
    targets = [taker(system, connection.target) for connection in scenario.connections]
    tabled = [column.name for table in system.tables for column in table.columns]
    replaced = {name.lower() for name in (*targets, *tabled)}
    system.connections = [
        c for c in system.connections if replaced.isdisjoint((c.target.lower(), c.target.lower().partition("[")[0]))
    ]
    for connection, target in zip(scenario.connections, targets, strict=True):
        system.connect(connection.source, target, gain=connection.gain, offset=connection.offset)


def _schedule(system: System, scenario: Scenario) -> None:
    for i, event in enumerate(scenario.events):
        instance, _, name = event.target.partition(".")
        settings = scenario.instances[instance].settings if instance in scenario.instances else None
        if hasattr(settings, name) and not system.components[instance].description.elements(name):
            problem = f": {event.target} is worked into tables or gains before the run, so it cannot change. "
            raise InputError(scenario.layers.blame(("event", i, "target"), problem + "Use `override` on an input"))
        system.schedule(dataclasses.replace(Event(**dict(event)), target=taker(system, event.target)))


def taker(system: System, address: str) -> str:
    """Where an input of a subsystem really is. An adapted one takes through `X_in`, and a vehicle for its tires."""
    instance, _, name = address.partition(".")
    for place in (instance, f"{instance}_in", *(("plant_in", "plant") if instance == "tire" else ())):
        found = system.components[place].description.elements(name) if place in system.components else []
        if found and found[0][0].causality == "input":
            return f"{place}.{name}"
    return address


def _set_parameters(system: System, parameters: dict[str, Any]) -> None:
    problems = []
    for address, value in parameters.items():
        try:
            instance, name = Wiring.locate(system.components, address)
        except ValueError as error:
            problems.append(f"{address}: {error}")
            continue
        own = system.components[instance].parameters
        own.pop(name, None)  # so that it comes last, and wins over an earlier value for the whole array
        own[name] = value
    if problems:
        raise InputError(*problems)
