"""The geometry of a route, and where the tram stands on it at the start."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..model import Table
from ..on_path import on_path
from ..parameters import SettingError
from ..start import Start
from ..vehicle import Vehicle
from .road import MOST_LENGTH, Road

CENTRELINE = Table(
    "centreline",
    ("s", "x", "y", "heading", "cos", "sin", "curvature", "sharpness", "elevation", "grade", "friction", "end"),
)
ROW_SPACING, CLOTHOID_ROW_SPACING = 1.0, 0.25
GENTLE = 1e-4  # 1/m², a change of curvature with distance that needs no closer rows
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(5)


class Centreline:
    """Rows that each begin an exact piece of straight, arc or clothoid. The last piece runs on past the end."""

    def __init__(self, road: Road) -> None:
        self.length = road.length
        if self.length > MOST_LENGTH:
            problem = f"the route is {self.length / 1e3:g} km long, and the limit is {MOST_LENGTH / 1e3:g} km"
            raise SettingError("segments", ". ".join([problem, *road.doubts[:1]]))
        self._key = "file" if road.file else "segments"
        line = road.alignment()
        rates = (line.last - line.first) / line.lengths
        counts = np.ceil(line.lengths / np.where(np.abs(rates) > GENTLE, CLOTHOID_ROW_SPACING, ROW_SPACING)).astype(int)
        piece = np.repeat(np.arange(len(counts)), counts)
        step = (line.lengths / counts)[piece]
        into = (np.arange(len(piece)) - _accumulated(counts)[piece]) * step
        curvature = np.append(line.first[piece] + rates[piece] * into, [line.last[-1]] * 2)
        step, sharpness = np.append(step, [ROW_SPACING] * 2), np.append(rates[piece], [0.0] * 2)
        piece = np.append(piece, piece[[-1, -1]])
        frictions = np.array([road.on(segment, "friction") for segment in road.segments])
        self._friction = np.broadcast_to(frictions, counts.shape)[piece]

        self.s, self.curvature, self.sharpness = _accumulated(step), curvature, sharpness
        self.heading = line.heading + _accumulated(curvature * step + sharpness * step**2 / 2)
        self.place = line.origin + _accumulated(_chord(self.heading, curvature, sharpness, step))
        self.grade = line.grades[piece]
        self.elevation = _accumulated(self.grade * step)

    @property
    def rows(self) -> np.ndarray:
        """The table."""
        course = self.place.real, self.place.imag, self.heading, np.cos(self.heading), np.sin(self.heading)
        ground = self.elevation, self.grade, self._friction, np.full_like(self.s, self.length)
        return np.column_stack([self.s, *course, self.curvature, self.sharpness, *ground])

    @property
    def reached(self) -> np.ndarray:
        """The curvature at the end of each row's piece."""
        return self.curvature + self.sharpness * np.diff(self.s, append=self.s[-1])

    @property
    def sharpest(self) -> np.ndarray:
        """The largest curvature within each row's piece, to either side."""
        return np.maximum(np.abs(self.curvature), np.abs(self.reached))

    def climb(self, s: np.ndarray, height: np.ndarray) -> None:
        """Add heights against distance to the elevation."""
        self.elevation = self.elevation + np.interp(self.s, s, height)
        self.grade = np.append(np.diff(self.elevation) / np.diff(self.s), self.grade[-1])

    def at(self, s: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Place, as x + iy, and heading."""
        row = np.maximum(self.s.searchsorted(s, side="right") - 1, 0)
        ahead = s - self.s[row]
        heading, curvature, sharpness = self.heading[row], self.curvature[row], self.sharpness[row]
        place = self.place[row] + _chord(heading, curvature, sharpness, ahead)
        return place, heading + curvature * ahead + sharpness * ahead**2 / 2

    def start(self, vehicle: Vehicle, speed: float) -> Start:
        """The tram with its sensors on the path, and its rear at the route's start."""
        sensor, (behind, ahead) = vehicle.sensor_position, vehicle.hitch_position
        third = sensor[2] - vehicle.ends[1][1]

        def place(s: float) -> complex:
            return complex(self.at(s)[0])

        def reach(span: Callable[[float], float], origin: float, wanted: float) -> float:
            """The distance past `origin` at which a span, which grows about as fast as distance, is as wanted."""
            s, slope = origin + wanted, 1.0
            short = wanted - span(s)
            for _ in range(50):
                if abs(short) < 1e-10:
                    return s
                step, before = short / slope, short
                s += step
                if s > origin + 2 * wanted:  # the path has curled up
                    break
                short = wanted - span(s)
                slope = min(max((before - short) / step, 0.2), 2)
            problem = "the route begins with a curve too tight to stand the tram on. Begin with a straight"
            raise SettingError(self._key, problem)

        def front_car(second: float) -> tuple[float, complex, complex]:
            """For sensor 2's distance: sensor 1's, the car's direction and the hitch."""
            middle = place(second)
            first = reach(lambda s: abs(place(s) - middle), second, sensor[0] - sensor[1])
            axis = (place(first) - middle) / (sensor[0] - sensor[1])
            return first, axis, middle + axis * (behind - sensor[1])

        rear = place(third)
        second = reach(lambda s: abs(front_car(s)[2] - rear), third + sensor[1] - behind, ahead - sensor[2])
        first, axis, hitch = front_car(second)
        if self.length < (needed := max(first + vehicle.nose + 0.1, vehicle.length + 1)):
            problem = f"the route is {self.length:g} m long. To hold the tram it needs {needed:.0f} m"
            raise SettingError(self._key, problem)
        distances = np.array([first, second, third])
        places, headings = self.at(distances)
        yaws = [h + np.angle(d / np.exp(1j * h)) for h, d in ((headings[1], axis), (headings[2], hitch - rear))]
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


def _accumulated(increments: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(increments[:-1])])
