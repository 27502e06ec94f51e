"""Flattens an SSP system, however nested, into a System. All of it is applied, or refused by name."""

from __future__ import annotations

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..archive import unpack
from ..description import CO_SIMULATION, MODEL_EXCHANGE, SCHEDULED
from ..errors import InputError, suggest
from ..system import Connection, System
from ..units import Unit, conversion
from ..variables import REALS, Variable
from .bindings import Assignment, assignments
from .documents import Document, Transformation, local_name

MOST_DEPTH, MOST_ELEMENTS = 32, 10_000
ROOT_TAG = "SystemStructureDescription"
FMU, DEFINITION, PACKAGE = (
    "application/x-fmu-sharedlibrary",
    "application/x-ssp-definition",
    "application/x-ssp-package",
)
_GIVING = ("output", "calculatedParameter", "constant", "local")
_CONSTANT = ("parameter", "structuralParameter")


def read_system(path: str | os.PathLike[str]) -> System:
    """The system in a `.ssp` or `.ssd` file, or the one FMU in a `.fmu` file. Nested names are joined by dots."""
    path = Path(path)
    if path.suffix.lower() == ".fmu":
        system = System()
        system.add(path.stem, path)
        return system
    return _Flattener(path).system


@dataclass(frozen=True)
class _Port:
    """A connector. Its `owner` is an instance, or the prefix of a system."""

    owner: str
    name: str
    of_system: bool

    @property
    def address(self) -> str:
        return f"{self.owner}{'' if self.of_system else '.'}{self.name}"


@dataclass(frozen=True)
class _Wire:
    target: _Port
    transformation: Transformation
    place: str


