"""Hashes the code that something is made from, so that a cache is renewed only when that changes."""

from __future__ import annotations

import functools
import re
from pathlib import Path

from ..orchestrator.cache import digest

_IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def source_hash(file: str) -> str:
    """Of a module and all that it imports from its own top-level folder, however indirectly."""
    found: dict[Path, str] = {}
    waiting = [Path(file)]
    top = Path(file).parent
    while (top.parent / "__init__.py").exists():
        top = top.parent
    while waiting:
        if (path := waiting.pop()) in found or not path.is_relative_to(top) or not path.is_file():
            continue
        found[path] = path.read_text("utf-8")
        for dots, module, names in _IMPORT.findall(found[path]):
            home = path.parents[len(dots) - 1].joinpath(*module.split("."))
            waiting += [home / "__init__.py", home.with_suffix(".py")]
            waiting += [home / f"{name}.py" for name in re.findall(r"\w+", names)]
    return digest(*(found[path] for path in sorted(found)))
