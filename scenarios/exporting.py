"""Writes a scenario in forms that other people and tools can take up."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..orchestrator.errors import InputError, suggest
from ..orchestrator.ssp import write_ssp
from .assembly import assemble
from .layers import bundled
from .loading import load


def export(
    what: str | os.PathLike[str],
    out: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    fmi: int = 2,
) -> Path:
    """Write a scenario as an SSP 1.0 package, with its FMUs, parameters, connections, step and stop time."""
    if Path(out).suffix.lower() != ".ssp":
        raise InputError(f"{out}: a scenario is exported as an SSP package, so the name must end in .ssp.")
    assembly = assemble(load(what, overrides), fmi)
    options = assembly.options
    if (tram := assembly.tram) and assembly.scenario.run.stop is None:
        # Another master will not stop at the end of the route by itself.
        options = dataclasses.replace(options, stop=math.floor(tram.duration * 100) / 100)
    options = options.completed(assembly.system, needs_stop=True)
    assembly.system.experiment = {"startTime": options.start, "stopTime": options.stop, "stepSize": options.step}  # type: ignore[dict-item]
    try:
        return write_ssp(assembly.system, out)
    except InputError as error:
        raise error.within(what) from error


def init(name: str, folder: str | os.PathLike[str] = ".") -> Path:
    """Copy a bundled scenario into a folder, to be edited. An existing file is never replaced."""
    if name not in bundled():
        raise InputError(f"There is no bundled scenario {name}. {suggest(name, bundled())}")
    target = Path(folder, f"{name}.toml")
    if target.exists():
        raise InputError(f"{target}: already exists. Move it, or choose another folder.")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_bytes(bundled()[name].read_bytes())
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Choose another folder.") from error
    return target
