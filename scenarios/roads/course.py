"""Lays out a scenario's route: its geometry, its surface, and where the tram stands on it."""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ...models.parameters import SettingError
from ...models.roads.centreline import Centreline
from ...models.roads.measured import levelled
from ...models.roads.road import Road
from ...models.roads.surface import BLEND, surface_rows
from ...models.roads.tightness import LOST, TightCurve, tight_curves
from ...models.start import Start
from ...models.vehicle import Vehicle
from ..files import stamp

if TYPE_CHECKING:
    from .route_file import Traced

T = TypeVar("T")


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
    notices, facts, traced = list(road.doubts), {}, None
    if road.file:
        from .route_file import trace

        choices = road.road, road.lane, road.smoothing, road.corner_radius, road.elevation
        traced = _from_file(trace, "file", road.file, *choices)
        road, notices, facts = road.along(traced.alignment), notices + traced.notices, dict(traced.facts)
    centreline = Centreline(road)
    start = centreline.start(vehicle, speed)
    if steer_limit and (curves := tight_curves(centreline, vehicle, start, steer_limit)):
        notices.append(_too_tight(curves, road, traced, steer_limit))
    flat_until = start.start_distance[0] + vehicle.nose
    measured = _measured(road, vehicle, centreline, flat_until, notices)
    return Course(road, centreline, start, surface_rows(road, flat_until, measured), notices, facts)


def _too_tight(curves: list[TightCurve], road: Road, traced: Traced | None, limit: tuple[float, ...]) -> str:
    """Refuses a curve that axle 1 cannot take. With another axle at its stop the tram cuts it, which gets a notice."""
    curve = next((curve for curve in curves if curve.axle == 0), curves[0])
    if traced:
        key, remedy = "file", "Move the points there, or raise route.smoothing or route.corner_radius"
        where = f"{traced.waypoints.place(int(np.abs(traced.s - curve.at).argmin()))} of the file"
    else:
        ends = np.cumsum([segment.length for segment in road.segments])
        number = min(int(ends.searchsorted(curve.at + 1e-6)), len(ends) - 1) + 1
        key, remedy, where = f"segments[{number}]", "Widen the curve", f"segment {number}"
    need = (
        "Its three sensors cannot all stand on the path"
        if curve.angle == LOST
        else f"Axle {curve.axle + 1} would need {math.degrees(curve.angle):.1f}° of steering, and plant.steer_limit "
        f"gives it {math.degrees(limit[curve.axle]):.1f}°"
    )
    others = ", ".join(f"{other.at:.0f}" for other in [other for other in curves if other is not curve][:8])
    told = (
        f"curve at {curve.at:.0f} m ({where}), of radius {curve.radius:.1f} m, is too tight for the vehicle. {need}."
        + (f" Also too tight: at {others} m{' and more' * (len(curves) > 9)}." if others else "")
    )
    if curve.axle == 0:
        raise SettingError(key, f"the {told} {remedy}")
    return f"The {told} The tram will stray from the path there."


def _measured(
    road: Road, vehicle: Vehicle, line: Centreline, flat_until: float, notices: list[str]
) -> np.ndarray | None:
    """The measured road's rows. Its hills go into the centreline."""
    own = road.file if road.file and road.file.suffix.lower() == ".crg" else None
    if not (path := road.surface or own):
        if road.surface_at is not None:
            raise SettingError("surface_at", "it places a measured road, and the route has no `surface`")
        return None
    from .surfaces import read_profile

    profile = _from_file(read_profile, "surface", path, float(np.mean(vehicle.half_track)))
    notices += profile.notices
    first, last = profile.rows[[0, -1], 0]
    at = road.surface_at if road.surface_at is not None else 0.0 if path == own else first
    if at >= line.length or at + last - first <= flat_until:
        if road.surface_at is not None:
            raise SettingError(
                "surface_at",
                f"from {at:g} m, no wheel would meet {path.name}. Put it between {math.ceil(flat_until)} and "
                f"{math.floor(line.length)} m",
            )
        at = math.ceil(flat_until)
        notices.append(f"No wheel would meet {path.name} at its own distances, so it begins at {at} m, just ahead.")
    rows = profile.rows + np.array([at - first, 0, 0])
    hidden = rows[rows[:, 0] < flat_until, 1:]
    if hidden.size and np.ptp(hidden) > 1e-3:
        notices.append(
            f"The first {flat_until - at:.0f} m of {path.name} lie under the tram at the start, and are made flat. "
            + f"To drive over them, set route.surface_at = {math.ceil(flat_until)}." * (path != own)
        )
    if flat_until < rows[-1, 0] < line.length - BLEND:
        notices.append(f"{path.name} ends at {rows[-1, 0]:.0f} m of the route's {line.length:.0f} m.")
    rows, hills = levelled(rows, flat_until, line.length + BLEND)
    if hills and road.elevation and not line.elevation.any():
        line.climb(*hills)
        notices.append(f"The hills in {path.name}, of {np.ptp(hills[1]):.1f} m, have become the route's grades.")
    elif hills:
        notices.append(f"The hills in {path.name} are left out, as the route's grades are set otherwise.")
    return rows


def _from_file(read: Callable[..., T], key: str, path: Path, *choices: Any) -> T:
    """What `read` makes of a file. The cases of a sweep share it, for as long as the file is unchanged."""
    if not path.is_file():
        raise SettingError(key, f"there is no file {path}")
    return _kept(read, stamp(path), path, *choices)


@functools.lru_cache(maxsize=8)
def _kept(read: Callable[..., Any], version: object, *arguments: Any) -> Any:
    return read(*arguments)
