"""Exports a model through pythonfmu, for a machine with no C compiler."""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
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
    # Python has one table of modules for all FMUs in a process, so each FMU's module has a name of its own.
    module, path = f"{identifier}_{token}", list(sys.path)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, data in resources.items():
            (folder / name).write_bytes(data)
        script = shutil.copy(Path(__file__).with_name("python_slave.py"), folder / f"{module}.py")
        try:
            built = FmuBuilder.build_FMU(script, folder / "built.fmu", [folder / name for name in resources])
        finally:
            sys.path[:] = path
            sys.modules.pop(module, None)
        return read_members(built) | {"modelDescription.xml": description}
