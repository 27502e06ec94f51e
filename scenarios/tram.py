"""The tram: its seven FMUs, their parameters and tables, and when its run ends."""

from __future__ import annotations

import dataclasses

import numpy as np

from ..fmus import contracts
from ..fmus.export import cached_fmus, choose_kind
from ..fmus.package import read_members, table_members, write_members
from ..models import comfort_profiler, route
from ..models.centreline import Centreline
from ..models.model import Table
from ..models.parameters import SettingError
from ..models.road import Road
from ..models.speed_plan import PLAN
from ..orchestrator.errors import InputError
from ..orchestrator.events import Guard
from ..orchestrator.options import Options
from ..orchestrator.system import System
from .layers import parse_key
from .schema import Scenario

STEP, RECORD_EVERY = 1e-3, 0.01
ROLLED_OVER = 0.35  # rad; the wheels of one side have long left the road by then
OVERRUN = 1.0  # m past the end of the route


class Tram:
    """A tram scenario, with all that is worked out before it runs. `duration` is how long the route should take."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.vehicle
        self.scenario, self.vehicle = scenario, scenario.vehicle
        self.road: Road = scenario.subsystems["route"].settings
        profiler = scenario.subsystems["speed_profiler"].settings
        self.planned = isinstance(profiler, comfort_profiler.Settings)
        self.tables: dict[str, dict[Table, np.ndarray]] = {}
        try:
            self.centreline = Centreline(self.road)
            self.start = self.centreline.start(self.vehicle, 0.0 if self.planned else profiler.cruise)
            self.tables["route"] = route.tables(self.road, self.vehicle, self.centreline, self.start)
            if self.planned:
                self.tables["speed_profiler"] = comfort_profiler.tables(
                    profiler, self.road, self.vehicle, self.centreline, self.start
                )
        except SettingError as error:
            raise InputError(scenario.layers.blame(("route", *parse_key(error.key)), f": {error}")) from error
        to_go = self.road.length - self.start.start_distance[0] - self.vehicle.nose
        if self.planned:
            self.duration = float(self.tables["speed_profiler"][PLAN][-1, 0])
        elif profiler.cruise or scenario.run.stop:
            self.duration = to_go / profiler.cruise if profiler.cruise else np.inf
        else:
            problem = ": at zero the route never ends. Give run.stop too"
            raise InputError(scenario.layers.blame(("speed_profiler", "cruise"), problem))

    def system(self, fmi: int) -> System:
        subsystems = self.scenario.subsystems
        system = System()
        folder = system._new_folder()
        kind, system.notices = choose_kind(self.scenario.run.fmu_kind)
        built = cached_fmus([(name, part.model) for name, part in subsystems.items()], kind, fmi)
        shared = self.vehicle.scalars() | self.start.scalars()
        for (name, part), path in zip(subsystems.items(), built, strict=True):
            if name in self.tables:
                write_members(folder / path.name, read_members(path) | table_members(self.tables[name]))
            system.add(name, folder / path.name if name in self.tables else path)
            component = system.components[name]
            wanted = (v.name for v in component.description.variables.values() if v.causality == "parameter")
            values = shared | part.settings.scalars()
            component.parameters = {parameter: values[parameter] for parameter in wanted}
        for source, target in contracts.connections({name: c.description for name, c in system.components.items()}):
            system.connect(source, target)
        return system

    def options(self, options: Options) -> Options:
        """With no stop time, the run gets a generous one, which only a tram that is stuck will reach."""
        guards = [
            Guard(f"abs(plant.roll) > {ROLLED_OVER}", "the tram rolled over"),
            Guard(f"abs(route.path_error) > {self.scenario.run.path_limit!r}", "the tram left the route"),
        ]
        if not self.planned:
            guards.append(Guard("route.remaining <= 0", "the route ended", fails=False))
        else:
            guards.append(Guard(f"route.remaining < {-OVERRUN}", "the tram left the route by running past its end"))
            guards += [Guard("speed_profiler.finished > 0.5", "the route ended", fails=False)] * (options.stop is None)
        return dataclasses.replace(
            options,
            step=options.step or STEP,
            stop=options.stop or round(5 * self.duration) + 60,
            record_every=options.record_every or RECORD_EVERY,
            guards=tuple(guards),
        )
