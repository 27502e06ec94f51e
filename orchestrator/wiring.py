"""Resolves a system's names to scalars and checks them, listing every problem at once."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .errors import InputError, suggest
from .events import ACTIONS, Condition, Event, Guard
from .system import Component, Connection, System
from .tables import Column, Table
from .units import SECOND, Unit, conversion, magnitude
from .variables import REALS, TEXTS, WIDE, Variable


class Scalar(NamedTuple):
    """One element of one variable of one instance."""

    instance: str
    variable: Variable
    element: int

    def __str__(self) -> str:
        name = self.variable.name
        if self.variable.shape:
            name += f"[{','.join(str(i + 1) for i in np.unravel_index(self.element, self.variable.shape))}]"
        return f"{self.instance}.{name}"


@dataclass(frozen=True)
class Link:
    """`target = gain * source + offset`, units included, or `mapping[source]`."""

    source: Scalar
    target: Scalar
    gain: float
    offset: float
    mapping: Mapping[Any, Any] | None

    def __str__(self) -> str:
        return f"{self.source} -> {self.target}"


@dataclass(frozen=True)
class Feed:
    """Values against time for some inputs."""

    times: np.ndarray
    columns: dict[Scalar, list[Any]]


class Bound(NamedTuple):
    """A condition, which holds while `scalar` is outside [low, high]."""

    scalar: Scalar
    low: float
    high: float


@dataclass(frozen=True)
class BoundEvent:
    """An event with its targets, one value for each, and its condition."""

    event: Event
    targets: list[Scalar]
    values: list[Any]
    bounds: list[Bound]


class Wiring:
    """A system that has passed its checks."""

    def __init__(self, system: System, guards: tuple[Guard, ...] = (), observed: Sequence[str] = ()) -> None:
        self._problems: list[str] = []
        self.components = {name: self._prepared(component) for name, component in system.components.items()}
        self.start_values: dict[Scalar, Any] = {}
        self.links: list[Link] = []
        self.feeds: list[Feed] = []
        self.events: list[BoundEvent] = []
        self.guards: list[tuple[Guard, list[Bound]]] = []
        self.observed: list[Scalar] = []
        self._sources: dict[Scalar, str] = {}
        if not self.components:
            self._problems.append("The system has no FMUs. Add one.")
        for component in self.components.values():
            for name, value in component.parameters.items():
                with self._at(f"{component.name}.{name}"):
                    self._start_value(f"{component.name}.{name}", value)
        for connection in system.connections:
            with self._at(f"{connection.source} -> {connection.target}"):
                self._connect(connection)
        for table in system.tables:
            with self._at(table.source):
                self._feed(table)
        for address in (*system.observed, *observed):
            with self._at(f"observing {address}"):
                self.observed += self.resolve(address)
        for event in system.events:
            with self._at(f"the event `{event.action} {event.target}`"):
                self._event(event)
        for guard in guards:
            with self._at(f"the condition `{guard.when}`"):
                self.guards.append((guard, self._bounds(guard.when)))
        if self._problems:
            raise InputError(*self._problems)

    @staticmethod
    def locate(components: Mapping[str, Component], address: str) -> tuple[str, str]:
        """An address as instance and name; ValueError offers the nearest. A lone instance's name may be left out."""
        parts = address.split(".")
        owners = [".".join(parts[:i]) for i in range(len(parts) - 1, 0, -1)]
        places = [(owner, address[len(owner) + 1 :]) for owner in owners if owner in components]
        if len(components) == 1:
            places.append((next(iter(components)), address))
        for instance, name in places:
            if components[instance].description.elements(name):
                return instance, name
        if not places:
            first = address.partition(".")[0]
            raise ValueError(f"there is no instance {first}. {suggest(first, components)}")
        instance, name = places[0]
        raise ValueError(
            f"{instance} has no variable {name}. {suggest(name, components[instance].description.variables)}"
        )

    def resolve(self, address: str) -> list[Scalar]:
        """The scalars at an address."""
        instance, name = self.locate(self.components, address)
        return [Scalar(instance, *found) for found in self.components[instance].description.elements(name)]

    @contextmanager
    def _at(self, place: str) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            text = str(error)
            self._problems.append(f"{place}: {text}{'' if text.endswith(('.', '?')) else '.'}")

    def _prepared(self, component: Component) -> Component:
        """The component with its arrays sized and the user's units filled in."""
        description = component.description
        structural = {}
        for name, value in component.parameters.items():
            variable = description.variables.get(name)
            if variable and variable.causality == "structuralParameter" and "Int" in variable.type:
                try:
                    structural[name] = variable.coerce(value)
                except ValueError:
                    continue  # reported with the other start values
        if not structural and not component.units:
            return dataclasses.replace(component)
        description = description.resized(structural)
        for name, unit in component.units.items():
            found = component.description.elements(name)
            if not found:
                self._problems.append(
                    f"the unit of {component.name}.{name}: no such variable. {suggest(name, description.variables)}"
                )
            for old in {description.variables[variable.name] for variable, _ in found}:
                if old.unit is None:
                    given = unit if isinstance(unit, Unit) else Unit(unit)
                    description.variables[old.name] = dataclasses.replace(old, unit=given)
        return dataclasses.replace(component, description=description)

    def _start_value(self, address: str, value: Any) -> None:
        scalars = self.resolve(address)
        if not all(scalar.variable.settable for scalar in scalars):
            variable = scalars[0].variable
            raise ValueError(f"it is a {variable.variability} {variable.causality}, which takes no start value")
        self.start_values.update(zip(scalars, spread(scalars, value), strict=True))

    def _claim(self, targets: list[Scalar], source: str) -> None:
        for target in targets:
            if target in self._sources:
                raise ValueError(f"{target} is already fed by {self._sources[target]}. An input takes one source")
        self._sources.update(dict.fromkeys(targets, source))

    def _connect(self, connection: Connection) -> None:
        ends = []
        for address in (connection.source, connection.target):
            with self._at(f"{connection.source} -> {connection.target}"):
                ends.append(self.resolve(address))
        if len(ends) < 2:
            return
        sources, targets = ends
        shapes = sources[0].variable.shape, targets[0].variable.shape
        if len(sources) != len(targets) or (len(sources) > 1 and all(shapes) and shapes[0] != shapes[1]):
            sizes = [shape if len(shape) > 1 else len(end) for shape, end in zip(shapes, ends, strict=True)]
            raise ValueError(f"their dimensions differ, {sizes[0]} against {sizes[1]}. Connect single elements")
        links = [_link(source, target, connection) for source, target in zip(sources, targets, strict=True)]
        self._claim(targets, connection.source)
        self.links += links

    def _feed(self, table: Table) -> None:
        clock = Variable("time", 0, "Float64", "input", "continuous", SECOND)
        times = np.array([row[0] for row in _cells(table, table.time, [Scalar("", clock, 0)])])
        if (backwards := np.flatnonzero(np.diff(times) < 0)).size:
            raise ValueError(f"line {table.lines[backwards[0] + 1]}: time goes backwards. Sort the rows")
        feed = Feed(times, {})
        for column in table.columns:
            with self._at(f"{table.source}: column {column.name}"):
                targets = self._inputs(self._spelt_as_in_the_fmus(column.name))
                self._claim(targets, table.source)
                feed.columns.update(
                    zip(targets, map(list, zip(*_cells(table, column, targets), strict=True)), strict=True)
                )
        self.feeds.append(feed)

    def _spelt_as_in_the_fmus(self, heading: str) -> str:
        """A heading with its letter case put right, where that leaves no doubt."""
        matches = {
            f"{name}.{variable.name}": heading in (variable.name, f"{name}.{variable.name}")
            for name, component in self.components.items()
            for variable in component.description.variables.values()
            if variable.causality == "input"
            and heading.lower() in (variable.name.lower(), f"{name}.{variable.name}".lower())
        }
        exact = [address for address, is_exact in matches.items() if is_exact] or list(matches)
        return exact[0] if len(exact) == 1 else heading

    def _inputs(self, address: str) -> list[Scalar]:
        scalars = self.resolve(address)
        if any(scalar.variable.causality != "input" for scalar in scalars):
            causality = scalars[0].variable.causality
            raise ValueError(f"{address} has causality {causality}, and an input is needed{self._fed_by(scalars)}")
        return scalars

    def changeable(self, address: str) -> list[Scalar]:
        """The scalars at an address, if they may be set while the system runs."""
        scalars = self.resolve(address)
        for scalar in scalars:
            variable = scalar.variable
            if scalar in self._sources:
                raise ValueError(f"{scalar} is fed by {self._sources[scalar]}. Use an `override` event")
            if variable.causality != "input" and (variable.causality, variable.variability) != ("parameter", "tunable"):
                raise ValueError(
                    f"{scalar} is a {variable.variability} {variable.causality}. "
                    "Only tunable parameters and inputs can change during a run"
                    + self._fed_by(scalars, "`override` on ")
                )
        return scalars

    def _fed_by(self, outputs: list[Scalar], how: str = "") -> str:
        """Points from some outputs to the inputs that they feed."""
        names = [str(link.target) for link in self.links if link.source in outputs]
        names = list(dict.fromkeys(name.partition("[")[0] if outputs[1:] else name for name in names))
        return f". Use {how}an input that it feeds: {', '.join(names[:4])}" if names else ""

    def _event(self, event: Event) -> None:
        if event.action not in ACTIONS:
            raise ValueError(f"there is no such action. {suggest(event.action, ACTIONS)}")
        if event.at is not None and event.when is not None:
            raise ValueError("give `at` or `when`, not both")
        if event.at is not None and not math.isfinite(event.at):
            raise ValueError("`at` must be a finite time")
        if event.duration is not None and (event.action == "set" or not 0 < event.duration < math.inf):
            raise ValueError("a duration must be positive, and does not apply to `set`")
        if (event.value is None) != (event.action == "freeze"):
            raise ValueError("`freeze` takes no value, and every other action needs one")
        targets = self.changeable(event.target) if event.action == "set" else self._inputs(event.target)
        values: list[Any] = []
        if event.action in ("bias", "noise"):
            if any(target.variable.type not in REALS for target in targets):
                raise ValueError(f"it needs a real input, and this one is {targets[0].variable.type}")
            differences = [t._replace(variable=dataclasses.replace(t.variable, relative=True)) for t in targets]
            values = spread(differences, event.value)
        elif event.action == "delay":
            values = [magnitude(event.value, SECOND)]
        elif event.action != "freeze":
            values = spread(targets, event.value)
        if event.action in ("delay", "noise") and (min(values) < 0 or event.seed < 0):
            raise ValueError("its value and seed must not be negative")
        self.events.append(BoundEvent(event, targets, values, self._bounds(event.when) if event.when else []))

    def _bounds(self, text: str) -> list[Bound]:
        condition = Condition.parse(text)
        scalars = self.resolve(condition.address)
        if any(scalar.variable.type in TEXTS + WIDE for scalar in scalars):
            raise ValueError(f"{condition.address} is of type {scalars[0].variable.type}, which cannot be compared")
        self.observed += scalars
        return [Bound(scalar, *condition.quiet_range(scalar.variable.unit)) for scalar in scalars]


