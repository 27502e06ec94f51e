"""The curvature a little ahead of each sensor, from a map that the controller carries."""

from __future__ import annotations

import casadi as ca
import numpy as np

from ..model import Expr, Model, Table, column
from ..roads.centreline import Centreline
from .path_points import PathPoints, sensor_distances

MAP = Table("map", ("s", "heading", "curvature", "sharpness", "known"))
NO_MAP = MAP.blank
WRONG_HEADING = 0.01  # rad


def map_rows(line: Centreline) -> np.ndarray:
    """One row for each straight, arc or clothoid."""
    begins = np.r_[True, (np.abs(line.curvature[1:] - line.reached[:-1]) > 1e-12) | (np.diff(line.sharpness) != 0)]
    begins[-1] = True
    return np.column_stack([line.s, line.heading, line.curvature, line.sharpness, np.ones_like(line.s)])[begins]


def curvature_ahead(m: Model, path: PathPoints, ahead: Expr, width: Expr) -> Expr:
    """The mean curvature over a `width` of path that is centred `ahead` of each sensor.

    Without a map, or once its heading has disagreed with the route's, this is the route's curvature at the sensor.
    """
    m.table(MAP, NO_MAP)
    places = sensor_distances(m, path)

    def heading(place: Expr) -> tuple[Expr, Expr]:
        row, _ = m.lookup(MAP, place)
        past = place - row.s
        return row.heading + (row.curvature + row.sharpness * past / 2) * past, row.known

    here, known = heading(places[0])
    trusted_so_far = m.memory(1)
    trusted = trusted_so_far * known * (ca.fabs(here - path.heading[0]) < WRONG_HEADING)
    m.remember(trusted_so_far, trusted)
    turns = [heading(place + ahead + width / 2)[0] - heading(place + ahead - width / 2)[0] for place in places]
    return ca.if_else(trusted, column(turns) / width, path.curvature)
