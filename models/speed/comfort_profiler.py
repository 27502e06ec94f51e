"""A reference speed that slows for curves, bumps and stops within comfort limits.

The speed is planned beforehand, in such a way that a bump's shape bears on it only once the camera can see it.
The plan is played by a clock that waits for the tram: one that is held back by a hill or a torque limit still slows and
stops in the right places.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import casadi as ca
import numpy as np

from .. import signals as s
from ..model import Model, clamp
from ..parameters import Parameters, SettingError, quantity
from ..plant import spatial_plant
from ..roads.centreline import Centreline
from ..roads.road import Bump, Road
from ..situation import Prepared, Situation
from ..start import Start
from ..vehicle import Vehicle
from .crossing_speed import Dose
from .slowing import Axles, Bumps, Slowing
from .speed_plan import ENDLESS, PLAN, Halt, Limits, Zone, plan_rows, without_end

# The plan leaves some of each limit unused, for its clock to catch up in and for the controller's corrections.
ACCELERATION_SHARE, JERK_SHARE = 0.9, 0.8
FASTEST_CLOCK = 1.05
CLOCK_GAIN = 1.5  # 1/s
CLOCK_FADE = 0.5  # m/s: below about this, distance says little about time, and the clock runs free
TRIM_FROM, LEAST_TRIM = 1.01, 0.5  # the clock's pace from which the speed is trimmed, and the share of it left at worst
SPARE_SHARE = 0.05
FINAL_STAND = 2.0  # s
LONGEST_PLAN = 100 * 3600.0  # s, whose table takes 300 MB


class Settings(Bumps):
    """From rest, through the route's curves, bumps and stops, to rest at its end."""

    cruise: float = quantity(25 / 3.6, "m/s", "Speed where nothing else limits it", least=0.1, most=40)
    acceleration: float = quantity(1.5, "m/s2", "Limit on speeding up and slowing down", least=0.05, most=10)
    jerk: float = quantity(3.0, "m/s3", "Limit on the rate of change of acceleration", least=0.05)
    lateral_acceleration: float = quantity(
        1.2, "m/s2", "Limit on sideways acceleration in curves (assumed)", least=0.05
    )

    @property
    def limits(self) -> Limits:
        return Limits(ACCELERATION_SHARE * self.acceleration, JERK_SHARE * self.jerk)


class Catching(Parameters):
    """What the plan leaves for getting back in step with it."""

    spare_acceleration: float = quantity(0.075, "m/s2", "Acceleration that may be added to the plan's", least=0)


def prepare(p: Settings, situation: Situation) -> Prepared:
    """The plan, in terms of the front sensor's distance."""
    vehicle, road = situation.vehicle, situation.road
    axles = Axles(vehicle.nose - vehicle.overhang[0], vehicle.length - vehicle.nose - vehicle.overhang[1])
    halts, curves = _halts(road, vehicle, situation.start), _curves(p, situation.centreline, axles)
    driving, standing = road.length / p.cruise, sum(halt.dwell for halt in halts)
    if driving + standing > LONGEST_PLAN:
        raise SettingError(
            "cruise" if driving > standing else "route.stops",
            f"the route would take over {(driving + standing) // 3600:.0f} h, and the limit is "
            f"{LONGEST_PLAN / 3600:g} h. Shorten it or its stops, or drive faster",
        )
    if getattr(situation.settings.get("guidance"), "follows_path", True):
        prepared = plan(p, axles, halts, curves, road.bumps, situation.dose)
        if road.bumps and not p.bump_speed and (outside := _outside_part(situation)):
            prepared.notices.append(
                f"The speed over bumps is chosen by simulating the built-in vehicle, as the {outside} is an outside "
                "FMU. If they ride differently, set speed_profiler.bump_speed."
            )
        return prepared
    # Steered open-loop, the tram may be anywhere, so the route's end is no reason to stop.
    end = halts[-1].distance
    halts = halts if any(stop.at == end for stop in road.stops) else halts[:-1]
    far = end + vehicle.length + p.cruise**2 / p.limits.acceleration + 8 * p.limits.margin(p.cruise)
    prepared = plan(p, axles, [*halts, Halt(far, 0)], curves, road.bumps, situation.dose)
    rows = prepared.tables[PLAN] = without_end(prepared.tables[PLAN], end)
    prepared.duration = float(np.interp(end, rows[:, 1], rows[:, 0]))
    return prepared