class _Flattener:
    def __init__(self, path: Path) -> None:
        self.system = System()
        self._problems: list[str] = []
        self._path = path
        self._elements = 0
        self._connectors: dict[_Port, tuple[str, Unit | None]] = {}
        self._wires: dict[_Port, list[_Wire]] = {}
        self._assignments: list[Assignment] = []
        document = self._open(path, str(path), None, path.suffix.lower() == ".ssp")
        self._experiment(document)
        self._system(document, _top(document), "", 0)
        self._connect()
        self._assign()
        try:
            self.system.check()
        except InputError as error:
            self._problems += error.within(path).problems
        if self._problems:
            raise InputError(*self._problems)

    def _unpacked(self, archive: Path) -> Path:
        folder = self.system._new_folder()
        unpack(archive, folder)
        return folder

    def _open(self, path: Path, label: str, package: Path | None, packed: bool) -> Document:
        if packed:
            package = self._unpacked(path)
            path, label = package / "SystemStructure.ssd", f"{label}: SystemStructure.ssd"
        return Document.read(path, label, package, ROOT_TAG)

    def _experiment(self, document: Document) -> None:
        if (experiment := document.root.find("{*}DefaultExperiment")) is None:
            return
        for key in ("startTime", "stopTime"):
            if experiment.get(key) is not None:
                self.system.experiment[key] = document.number(experiment, key, 0)
        # SSP has no step size. This is the Open Simulation Platform's annotation for it.
        for algorithm in experiment.iterfind(".//{*}FixedStepAlgorithm[@baseStepSize]"):
            self.system.experiment["stepSize"] = document.number(algorithm, "baseStepSize", 0)

    def _system(self, document: Document, element: Any, prefix: str, depth: int) -> None:
        if depth > MOST_DEPTH:
            raise document.refuse(element, f"systems are nested more than {MOST_DEPTH} deep. Does one include itself?")
        self._declare(document, element, prefix, of_system=True)
        children: dict[str, bool] = {}
        for child in element.iterfind("{*}Elements/*"):
            self._elements += 1
            if self._elements > MOST_ELEMENTS:
                raise document.refuse(child, f"there are more than {MOST_ELEMENTS} elements.")
            name = document.attribute(child, "name")
            if name in children:
                raise document.refuse(child, f"two elements are called {name}.")
            children[name] = self._element(document, child, prefix + name, depth)
        for connection in element.iterfind("{*}Connections/{*}Connection"):
            try:
                self._wire(document, connection, prefix, children)
            except InputError as error:
                self._problems += error.problems
        # After those of its elements, since the higher binding wins.
        self._assignments += assignments(document, element, prefix, None)

    def _element(self, document: Document, element: Any, name: str, depth: int) -> bool:
        """Add an element, and say whether it is a system."""
        tag, mime = local_name(element), element.get("type", FMU)
        if tag == "System":
            self._system(document, element, f"{name}.", depth + 1)
            return True
        if tag != "Component" or mime not in (FMU, DEFINITION, PACKAGE):
            what = f"a component of type {mime}" if tag == "Component" else f"a {tag}"
            raise document.refuse(element, f"{name} is {what}, which is not supported.")
        source = document.locate(element)
        if mime != FMU:
            inner = self._open(source, f"{self._path}: {element.get('source')}", document.package, mime == PACKAGE)
            self._system(inner, _top(inner), f"{name}.", depth + 1)
            self._assignments += assignments(document, element, f"{name}.", None)
            return True
        implementation = element.get("implementation", "any")
        hint = element.find("{*}Annotations//{*}StepSizeHint")
        try:
            self.system.add(name, source, model_exchange=implementation == MODEL_EXCHANGE)
            component = self.system.components[name]
            if implementation in (CO_SIMULATION, SCHEDULED):
                component.interface = component.description.interface(implementation)
        except InputError as error:
            raise document.refuse(element, str(error).replace(str(source), element.get("source"))) from error
        component.step = None if hint is None else document.number(hint, "value", 0)
        self._declare(document, element, name, of_system=False)
        self._assignments += assignments(document, element, f"{name}.", lambda: self._unpacked(source))
        return False

    def _declare(self, document: Document, element: Any, owner: str, of_system: bool) -> None:
        for connector in element.iterfind("{*}Connectors/{*}Connector"):
            port = _Port(owner, document.attribute(connector, "name"), of_system)
            typed = connector.find("*[@unit]")
            unit = None if typed is None else document.unit(typed.get("unit"))
            self._connectors[port] = connector.get("kind"), unit
            if unit and self._variable(port):
                self.system.components[owner].units[port.name] = unit

    def _variable(self, port: _Port) -> Variable | None:
        found = [] if port.of_system else self.system.components[port.owner].description.elements(port.name)
        return found[0][0] if found else None

    def _unit(self, port: _Port) -> Unit | None:
        """An FMU's own unit counts first, and then the system file's."""
        variable = self._variable(port)
        return (variable.unit if variable else None) or self._connectors.get(port, ("", None))[1]

    def _wire(self, document: Document, connection: Any, prefix: str, children: dict[str, bool]) -> None:
        ends = []
        for side in ("start", "end"):
            element, name = connection.get(f"{side}Element"), document.attribute(connection, f"{side}Connector")
            if connection.get(f"{side}Indices"):
                problem = (
                    f"{side}Indices is not supported. Connect the whole array, or name the element, as in {name}[1]."
                )
                raise document.refuse(connection, problem)
            if element and element not in children:
                raise document.refuse(connection, f"there is no element {element}. {suggest(element, children)}")
            of_system = children.get(element, True)
            port = _Port(f"{prefix}{element}{'.' * of_system}" if element else prefix, name, of_system)
            if of_system and port not in self._connectors:
                raise document.refuse(connection, f"the system {port.owner.rstrip('.')} has no connector {name}.")
            variable = self._variable(port)
            kind = variable.causality if variable else self._connectors.get(port, ("", None))[0]
            # Seen from inside, a system's inputs give and its outputs take.
            gives = kind in _GIVING if element else kind in ("input", *_CONSTANT)
            ends.append((gives, port))
        # Start and end say nothing of direction.
        (_, source), (_, target) = ends[::-1] if ends[1][0] and not ends[0][0] else ends
        place = f"{document.label}, line {connection.sourceline}"
        self._wires.setdefault(source, []).append(_Wire(target, document.transformation(connection), place))

    def _follow(
        self, port: _Port, unit: Unit | None, so_far: Transformation, seen: set[_Port]
    ) -> Iterator[tuple[_Port, Transformation]]:
        """The FMUs' connectors that a port leads to, each with all that is done to the value on the way."""
        for wire in self._wires.get(port, []):
            step, target = wire.transformation, wire.target
            if target.of_system and (target in seen or len(seen) > MOST_ELEMENTS):
                self._problems.append(f"{wire.place}: {target.address} is fed twice. A connector takes one source.")
                continue
            seen.add(target)
            variable = self._variable(target)
            try:
                relative = bool(variable and variable.relative)
                gain, offset = conversion(unit, self._unit(target), relative) if step.converts_units else (1.0, 0.0)
            except ValueError as error:
                self._problems.append(f"{wire.place}: {port.address} -> {target.address}: {error}.")
                continue
            before, after = so_far.mapping or {}, step.mapping or {}
            total = Transformation(
                step.gain * gain * so_far.gain,
                step.gain * (gain * so_far.offset + offset) + step.offset,
                after | {old: after.get(new, new) for old, new in before.items()},
            )
            if target.of_system:
                yield from self._follow(
                    target, self._unit(target) or (unit if step.converts_units else None), total, seen
                )
            else:
                yield target, total

    def _connect(self) -> None:
        for source in (port for port in self._wires if not port.of_system):
            for target, how in self._follow(source, self._unit(source), Transformation(), set()):
                self.system.connections.append(
                    Connection(source.address, target.address, how.gain, how.offset, False, how.mapping)
                )

    def _assign(self) -> None:
        of_systems = {port.address: port for port in self._connectors if port.of_system}
        ignored = []
        for assignment in self._assignments:
            name = assignment.name
            splits = (_Port(name[:i], name[i + 1 :], False) for i, letter in enumerate(name) if letter == ".")
            ports = [port for port in splits if port.owner in self.system.components and self._variable(port)]
            ports += [of_systems[name]] if name in of_systems else []
            ignored += [name] * (not ports)
            for port in ports:
                try:
                    self._set(port, assignment)
                except ValueError as error:
                    self._problems.append(f"{assignment.place}: {name}: {error}.")
        if ignored:
            names = ", ".join(ignored[:8]) + ", ..." * (len(ignored) > 8)
            self.system.notices.append(f"These parameter values match no variable, and are not applied: {names}.")

    def _set(self, port: _Port, assignment: Assignment) -> None:
        first, unit = assignment.transformation, self._unit(port)
        gain, offset = conversion(assignment.unit, unit) if first.converts_units else (1.0, 0.0)
        how = Transformation(first.gain * gain, first.gain * offset + first.offset, first.mapping)
        for target, total in (
            self._follow(port, unit or assignment.unit, how, set()) if port.of_system else [(port, how)]
        ):
            variable, values = self._variable(target), list[Any](assignment.values)
            if variable and variable.type in REALS:
                values = [total.gain * float(value) + total.offset for value in values]
            elif variable and total.mapping:
                mapping = {_comparable(variable, old): new for old, new in total.mapping.items()}
                values = [mapping.get(_comparable(variable, value), value) for value in values]
            elif (total.gain, total.offset) != (1, 0):
                raise ValueError("a LinearTransformation needs a real variable")
            parameters = self.system.components[target.owner].parameters
            parameters.pop(target.name, None)
            parameters[target.name] = values[0] if len(values) == 1 else values


def _comparable(variable: Variable, text: str) -> Any:
    return text if variable.type == "Enumeration" else variable.coerce(text)


def _top(document: Document) -> Any:
    if (system := document.root.find("{*}System")) is None:
        raise document.refuse(document.root, "there is no System in it.")
    return system
