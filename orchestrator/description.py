"""What an FMU says of itself, read without running it."""

from __future__ import annotations

import copy
import dataclasses
import functools
import hashlib
import io
import math
import os
import re
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import fmpy

from .archive import check_xml_size, open_archive, parse_xml
from .errors import InputError
from .units import Unit, declared_units
from .variables import REALS, Variable

CO_SIMULATION, MODEL_EXCHANGE, SCHEDULED = "CoSimulation", "ModelExchange", "ScheduledExecution"
MOST_ELEMENTS = 10_000_000
MOST_KNOWN = 64
_known: dict[object, Description] = {}


@dataclass(frozen=True)
class Interface:
    """One way to run an FMU, with the capability flags that hold for it."""

    kind: str
    identifier: str
    flags: frozenset[str]


@dataclass
class Description:
    """An FMU's model description and table of contents.

    `feedthrough` maps an output to the inputs that it depends on at once, and `initial_feedthrough` to the inputs
    and parameters that it depends on while initialising. An output that is missing may depend on all of them.
    """

    path: Path
    sha256: str
    fmi: int
    name: str
    token: str
    tool: str
    summary: str
    interfaces: dict[str, Interface]
    variables: dict[str, Variable]
    platforms: list[str]
    feedthrough: dict[str, frozenset[str]]
    initial_feedthrough: dict[str, frozenset[str]]
    experiment: dict[str, float]
    log_categories: list[str]
    state_count: int
    indicator_count: int
    python_modules: frozenset[str]
    warnings: list[str]
    # For each array, the structural parameter (or None) that sets each dimension.
    sized_by: dict[str, tuple[str | None, ...]] = field(default_factory=dict)

    @property
    def platform(self) -> str:
        """The name of this machine's folder under binaries/, in this FMU's version of the standard."""
        return str(fmpy.platform_tuple if self.fmi == 3 else fmpy.platform)

    def interface(self, kind: str | None = None) -> Interface:
        """The interface to run: `kind` if given, else Co-Simulation where there is a choice."""
        if kind is not None and kind not in self.interfaces:
            raise InputError(f"{self.path}: has no {kind} interface, only {' and '.join(self.interfaces)}.")
        kind = kind or next(iter(self.interfaces))
        if kind == SCHEDULED:
            raise InputError(f"{self.path}: Scheduled Execution is not supported. Export it for Co-Simulation.")
        if kind == MODEL_EXCHANGE and self.fmi == 1:
            raise InputError(
                f"{self.path}: FMI 1 Model Exchange is not supported. Export it for Co-Simulation, or as FMI 2 or 3."
            )
        return self.interfaces[kind]

    def obstacle(self) -> str | None:
        """Why this FMU cannot run on this machine, as far as can be told without loading it."""
        try:
            self.interface()
        except InputError as error:
            return str(error)
        if self.platform in self.platforms:
            return None
        has = f"it has {', '.join(self.platforms)}" if self.platforms else "it has none at all"
        remedy = f"Export it again for {self.platform}"
        if "sources" in self.platforms:
            remedy += f", or build its sources with `fmpy compile {self.path.name}`"
        return f"{self.path}: no binary for this machine ({self.platform}); {has}. {remedy}."

    def resized(self, structural: Mapping[str, int]) -> Description:
        """This description after some structural parameters have changed."""
        variables = dict(self.variables)
        for name, parameters in self.sized_by.items():
            old = variables[name]
            shape = tuple(structural.get(p or "", n) for p, n in zip(parameters, old.shape, strict=True))
            variables[name] = dataclasses.replace(old, shape=shape)
        _check_size(variables, self.path)
        return dataclasses.replace(self, variables=variables)

    def elements(self, name: str) -> list[tuple[Variable, int]]:
        """The scalars that a name stands for: a variable, one element of an array, or every `name[i]`."""
        return self._names.get(name, [])

    @functools.cached_property
    def _names(self) -> dict[str, list[tuple[Variable, int]]]:
        names: dict[str, list[tuple[Variable, int]]] = {}
        for variable in self.variables.values():
            if (vector := re.fullmatch(r"(.+)\[[\d, ]+\]", variable.name)) and not variable.shape:
                names.setdefault(vector[1], []).append((variable, 0))
        for variable in self.variables.values():
            names.update({name: [(variable, i)] for i, name in enumerate(variable.element_names)})
            names[variable.name] = [(variable, i) for i in range(variable.size)]
        return names


def describe(path: str | os.PathLike[str]) -> Description:
    """Read an FMU's description. Nothing in the FMU is run."""
    path = Path(path)
    with open_archive(path) as archive:
        members = [name.replace("\\", "/") for name in archive.namelist()]
        if "modelDescription.xml" not in members:
            raise InputError(f"{path}: has no modelDescription.xml at its top level, so it is not an FMU.")
        check_xml_size(archive.getinfo("modelDescription.xml").file_size, path)
        xml = archive.read("modelDescription.xml")
    with path.open("rb") as file:
        sha256 = hashlib.file_digest(file, "sha256").hexdigest()
    # A sweep meets the same description again and again, in archives that differ only in their tables.
    key = hashlib.sha256(xml).digest(), tuple(members), path.name
    if key not in _known:
        if len(_known) >= MOST_KNOWN:
            _known.clear()
        _known[key] = _parse(xml, path, members)
    description = copy.copy(_known[key])
    description.path, description.sha256 = path, sha256
    return description


