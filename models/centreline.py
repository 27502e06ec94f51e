"""The geometry of a route, and where the tram stands on it at the start."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from .model import Table
from .on_path import on_path
from .parameters import SettingError
from .road import MOST_LENGTH, Road
from .start import Start
from .vehicle import Vehicle

CENTRELINE = Table(
    "centreline",
    ("s", "x", "y", "heading", "cos", "sin", "curvature", "sharpness", "elevation", "grade", "friction", "end"),
)
ROW_SPACING, CLOTHOID_ROW_SPACING = 1.0, 0.25
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class Centreline:
    """Rows that each begin an exact piece of straight, arc or clothoid. The last piece runs on past the end."""

    def __init__(self, road: Road) -> None:
        self.length = road.length
        if self.length > MOST_LENGTH:
            raise SettingError(
                "segments", f"the route is {self.length / 1e3:g} km long, and the limit is {MOST_LENGTH / 1e3:g} km"
            )
        ends = [segment.curvature for segment in road.segments] + [0.0]
        pieces = []
        for i, segment in enumerate(road.segments):
            last = end if (end := ends[i]) is not None else 0.0
            if ends[i] is None and not (road.segments[i + 1 :] and road.segments[i + 1].clothoid):
                last = ends[i + 1] or 0.0
            ends[i] = last
            first = (ends[i - 1] or 0.0) if segment.clothoid else last
            count = math.ceil(segment.length / (CLOTHOID_ROW_SPACING if segment.clothoid else ROW_SPACING))
            constant = (
                segment.length / count,
                (last - first) / segment.length,
                road.on(segment, "grade"),
                road.on(segment, "friction"),
            )
            pieces.append(
                np.column_stack([np.linspace(first, last, count, endpoint=False), np.tile(constant, (count, 1))])
            )
        run_out = [[last, ROW_SPACING, 0.0, *constant[2:]]] * 2
        curvature, step, sharpness, grade, friction = np.vstack([*pieces, run_out]).T

        def accumulated(increments: np.ndarray) -> np.ndarray:
            return np.concatenate([[0], np.cumsum(increments[:-1])])

        heading = accumulated(curvature * step + sharpness * step**2 / 2)
        place = accumulated(_chord(heading, curvature, sharpness, step))
        self.s, self.place, self.heading = accumulated(step), place, heading
        self.curvature, self.sharpness, self.elevation = curvature, sharpness, accumulated(grade * step)
        geometry = self.s, place.real, place.imag, heading, np.cos(heading), np.sin(heading), curvature, sharpness
        self.rows = np.column_stack([*geometry, self.elevation, grade, friction, np.full_like(step, self.length)])

    def at(self, s: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Place, as x + iy, and heading."""
        row = np.clip(np.searchsorted(self.s, s, side="right") - 1, 0, len(self.s) - 1)
        ahead, heading, curvature, sharpness = (
            s - self.s[row],
            self.heading[row],
            self.curvature[row],
            self.sharpness[row],
        )
        place = self.place[row] + _chord(heading, curvature, sharpness, ahead)
        return place, heading + curvature * ahead + sharpness * ahead**2 / 2

    def start(self, vehicle: Vehicle, speed: float) -> Start:
        """The tram with its sensors on the path, and its rear at the route's start."""
        if self.length < vehicle.length + 1:
            raise SettingError(
                "segments",
                f"the route is {self.length:g} m long. To hold the tram it needs {vehicle.length + 1:.0f} m",
            )
        sensor, (behind, ahead) = vehicle.sensor_position, vehicle.hitch_position
        third = sensor[2] - vehicle.ends[1][1]

        def place(s: float) -> complex:
            return complex(self.at(s)[0])

        def front_car(second: float) -> tuple[float, complex, complex]:
            """For sensor 2's distance: sensor 1's, the car's direction and the hitch."""
            first = _reach(lambda s: abs(place(s) - place(second)), second, sensor[0] - sensor[1])
            axis = (place(first) - place(second)) / (sensor[0] - sensor[1])
            return first, axis, place(second) + axis * (behind - sensor[1])

        second = _reach(lambda s: abs(front_car(s)[2] - place(third)), third + sensor[1] - behind, ahead - sensor[2])
        first, axis, hitch = front_car(second)
        distances = np.array([first, second, third])
        places, headings = self.at(distances)
        yaws = [h + np.angle(d / np.exp(1j * h)) for h, d in ((headings[1], axis), (headings[2], hitch - place(third)))]
        motion = on_path(vehicle, places.real.tolist(), places.imag.tolist(), headings.tolist())
        grades = np.diff(np.interp(distances, self.s, self.elevation)) / np.diff(distances)
        centre = hitch - axis * behind
        return Start(
            start_x=centre.real,
            start_y=centre.imag,
            start_yaw=(yaws[0], yaws[1]),
            start_speed=speed,
            start_lateral_speed=speed * float(motion.lateral_speed[0]),
            start_yaw_rate=(speed * float(motion.yaw_rate[0]), speed * float(motion.yaw_rate[1])),
            start_distance=(first, second, third),
            start_grade=(grades[0], grades[1]),
        )


def _chord(heading: np.ndarray, curvature: np.ndarray, sharpness: np.ndarray, length: np.ndarray) -> np.ndarray:
    """The displacement along pieces of clothoid, by Gauss's quadrature, which is exact to rounding at these lengths."""
    along = np.multiply.outer((_NODES + 1) / 2, length)
    return _WEIGHTS @ np.exp(1j * (heading + curvature * along + sharpness * along**2 / 2)) * length / 2


def _reach(span: Callable[[float], float], origin: float, wanted: float) -> float:
    """The distance past `origin` at which a span, which grows about as fast as distance, is as wanted."""
    s = origin + wanted
    for _ in range(100):
        if abs(short := wanted - span(s)) < 1e-12:
            return s
        s += short
    raise SettingError(
        "segments", "the route begins with a curve too tight to stand the tram on. Begin with a straight"
    )
