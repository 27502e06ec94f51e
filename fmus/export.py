"""Builds the built-in models' FMUs, once each, into the cache."""

from __future__ import annotations

import functools
import logging
import os
import platform
import shutil
import sys
import threading
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from pathlib import Path

from ..models import catalogue
from ..models.equations import Equations
from ..models.model import Model
from ..orchestrator import units
from ..orchestrator.cache import cached, digest
from ..orchestrator.errors import InputError, suggest
from ..orchestrator.executors.compiled import loop_library
from ..orchestrator.toolchain import FLAGS, CompileError, find_compiler
from .native import binary_member, source_members
from .package import write_members
from .python import python_members

KINDS = ("native", "python")
_tracing = threading.Lock()  # CasADi's symbols are not safe to share between threads


def choose_kind(kind: str | None) -> tuple[str, list[str]]:
    """The kind of FMU to build, with a notice if it is the Python kind for want of a compiler."""
    if kind is not None and kind not in KINDS:
        raise InputError(f"There is no kind of FMU called {kind}. {suggest(kind, KINDS)}")
    try:
        if kind != "python":
            loop_library()  # the smallest proof that the compiler works
    except CompileError as error:
        if kind == "native":
            raise
        return "python", [f"Using Python FMUs, which are far slower than native ones. {error}"]
    return kind or "native", []


def identifier_of(subsystem: str, model: str) -> str:
    return f"{subsystem}_{model}".replace("-", "_")


def model_members(define: Callable[[], Model], identifier: str, token: str, kind: str, fmi: int) -> dict[str, bytes]:
    """The members of any model's FMU."""
    with _tracing:
        equations = Equations(define())
        if kind == "python":
            members = python_members(equations, identifier, token)
        else:
            members = source_members(equations, identifier, token, fmi)
        del equations
    return members if kind == "python" else members | binary_member(members, identifier, fmi)


def cached_fmus(models: Iterable[tuple[str, str]], kind: str, fmi: int) -> list[Path]:
    """The FMUs of some (subsystem, model) pairs, with default tables. Those not yet cached are built side by side."""
    if fmi not in (2, 3):
        raise InputError(f"FMI {fmi} cannot be exported. Choose 2 or 3.")
    if kind == "python" and fmi == 3:
        raise InputError("pythonfmu exports only FMI 2. For FMI 3, build native FMUs, which needs a C compiler.")
    tools = [*(find_compiler() or ()), *FLAGS] if kind == "native" else [version("pythonfmu")]

    def one(pair: tuple[str, str]) -> Path:
        identifier = identifier_of(*pair)
        key = digest(_sources(), identifier, kind, str(fmi), *tools)
        define = catalogue.MODELS[pair[0]][pair[1]].define
        name = f"{identifier}.fmu"
        return (
            cached(
                identifier, key, lambda to: write_members(to / name, model_members(define, identifier, key, kind, fmi))
            )
            / name
        )

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(one, models))


@functools.cache
def _sources() -> str:
    """A hash of all that goes into an FMU. It takes no tracing, so a second run builds nothing and starts at once."""
    here = Path(__file__).parent
    files = [
        *Path(catalogue.__file__).parent.glob("*.py"),
        *here.glob("*.py"),
        *here.glob("c/*.c"),
        Path(units.__file__),
    ]
    tools = sys.platform, platform.machine(), version("casadi"), version("cotram")
    return digest(*tools, *(file.read_bytes() for file in sorted(files)))


def build(
    models: Iterable[str] = (), out: str | os.PathLike[str] = ".", *, kind: str | None = None, fmi: int = 2
) -> list[Path]:
    """Write built-in models as FMUs, and return their paths.

    A model is named as "tire.linear", or by either half of that; with none named, all are built. `kind` is "native" or
    "python", by default native where there is a C compiler.
    """
    known = [(subsystem, model) for subsystem, choices in catalogue.MODELS.items() for model in choices]
    wanted = []
    for name in models:
        found = [pair for pair in known if name in (*pair, ".".join(pair), identifier_of(*pair))]
        if not found:
            raise InputError(
                f"There is no model {name}. {suggest(name, [*catalogue.MODELS, *(m for _, m in known)], 30)}"
            )
        wanted += found
    kind, notices = choose_kind(kind)
    for notice in notices:
        logging.getLogger("cotram").warning("%s", notice)
    built = cached_fmus(dict.fromkeys(wanted or known), kind, fmi)
    try:
        Path(out).mkdir(parents=True, exist_ok=True)
        return [Path(shutil.copyfile(path, Path(out) / path.name)) for path in built]
    except OSError as error:
        raise InputError(f"{out}: cannot be written ({error.strerror}). Choose another folder.") from error
