"""SSP's XML files, and the references between them."""

from __future__ import annotations

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from ..archive import check_xml_size, parse_xml
from ..errors import InputError
from ..units import Unit, declared_units


@dataclass(frozen=True)
class Transformation:
    """What a connection or a parameter mapping does to a value, after any conversion of units."""

    gain: float = 1.0
    offset: float = 0.0
    mapping: dict[str, str] | None = None
    converts_units: bool = True


@dataclass(frozen=True)
class Document:
    """One file. `package` is the folder that it may not refer out of, if it came from an archive."""

    root: Any
    path: Path
    label: str
    package: Path | None

    @classmethod
    def read(cls, path: Path, label: str, package: Path | None, tag: str) -> Document:
        try:
            check_xml_size(path.stat().st_size, label)
            document = cls(parse_xml(path.read_bytes(), label), path, label, package)
        except OSError as error:
            raise InputError(f"{label}: cannot be read ({error.strerror}).") from error
        if local_name(document.root) != tag:
            raise InputError(f"{label}: holds a {local_name(document.root)}, where a {tag} is needed.")
        if not re.match(r"(Draft|[12]\.)", version := document.root.get("version", "1.0")):
            raise InputError(f"{label}: is SSP {version}, and only 1.0 and 2.0 are supported.")
        return document

    def refuse(self, element: Any, problem: str) -> InputError:
        return InputError(f"{self.label}, line {element.sourceline}: {problem}")

    def attribute(self, element: Any, name: str) -> str:
        if (value := element.get(name)) is None:
            raise self.refuse(element, f"{local_name(element)} lacks its attribute {name}.")
        return str(value)

    def number(self, element: Any, name: str, default: float) -> float:
        try:
            return float(element.get(name, default))
        except ValueError:
            raise self.refuse(element, f"{name}={element.get(name)!r} is not a number.") from None

    def unit(self, name: str | None, *scopes: Any) -> Unit | None:
        """A unit as the nearest Units element defines it."""
        for scope in (*scopes, self.root) if name else ():
            try:
                if found := declared_units(scope.findall("{*}Units/{*}Unit")).get(name or ""):
                    return found
            except ValueError as error:
                raise self.refuse(scope, f"a unit's definition is not made of numbers ({error}).") from error
        return Unit(name) if name else None

    def locate(self, element: Any) -> Path:
        """The file that an element's `source` names. Nothing is ever fetched."""
        source = self.attribute(element, "source")
        if re.match(r"(?!file:)[A-Za-z][A-Za-z0-9+.-]+:", source) or "#" in source:
            raise self.refuse(element, f"the source {source} is not supported. Only whole, local files are.")
        relative = unquote(re.sub(r"^file:(///(?=[A-Za-z]:)|//(?=/))?", "", source)).replace("\\", "/")
        path = Path(os.path.normpath(self.path.parent / relative))
        if self.package and not path.is_relative_to(self.package):
            raise self.refuse(element, f"the source {source} lies outside the package. Pack it in.")
        if not path.is_file():
            raise self.refuse(element, f"the source {source} does not exist.")
        return path

    def transformation(self, element: Any) -> Transformation:
        converts = element.get("suppressUnitConversion") not in ("true", "1")
        for child in element.iterfind("*"):
            name = local_name(child)
            if name == "LinearTransformation":
                return Transformation(self.number(child, "factor", 1), self.number(child, "offset", 0), None, converts)
            if name in (f"{kind}MappingTransformation" for kind in ("Boolean", "Integer", "Enumeration")):
                entries = child.findall("{*}MapEntry")
                return Transformation(
                    mapping={self.attribute(e, "source"): self.attribute(e, "target") for e in entries}
                )
            if name.endswith("Transformation"):
                raise self.refuse(child, f"{name} is not supported.")
        return Transformation(converts_units=converts)


def local_name(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]
