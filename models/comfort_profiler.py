"""A reference speed that slows for curves, bumps and stops within comfort limits.

The route is known, so the speed is planned beforehand. The plan is played by a clock that waits for the tram: one that
is held back by a hill or a torque limit still slows and stops in the right places.
"""

from __future__ import annotations

import itertools

import casadi as ca
import numpy as np

from . import signals as s
from .centreline import Centreline
from .model import Model, Table, clamp
from .parameters import Parameters, SettingError, quantity
from .road import Road
from .situation import Prepared, Situation
from .speed_plan import PLAN, Halt, Zone, plan_rows
from .start import Start
from .vehicle import Vehicle

# The plan leaves some of each limit unused, for its clock to catch up in and for the controller's corrections.
ACCELERATION_SHARE, JERK_SHARE = 0.9, 0.8
FASTEST_CLOCK = 1.05
CLOCK_GAIN = 1.0  # 1/s
CLOCK_FADE = 0.5  # m/s: below about this, distance says little about time, and the clock runs free
FINAL_STAND = 2.0  # s


class Settings(Parameters):
    """From rest, through the route's curves, bumps and stops, to rest at its end."""

    cruise: float = quantity(25 / 3.6, "m/s", "Speed where nothing else limits it", least=0.1, most=40)
    acceleration: float = quantity(1.5, "m/s2", "Limit on speeding up and slowing down", least=0.05, most=10)
    jerk: float = quantity(3.0, "m/s3", "Limit on the rate of change of acceleration", least=0.05)
    lateral_acceleration: float = quantity(
        1.2, "m/s2", "Limit on sideways acceleration in curves (assumed)", least=0.05
    )
    bump_speed: float = quantity(10 / 3.6, "m/s", "Speed while any axle is on a bump (assumed)", least=0.1)


def prepare(p: Settings, situation: Situation) -> Prepared:
    planned = tables(p, situation.road, situation.vehicle, situation.centreline, situation.start)
    return Prepared(tables=planned, duration=float(planned[PLAN][-1, 0]))


def tables(p: Settings, road: Road, vehicle: Vehicle, centreline: Centreline, start: Start) -> dict[Table, np.ndarray]:
    """The plan, in terms of the front sensor's distance."""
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

    leading = vehicle.nose - vehicle.overhang[0]
    trailing = vehicle.length - vehicle.nose - vehicle.overhang[1]
    zones = [Zone(bump.at - leading, bump.at + bump.width + trailing, p.bump_speed) for bump in road.bumps]
    reached = centreline.curvature[:-1] + centreline.sharpness[:-1] * np.diff(centreline.s)
    sharpest = np.maximum(np.abs(centreline.curvature[:-1]), np.abs(reached))
    for curvature, group in itertools.groupby(range(len(sharpest)), sharpest.__getitem__):
        if curvature > 0 and (rows := list(group)):
            speed = np.sqrt(ACCELERATION_SHARE * p.lateral_acceleration / curvature)
            zones.append(Zone(centreline.s[rows[0]] - leading, centreline.s[rows[-1] + 1] + trailing, speed))
    halts = [Halt(*pair) for pair in dwells.items()]
    return {PLAN: plan_rows(halts, zones, p.cruise, ACCELERATION_SHARE * p.acceleration, JERK_SHARE * p.jerk)}


def define() -> Model:
    m = Model("A planned reference speed, kept in step with the distance travelled", max_step=0.01)
    m.table(PLAN, tables(Settings(), Road(), Vehicle(), Centreline(Road()), Start())[PLAN])
    distance = m.input(s.DISTANCE, Start().start_distance[0])

    clock = m.state(0)
    row, after = m.lookup(PLAN, clock)
    since = clock - row.time
    jerk = (after.acceleration - row.acceleration) / (after.time - row.time)
    acceleration = row.acceleration + jerk * since
    speed = ca.fmax(row.speed + (row.acceleration + jerk * since / 2) * since, 0)
    planned = row.distance + (row.speed + (row.acceleration / 2 + jerk * since / 6) * since) * since

    pace = clamp(1 - CLOCK_GAIN * (planned - distance) * speed / (speed**2 + CLOCK_FADE**2), 0, FASTEST_CLOCK)
    m.derivative(clock, pace)
    m.output(s.REFERENCE_SPEED, speed)
    m.output(s.REFERENCE_ACCELERATION, acceleration * pace)
    m.output(s.FINISHED, clock >= row.end)
    return m
