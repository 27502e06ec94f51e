"""Chooses where and how each FMU runs."""

from __future__ import annotations

import sys
from pathlib import Path

from ..archive import unpack
from ..description import CO_SIMULATION
from ..errors import InputError
from ..system import Component
from .base import Log, Slave
from .co_simulation import CoSimulationSlave
from .remote import ProcessSlave


def open_slave(component: Component, folder: Path, log: Log, rolls_back: bool) -> Slave:
    """Unpack and instantiate an FMU. Each instance has its own copy, so that binaries share no globals."""
    if component.server:
        from .served import ServedSlave

        return ServedSlave(component, log, rolls_back)
    description = component.description
    if obstacle := description.obstacle():
        raise InputError(obstacle)
    unpack(description.path, folder, skip=("sources/", "documentation/"))
    # Python has one table of modules, so an FMU whose module names are taken would run somebody else's code.
    taken = {*sys.modules, *_modules_on_the_path(folder.parent)} if description.python_modules else set()
    clashes = taken & (description.python_modules - {"pythonfmu"})
    if (
        component.own_process
        or component.folder
        or clashes
        or "canBeInstantiatedOnlyOncePerProcess" in component.interface.flags
    ):
        return ProcessSlave(component, folder, log, rolls_back)
    return open_here(component, folder, log, rolls_back)


def open_here(component: Component, folder: Path, log: Log, rolls_back: bool) -> Slave:
    """Instantiate an unpacked FMU in this process."""
    if component.interface.kind == CO_SIMULATION:
        return CoSimulationSlave(component, folder, log, rolls_back)
    from .model_exchange import ModelExchangeSlave

    return ModelExchangeSlave(component, folder, log)


def _modules_on_the_path(scratch: Path) -> set[str]:
    """The modules that this run's earlier FMUs may still import."""
    folders = [Path(entry) for entry in sys.path if str(entry).startswith(str(scratch))]
    return {child.stem for folder in folders for child in folder.iterdir()}
