"""The vibration dose of crossing some bumps, from simulating the scenario's own vehicle over them.

The vehicle is put in a scenario that keeps only what bears on its ride, and that is also the key of the cache. So runs
that differ in friction, guidance, cornering or the rest of the route share their doses.
"""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Sequence
from pathlib import Path

from ..fmus.export import choose_kind, exporter_hash
from ..fmus.sources import source_hash
from ..models.catalogue import MODELS
from ..models.roads.road import Bump, Road, Segment
from ..models.speed import constant_profiler
from ..models.suspension import passive_suspension
from ..models.tire import linear_tire
from ..models.vehicle import Vehicle
from ..models.vibration import comfort, seats
from ..orchestrator.cache import cached, digest
from ..orchestrator.errors import SimulationError
from ..orchestrator.job import Job
from ..orchestrator.unsupervised import run_here
from .assembly import assemble
from .loading import load
from .metrics import ride
from .schema import Scenario, Subsystem

NOT_OF_RIDE = (
    *("cornering_stiffness", "turn_centre", "width", "height"),
    *("drag", "rolling_resistance", "motor_inertia", "axle_inertia", "gear_ratio"),
)
PAYLOAD_STEPS = 4  # between these loads a dose is interpolated, so that a sweep of the load needs few crossings
RING_OUT = 2.0  # s simulated after the last axle is clear
UNBEARABLE = 1e3  # the dose of a crossing that the vehicle does not get through


def dose(scenario: Scenario, bumps: Sequence[Bump], speed: float) -> float:
    """At the worst seat, on a road that is otherwise smooth, level and straight."""
    assert scenario.vehicle
    usual = {name: Vehicle.model_fields[name].default for name in NOT_OF_RIDE}
    tire, suspension = _tire(scenario), _suspension(scenario)
    first = min(bump.at for bump in bumps)
    shapes = [bump.model_copy(update={"at": round(bump.at - first, 6)}) for bump in bumps]

    def at_load(step: int) -> float:
        assert scenario.vehicle
        vehicle = scenario.vehicle.model_copy(update=usual | {"payload": step / PAYLOAD_STEPS})
        inputs = vehicle, tire, suspension, shapes, float(f"{speed:.9g}")

        def fill(folder: Path) -> None:
            (folder / "dose.txt").write_text(repr(_simulate(scenario, *inputs)))

        try:
            return float((cached("dose", digest(_code(suspension.model), repr(inputs)), fill) / "dose.txt").read_text())
        except SimulationError:
            return UNBEARABLE

    lighter, share = divmod(scenario.vehicle.payload * PAYLOAD_STEPS, 1)
    return (1 - share) * at_load(int(lighter)) + (share and share * at_load(int(lighter) + 1))


def _tire(scenario: Scenario) -> Subsystem:
    """Of a tire, only its vertical stiffness counts."""
    part = scenario.subsystems["tire"]
    of_file = getattr(MODELS["tire"][part.model], "vertical_stiffness", None)
    stiffness = of_file(part.settings) if of_file else part.settings.vertical_stiffness
    return Subsystem("linear", linear_tire.Settings(vertical_stiffness=stiffness))


def _suspension(scenario: Scenario) -> Subsystem:
    """The scenario's own if that is built in and runs, else passive struts with its numbers."""
    part = scenario.subsystems["suspension"]
    if "suspension" in scenario.instances and not part.adapter:
        return part
    shared = {name: value for name, value in part.settings if name in passive_suspension.Settings.model_fields}
    return Subsystem("passive", passive_suspension.Settings(**shared))


@functools.cache
def _code(suspension: str) -> str:
    """A hash of the code that a dose depends on."""
    defaults = (next(iter(MODELS[name].values())) for name in ("plant", "route", "speed_controller", "tire"))
    modules = *defaults, MODELS["suspension"][suspension], constant_profiler, comfort, seats
    return digest(exporter_hash(), *(source_hash(str(file)) for file in (__file__, *(m.__file__ for m in modules))))


@functools.cache
def _defaults() -> Scenario:
    """With the guidance that takes no designing, as the road is straight."""
    return load(None, {"guidance.model": "decentralized"})


def _simulate(
    scenario: Scenario, vehicle: Vehicle, tire: Subsystem, suspension: Subsystem, bumps: list[Bump], speed: float
) -> float:
    # The tram starts in equilibrium, with the first bump just beyond what its suspension can see.
    lead_in = vehicle.length + 0.1 + getattr(suspension.settings, "preview", 0)
    bumps = [bump.model_copy(update={"at": bump.at + lead_in}) for bump in bumps]
    to_clear = max(bump.at + bump.width for bump in bumps) - vehicle.overhang[1]
    stop = math.ceil(10 * (to_clear / speed + RING_OUT)) / 10
    road = Road(segments=[Segment(straight=vehicle.length + speed * stop + 10)], bumps=bumps)
    parts = _defaults().subsystems | {"tire": tire, "suspension": suspension}
    parts["route"] = dataclasses.replace(parts["route"], settings=road)
    # The ladder of speeds reaches a little past the highest that may be set.
    parts["speed_profiler"] = Subsystem("constant", constant_profiler.Settings.model_construct(cruise=speed))
    # Naming the executor keeps a machine with no compiler from being told so for every crossing.
    executor = "python" if choose_kind(None)[0] == "python" else "compiled"
    run = _defaults().run.model_copy(update={"stop": stop, "executor": executor})
    assembly = assemble(
        dataclasses.replace(_defaults(), layers=scenario.layers, run=run, vehicle=vehicle, subsystems=parts)
    )
    job, meter = Job(assembly.system, assembly.options), ride.Dose(vehicle)
    job.notices = []
    if (outcome := run_here(job, [meter])).status != "ok":
        raise SimulationError(outcome.message)
    return meter.value
