"""Reads a scenario and checks it, listing every problem at once."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..models.catalogue import MODELS
from ..models.vehicle import PRESETS, Vehicle
from ..orchestrator.errors import InputError, suggest
from .adapters import AdapterFile, read_adapter
from .layers import Key, Layer, Layers, find_scenario, parse_key
from .reader import Reader
from .requirements import Requirement
from .schema import FORMAT, Connect, Event, Fmu, Run, Scenario, Subsystem

SYSTEM_SUFFIXES = (".fmu", ".ssd", ".ssp")
CAMPAIGN_KEYS = ("matrix", "baseline", "sweep")  # read by tests and sweeps, and left alone by a single run
COMMON_KEYS = (
    "format",
    "extends",
    "description",
    "run",
    "require",
    "event",
    "fmu",
    "connect",
    "system",
    *CAMPAIGN_KEYS,
)


def load(what: str | os.PathLike[str] | None, overrides: Mapping[str, Any] | None = None) -> Scenario:
    """A bundled scenario, a scenario file, or a `.fmu`, `.ssd` or `.ssp` as the scenario that just runs it.

    `overrides` replace settings by name, as in {"vehicle.payload": 1}. For an FMU or SSP, a name that is no setting
    is taken as a parameter. None is the tram with every default.
    """
    name, layers = read_layers(what)
    override(layers, overrides or {})
    return check(name, layers)


def read_layers(what: str | os.PathLike[str] | None) -> tuple[str, Layers]:
    """A scenario's name and text, not yet checked."""
    path, layers = Path("tram") if what is None else find_scenario(what), Layers()
    if what is None:
        layers.layers.append(Layer("the defaults", {}))
    elif path.suffix.lower() in SYSTEM_SUFFIXES:
        layers.data["system"] = str(path)
        layers.layers.append(Layer(str(path), dict(layers.data)))
    else:
        layers.read(path)
        if isinstance(replaces := layers.data.get("replaces"), str):
            raise InputError(
                f"{path}: is an adapter, not a scenario. Name it in one, or run "
                f"test-track with --set {replaces}.adapter={path}"
            )
    return path.stem, layers


def override(
    layers: Layers, overrides: Mapping[str, Any], label: str = "the command line or overrides", folder: Path = Path()
) -> None:
    """Put some settings on top. File names among them are relative to `folder`."""
    for name, value in overrides.items():
        first, _, rest = name.partition(".")
        # An FMU's parameter may be called `run` or `event` too, but its value is never a table.
        is_table = any(isinstance(item, Mapping) for item in (value if isinstance(value, list) else [value]))
        if "system" in layers.data and not (first.partition("[")[0] in COMMON_KEYS and (rest or is_table)):
            key: Key = ("parameters", rest if first == "parameters" else name)
        elif first == "fmu" and len(parts := name.split(".", 3)) == 4:
            key = tuple(parts)  # a variable's name may hold dots and brackets
        else:
            key = parse_key(name)
        layers.override(key, value, label, folder)


def check(name: str, layers: Layers) -> Scenario:
    return _Reader(layers).scenario(name)


class _Reader(Reader):
    def scenario(self, name: str) -> Scenario:
        self.check_format(FORMAT)
        is_tram = "system" not in self.data
        known = (*COMMON_KEYS, *(("vehicle", *MODELS) if is_tram else ("parameters",)))
        for key in self.data.keys() - known:
            homes = [f"{table}.{key}" for table, kind in _tables().items() if key in kind.model_fields]
            self.complain(
                (key,), f" is not a setting. {f'Did you mean {homes[0]}?' if homes else suggest(key, known, 20)}"
            )
        own: dict[str, Any]
        if is_tram:
            own = self.vehicle() | {"subsystems": self.subsystems()}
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
        self.finish()
        return scenario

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
        table.pop("adapter", None)
        preset = self.choice(table, ("vehicle", "preset"), PRESETS)
        return {
            "preset": preset,
            "vehicle": self.table(Vehicle, ("vehicle",), table, dict(PRESETS[preset]), ("preset", "adapter")),
        }

    def subsystems(self) -> dict[str, Subsystem]:
        parts: dict[str, Subsystem] = {}
        wishes: dict[str, dict[str, Any]] = {}
        for name in MODELS:
            parts[name] = part = self.subsystem(name, wishes.get(name, {}))
            if not part.adapter:
                for other, values in getattr(MODELS[name][part.model], "DEFAULTS", {}).items():
                    wishes[other] = wishes.get(other, {}) | values
        return parts

    def subsystem(self, name: str, wishes: Mapping[str, Any]) -> Subsystem:
        table, giver = self.mapping(name), self.layers.giver
        table.pop("adapter", None)
        chosen_at = giver((name, "model")) if "model" in table else -1
        # Of an adapter and a model, the one that was given last counts.
        homes = [home for home in (name, *["vehicle"] * (name == "plant")) if "adapter" in self.mapping(home)]
        home = max(homes, key=lambda home: giver((home, "adapter")), default=None)
        adapter = None
        if home and giver((home, "adapter")) >= chosen_at:
            chosen_at, adapter = giver((home, "adapter")), self.adapter(home)
        model = self.choice(table, (name, "model"), MODELS[name])
        kind = MODELS[name][model].Settings
        # Choosing another model leaves behind the settings that were written for the one before.
        others = {key for module in MODELS[name].values() for key in module.Settings.model_fields}
        for key in (others - kind.model_fields.keys()) & table.keys():
            if giver((name, key)) < chosen_at:
                del table[key]
        if adapter and name != "route":  # the route's settings remain the map
            for key in (key for key in table if giver((name, key)) > chosen_at):
                self.complain((name, key), " has no effect on an outside FMU. Set it in the adapter's [parameters]")
        if name == "route" and {"file", "segments"} <= table.keys():
            # Of a file and segments too, the one that was given last counts.
            if giver((name, "file")) == giver((name, "segments")):
                self.complain((name, "file"), " takes the place of route.segments. Remove one of them")
            dropped = ("segments",) if giver((name, "file")) > giver((name, "segments")) else ("file", "road", "lane")
            table = {key: value for key, value in table.items() if key not in dropped}
        base = {key: value for key, value in wishes.items() if key in kind.model_fields}
        return Subsystem(model, self.table(kind, (name,), table, base, ("model", "adapter")), adapter)

    def adapter(self, home: str) -> AdapterFile | None:
        path = self.data[home]["adapter"]
        if not isinstance(path, str) or not os.path.isfile(path):
            self.complain((home, "adapter"), f": there is no file {path}")
        elif path.lower().endswith(".fmu"):
            self.complain((home, "adapter"), ": this is an FMU. Draft its adapter with `cotram adapt`, and name that")
        else:
            try:
                found = read_adapter(Path(path))
            except InputError as error:
                self.problems += error.problems
                return None
            if (replaces := found.adapter.replaces) == home or (replaces, home) == ("vehicle", "plant"):
                return found
            self.complain((home, "adapter"), f": that file replaces the {replaces}. Name it under [{replaces}]")
        return None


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
