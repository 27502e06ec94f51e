"""Checks the tables of a TOML file against their classes, and says where each problem is."""

from __future__ import annotations

import typing
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from ..models.parameters import Parameters, SettingError
from ..orchestrator.errors import InputError, suggest
from ..orchestrator.units import Unit, magnitude
from .layers import Key, Layers, parse_key

P = TypeVar("P", bound=Parameters)


def convert(text: str, unit: str) -> float:
    """A quantity written with a unit, as an SI number."""
    try:
        return magnitude(text, Unit(unit))
    except ValueError as error:
        wanted = (
            "a plain number or a percentage" if unit == "1" else f'a number in {unit}, or a text such as "2 {unit}"'
        )
        raise ValueError(f"{text!r} does not fit: {error}. Give {wanted}") from error


class Reader:
    """Gathers problems, until `finish` raises them all at once."""

    def __init__(self, layers: Layers) -> None:
        self.layers = layers
        self.data = layers.data
        self.problems: list[str] = []

    def complain(self, key: Key, problem: str) -> None:
        self.problems.append(self.layers.blame(key, problem))

    def finish(self) -> None:
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))

    def check_format(self, newest: int) -> None:
        for layer in self.layers.layers:
            if type(version := layer.data.get("format", newest)) is not int or not 1 <= version <= newest:
                raise InputError(
                    f"{layer.label}: format is {version!r}, and this cotram reads format {newest}. "
                    "Correct it, or upgrade."
                )

    def mapping(self, name: str) -> dict[str, Any]:
        if not isinstance(table := self.data.get(name, {}), dict):
            self.complain((name,), f" must be a table. Begin it with the line [{name}]")
            return {}
        return dict(table)

    def tables(self, kind: type[P], name: str) -> list[P]:
        if not isinstance(items := self.data.get(name, []), list):
            self.complain((name,), f" must be a list of tables. Begin each with the line [[{name}]]")
            return []
        return [self.table(kind, (name, i), item) for i, item in enumerate(items)]

    def table(
        self,
        kind: type[P],
        key: Key,
        given: Any,
        base: Mapping[str, Any] | None = None,
        extra_keys: tuple[str, ...] = (),
    ) -> P:
        """A table, checked. What is returned after a problem is never used."""
        try:
            if isinstance(given, dict):
                defaults = dict(kind.model_construct()) | dict(base or {})
                given = {**(base or {}), **{name: _filled(value, defaults.get(name)) for name, value in given.items()}}
            return kind.model_validate(given, context={"convert": convert})
        except ValidationError as error:
            for detail in error.errors():
                inner, problem = _explain(kind, detail, extra_keys)
                self.complain((*key, *inner), problem)
            return kind.model_construct()


def _filled(value: Any, default: Any) -> Any:
    """Overrides of single elements, such as `steer_limit[3]`, completed from the default."""
    if isinstance(default, tuple) and isinstance(value, dict) and value.keys() <= set(range(len(default))):
        return [value.get(i, item) for i, item in enumerate(default)]
    return value


def _explain(kind: type[Parameters], detail: Any, extra_keys: tuple[str, ...]) -> tuple[Key, str]:
    """One of pydantic's complaints, as the key that it is about and what to say after that key."""
    place: Key = detail["loc"]
    cause, given, problem = detail.get("ctx", {}).get("error"), detail["input"], detail["type"]
    annotation: Any = kind
    for part in (part for part in place if isinstance(part, str)):
        kind = next((k for k in (annotation, *typing.get_args(annotation)) if hasattr(k, "model_fields")), kind)
        annotation = kind.model_fields[part].annotation if part in kind.model_fields else None
    if isinstance(cause, SettingError):
        return (*place, *parse_key(cause.key)), f": {cause}"
    if cause:
        return place, f": {cause}"
    if problem == "extra_forbidden":
        names = [field.alias or name for name, field in kind.model_fields.items()] + list(extra_keys)
        return place, f" is not a setting. {suggest(str(place[-1]), names, 30)}"
    if typing.get_origin(annotation) is tuple:
        place = place[:-1] if isinstance(place[-1], int) else place
        return place, f" needs a list of {len(typing.get_args(annotation))} values"
    if problem == "missing":
        return place, " is missing"
    if problem == "model_type":
        return place, f": {given!r} must be a table, written in braces"
    shown = "" if isinstance(given, list | dict) else f"{given!r} does not fit. "
    return place, f": {shown}{detail['msg'].replace('Input should', 'It should')}"
