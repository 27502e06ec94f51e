"""Reads a scenario and checks it, listing every problem at once."""

from __future__ import annotations

import os
import typing
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from ..models.catalogue import MODELS
from ..models.parameters import Parameters, SettingError
from ..models.vehicle import PRESETS, Vehicle
from ..orchestrator.errors import InputError, suggest
from ..orchestrator.units import Unit, magnitude
from .layers import Key, Layer, Layers, find_scenario, parse_key
from .schema import FORMAT, Connect, Event, Fmu, Requirement, Run, Scenario, Subsystem

SYSTEM_SUFFIXES = (".fmu", ".ssd", ".ssp")
COMMON_KEYS = ("format", "extends", "description", "run", "require", "event", "fmu", "connect", "system")

P = TypeVar("P", bound=Parameters)


def load(what: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A bundled scenario, a scenario file, or a `.fmu`, `.ssd` or `.ssp` as the scenario that just runs it.

    `overrides` replace settings by name, as in {"vehicle.payload": 1}. For an FMU or SSP, a name that is no setting
    is taken as a parameter.
    """
    path, layers = find_scenario(what), Layers()
    if path.suffix.lower() in SYSTEM_SUFFIXES:
        layers.data["system"] = str(path)
        layers.layers.append(Layer(str(path), dict(layers.data)))
    else:
        layers.read(path)
    for name, value in (overrides or {}).items():
        first, _, rest = name.partition(".")
        if "system" in layers.data and (not rest or first.partition("[")[0] not in COMMON_KEYS):
            key: Key = ("parameters", rest if first == "parameters" else name)
        elif first == "fmu" and len(parts := name.split(".", 3)) == 4:
            key = tuple(parts)  # a variable's name may hold dots and brackets
        else:
            key = parse_key(name)
        layers.override(key, value, "the command line or overrides")
    return _Reader(layers).scenario(path.stem)


def convert(text: str, unit: str) -> float:
    """A quantity written with a unit, as an SI number."""
    try:
        return magnitude(text, Unit(unit))
    except ValueError as error:
        wanted = (
            "a plain number or a percentage" if unit == "1" else f'a number in {unit}, or a text such as "2 {unit}"'
        )
        raise ValueError(f"{text!r} does not fit: {error}. Give {wanted}") from error


class _Reader:
    def __init__(self, layers: Layers) -> None:
        self.layers = layers
        self.data = layers.data
        self.problems: list[str] = []

    def complain(self, key: Key, problem: str) -> None:
        self.problems.append(self.layers.blame(key, problem))

    def scenario(self, name: str) -> Scenario:
        for layer in self.layers.layers:
            if type(version := layer.data.get("format", FORMAT)) is not int or not 1 <= version <= FORMAT:
                raise InputError(
                    f"{layer.label}: format is {version!r}, and this cotram reads format {FORMAT}. "
                    "Correct it, or upgrade."
                )
        is_tram = "system" not in self.data
        known = (*COMMON_KEYS, *(("vehicle", *MODELS) if is_tram else ("parameters",)))
        for key in self.data.keys() - known:
            homes = [f"{table}.{key}" for table, kind in _tables().items() if key in kind.model_fields]
            self.complain(
                (key,), f" is not a setting. {f'Did you mean {homes[0]}?' if homes else suggest(key, known, 20)}"
            )
        own: dict[str, Any]
        if is_tram:
            own = self.vehicle() | {"subsystems": {part: self.subsystem(part) for part in MODELS}}
        else:
            own = {"system": Path(str(self.data["system"])), "parameters": flatten(self.mapping("parameters"))}
        scenario = Scenario(
            name=name,
            description=str(self.data.get("description", "")),
            layers=self.layers,
            run=self.table(Run, ("run",), self.mapping("run")),
            requirements=self.tables(Requirement, "require"),
            events=self.tables(Event, "event"),
            fmus={key: self.table(Fmu, ("fmu", key), table) for key, table in self.mapping("fmu").items()},
            connections=self.tables(Connect, "connect"),
            **own,
        )
        if self.problems:
            raise InputError(*dict.fromkeys(self.problems))
        return scenario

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

    def choice(self, table: dict[str, Any], key: Key, choices: Mapping[str, Any]) -> str:
        """Take a name from a table. The first choice is the default."""
        chosen = table.pop(str(key[-1]), next(iter(choices)))
        if isinstance(chosen, str) and chosen in choices:
            return chosen
        self.complain(key, f": there is no {key[-1]} {chosen!r}. {suggest(str(chosen), choices)}")
        table.clear()
        return next(iter(choices))

    def vehicle(self) -> dict[str, Any]:
        table = self.mapping("vehicle")
        preset = self.choice(table, ("vehicle", "preset"), PRESETS)
        return {"preset": preset, "vehicle": self.table(Vehicle, ("vehicle",), table, dict(PRESETS[preset]), "preset")}

    def subsystem(self, name: str) -> Subsystem:
        table = self.mapping(name)
        model = self.choice(table, (name, "model"), MODELS[name])
        kind = MODELS[name][model].Settings
        # Choosing another model leaves behind the settings that were written for the one before.
        if "model" in self.mapping(name):
            others = {key for module in MODELS[name].values() for key in module.Settings.model_fields}
            for key in (others - kind.model_fields.keys()) & table.keys():
                if self.layers.giver((name, key)) < self.layers.giver((name, "model")):
                    del table[key]
        return Subsystem(model, self.table(kind, (name,), table, extra_key="model"))

    def table(
        self, kind: type[P], key: Key, given: Any, base: Mapping[str, Any] | None = None, extra_key: str = ""
    ) -> P:
        """A table, checked. What is returned after a problem is never used."""
        try:
            if isinstance(given, dict):
                defaults = dict(kind.model_construct()) | dict(base or {})
                given = {**(base or {}), **{name: _filled(value, defaults.get(name)) for name, value in given.items()}}
            return kind.model_validate(given, context={"convert": convert})
        except ValidationError as error:
            for detail in error.errors():
                inner, problem = _explain(kind, detail, extra_key)
                self.complain((*key, *inner), problem)
            return kind.model_construct()


def _tables() -> dict[str, Any]:
    return {"run": Run, "vehicle": Vehicle} | {
        name: next(iter(models.values())).Settings for name, models in MODELS.items()
    }


def flatten(table: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """TOML reads the name a.b as a table within a table; this gives it back."""
    flat: dict[str, Any] = {}
    for name, value in table.items():
        flat |= flatten(value, f"{prefix}{name}.") if isinstance(value, dict) else {f"{prefix}{name}": value}
    return flat


def _filled(value: Any, default: Any) -> Any:
    """Overrides of single elements, such as `steer_limit[3]`, completed from the default."""
    if isinstance(default, tuple) and isinstance(value, dict) and value.keys() <= set(range(len(default))):
        return [value.get(i, item) for i, item in enumerate(default)]
    return value


def _explain(kind: type[Parameters], detail: Any, extra_key: str) -> tuple[Key, str]:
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
        names = [field.alias or name for name, field in kind.model_fields.items()] + [extra_key] * bool(extra_key)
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
