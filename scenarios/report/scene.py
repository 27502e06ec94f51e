"""What the top view draws."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from ...models import signals as s
from ..metrics.gauges import Gauge, columns
from ..tram import Tram
from .sketches import packed

MOST_PATH_POINTS = 40_000


def pose_columns(present: Collection[str]) -> list[str]:
    wanted = [*columns("plant", s.X, s.Y, s.YAW, s.STEER, s.SPEED), *columns("route", s.PATH_ERROR, s.DISTANCE)]
    return [name for name in wanted if name in present]


def scene(tram: Tram, names: Sequence[str], frames: np.ndarray, gauges: Sequence[Gauge]) -> dict[str, Any]:
    """The route and the tram's outline, in metres, and its motion.

    A gauge's shape has `points`, as x + iy, and a `kind` that top_view.js has a style for.
    """
    vehicle, centreline = tram.vehicle, tram.centreline
    count = min(int(centreline.length / 0.25), MOST_PATH_POINTS)
    path = centreline.at(np.linspace(0, centreline.length, count))[0]

    def line(points: np.ndarray) -> dict[str, Any]:
        return {"x": packed(points.real, "<f8"), "y": packed(points.imag, "<f8")}

    def mark(distance: float) -> dict[str, float]:
        place, heading = centreline.at(distance)
        return {"x": float(place.real), "y": float(place.imag), "heading": float(heading)}

    return {
        "path": line(path),
        "follows_path": tram.follows_path,
        "bumps": [mark(bump.at + bump.width / 2) | {"length": bump.width} for bump in tram.road.bumps],
        "stops": [mark(stop.at) for stop in tram.road.stops],
        "shapes": [shape | {"points": line(shape["points"])} for gauge in gauges for shape in gauge.shapes()],
        "width": vehicle.width,
        "ends": vehicle.ends,
        "wheels": [wheel._asdict() | {"radius": vehicle.wheel_radius[wheel.axle]} for wheel in vehicle.wheels],
        "sensors": [{"car": wheel.car, "x": vehicle.sensor_position[wheel.axle]} for wheel in vehicle.wheels[::2]],
        "frames": {name: packed(column, "<f8") for name, column in zip(["time", *names], frames.T, strict=True)},
    }
