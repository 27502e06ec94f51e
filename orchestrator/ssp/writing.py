"""Writes a System as an SSP 1.0 package."""

from __future__ import annotations

import os
import re
import zipfile
from pathlib import Path
from typing import Any

from lxml import etree

from ..errors import InputError
from ..saving import replacing
from ..system import System
from ..units import Unit
from ..variables import REALS
from ..wiring import Link, Scalar, Wiring

NAMESPACES = {
    "ssd": "http://ssp-standard.org/SSP1/SystemStructureDescription",
    "ssc": "http://ssp-standard.org/SSP1/SystemStructureCommon",
    "ssv": "http://ssp-standard.org/SSP1/SystemStructureParameterValues",
    "osp": "http://opensimulationplatform.com/SSP/OSPAnnotations",
}
PARAMETER_SET = "initialValues"  # some masters apply only the sets of one name


def write_ssp(system: System, path: str | os.PathLike[str]) -> Path:
    """Write a system with its FMUs. The step and stop time are those of `system.experiment`.

    Unit conversions are written out as transformations, since most masters would not make them.
    """
    path, wiring = Path(path), Wiring(system)
    scalars = [*wiring.start_values, *(end for link in wiring.links for end in (link.source, link.target))]
    lacking = ["events"] * bool(system.events) + ["input tables"] * bool(system.tables)
    lacking += [f"the array {s.instance}.{s.variable.name}" for s in scalars if s.variable.shape][:1]
    lacking += [f"the settling time or server of {c.name}" for c in system.components.values() if c.settle or c.server]
    if lacking:
        raise InputError(f"SSP 1.0 cannot hold {' or '.join(lacking)}. Remove that to export the rest.")
    files: dict[str, tuple[Path, str]] = {}
    for description in (component.description for component in wiring.components.values()):
        name = f"resources/{len(files) + 1}_{re.sub(r'[^A-Za-z0-9_]', '_', description.path.stem)}.fmu"
        files.setdefault(description.sha256, (description.path, name))
    root = _description(system, wiring, path.stem, {key: name for key, (_, name) in files.items()})
    with (
        replacing(path) as partial,
        zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        archive.writestr(
            "SystemStructure.ssd", etree.tostring(root, pretty_print=True, encoding="UTF-8", xml_declaration=True)
        )
        for source, name in files.values():
            archive.write(source, name)
    return path


def _add(parent: Any, *tags: str, **attributes: str) -> Any:
    """Nested elements. The attributes go on the innermost, which is returned."""
    for tag in tags:
        prefix, name = tag.split(":")
        parent = etree.SubElement(parent, f"{{{NAMESPACES[prefix]}}}{name}")
    parent.attrib.update(attributes)
    return parent


def _osp_annotation(parent: Any) -> Any:
    return _add(parent, "ssd:Annotations", "ssc:Annotation", type="com.opensimulationplatform")


def _description(system: System, wiring: Wiring, name: str, sources: dict[str, str]) -> Any:
    tag = f"{{{NAMESPACES['ssd']}}}SystemStructureDescription"
    root = etree.Element(tag, nsmap=NAMESPACES, version="1.0", name=name, generationTool="cotram")
    top = _add(root, "ssd:System", name=name)
    elements = _add(top, "ssd:Elements")
    ports: dict[str, dict[Scalar, None]] = {instance: {} for instance in wiring.components}
    for end in (end for link in wiring.links for end in (link.source, link.target)):
        ports[end.instance][end] = None
    units: dict[str, Unit] = {}
    for instance, component in wiring.components.items():
        source = sources[component.description.sha256]
        element = _add(elements, "ssd:Component", name=instance, source=source, implementation=component.interface.kind)
        connectors = _add(element, "ssd:Connectors") if ports[instance] else None
        for variable in (scalar.variable for scalar in ports[instance]):
            typed = _add(
                _add(connectors, "ssd:Connector", name=variable.name, kind=variable.causality),
                f"ssc:{_type(variable.type)}",
            )
            unit = variable.unit and variable.unit.defined()
            # Two FMUs may define one name differently; the file's definition then serves only the first.
            if unit and unit.exponents is not None and units.setdefault(unit.name, unit) == unit:
                typed.set("unit", unit.name)
        if values := {s.variable: value for s, value in wiring.start_values.items() if s.instance == instance}:
            nesting = "ssd:ParameterBindings", "ssd:ParameterBinding", "ssd:ParameterValues", "ssv:ParameterSet"
            parameters = _add(_add(element, *nesting, version="1.0", name=PARAMETER_SET), "ssv:Parameters")
            for variable, value in values.items():
                text = str(value).lower() if isinstance(value, bool) else str(value)
                _add(_add(parameters, "ssv:Parameter", name=variable.name), f"ssv:{_type(variable.type)}", value=text)
        if component.step is not None:
            _add(_osp_annotation(element), "osp:StepSizeHint", value=repr(component.step))
    connections = _add(top, "ssd:Connections") if wiring.links else None
    for link in wiring.links:
        _connection(connections, link)
    listing = _add(root, "ssd:Units") if units else None
    for unit in units.values():
        _add(_add(listing, "ssc:Unit", name=unit.name), "ssc:BaseUnit", **unit.attributes())
    times = {key: repr(float(value)) for key, value in system.experiment.items()}
    step = times.pop("stepSize", None)
    experiment = _add(root, "ssd:DefaultExperiment", **times)
    if step:
        _add(
            _osp_annotation(experiment),
            "osp:Algorithm",
            "osp:FixedStepAlgorithm",
            baseStepSize=step,
            numWorkerThreads="0",
        )
    return root


def _connection(parent: Any, link: Link) -> None:
    element = _add(
        parent, "ssd:Connection", startElement=link.source.instance, startConnector=link.source.variable.name
    )
    element.attrib.update({"endElement": link.target.instance, "endConnector": link.target.variable.name})
    if link.source.variable.unit != link.target.variable.unit:
        element.set("suppressUnitConversion", "true")
    if (link.gain, link.offset) != (1, 0):
        _add(element, "ssc:LinearTransformation", factor=repr(link.gain), offset=repr(link.offset))
    if link.mapping:
        mapping = _add(element, f"ssc:{_type(link.source.variable.type)}MappingTransformation")
        for old, new in link.mapping.items():
            _add(mapping, "ssc:MapEntry", source=str(old).lower(), target=str(new).lower())


def _type(name: str) -> str:
    return "Real" if name in REALS else name if name in ("Boolean", "String", "Binary") else "Integer"
