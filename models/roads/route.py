"""The route: where the path lies for each sensor, and what is under each wheel.

Each tracked point remembers its distance along the route and corrects it every step. So the cost does not grow with the
route, and a route may cross or retrace itself.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import casadi as ca

from .. import signals as s
from ..model import Expr, Model, rotate
from ..parameters import Parameters, quantity
from ..situation import Prepared, Situation
from ..start import Start
from ..vehicle import CAR_OF_AXLE, Vehicle
from .centreline import CENTRELINE, Centreline
from .road import Road, Wind
from .surface import SURFACE, surface_rows

Settings = Road


class Preview(Parameters):
    """It follows the built-in suspension's setting, where that has one."""

    preview: float = quantity(1.5, "m", "Distance along the route from each wheel to its road_ahead", least=0)


class Foot(NamedTuple):
    """The point of the path that is nearest to some point, which lies `offset` to its left."""

    distance: Expr
    offset: Expr
    heading: Expr
    curvature: Expr
    elevation: Expr
    friction: Expr
    end: Expr


def prepare(road: Road, situation: Situation) -> Prepared:
    preview = getattr(situation.settings.get("suspension"), "preview", Preview().preview)
    return Prepared({"preview": preview}, {CENTRELINE: situation.centreline.rows, SURFACE: situation.surface})


def define() -> Model:
    m = Model("Path errors and curvature at three sensors, and the road under six wheels", max_step=1.0)
    v, start, wind = m.parameters(Vehicle()), m.parameters(Start()), m.parameters(Wind(), tunable=True)
    preview = m.parameters(Preview()).preview
    m.table(CENTRELINE, Centreline(Road()).rows)
    m.table(SURFACE, surface_rows(Road(), 0))
    behind, ahead = Vehicle().hitch_position
    x, y = m.input(s.X, [Start().start_x, Start().start_x + behind - ahead]), m.input(s.Y)
    yaw = m.input(s.YAW)

    def track(car: int, forward: Expr, left: Expr, first_guess: Expr, passes: int) -> tuple[Foot, Expr, Expr]:
        dx, dy = rotate(forward, left, ca.cos(yaw[car]), ca.sin(yaw[car]))
        guess = memory = m.memory(first_guess)
        for _ in range(passes):
            foot = _project(m, x[car] + dx, y[car] + dy, guess)
            guess = foot.distance
        m.remember(memory, foot.distance)
        return foot, x[car] + dx, y[car] + dy

    # A sensor gets a second pass, so that it reads the right segment in the very step in which it enters one.
    sensors = [track(car, v.sensor_position[i], 0, start.start_distance[i], 2) for i, car in enumerate(CAR_OF_AXLE)]
    feet = [foot for foot, _, _ in sensors]
    m.output(s.PATH_ERROR, [-foot.offset for foot in feet])
    m.output(s.PATH_X, [x + foot.offset * ca.sin(foot.heading) for foot, x, _ in sensors])
    m.output(s.PATH_Y, [y - foot.offset * ca.cos(foot.heading) for foot, _, y in sensors])
    m.output(s.PATH_HEADING, [foot.heading for foot in feet])
    m.output(s.CURVATURE, [foot.curvature for foot in feet])
    m.output(s.DISTANCE, feet[0].distance)
    m.output(s.REMAINING, feet[0].end - feet[0].distance - v.nose)
    # Off the path, two sensors may be further apart than their feet are.
    grades = [
        (a.elevation - b.elevation)
        / ca.fmax(a.distance - b.distance, ca.sqrt(ca.fmax((xa - xb) ** 2 + (ya - yb) ** 2, 1)))
        for (a, xa, ya), (b, xb, yb) in itertools.pairwise(sensors)
    ]
    m.output(s.GRADE, grades)

    heights, heights_ahead, frictions = [], [], []
    for i, (axle, car, forward, left) in enumerate(v.wheels):
        foot, _, _ = track(car, forward, left, start.start_distance[axle] + forward - v.sensor_position[axle], 1)
        heights.append(surface_height(m, foot.distance, right=i % 2 == 1))
        heights_ahead.append(surface_height(m, foot.distance + preview, right=i % 2 == 1))
        frictions.append(foot.friction)
    m.output(s.ROAD_HEIGHT, heights)
    m.output(s.ROAD_AHEAD, heights_ahead)
    m.output(s.FRICTION, frictions)
    m.output(s.WIND_X, wind.wind_speed * ca.cos(wind.wind_direction))
    m.output(s.WIND_Y, wind.wind_speed * ca.sin(wind.wind_direction))
    return m


def surface_height(m: Model, distance: Expr, right: bool) -> Expr:
    """Of the left or the right track. Beyond its ends, the road keeps its height."""
    heights = m.interpolate(SURFACE, distance)
    return heights.right if right else heights.left


def _project(m: Model, x: Expr, y: Expr, near: Expr) -> Foot:
    """Project a point onto the circle that fits the path near a distance: exact on straights and arcs."""
    row, _ = m.lookup(CENTRELINE, near)
    along, across = rotate(x - row.x, y - row.y, row.cos, -row.sin)
    sin, cos = row.curvature * along, 1 - row.curvature * across
    radial = ca.sqrt(sin**2 + cos**2)
    # atan2(sin, cos) / curvature, by the half-angle formula and a series, which also holds on a straight.
    chord = 2 * along / ca.fmax(radial + cos, 1e-6)
    tangent = ca.fmin((row.curvature * chord / 2) ** 2, 0.25)
    ahead = chord * (1 - tangent * (1 / 3 - tangent * (1 / 5 - tangent * (1 / 7 - tangent * (1 / 9 - tangent / 11)))))
    offset = (2 * across - row.curvature * (along**2 + across**2)) / (1 + radial)
    return Foot(
        distance=row.s + ahead,
        offset=offset - row.sharpness * ahead**2 * ahead / 6,
        heading=row.heading + (row.curvature + row.sharpness * ahead / 2) * ahead,
        curvature=row.curvature + row.sharpness * ahead,
        elevation=row.elevation + row.grade * ahead,
        friction=row.friction,
        end=row.end,
    )
