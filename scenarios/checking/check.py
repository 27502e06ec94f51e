"""Runs the manoeuvres, and then each check in the order in which they rest on one another."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ...orchestrator.description import Description
from ...orchestrator.errors import InputError, SimulationError
from ...orchestrator.units import Unit
from ..adapters import AdapterFile, read_adapter
from ..assembly import assemble
from ..loading import load
from . import extras, front_car, points, steering
from .inquiry import Inconclusive, Inquiry
from .manoeuvres import TURN, manoeuvre


@dataclass(frozen=True)
class PlantCheck:
    """Each of `mistakes` names a line of the adapter and its remedy. The rest of its signals are `checked` or not."""

    mistakes: list[str]
    checked: list[str]
    unchecked: list[str]

    @property
    def passed(self) -> bool:
        return not self.mistakes


def check_plant(
    adapter: str | os.PathLike[str],
    scenario: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> PlantCheck:
    """Drive an outside vehicle or plant through three short manoeuvres, and look for mistakes in its adapter.

    `scenario` and `overrides` give the vehicle's dimensions and the step, by default those of `tram-19t` and 1 ms.
    A plant that fails while it runs raises SimulationError.
    """
    if Path(adapter).suffix.lower() == ".fmu":
        raise InputError(f"{adapter}: is an FMU. Draft its adapter with `cotram adapt`, and check that.")
    file = read_adapter(Path(adapter))
    if file.adapter.replaces not in ("vehicle", "plant"):
        raise InputError(file.layers.blame(("replaces",), ": only a vehicle or a plant can be checked"))
    # From rest on a level straight, whatever the scenario's own route and profiler are.
    given = load(scenario, overrides).resolved()
    kept: dict[str, Any] = {name: given[name] for name in ("vehicle", "tire", "suspension") if name in given}
    kept["run"] = {key: given["run"][key] for key in ("step", "timeout", "fmu_kind") if key in given["run"]}
    assembly = assemble(load(None, kept | {"plant.adapter": os.fspath(adapter)}))
    assert assembly.tram
    runs = []
    for axle in range(3):
        try:
            runs.append(manoeuvre(assembly, axle))
        except SimulationError as error:
            steered = error.frame is not None and len(error.frame) and error.frame["time"].iloc[-1] >= TURN
            suspect = f"steer_command[{axle + 1}]" if steered else "the torques"
            raise SimulationError(f"{error}\nIf the FMU is sound, check the unit of {suspect} in {adapter}.") from error

    case = Inquiry(file, assembly.tram.vehicle, runs, _units(file, assembly.system.components["plant_fmu"].description))
    with contextlib.suppress(Inconclusive):
        front_car.check_moving(case)
        front_car.check_car_order(case)
        front_car.check_pose(case)
        front_car.check_torques(case)
        steered_axles = steering.check_steering(case)
        points.check_hitch(case)
        extras.check_extras(case, steered_axles)
    mapped = [*file.adapter.inputs, *file.adapter.outputs]
    return PlantCheck(case.mistakes, *([n for n in mapped if (n in case.checked) == seen] for seen in (True, False)))


def _units(file: AdapterFile, description: Description) -> dict[str, Unit | None]:
    """The unit that the adapter takes each signal's variable to be in."""
    return {
        name: Unit(mapped.unit) if mapped.unit else description.elements(mapped.name[0])[0][0].unit
        for name, mapped in (file.adapter.inputs | file.adapter.outputs).items()
        if not mapped.full
    }
