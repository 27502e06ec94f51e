"""The tram as it is worked out before a run: its course, each model's gains and tables, and when its run ends."""

from __future__ import annotations

import contextlib
import dataclasses
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

import numpy as np

from ..models.catalogue import MODELS
from ..models.parameters import SettingError
from ..models.roads.road import Bump
from ..models.situation import Prepared, Situation
from ..models.speed import constant_profiler
from ..orchestrator.errors import InputError
from ..orchestrator.events import Guard
from ..orchestrator.options import Options
from .layers import parse_key
from .memory import remember
from .roads.course import lay_out
from .schema import Scenario

STEP, RECORD_EVERY = 1e-3, 0.01
ROLLED_OVER = 0.35  # rad; the wheels of one side have long left the road by then
OVERRUN = 1.0  # m past the end of the route


class Tram:
    """`duration` is how long the route should take. Steering that is open-loop does not `follow_path`."""

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.vehicle
        self.scenario, self.vehicle = scenario, scenario.vehicle
        self.settings = settings = {n: part.settings for n, part in scenario.instances.items() if not part.adapter}
        profiler = settings.get("speed_profiler")
        self.cruising = isinstance(profiler, constant_profiler.Settings)
        self.follows_path: bool = getattr(settings.get("guidance"), "follows_path", True)
        # A driver keeps only the front on the path, and the rest may cut the corner.
        self.guides_every_axle: bool = getattr(settings.get("guidance"), "guides_every_axle", True)
        speed = scenario.subsystems["speed_profiler"].settings.cruise
        tracks_path = self.follows_path and self.guides_every_axle
        limit = getattr(settings.get("plant"), "steer_limit", None) if tracks_path else None
        with self.blaming("route"):
            course = lay_out(scenario.subsystems["route"].settings, self.vehicle, speed * self.cruising, limit)
        self.road, self.centreline, self.start = course.road, course.centreline, course.start
        situation = Situation(
            self.vehicle,
            self.road,
            self.centreline,
            course.surface,
            self.start,
            settings,
            _columns,
            remember,
            self._dose,
        )
        self.prepared: dict[str, Prepared] = {}
        for name, own in settings.items():
            prepare = getattr(MODELS[name][scenario.subsystems[name].model], "prepare", None)
            with self.blaming(name):
                self.prepared[name] = prepare(own, situation) if prepare else Prepared()
        self.notices = [*course.notices, *(notice for part in self.prepared.values() for notice in part.notices)]
        facts = {name: part.facts for name, part in self.prepared.items()}
        facts["route"] = course.facts | facts.get("route", {})
        self.facts = {name: found for name, found in facts.items() if found}

        if not speed and not scenario.run.stop:
            problem = ": at zero the route never ends. Give run.stop too"
            raise InputError(scenario.layers.blame(("speed_profiler", "cruise"), problem))
        to_go = self.road.length - self.start.start_distance[0] - self.vehicle.nose
        planned = self.prepared.get("speed_profiler", Prepared()).duration
        self.duration: float = planned or (to_go / speed if speed else np.inf)

    @contextlib.contextmanager
    def blaming(self, table: str) -> Iterator[None]:
        """Traces a fault in one of this table's settings to its place in the scenario."""
        try:
            yield
        except SettingError as error:
            key = parse_key(error.key)
            whole = len(key) > 1 and key[0] in ("vehicle", *MODELS)
            raise InputError(self.scenario.layers.blame(key if whole else (table, *key), f": {error}")) from error

    def _dose(self, bumps: Sequence[Bump], speed: float) -> float:
        from .crossing import dose

        return dose(self.scenario, bumps, speed)

    def values(self, subsystem: str) -> dict[str, float]:
        """All that a built-in subsystem may want as its parameters."""
        shared = self.vehicle.scalars() | self.start.scalars()
        return shared | self.settings[subsystem].scalars() | self.prepared[subsystem].parameters

    @property
    def open_ended(self) -> bool:
        """Whether only the end of the route should end the run."""
        return self.scenario.run.stop is None and self.follows_path

    def options(self, options: Options, outputs: Collection[str]) -> Options:
        """An open-ended run gets a generous stop time, which only a tram that is stuck will reach."""
        rolls = [name for name in ("plant.roll[1]", "plant.roll[2]") if name in outputs]
        guards = [Guard(f"abs({name}) > {ROLLED_OVER}", "the tram rolled over") for name in rolls]
        if self.follows_path:
            watched = "route.path_error" if self.guides_every_axle else "route.path_error[1]"
            guards.append(Guard(f"abs({watched}) > {self.scenario.run.path_limit!r}", "the tram left the route"))
            if self.cruising or "speed_profiler.finished" not in outputs:
                guards.append(Guard("route.remaining <= 0", "the route ended", fails=False))
            else:
                guards.append(Guard(f"route.remaining < {-OVERRUN}", "the tram left the route by running past its end"))
                guards += [Guard("speed_profiler.finished > 0.5", "the route ended", fails=False)] * self.open_ended
        return dataclasses.replace(
            options,
            step=options.step or STEP,
            stop=options.stop or (round(5 * self.duration) + 60 if self.open_ended else round(self.duration, 2)),
            record_every=options.record_every or RECORD_EVERY,
            guards=tuple(guards),
        )


def _columns(path: Path, units: Mapping[str, str]) -> dict[str, np.ndarray]:
    from ..orchestrator.tables import read_columns

    return read_columns(path, units)
