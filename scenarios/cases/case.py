"""A scenario with some settings changed, and what becomes of it."""

from __future__ import annotations

import copy
import functools
import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ..layers import Layers, find_scenario
from ..loading import SYSTEM_SUFFIXES, override, read_layers


@dataclass(frozen=True)
class Case:
    """All that a worker needs. `traced` names signals whose recorded rows are wanted back.

    On a cluster, `places` says where the worker has put each of the client's files.
    """

    name: str
    layers: Layers
    traced: tuple[str, ...] = ()
    places: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Record:
    """`status` is ok or failed, as in summary.json, or invalid for a case that was refused before it ran.

    One that is not `final` says more of the machine than of the case, and is worth another try later.
    """

    status: str
    message: str
    metrics: dict[str, float] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    verdicts: list[dict[str, Any]] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    traces: dict[str, Any] = field(default_factory=dict)
    final: bool = True
    seconds: float = 0.0
    stepping_s: float = 0.0

    @property
    def passed(self) -> bool:
        return self.status == "ok" and all(verdict["passed"] for verdict in self.verdicts)

    @property
    def faults(self) -> list[str]:
        """Why it did not pass."""
        if self.status != "ok":
            return [self.message]
        return [f"{titled(verdict)}: {verdict['reached']}" for verdict in self.verdicts if not verdict["passed"]]


def titled(verdict: Mapping[str, Any]) -> str:
    """A requirement's rule, after its name if it has one."""
    return verdict["rule"] if verdict["name"] == verdict["rule"] else f"{verdict['name']} ({verdict['rule']})"


class Origin(NamedTuple):
    """Where a setting was given: what to call that in errors, and the folder that its file names start from."""

    label: str
    folder: str


class Family:
    """A scenario as it was when read, from which cases are made. `origins` are those of the settings that vary."""

    def __init__(
        self, what: str | os.PathLike[str], overrides: Mapping[str, Any] | None, folder: Path = Path()
    ) -> None:
        # A worker on a cluster knows the client's files by their absolute paths.
        is_system = Path(what).suffix.lower() in SYSTEM_SUFFIXES
        self.name, self.layers = read_layers(find_scenario(what).absolute() if is_system else what)
        self.overrides: dict[str, Any] = plain(dict(overrides or {}))
        override(self.layers, self.overrides, folder=folder)
        self.origins: dict[str, Origin] = {}
        self._folder = folder

    def overriding(self, setting: str) -> str | None:
        """The name of the override that gives a setting, however it is spelt there."""

        def spelt(name: str) -> str:
            return name.removeprefix("parameters.") if "system" in self.layers.data else name.lower()

        return next((name for name in self.overrides if spelt(name) == spelt(setting)), None)

    def case(self, settings: Mapping[str, Any], traced: tuple[str, ...] = ()) -> Case:
        """Where a whole table varies, an override of something in it still holds."""
        layers = Layers(list(self.layers.layers), copy.deepcopy(self.layers.data))
        for key, value in settings.items():
            override(layers, {key: value}, self.origins[key].label, Path(self.origins[key].folder))
            within = {name: given for name, given in self.overrides.items() if name.startswith((f"{key}.", f"{key}["))}
            override(layers, within, folder=self._folder)
        return Case(self.name, layers, traced)


def plain(value: Any) -> Any:
    """A value as TOML could have given it: NumPy's numbers as Python's, tuples as lists and paths as text."""
    return json.loads(json.dumps(value, default=lambda item: item.tolist() if hasattr(item, "tolist") else str(item)))


def written(value: Any) -> str:
    """A value as it would follow `--set KEY=`."""
    return value if isinstance(value, str) else _toml(value)


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return f"{{{', '.join(f'{k if k.isidentifier() else _toml(k)} = {_toml(v)}' for k, v in value.items())}}}"
    return f"[{', '.join(map(_toml, value))}]" if isinstance(value, list) else json.dumps(value, ensure_ascii=False)


def described(settings: Mapping[str, Any]) -> str:
    return ", ".join(f"{key}={written(value)}" for key, value in settings.items())


def brief(settings: Mapping[str, Any]) -> str:
    """For people to read, with a sample's many digits cut short."""
    shorten = functools.partial(re.sub, r"^-?\d+\.\d{7,}(e[-+]\d+)?(?= |$)", lambda found: f"{float(found[0]):.5g}")
    return ", ".join(f"{key}={shorten(written(value))}" for key, value in settings.items())
