"""Exports a model as a native FMU: generated C inside the shell, with its sources."""

from __future__ import annotations

import tempfile
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import casadi as ca
import fmpy

from ..models.equations import Equations
from ..models.model import Model, column
from ..orchestrator.toolchain import LIBRARY_SUFFIX, compile_library
from .combined import Combined
from .model_description import build_description, model_description, serialised
from .package import table_file, table_members
from .platforms import Platform, universal

SHELL = Path(__file__).with_name("c")
FMI_HEADERS = Path(fmpy.__file__).with_name("c-code")
THIS_MACHINE = Platform(fmpy.platform_tuple, fmpy.platform, "", LIBRARY_SUFFIX)


def source_members(
    equations: Equations, identifier: str, token: str, fmi: int, experiment: Mapping[str, float] | None = None
) -> dict[str, bytes]:
    """All of a native FMU but its binary."""
    generator = ca.CodeGenerator("equations", {"with_export": False})
    for function in equations.functions.values():
        generator.add(function)
    description = model_description(equations, identifier, token, fmi, native=True, experiment=experiment)
    members = {
        "modelDescription.xml": serialised(description),
        "sources/equations.c": _private(generator.dump()).encode(),
        "sources/model.h": _header(equations, token).encode(),
        **{f"sources/{name}": (SHELL / name).read_bytes() for name in ("shell.c", f"fmi{fmi}.c")},
        **table_members(equations.model.tables),
    }
    if fmi == 3:
        members["sources/buildDescription.xml"] = serialised(build_description(identifier))
    return members


def binary_member(
    members: Mapping[str, bytes],
    identifier: str,
    fmi: int,
    flags: Iterable[str] = (),
    platforms: Sequence[Platform] = (),
) -> dict[str, bytes]:
    """The binaries for some platforms, or else the one for this machine, compiled from an FMU's sources."""
    flags = [f"-I{FMI_HEADERS}", "-fvisibility=hidden", *flags]
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, data in members.items():
            if name.startswith("sources/"):
                (folder / Path(name).name).write_bytes(data)
        binaries: dict[str, list[bytes]] = {}
        for platform in platforms or [THIS_MACHINE]:
            library = folder / platform.name / f"{identifier}{platform.suffix}"
            # A Mach-O library would otherwise be named by the scratch path that it was built at.
            naming = [f"-Wl,-install_name,@rpath/{library.name}"] * (platform.suffix == ".dylib")
            compile_library(folder / f"fmi{fmi}.c", library, [*flags, *naming], triple=platform.target or None)
            binaries.setdefault(platform.member(identifier, fmi), []).append(library.read_bytes())
    return {name: universal(found) if len(found) > 1 else found[0] for name, found in binaries.items()}


def _private(code: str) -> str:
    """CasADi's code, with its exported functions left for the shell to make static."""
    lines = code.splitlines()
    return "\n".join(
        f"CASADI_SYMBOL_EXPORT {line}"
        if line.startswith(("int ", "void ", "casadi_int ", "casadi_real ", "const "))
        else line
        for line in lines
    )


def _start_passes(model: Model) -> int:
    """Starts may follow a look-up, whose place follows other starts. Each pass settles at least one look-up."""
    starts = column([start for _, start in model.states + model.memories])
    symbols = {symbol.element_hash() for symbol in ca.symvar(starts)}
    return 1 + sum(any(row.element_hash() in symbols for row in ca.vertsplit(one.rows)) for one in model.lookups)


def _header(equations: Equations, token: str) -> str:
    model, first, size = equations.model, equations.first, equations.size
    searches = [search for stage in equations.stages for search in stage]
    numbers = {name.upper(): place for name, place in first.items()} | {
        "LENGTH": equations.length,
        "INPUT_COUNT": size["inputs"],
        "STATE_COUNT": size["states"],
        "MEMORY_COUNT": size["memory"],
        "TABLE_COUNT": len(model.tables),
        "STAGE_COUNT": len(equations.stages),
        "SEARCH_COUNT": len(searches),
        "START_PASSES": _start_passes(model),
        "REMEMBERS_IN_SUBSTEPS": int(isinstance(model, Combined) and bool(model.memories)),
    }
    # Each array ends with a spare zero, as C has no empty ones.
    arrays = {
        "double START_VALUES": ["0", *(repr(v.start) for v in (*equations.parameters, *model.inputs)), "0"],
        "bool TUNABLE": ["0", *(str(int(parameter.tunable)) for parameter in equations.parameters), "0"],
        "TableSpec TABLES": [*(f'{{"{table_file(t)}", {len(t.columns)}}}' for t in model.tables), "{0, 0}"],
        "Stage STAGES": [*(f"{{model_locate{k}, {len(stage)}}}" for k, stage in enumerate(equations.stages)), "{0, 0}"],
        "Search SEARCHES": [*(f"{{{search.table}, {search.first}}}" for search in searches), "{0, 0}"],
    }
    lines = [
        "/* Generated: the layout of this model's vector. */",
        f'#define TOKEN "{token}"',
        f"#define MAX_STEP {model.max_step!r}",
        *(f"enum {{ {name} = {value} }};" for name, value in numbers.items()),
        *(f"static const {name}[] = {{{', '.join(items)}}};" for name, items in arrays.items()),
    ]
    return "\n".join(lines) + "\n"
