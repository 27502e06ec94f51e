"""Parameter sets and mappings, inline or in files."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..units import Unit
from .documents import Document, Transformation, local_name


@dataclass(frozen=True)
class Assignment:
    """Values, still as text, for whatever has a hierarchical name."""

    name: str
    values: list[str]
    unit: Unit | None
    transformation: Transformation
    place: str


def assignments(
    document: Document, element: Any, prefix: str, inside: Callable[[], Path] | None
) -> Iterator[Assignment]:
    """An element's bindings, in order. `inside` unpacks its component, for sources that lie within that."""
    for binding in element.iterfind("{*}ParameterBindings/{*}ParameterBinding"):
        home, values = _content(document, binding, "{*}ParameterValues/", "ParameterSet", "set", inside)
        entries: dict[str, list[tuple[str, Transformation]]] | None = None
        if (holder := binding.find("{*}ParameterMapping")) is not None:
            source, mapping = _content(document, holder, "", "ParameterMapping", "mapping", inside)
            entries = {}
            for entry in mapping.iterfind("{*}MappingEntry"):
                to = source.attribute(entry, "target"), source.transformation(entry)
                entries.setdefault(source.attribute(entry, "source"), []).append(to)
        for parameter in values.iterfind("{*}Parameters/{*}Parameter"):
            name = binding.get("prefix", "") + home.attribute(parameter, "name")
            texts, unit = _value(home, parameter)
            for target, how in [(name, Transformation())] if entries is None else entries.get(name, []):
                place = f"{home.label}, line {parameter.sourceline}"
                yield Assignment(prefix + target, texts, home.unit(unit, values) or document.unit(unit), how, place)


def _content(
    document: Document, holder: Any, path: str, tag: str, kind: str, inside: Callable[[], Path] | None
) -> tuple[Document, Any]:
    """The element that a binding or mapping holds or points to, and the file that it is in."""
    if (mime := holder.get("type", f"application/x-ssp-parameter-{kind}")) != f"application/x-ssp-parameter-{kind}":
        raise document.refuse(holder, f"parameters of type {mime} are not supported. Use SSP's own format.")
    if holder.get("source") is None:
        if (inline := holder.find(f"{path}{{*}}{tag}")) is None:
            raise document.refuse(holder, f"{local_name(holder)} has neither a source nor a {tag}.")
        return document, inline
    base = document
    if holder.get("sourceBase") == "component":
        if inside is None:
            raise document.refuse(holder, 'sourceBase="component" needs a component that is an FMU.')
        folder = inside()
        base = Document(document.root, folder / "modelDescription.xml", document.label, folder)
    found = Document.read(base.locate(holder), holder.get("source"), base.package, tag)
    return found, found.root


def _value(document: Document, parameter: Any) -> tuple[list[str], str | None]:
    typed = next((e for e in parameter.iterfind("*") if local_name(e) not in ("Annotations", "Dimension")), None)
    if typed is None:
        raise document.refuse(parameter, f"the parameter {parameter.get('name')} has no value.")
    if listed := typed.findall("{*}Value"):
        return [document.attribute(item, "value") for item in listed], None
    text = document.attribute(typed, "value")
    return [text] if local_name(typed) in ("String", "Enumeration", "Binary") else text.split(), typed.get("unit")