def _parse(xml: bytes, path: Path, members: list[str]) -> Description:
    root = parse_xml(xml, f"{path}: modelDescription.xml")
    try:
        model, warnings = _read_with_fmpy(xml)
        description = _convert(model, root, path, members, warnings)
    except InputError:
        raise
    except Exception as error:  # FMPy raises plain Exception, among others, for what it cannot read
        raise InputError(f"{path}: modelDescription.xml cannot be read: {error}") from error
    if not description.interfaces:
        raise InputError(f"{path}: declares neither Co-Simulation nor Model Exchange.")
    _check_size(description.variables, path)
    description.elements("")  # builds the index of names, for all copies to share
    return description


def _check_size(variables: Mapping[str, Variable], path: Path) -> None:
    if (count := sum(variable.size for variable in variables.values())) > MOST_ELEMENTS:
        raise InputError(f"{path}: its variables hold {count} values, and the limit is {MOST_ELEMENTS}.")


def _read_with_fmpy(xml: bytes) -> tuple[Any, list[str]]:
    # FMPy is shown only the XML that has passed our checks, not the archive's other files.
    alone = io.BytesIO()
    with zipfile.ZipFile(alone, "w") as archive:
        archive.writestr("modelDescription.xml", xml)
    try:
        return fmpy.read_model_description(alone), []
    except fmpy.model_description.ValidationError as error:
        return fmpy.read_model_description(alone, validate=False), list(error.problems)


def _convert(model: Any, root: Any, path: Path, members: list[str], warnings: list[str]) -> Description:
    fmi = model.fmiMajorVersion
    units = declared_units(root.findall("UnitDefinitions/Unit"))
    elements = {element.get("name"): element for element in root.find("ModelVariables")}
    kept = [v for v in model.modelVariables if v.type != "Clock"]
    if len(kept) < len(model.modelVariables):
        warnings.append("Its clocks are not supported, and are left out.")
    platforms = sorted({name.split("/")[1] for name in members if re.fullmatch(r"binaries/[^/]+/.+", name)})
    modules = [re.fullmatch(r"resources/([^/]+?)(?:/__init__)?\.py", name) for name in members]
    experiment = root.find("DefaultExperiment")
    feedthrough = _dependencies(model.outputs)
    return Description(
        path=path,
        sha256="",
        fmi=fmi,
        name=model.modelName or path.stem,
        token=model.guid,
        tool=model.generationTool or "",
        summary=model.description or "",
        interfaces=_interfaces(root, fmi),
        variables={v.name: _variable(v, elements[(v.alias or v).name], units) for v in kept},
        platforms=platforms + ["sources"] * any(re.match(r"sources/.", name) for name in members),
        feedthrough=feedthrough,
        initial_feedthrough={**feedthrough, **_dependencies(model.initialUnknowns)},
        experiment={} if experiment is None else {key: float(value) for key, value in experiment.attrib.items()},
        log_categories=[category.name for category in model.logCategories],
        state_count=model.numberOfContinuousStates,
        indicator_count=model.numberOfEventIndicators,
        python_modules=frozenset(m[1] for m in modules if m and "resources/slavemodule.txt" in members),
        warnings=warnings,
        sized_by={
            v.name: tuple(d.variable.name if d.variable else None for d in v.dimensions) for v in kept if v.dimensions
        },
    )


def _interfaces(root: Any, fmi: int) -> dict[str, Interface]:
    def flags(element: Any) -> frozenset[str]:
        declared = {} if element is None else element.attrib
        return frozenset(key.replace("FMUstate", "FMUState") for key, v in declared.items() if v in ("true", "1"))

    if fmi == 1:
        kind = MODEL_EXCHANGE if root.find("Implementation") is None else CO_SIMULATION
        return {kind: Interface(kind, root.get("modelIdentifier"), flags(root.find("Implementation/*/Capabilities")))}
    found = ((kind, root.find(kind)) for kind in (CO_SIMULATION, MODEL_EXCHANGE, SCHEDULED))
    return {kind: Interface(kind, e.get("modelIdentifier"), flags(e)) for kind, e in found if e is not None}


def _variable(variable: Any, element: Any, units: Mapping[str, Unit]) -> Variable:
    declared = variable.declaredType
    unit = variable.unit or (declared.unit if declared else None)

    def limit(key: str, otherwise: float) -> float:
        given = getattr(variable, key) or getattr(declared, key, None)
        return float(given) if given and variable.type in ("Real", *REALS) else otherwise

    relative = any(e.get("relativeQuantity") in ("true", "1") for e in element.iter())
    return Variable(
        name=variable.name,
        reference=variable.valueReference,
        type={"Real": "Float64", "Integer": "Int32"}.get(variable.type, variable.type),
        causality=variable.causality,
        variability=variable.variability,
        unit=units.get(unit, Unit(unit)) if unit else None,
        description=variable.description or "",
        start=variable.start,
        shape=variable.shape or (),
        relative=relative or bool(declared and declared.relativeQuantity),
        negated=element.get("alias") == "negatedAlias",
        items={item.name: int(item.value) for item in declared.items} if declared else {},
        limits=(limit("min", -math.inf), limit("max", math.inf)),
    )


def _dependencies(unknowns: Any) -> dict[str, frozenset[str]]:
    declared = (unknown for unknown in unknowns if unknown.dependencies is not None)
    return {unknown.variable.name: frozenset(v.name for v in unknown.dependencies) for unknown in declared}
