"""Lays out a scenario's route: its geometry, its surface, and where the tram stands on it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..models.centreline import Centreline
from ..models.road import Road
from ..models.start import Start
from ..models.surface import surface_rows
from ..models.vehicle import Vehicle


@dataclass
class Course:
    """`facts` go into the run's summary."""

    road: Road
    centreline: Centreline
    start: Start
    surface: np.ndarray
    notices: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)


def lay_out(road: Road, vehicle: Vehicle, speed: float, steer_limit: tuple[float, ...] | None) -> Course:
    """`speed` is that at the start, and `steer_limit` the plant's, if known and there is a path to follow."""
    centreline = Centreline(road)
    start = centreline.start(vehicle, speed)
    return Course(road, centreline, start, surface_rows(road, start.start_distance[0] + vehicle.nose))
