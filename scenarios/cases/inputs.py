"""The files and the code that a case's result depends on."""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
from collections.abc import Callable, Iterator
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

from ...orchestrator.cache import digest
from ...orchestrator.errors import InputError
from ...orchestrator.ssp.documents import Document
from ...orchestrator.ssp.reading import ROOT_TAG
from ..layers import Layers
from ..loading import CAMPAIGN_KEYS

UNUSED_BY_A_RUN = ("description", *CAMPAIGN_KEYS)
LIBRARIES = ("casadi", "fmpy", "mujoco", "numpy", "pycrg", "pyproj", "pythonfmu", "scipy")


def with_texts(data: Any, change: Callable[[str], str]) -> Any:
    """A copy of some settings, with every text among the values changed."""
    if isinstance(data, dict):
        return {key: with_texts(value, change) for key, value in data.items()}
    if isinstance(data, list):
        return [with_texts(item, change) for item in data]
    return change(data) if isinstance(data, str) else data


def used(data: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in data.items() if key not in UNUSED_BY_A_RUN}


def _entries(data: Any, name: object = None) -> Iterator[tuple[object, str]]:
    if isinstance(data, dict | list):
        for key, value in data.items() if isinstance(data, dict) else ((name, item) for item in data):
            yield from _entries(value, key)
    elif isinstance(data, str):
        yield name, data


def files_of(layers: Layers) -> dict[str, object]:
    """The files that a scenario names, and those that they name, each with the key that it stands under."""
    found: dict[str, object] = {}
    waiting = list(_entries(used(layers.data)))
    while waiting:
        key, path = waiting.pop()
        if path not in found and os.path.isfile(path):
            found[path] = key
            with contextlib.suppress(InputError):  # told in full when the case is checked
                waiting += _named_in(key, Path(path))
    return found


def folders_of(layers: Layers) -> list[Path]:
    """The working folders of a scenario's outside FMUs."""
    folders = []
    for path, key in files_of(layers).items():
        with contextlib.suppress(InputError):
            if (adapter := _adapter(key, Path(path))) and isinstance(folder := adapter.data.get("folder"), str):
                folders.append(Path(folder))
    return folders


def _adapter(key: object, path: Path) -> Layers | None:
    if key != "adapter" or path.suffix.lower() == ".fmu":
        return None
    adapter = Layers()
    adapter.read(path)
    return adapter


def _named_in(key: object, path: Path) -> list[tuple[object, str]]:
    if adapter := _adapter(key, path):
        return [*_entries(adapter.data), *((None, layer.label) for layer in adapter.layers)]
    if path.suffix.lower() == ".ssd":
        document = Document.read(path, str(path), None, ROOT_TAG)
        # A binding whose source is relative to its component names a file inside that FMU.
        elements = (e for e in document.root.iterfind(".//*[@source]") if e.get("sourceBase") != "component")
        return [(None, str(document.locate(element))) for element in elements]
    return []


def file_hash(path: str) -> str:
    with open(path, "rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@functools.cache
def code_hash() -> str:
    """Of all of cotram that can change a result, whatever its version says."""
    top = Path(__file__).parents[2]
    files = (path for name in ("orchestrator", "models", "fmus", "scenarios") for path in (top / name).rglob("*"))
    kept = {path.relative_to(top).as_posix(): path for path in files if path.suffix in (".py", ".c", ".toml")}
    return digest(*(kept[name].read_text("utf-8") for name in sorted(kept) if "/bundled/" not in name))


def library_versions() -> list[str]:
    def one(name: str) -> str:
        try:
            return version(name)
        except PackageNotFoundError:
            return ""

    return [one(name) for name in LIBRARIES]
