"""What guidance and sensing are told of the path: the map at each sensor's place along the route."""

from __future__ import annotations

from typing import NamedTuple

import casadi as ca

from .. import signals as s
from ..model import Expr, Model
from ..start import Start


class PathPoints(NamedTuple):
    """Columns by sensor. They say nothing of how far a sensor is off the path."""

    x: Expr
    y: Expr
    heading: Expr
    curvature: Expr

    def sensors(self, error: Expr) -> tuple[Expr, Expr]:
        """The x and y of sensors that have these path errors."""
        return self.x + error * ca.sin(self.heading), self.y - error * ca.cos(self.heading)


def path_inputs(m: Model) -> PathPoints:
    curvature = m.input(s.CURVATURE)
    return PathPoints(m.input(s.PATH_X, Start().start_distance), m.input(s.PATH_Y), m.input(s.PATH_HEADING), curvature)


def sensor_distances(m: Model, path: PathPoints) -> list[Expr]:
    """Each sensor's distance along the route. That of the first is an input, and the others lie an arc behind."""
    places = [m.input(s.DISTANCE, Start().start_distance[0])]
    for i in range(s.AXLES - 1):
        chord = ca.sqrt((path.x[i] - path.x[i + 1]) ** 2 + (path.y[i] - path.y[i + 1]) ** 2)
        places.append(places[i] - chord * (1 + (path.heading[i] - path.heading[i + 1]) ** 2 / 24))
    return places
