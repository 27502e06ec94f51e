"""Exports a model through pythonfmu, for a machine with no C compiler."""

from __future__ import annotations

import json
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from pythonfmu.builder import FmuBuilder

from ..models.equations import Equations
from ..orchestrator.errors import InputError
from ..orchestrator.toolchain import GET_A_COMPILER
from .model_description import model_description, serialised
from .package import read_members, table_file, table_members


def python_members(equations: Equations, identifier: str, token: str) -> dict[str, bytes]:
    """The members of a Python FMU."""
    if not FmuBuilder.has_binary():
        raise InputError(
            f"pythonfmu has no binary for this platform, so only native FMUs can run here. {GET_A_COMPILER}"
        )
    model = equations.model
    layout = {
        "identifier": identifier,
        "max_step": model.max_step,
        "length": equations.length,
        "first": equations.first,
        "start": [0.0, *(variable.start for variable in (*equations.parameters, *model.inputs))],
        "tunable": [i for i, parameter in enumerate(equations.parameters, 1) if parameter.tunable],
        "tables": [table_file(table) for table in model.tables],
        "stages": [[(search.table, search.first) for search in stage] for stage in equations.stages],
        "functions": {name: function.serialize() for name, function in equations.functions.items()},
    }
    description = serialised(model_description(equations, identifier, token, fmi=2, native=False))
    resources = {Path(name).name: data for name, data in table_members(model.tables).items()} | {
        "layout.json": json.dumps(layout).encode(),
        "description.xml": description,
        "requirements.txt": b"casadi\nnumpy\n",
    }
    script = {f"{identifier}_{token}.py": Path(__file__).with_name("python_slave.py").read_bytes()}
    return pythonfmu_members(script | resources) | {"modelDescription.xml": description}


def pythonfmu_members(files: Mapping[str, bytes]) -> dict[str, bytes]:
    """The members that pythonfmu makes of some files, of which the first is the slave's script.

    Python has one table of modules for all FMUs in a process, so each FMU's modules need names of their own.
    """
    path = list(sys.path)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, data in files.items():
            (folder / name).write_bytes(data)
        script, *others = (folder / name for name in files)
        try:
            return read_members(FmuBuilder.build_FMU(script, folder / "built.fmu", others))
        finally:
            sys.path[:] = path
            for module in (name.removesuffix(".py") for name in files if name.endswith(".py")):
                sys.modules.pop(module, None)
