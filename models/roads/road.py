"""A route as its user describes it."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, PrivateAttr, StrictBool, StrictInt, model_serializer, model_validator

from ..parameters import REQUIRED, Parameters, SettingError, quantity
from .alignment import Alignment
from .kerbs import Kerbs

MOST_SEGMENTS = 10_000
MOST_LENGTH = 100e3
LEAST_RADIUS = 3.0

# ISO 8608: the spectral density of height at 0.1 cycle/m, in m³.
ROAD_CLASSES = {"A": 16e-6, "B": 64e-6, "C": 256e-6, "D": 1024e-6, "E": 4096e-6}


def _roughness(value: Any) -> Any:
    if isinstance(value, str) and value.strip().upper() in ROAD_CLASSES:
        return ROAD_CLASSES[value.strip().upper()]
    if value is None or (isinstance(value, int | float) and not isinstance(value, bool) and 0 <= value <= 0.3):
        return value
    raise ValueError(f'{value!r} is not a roughness. Give an ISO 8608 class from "A" to "E", or 0 to 0.3 in m3')


def _name(value: Any) -> Any:
    return str(value) if type(value) is int else value


Roughness = Annotated[float | None, BeforeValidator(_roughness)]


class Segment(Parameters):
    """A straight, an arc or a clothoid."""

    straight: float | None = quantity(None, "m", "Length of a straight", least=1e-3)
    radius: float | None = quantity(None, "m", "Radius of an arc; or that a clothoid ends on, negative to the right")
    angle: float | None = quantity(None, "rad", "Angle that an arc turns through, negative to the right")
    clothoid: float | None = quantity(
        None, "m", "Length of a transition; with no radius, it ends on the next segment's curvature", least=1e-3
    )
    grade: float | None = quantity(None, "1", "Rise over run, in place of the route's", least=-0.3, most=0.3)
    friction: float | None = quantity(None, "1", "Friction coefficient, in place of the route's", above=0, most=2)
    roughness: Roughness = Field(default=None, description="Roughness, in place of the route's")

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for key in ("straight", "radius", "angle", "clothoid") if getattr(self, key) is not None}
        if given not in ({"straight"}, {"radius", "angle"}, {"clothoid"}, {"clothoid", "radius"}):
            has = " and ".join(sorted(given)) or "none of them"
            raise ValueError(f"a segment needs `straight`, or `radius` and `angle`, or `clothoid`. This has {has}")
        if self.radius is not None and (self.radius if self.angle is not None else abs(self.radius)) < LEAST_RADIUS:
            raise ValueError(
                f"a radius of {self.radius:g} m is impossible. It must be at least {LEAST_RADIUS:g} m; "
                "an arc turns right with a negative angle"
            )
        if self.length < 1e-3:
            raise ValueError("its angle is too small to give it a length")
        return self

    @property
    def length(self) -> float:
        return self.straight or self.clothoid or abs((self.radius or 0) * (self.angle or 0))

    @property
    def curvature(self) -> float | None:
        """At its end; None for a clothoid that leaves it to the next segment."""
        if self.radius is None:
            return None if self.clothoid else 0.0
        return math.copysign(1, self.angle or 1) / self.radius


class Bump(Parameters):
    """A hump across the road."""

    at: float = quantity(REQUIRED, "m", "Distance along the route at which it begins", least=0)
    width: float = quantity(3.6, "m", "Its length along the road", least=0.1)
    height: float = quantity(0.1, "m", "Its height; negative for a dip", least=-0.5, most=0.5)
    shape: Literal["arc", "haversine"] = Field("arc", description="Its profile")
    side: Literal["both", "left", "right"] = Field("both", description="The wheels that meet it")


class Stop(Parameters):
    """A halt on the way."""

    at: float = quantity(REQUIRED, "m", "Distance along the route at which the front sensor stops", least=0)
    dwell: float = quantity(10.0, "s", "How long the tram stands", least=0, most=3600)


class Wind(Parameters):
    """A steady wind."""

    wind_speed: float = quantity(0.0, "m/s", "Speed of the wind", least=0, most=100)
    wind_direction: float = quantity(math.pi / 2, "rad", "Heading that it blows towards, from the x axis")


class Road(Wind, Kerbs):
    """The guideway and its surface, with the tram's rear on its start. Segments begin at the origin, along x."""

    segments: list[Segment] = Field(
        default_factory=lambda: [Segment(straight=200.0)],
        min_length=1,
        max_length=MOST_SEGMENTS,
        description="Straights, arcs and clothoids, in order. Left out: 200 m of straight",
    )
    file: Path | None = Field(
        default=None, description="Waypoints (CSV, GPX, GeoJSON), OpenDRIVE or OpenCRG, in place of segments"
    )
    road: Annotated[str | None, BeforeValidator(_name)] = Field(
        default=None, description="Which of the file's roads, tracks or lines, by id or name. Left out: the longest"
    )
    lane: StrictInt | None = Field(
        default=None, description="OpenDRIVE lane whose middle is followed. Left out: the reference line"
    )
    smoothing: float = quantity(
        1.0, "m", "Least length over which the file's line is smoothed; noise gets more by itself", least=0.5, most=50
    )
    corner_radius: float = quantity(
        15.0, "m", "Radius that rounds a sharp corner between waypoints (assumed)", least=LEAST_RADIUS, most=1000
    )
    elevation: StrictBool = Field(default=True, description="Whether the heights in files give the route grades")
    grade: float = quantity(0.0, "1", "Rise over run; it adds to that of a file", least=-0.3, most=0.3)
    friction: float = quantity(1.0, "1", "Friction coefficient", above=0, most=2)
    roughness: Roughness = Field(
        default=None, description='ISO 8608 class "A" to "E", or its density in m3. Left out: flat'
    )
    seed: StrictInt = Field(default=0, ge=0, description="Seed of the roughness")
    surface: Path | None = Field(
        default=None, description="A measured road, as OpenCRG or a CSV profile. Roughness and bumps add to it"
    )
    surface_at: float | None = quantity(
        None, "m", "Distance along the route of the measured road's first point. Left out: as in its file"
    )
    bumps: list[Bump] = Field(default_factory=list, max_length=MOST_SEGMENTS, description="Humps across the road")
    stops: list[Stop] = Field(default_factory=list, max_length=MOST_SEGMENTS, description="Halts on the way")

    _fitted: Alignment | None = PrivateAttr(None)
    _doubts: tuple[str, ...] = PrivateAttr(())

    @model_validator(mode="wrap")
    @classmethod
    def _read(cls, given: Any, validate: Callable[[Any], Self]) -> Self:
        road = validate(given)
        if isinstance(given, dict):
            for key in ("road", "lane"):
                if given.get(key) is not None and not road.file:
                    raise SettingError(key, "it chooses from a file, and the route has no `file`")
            road._doubts = tuple(_doubtful_angles(given))
        return road

    @model_serializer(mode="wrap")
    def _write(self, write: Callable[[Self], dict[str, Any]]) -> dict[str, Any]:
        return {key: value for key, value in write(self).items() if not (self.file and key == "segments")}

    @property
    def doubts(self) -> tuple[str, ...]:
        """Notices of what is allowed but seldom meant."""
        return self._doubts

    @property
    def length(self) -> float:
        return sum(segment.length for segment in self.segments)

    def along(self, fitted: Alignment) -> Self:
        """This road with the geometry of its file. One segment stands for all of it, with the route's surface."""
        road = self.model_copy(update={"segments": [Segment(clothoid=float(fitted.lengths.sum()))]})
        road._fitted = fitted
        return road

    def alignment(self) -> Alignment:
        """The geometry: that of the file once it is read, else one piece for each segment."""
        if self._fitted:
            return dataclasses.replace(self._fitted, grades=self._fitted.grades + self.grade)
        pieces, reached = [], 0.0
        for segment, after in zip(self.segments, [*self.segments[1:], None], strict=True):
            if (last := segment.curvature) is None:
                last = (after.curvature or 0.0) if after and not after.clothoid else 0.0
            pieces.append((segment.length, reached if segment.clothoid else last, last, self.on(segment, "grade")))
            reached = last
        lengths, first, ends, grades = np.array(pieces).T
        return Alignment(lengths, first, ends, grades)

    def on(self, segment: Segment, key: str) -> float:
        """A segment's grade, friction or roughness."""
        own = getattr(segment, key)
        return (getattr(self, key) if own is None else own) or 0.0


def _doubtful_angles(given: dict[str, Any]) -> Iterator[str]:
    """A bare number is in radians, and one beyond a full turn was probably meant as degrees."""
    segments = [] if given.get("file") else given.get("segments", [])
    angles = {f"segments[{i}].angle": s.get("angle") for i, s in enumerate(segments, 1) if isinstance(s, dict)}
    for key, angle in (angles | {"wind_direction": given.get("wind_direction")}).items():
        try:
            bare = float(angle or 0)
        except ValueError:  # it has a unit
            continue
        if abs(bare) > 1.001 * math.tau:
            yield (
                f"route.{key} = {bare:g} is in radians, which is {abs(bare) / math.tau:.1f} full turns. "
                f'For degrees, write "{bare:g} deg".'
            )
