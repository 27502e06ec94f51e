"""Makes a route's geometry from its file, and says how far that is from what the file gave."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...models.parameters import SettingError
from ...models.roads.alignment import Alignment
from ...models.roads.fitting import Fit, WaypointError, fit_line, with_heights
from ...orchestrator.errors import InputError
from .opendrive import read_opendrive
from .surfaces import read_crg_line
from .waypoints import Waypoints, read_csv, read_geojson, read_gpx

FAR = 10e3  # m from the origin, past which coordinates are a map's and count from the first point
STEEP = 0.12  # a grade that few bus routes have (assumed)


class Traced(NamedTuple):
    """A route's geometry, and the waypoints that it was fitted to, each at its distance `s`."""

    alignment: Alignment
    waypoints: Waypoints
    s: np.ndarray
    facts: dict[str, Any]
    notices: list[str]


def trace(path: Path, road: str | None, lane: int | None, smoothing: float, radius: float, elevation: bool) -> Traced:
    given = _read(path, road, lane)
    points, facts, notices = given.points, dict(given.facts), list(given.notices)
    if abs(origin := points[0]) > FAR:
        points = points - origin
        facts |= {"origin_x": float(origin.real), "origin_y": float(origin.imag)}
        notices.append(f"Positions count from the first point of {path.name}: {origin.real:.3f}, {origin.imag:.3f}.")
    try:
        fit = fit_line(points, smoothing, radius, given.exact)
        fit = with_heights(fit, given.heights) if elevation else fit
    except WaypointError as error:
        place = "" if error.index is None else f"{given.place(error.index)}: "
        raise InputError(f"{path}: {place}{error}.") from error
    kept = fit.deviation[~fit.stray]
    line = fit.alignment
    facts |= {
        "length": float(line.lengths.sum()),
        "waypoints": len(points),
        "waypoints_left_out": int(fit.stray.sum()),
        "deviation_max": float(kept.max()),
        "deviation_rms": float(np.sqrt(np.mean(kept**2))),
        "elevation_deviation_max": fit.height_deviation,
        "curvature_max": float(max(np.abs(line.first).max(), abs(line.last[-1]))),
        "grade_max": float(np.abs(line.grades).max()),
    }
    return Traced(line, given, fit.s, facts, notices + _account(path.name, given, fit, facts))


def _read(path: Path, road: str | None, lane: int | None) -> Waypoints:
    kind = path.suffix.lower()
    if kind == ".xodr":
        return read_opendrive(path, road, lane)
    if lane is not None:
        raise SettingError("lane", f"only OpenDRIVE has lanes, and {path.name} is not that. Leave it out")
    if kind == ".gpx":
        return read_gpx(path, road)
    if kind in (".geojson", ".json"):
        return read_geojson(path, road)
    if road is not None:
        raise SettingError("road", f"{path.name} holds only one. Leave it out")
    if kind == ".crg":
        return read_crg_line(path)
    if kind in (".kml", ".kmz", ".shp", ".osm", ".xml", ".fit", ".tcx"):
        raise SettingError("file", f"{kind} is not read. Give a .csv, .gpx, .geojson, .xodr or .crg file")
    return read_csv(path)


def _account(name: str, given: Waypoints, fit: Fit, facts: dict[str, Any]) -> list[str]:
    worst = int(np.where(fit.stray, 0, fit.deviation).argmax())
    told = (
        f"The route is {name} smoothed to continuous curvature, {facts['length']:.0f} m long. Its deviation from the "
        f"file's points is at most {facts['deviation_max']:.3f} m ({given.place(worst)}), and "
        f"{facts['deviation_rms']:.3f} m RMS."
    )
    if fit.corners:
        told += f" Corners rounded: {fit.corners}."
    if fit.stray.any():
        first = given.place(int(fit.stray.argmax()))
        told += f" Points left out as strays or parking: {fit.stray.sum()}, the first at {first}."
    if fit.height_deviation >= 0.005:
        told += f" Heights deviate by up to {fit.height_deviation:.2f} m."
    steep = (
        f"The heights in {name} give a grade of {100 * facts['grade_max']:.0f} %. "
        "If they are not to be trusted, set route.elevation = false."
    )
    return [told] + [steep] * (facts["grade_max"] > STEEP)
