"""Builds the tram's FMUs, joins any outside ones by their adapters, and connects all by their contracts."""

from __future__ import annotations

import dataclasses

from ..fmus import contracts
from ..fmus.adapting import Adapted
from ..fmus.export import cached_fmus, choose_kind
from ..fmus.instances import add_fmu
from ..models.catalogue import MODELS
from ..orchestrator.errors import InputError
from ..orchestrator.system import System
from .adapters import AdapterFile, read_adapter
from .tram import Tram

LONGEST_SOUND_STEP = 0.005  # s; the vibration dose is then about 7 % high
# Inputs that are rightly zero when no subsystem gives them.
HARMLESS = ("aligning_moment", "roll")


def tram_system(tram: Tram, fmi: int) -> System:
    scenario, system = tram.scenario, System()
    kind, notices = choose_kind(scenario.run.fmu_kind)
    adapters = {name: part.adapter for name, part in scenario.instances.items() if part.adapter}
    if "plant" not in adapters and scenario.subsystems["plant"].model == "multibody":
        adapters["plant"] = _multibody(tram)
    built_in = {name: part.model for name, part in scenario.instances.items() if name not in adapters}
    built = dict(zip(built_in, cached_fmus(built_in.items(), kind, fmi), strict=True))
    for name in scenario.instances:
        if file := adapters.get(name):
            Adapted(file.adapter, file.layers.blame, system, [tram.vehicle, tram.start], kind)
        else:
            add_fmu(system, name, built[name], tram.values(name), tram.prepared[name].tables)
    sources = contracts.sources({name: component.description for name, component in system.components.items()})
    for name, model in built_in.items():
        needs = contracts.scalars_of(getattr(MODELS[name][model], "NEEDS", ()))
        if lacking := [signal for signal in needs if not sources.get(f"{name}.{signal}", True)]:
            problem = (
                f": {model} needs {', '.join(lacking)}. Map that in the adapter's [outputs], or choose another model"
            )
            raise InputError(scenario.layers.blame((name, "model"), problem))
    for target, source in sources.items():
        if source:
            system.connect(source, target)
    system.notices = [*notices, *tram.notices, *_unfed(sources), *_unfelt(tram, sources, adapters.get("plant"))]
    if (step := scenario.run.step or 0) > LONGEST_SOUND_STEP and "tire" in scenario.instances:
        system.notices.append(
            f"A step of {step * 1e3:g} ms is long for the tires and struts: ride figures grow wrong, and the run may "
            f"diverge. Use {LONGEST_SOUND_STEP * 1e3:g} ms or less, or measure the error with --check-step."
        )
    return system


def _multibody(tram: Tram) -> AdapterFile:
    """The stand-in takes the numbers of the default tire and suspension, as far as the scenario has changed them."""
    from ..fmus.multibody.packing import ADAPTER, multibody_fmu

    numbers = tram.vehicle.scalars() | tram.settings["plant"].scalars()
    for name in ("tire", "suspension"):
        numbers |= tram.scenario.subsystems[name].settings.scalars()
    try:
        fmu = multibody_fmu(numbers)
    except InputError as error:
        raise InputError(tram.scenario.layers.blame(("plant", "model"), f": {error}")) from error
    file = read_adapter(ADAPTER)
    return dataclasses.replace(file, adapter=file.adapter.model_copy(update={"file": fmu}))


def _unfed(sources: dict[str, str | None]) -> list[str]:
    lacking: dict[str, dict[str, None]] = {}
    for target in (target for target, source in sources.items() if source is None):
        instance, _, name = target.partition(".")
        if name.partition("[")[0] not in HARMLESS:
            lacking.setdefault(instance.removesuffix("_in"), {})[name] = None
    return [f"Nothing gives {', '.join(names)}, so {taker} runs without." for taker, names in lacking.items()]


def _unfelt(tram: Tram, sources: dict[str, str | None], plant: AdapterFile | None) -> list[str]:
    """What the scenario asks for that this plant has no way to follow."""
    scenario, road, start = tram.scenario, tram.road, tram.start
    taken = {target.partition(".")[2].partition("[")[0] for target in sources if target.startswith(("plant", "tire"))}
    surface = tram.prepared["route"].tables if "route" in tram.prepared else {}
    present = {
        "road_height": ("bumps and roughness", any(t.name == "surface" and r[:, 1:].any() for t, r in surface.items())),
        "friction": ("friction", any(road.on(segment, "friction") != 1 for segment in road.segments)),
        "grade": ("grades", tram.centreline.elevation.any()),
        "wind_x": ("wind", road.wind_speed > 0),
    }
    notices = [
        f"The plant takes no {signal.removesuffix('_x')}, so it does not feel the route's {what}."
        for signal, (what, there) in present.items()
        if there and signal not in taken
    ]
    takes_numbers = plant is not None and not scenario.subsystems["plant"].adapter  # as the multibody stand-in does
    for name in ("tire", "suspension"):
        part = scenario.subsystems[name]
        if name in scenario.instances:
            continue
        if part.adapter or part.model != next(iter(MODELS[name])):
            notices.append(f"The plant is a whole vehicle, so the {name} that the scenario chose is not used.")
        elif not takes_numbers and (unused := [key for key in scenario.layers.data.get(name, ()) if key != "model"]):
            notices.append(f"The plant is a whole vehicle, so it does not feel {name}.{f', {name}.'.join(unused)}.")
    if plant:
        derived = {str(given.get("from")) for given in plant.adapter.parameters.values() if isinstance(given, dict)}
        if start.start_speed and "start_speed" not in derived:
            notices.append(
                f"{plant.path.name} sets no parameter from start_speed, so the plant starts at its own speed."
            )
        if tram.vehicle.payload and not takes_numbers and not any("payload" in n or "mass" in n for n in derived):
            notices.append(f"{plant.path.name} sets no parameter from payload, so the plant carries its own load.")
        if abs(start.start_yaw[0] - start.start_yaw[1]) > 1e-3 and "start_yaw[2]" not in derived:
            notices.append("The route starts in a curve and the plant may not, so car 2 may start off the path.")
    return notices