def spread(scalars: list[Scalar], value: Any) -> list[Any]:
    """One value for each scalar, from a single value for all of them or a (nested) sequence."""
    listed = isinstance(value, list | tuple | np.ndarray)
    values = np.array(value, dtype=object).ravel().tolist() if listed else [value] * len(scalars)
    if len(values) != len(scalars):
        raise ValueError(f"it takes {len(scalars)} values, not {len(values)}")
    return [scalar.variable.coerce(item) for scalar, item in zip(scalars, values, strict=True)]


def _family(variable: Variable) -> str:
    if variable.type in REALS:
        return "real"
    return variable.type if variable.type in (*WIDE, *TEXTS, "Boolean") else "integer"


def _link(source: Scalar, target: Scalar, connection: Connection) -> Link:
    giver, taker = source.variable, target.variable
    constant = giver.causality in ("parameter", "calculatedParameter")
    if giver.causality != "output" and not constant:
        turned = " Swap the two ends" if taker.causality == "output" else ""
        raise ValueError(f"{source} has causality {giver.causality}, and a source must be an output.{turned}")
    if taker.causality != "input" and not (constant and taker.causality == "parameter"):
        raise ValueError(f"{target} has causality {taker.causality}, and a target must be an input")
    if _family(giver) != _family(taker) or not _holds(taker, giver):
        raise ValueError(f"their types differ, {giver.type} against {taker.type}")
    gain, offset = 1.0, 0.0
    if _family(giver) == "real":
        if connection.convert_units:
            gain, offset = conversion(giver.unit, taker.unit, giver.relative or taker.relative)
    elif (connection.gain, connection.offset) != (1, 0):
        raise ValueError(f"a gain or offset needs reals, and these are {giver.type}")
    if not math.isfinite(connection.gain + connection.offset):
        raise ValueError("its gain and offset must be finite")
    mapping = connection.mapping and {giver.coerce(old): taker.coerce(new) for old, new in connection.mapping.items()}
    return Link(source, target, connection.gain * gain, connection.gain * offset + connection.offset, mapping or None)


def _holds(taker: Variable, giver: Variable) -> bool:
    """Whether every integer that the giver can produce fits the taker."""
    if _family(giver) != "integer":
        return True
    given, taken = (variable.type.lower().replace("enumeration", "int32") for variable in (giver, taker))
    return bool(np.can_cast(given, taken))


def _cells(table: Table, column: Column, targets: list[Scalar]) -> list[list[Any]]:
    """A column's rows in its targets' types and units. An array's cell holds its elements, separated by spaces."""
    variable = targets[0].variable
    gain, offset = 1.0, 0.0
    if column.unit and variable.type in REALS:
        if variable.unit is None:
            raise ValueError(f"it is in {column.unit}, but the input declares no unit. Give it one, or drop this one")
        gain, offset = conversion(Unit(column.unit), variable.unit, variable.relative)
    rows = []
    for line, cell in zip(table.lines, column.cells, strict=True):
        try:
            values = spread(targets, cell.split() if isinstance(cell, str) and len(targets) > 1 else cell)
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from error
        rows.append([gain * value + offset for value in values] if variable.type in REALS else values)
    return rows
