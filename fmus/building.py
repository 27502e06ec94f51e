"""Writes the built-in models' FMUs for their users."""

from __future__ import annotations

import logging
import os
import shutil
from collections.abc import Iterable
from pathlib import Path

from ..models import catalogue
from ..orchestrator.errors import InputError, suggest
from .export import cached_fmu, cached_fmus, choose_kind, identifier_of
from .platforms import choose_platforms

STAND_IN = "plant", "multibody"


def build(
    models: Iterable[str] = (),
    out: str | os.PathLike[str] = ".",
    *,
    kind: str | None = None,
    fmi: int = 2,
    platforms: Iterable[str] | None = None,
) -> list[Path]:
    """Write built-in models as FMUs, and return their paths.

    A model is named as "tire.linear", or by either half of that; with none named, the tram's, without `multibody`.
    `kind` is "native" or "python", by default native where there is a C compiler. `platforms`, such as
    ["win64", "linux64"], are built for in place of this machine, all into each FMU, and need the ziglang package.
    """
    pairs, others = _chosen([models] if isinstance(models, str) else list(models))
    targets = choose_platforms(platforms, fmi)
    if targets and kind == "python":
        raise InputError("Only native FMUs are built for a named platform. Leave out the kind, or the platforms.")
    if STAND_IN in pairs and (fmi != 2 or targets):
        raise InputError("The multibody plant is a Python FMU for FMI 2. Build it without --fmi and --platform.")
    # zig is all that a named platform needs, so this machine's compiler is not tried.
    kind, notices = ("native", []) if targets and kind in (None, "native") else choose_kind(kind)
    for notice in notices:
        logging.getLogger("cotram").warning("%s", notice)
    built = cached_fmus([pair for pair in pairs if pair != STAND_IN], kind, fmi, platforms=targets)
    for name in others:
        define = catalogue.standalone()[name].define
        built.append(cached_fmu(define, name.replace("-", "_"), kind, fmi, platforms=targets))
    if STAND_IN in pairs:
        from .multibody.packing import multibody_fmu

        built.append(multibody_fmu({}))
    try:
        Path(out).mkdir(parents=True, exist_ok=True)
        return [Path(shutil.copyfile(path, Path(out) / path.name)) for path in built]
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}). Choose another folder.") from error


def _chosen(names: list[str]) -> tuple[list[tuple[str, str]], list[str]]:
    """The (subsystem, model) pairs and the standalone models that some names stand for."""
    known = [(subsystem, model) for subsystem, choices in catalogue.MODELS.items() for model in choices]
    buildable = [pair for pair in known if hasattr(catalogue.MODELS[pair[0]][pair[1]], "define")]
    pairs, others = [], []
    for name in names:
        found = [pair for pair in known if name in (*pair, ".".join(pair), identifier_of(*pair))]
        if name.replace("_", "-") in catalogue.standalone():
            others.append(name.replace("_", "-"))
        elif usable := [pair for pair in found if pair in buildable or found == [STAND_IN]]:
            pairs += usable
        elif found:
            choices = ", ".join(".".join(pair) for pair in buildable if pair[0] == found[0][0])
            raise InputError(f"{'.'.join(found[0])} has no equations to build an FMU from. Choose from {choices}.")
        else:
            every = [*catalogue.MODELS, *(model for _, model in known), *catalogue.standalone()]
            raise InputError(f"There is no model {name}. {suggest(name, every, 40)}")
    return list(dict.fromkeys(pairs)) if names else buildable, list(dict.fromkeys(others))
