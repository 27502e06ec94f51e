"""A scenario's text, the files that it extends and the overrides on top, and which of them said what."""

from __future__ import annotations

import copy
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..orchestrator.errors import InputError, suggest
from .toml_files import PATH_ENDINGS, PATH_KEYS, folded, read_toml

BUNDLED = Path(__file__).with_name("bundled")
MOST_EXTENDS = 20

Key = tuple[str | int, ...]
"""Names, and list positions from 0."""


def bundled() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUNDLED.glob("*.toml"))}


def find_scenario(what: str | os.PathLike[str], folder: Path = Path()) -> Path:
    """The file that a path or a bundled name stands for."""
    path = local_path(os.fspath(what), folder)
    if os.path.isfile(path):
        return path
    if str(what) in bundled():
        return bundled()[str(what)]
    if path.suffix or len(path.parts) > len(folder.parts) + 1:
        raise InputError(f"{path}: there is no such file.")
    raise InputError(f"There is no file or bundled scenario called {what}. {suggest(str(what), bundled())}")


def local_path(text: str, folder: Path) -> Path:
    """A path as written in a file, perhaps on Windows, relative to that file's folder."""
    return folder / os.path.expanduser(text.replace("\\", "/"))


def parse_key(text: str) -> Key:
    """`route.segments[2].radius` as a key. Users count from 1."""
    if not re.fullmatch(r"[^.\[\]]+(\.[^.\[\]]+|\[[1-9]\d*\])*", text):
        raise InputError(f"{text!r} is not the name of a setting. Write it as in vehicle.payload or route.bumps[1].at.")
    return tuple(int(index) - 1 if index else name for name, index in re.findall(r"([^.\[\]]+)|\[(\d+)\]", text))


def show_key(key: Key) -> str:
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in key).lstrip(".")


def parse_value(text: str) -> Any:
    """A value from the command line: TOML if it is that, else the text itself."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return {"true": True, "false": False}.get(text.strip().lower(), text.strip())


@dataclass
class Layer:
    """One file, or one override."""

    label: str
    data: dict[str, Any]
    text: str = ""

    def depth(self, key: Key) -> int:
        """How much of a key this layer holds."""
        value: Any = self.data
        for i, part in enumerate(key):
            try:
                value = value[part]
            except (KeyError, IndexError, TypeError):
                return i
        return len(key)

    def line(self, key: Key) -> int | None:
        """The line of a key, as near as a search of the text can tell. Each part is sought after the one before."""
        text, place, found = re.sub(r"#.*", "", self.text), 0, None
        for i, part in enumerate(key):
            name, skipped = re.escape(str(part)), 0
            if isinstance(part, int):  # one of the [[tables]] of this name, or else of those in braces
                header, skipped = rf"\[\[\s*{re.escape(str(key[i - 1]))}\s*\]\]", part
                place, pattern = (0, header) if re.search(header, text, re.IGNORECASE) else (place, r"\{")
            elif i == 0:
                pattern = rf"(?m)^\s*\[+\s*{name}\s*[\].]|^{name}\s*[=.]"
            else:
                pattern = rf"(?<![\w-]){name}[\"']?\s*[=.\]]"
            if not (matches := list(re.compile(pattern, re.IGNORECASE).finditer(text, place))[skipped:]):
                break
            place = found = matches[0].end() - 1
        return None if found is None else text.count("\n", 0, found) + 1


@dataclass
class Layers:
    """Layers from the most basic on, and `data`, what they come to. Tables merge, and a list replaces a list."""

    layers: list[Layer] = field(default_factory=list)
    data: dict[str, Any] = field(default_factory=dict)

    def read(self, path: Path, children: tuple[Path, ...] = ()) -> None:
        """Add a file, on top of what it extends."""
        if path.resolve() in children or len(children) > MOST_EXTENDS:
            chain = " -> ".join(file.name for file in (*children, path))
            raise InputError(
                f"{children[0].name}: `extends` goes in a circle, or more than {MOST_EXTENDS} deep: {chain}."
            )
        data, text = read_toml(path)
        layer = Layer(path.stem if path.parent == BUNDLED else str(path), data, text)
        if (parent := layer.data.pop("extends", None)) is not None:
            try:
                base = find_scenario(str(parent), path.parent)
            except InputError as error:
                raise error.within(f"{path}: extends") from error
            self.read(base, (*children, path.resolve()))
        _anchor(layer.data, path.parent)
        self.layers.append(layer)
        _merge(self.data, layer.data)

    def override(self, key: Key, value: Any, label: str, folder: Path = Path()) -> None:
        """Add one value on top."""
        nested = _plain(value)
        for part in reversed(key):
            nested = {part: nested}
        nested = folded(nested, label)
        _anchor(nested, folder)
        self.layers.append(Layer(label, nested))
        try:
            _merge(self.data, nested)
        except IndexError as error:
            raise InputError(f"{label}: {show_key(key)} is past the end of its list.") from error

    def giver(self, key: Key) -> int:
        """The index of the last layer that has most to say of a key."""
        return max(range(len(self.layers)), key=lambda i: (self.layers[i].depth(key), i))

    def place(self, key: Key) -> str:
        """The file and the line, or the override, that gave a key."""
        layer = self.layers[self.giver(key)]
        line = layer.line(key) if layer.depth(key) else None
        return f"{layer.label}, line {line}" if line else layer.label

    def blame(self, key: Key, problem: str) -> str:
        """A message that names the file, the line and the setting. `problem` follows the setting's name."""
        ending = "" if problem.endswith((".", "?")) else "."
        return f"{self.place(key)}: {(show_key(key) + problem).removeprefix(': ')}{ending}"


def _plain(value: Any) -> Any:
    """A copy of a value from Python, in the types that TOML would have given."""
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return value.tolist() if hasattr(value, "tolist") else value


def _merge(into: Any, other: Mapping[Any, Any]) -> None:
    for key, value in other.items():
        present = into[key] if isinstance(into, list) else into.get(key)
        by_position = isinstance(value, dict) and any(isinstance(part, int) for part in value)
        if isinstance(value, dict) and isinstance(present, list if by_position else dict):
            _merge(present, value)
        else:
            into[key] = copy.deepcopy(value)


def _anchor(data: dict[Any, Any], folder: Path) -> None:
    """Make file names absolute, so that each stays relative to the file that gave it."""
    for key, value in data.items():
        if isinstance(value, str) and (
            key in PATH_KEYS or (key != "description" and value.lower().endswith(PATH_ENDINGS))
        ):
            data[key] = str(local_path(value, folder).absolute())
        elif isinstance(value, dict) and key not in ("parameters", "units", "inputs", "outputs"):
            _anchor(value, folder)
