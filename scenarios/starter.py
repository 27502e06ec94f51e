"""Gives a user a bundled scenario to start from."""

from __future__ import annotations

import os
from pathlib import Path

from ..orchestrator.errors import InputError, suggest
from .files import write_text
from .layers import bundled


def init(name: str, folder: str | os.PathLike[str] = ".") -> Path:
    """Copy a bundled scenario into a folder, or to a .toml file, to be edited. An existing file is never replaced."""
    if name not in bundled():
        raise InputError(f"There is no bundled scenario {name}. {suggest(name, bundled())}")
    target = Path(folder) if Path(folder).suffix.lower() == ".toml" else Path(folder, f"{name}.toml")
    if target.exists():
        raise InputError(f"{target}: already exists. Move it, or give another folder or name.")
    write_text(target, bundled()[name].read_text("utf-8"))
    return target
