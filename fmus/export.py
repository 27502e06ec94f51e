"""Builds the built-in models' FMUs, once each, into the cache."""

from __future__ import annotations

import functools
import os
import platform
import sys
import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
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
from ..orchestrator.toolchain import FLAGS, CompileError, compiler_key, cross_compiler
from .native import binary_member, source_members
from .package import write_members
from .platforms import Platform
from .python import python_members
from .sources import source_hash

KINDS = ("native", "python")
_met: set[tuple[tuple[str, str], str, int]] = set()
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


def model_members(
    define: Callable[[], Model],
    identifier: str,
    token: str,
    kind: str,
    fmi: int,
    *,
    platforms: Sequence[Platform] = (),
    experiment: Mapping[str, float] | None = None,
) -> dict[str, bytes]:
    """The members of any model's FMU. A native one may be for other `platforms`, and name its default `experiment`."""
    with _tracing:
        equations = Equations(define())
        if kind == "python":
            members = python_members(equations, identifier, token)
        else:
            members = source_members(equations, identifier, token, fmi, experiment)
        del equations
    return members if kind == "python" else members | binary_member(members, identifier, fmi, platforms=platforms)


def check_version(fmi: int) -> None:
    if fmi not in (2, 3):
        raise InputError(f"FMI {fmi} cannot be exported. Choose 2 or 3.")


def cached_fmu(
    define: Callable[..., Model],
    identifier: str,
    kind: str,
    fmi: int = 2,
    *,
    arguments: tuple[object, ...] = (),
    platforms: Sequence[Platform] = (),
) -> Path:
    """The FMU of `define(*arguments)`, with default tables. It takes no tracing to find one that is cached."""
    check_version(fmi)
    if kind == "python" and fmi == 3:
        raise InputError("pythonfmu exports only FMI 2. For FMI 3, build native FMUs, which needs a C compiler.")
    if platforms:
        tools = [*cross_compiler(), version("ziglang"), *FLAGS, *(platform.name for platform in platforms)]
    else:
        tools = [compiler_key(), *FLAGS] if kind == "native" else [version("pythonfmu")]
    code = source_hash(define.__code__.co_filename), define.__name__, repr(arguments)
    key = digest(exporter_hash(), *code, identifier, kind, str(fmi), *tools)

    def fill(folder: Path) -> None:
        members = model_members(lambda: define(*arguments), identifier, key, kind, fmi, platforms=platforms)
        write_members(folder / f"{identifier}.fmu", members, packed=("sources/",))

    return cached(identifier, key, fill) / f"{identifier}.fmu"


def cached_fmus(
    models: Iterable[tuple[str, str]], kind: str, fmi: int, *, platforms: Sequence[Platform] = ()
) -> list[Path]:
    """The FMUs of some (subsystem, model) pairs. Those not yet cached are built side by side."""

    def one(pair: tuple[str, str]) -> Path:
        define = catalogue.MODELS[pair[0]][pair[1]].define
        return cached_fmu(define, identifier_of(*pair), kind, fmi, platforms=platforms)

    if _met.issuperset(wanted := [(pair, kind, fmi) for pair in models]):  # so there is nothing to wait for
        return [one(pair) for pair, _, _ in wanted]
    _met.update(wanted)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(one, (pair for pair, _, _ in wanted)))


@functools.cache
def exporter_hash() -> str:
    """A hash of all that goes into an FMU besides its model."""
    here = Path(__file__).parent
    models = Path(catalogue.__file__).parent
    files = [*here.glob("c/*.c"), here / "python_slave.py", Path(units.__file__)]
    files += [models / f"{name}.py" for name in ("equations", "model", "parameters", "signals", "start", "vehicle")]
    tools = sys.platform, platform.machine(), version("casadi"), version("cotram")
    return digest(*tools, source_hash(__file__), *(file.read_bytes() for file in sorted(files)))