def plan(
    p: Settings, axles: Axles, halts: Sequence[Halt], curves: Sequence[Zone], bumps: Sequence[Bump], dose: Dose
) -> Prepared:
    """The plan for any vehicle, from its first halt to its last."""
    stands = [Zone(halt.distance, halt.distance, 0) for halt in halts]
    slowing = Slowing(p, p.cruise, p.limits, axles, bumps, [*curves, *stands], dose)
    rows = plan_rows(halts, [*curves, *slowing.zones], p.cruise, *p.limits)
    time, distance, speed, _, _ = rows.T
    crossings, notices = slowing.review(distance, speed)
    facts = {"approach_speed": slowing.approach, "crossings": crossings} if crossings else {}
    return Prepared({"spare_acceleration": SPARE_SHARE * p.acceleration}, {PLAN: rows}, notices, facts, float(time[-1]))


def _outside_part(situation: Situation) -> str | None:
    spatial = isinstance(situation.settings.get("plant"), spatial_plant.Settings)
    parts = ("tire", "suspension") if spatial else ("plant",)
    return next((name for name in parts if name not in situation.settings), None)


def _halts(road: Road, vehicle: Vehicle, start: Start) -> list[Halt]:
    here, end = start.start_distance[0], road.length - vehicle.nose
    for i, stop in enumerate(road.stops, 1):
        if not here + 0.01 < stop.at <= end:
            raise SettingError(
                f"route.stops[{i}].at",
                f"the front sensor never comes to {stop.at:g} m. It runs from {here:.2f} to {end:.2f} m",
            )
    dwells = {here: 0.0}
    for stop in sorted(road.stops, key=lambda stop: stop.at):
        dwells[stop.at] = dwells.get(stop.at, 0) + stop.dwell
    last = max(dwells) if end - max(dwells) < 0.01 else end
    dwells[last] = max(dwells.get(last, 0), FINAL_STAND)
    return [Halt(*pair) for pair in dwells.items()]


def _curves(p: Settings, centreline: Centreline, axles: Axles) -> list[Zone]:
    """A zone for each run of rows with one curvature that cannot be taken at the cruising speed."""
    sharpest, sideways = centreline.sharpest[:-1], ACCELERATION_SHARE * p.lateral_acceleration
    changes = [0, *(np.flatnonzero(np.diff(sharpest)) + 1), len(sharpest)]
    return [
        Zone(centreline.s[first] - axles.leading, centreline.s[after] + axles.trailing, math.sqrt(sideways / curvature))
        for first, after in itertools.pairwise(changes)
        if (curvature := sharpest[first]) * p.cruise**2 > sideways
    ]


def define() -> Model:
    m = Model("A planned reference speed, kept in step with the distance travelled", max_step=0.01)
    p = Settings()
    m.table(PLAN, plan_rows(_halts(Road(), Vehicle(), Start()), [], p.cruise, *p.limits))
    distance = m.input(s.DISTANCE, Start().start_distance[0])

    clock = m.state(0)
    row, after = m.lookup(PLAN, clock)
    since = clock - row.time
    jerk = (after.acceleration - row.acceleration) / (after.time - row.time)
    acceleration = row.acceleration + jerk * since
    speed = ca.fmax(row.speed + (row.acceleration + jerk * since / 2) * since, 0)
    planned = row.distance + (row.speed + (row.acceleration / 2 + jerk * since / 6) * since) * since

    behind = (planned - distance) * (row.end < ENDLESS)
    wanted = 1 - CLOCK_GAIN * behind * speed / (speed**2 + CLOCK_FADE**2)
    pace = clamp(wanted, 0, FASTEST_CLOCK)
    m.derivative(clock, pace)

    # In a tight curve the front sensor outruns its car by more than the clock may make up, so the speed is trimmed.
    trim = m.state(1)
    most = m.parameters(Catching()).spare_acceleration / ca.fmax(speed, CLOCK_FADE)
    trimming = clamp(clamp(CLOCK_GAIN / 4 * (TRIM_FROM - wanted), LEAST_TRIM - trim, 1 - trim), -most, most)
    m.derivative(trim, trimming)

    m.output(s.REFERENCE_SPEED, speed * trim)
    m.output(s.REFERENCE_ACCELERATION, acceleration * pace * trim + speed * trimming)
    m.output(s.FINISHED, clock >= row.end)
    return m
