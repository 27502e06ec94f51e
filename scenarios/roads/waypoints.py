"""Reads the points of a route from CSV, GPX or GeoJSON, and puts them on a plane."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ...orchestrator.archive import parse_xml
from ...orchestrator.errors import InputError, suggest
from ...orchestrator.tables import read_columns
from ...orchestrator.text import read_text

SEMI_MAJOR_AXIS, FLATTENING = 6378137.0, 1 / 298.257223563  # WGS 84
COLUMNS = {"x": "m", "y": "m", "latitude": "deg", "longitude": "deg", "z": "m"}
ALIASES = {
    "x": ("east", "easting", "pos_x", "position_x"),
    "y": ("north", "northing", "pos_y", "position_y"),
    "latitude": ("lat", "gps_lat", "gps_latitude", "위도"),
    "longitude": ("lon", "lng", "long", "gps_lon", "gps_longitude", "경도"),
    "z": ("elevation", "ele", "altitude", "alt", "height", "고도"),
}
T = TypeVar("T")


@dataclass
class Waypoints:
    """Points as x + iy, and their heights, NaN where unknown. The place of point i in its file is `mark`, `marks[i]`.

    `exact` points were sampled from a design. `facts` go into the run's summary.
    """

    points: np.ndarray
    heights: np.ndarray
    marks: Sequence[float]
    mark: str = "line"
    exact: bool = False
    facts: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)

    def place(self, index: int) -> str:
        return f"{self.mark} {round(self.marks[index])}"


def read_csv(path: Path) -> Waypoints:
    found = read_columns(path, COLUMNS, aliases=ALIASES, optional=COLUMNS, gaps=["z"])
    heights = found.get("z", np.full(len(found.lines), np.nan))
    if "x" in found and "y" in found:
        return Waypoints(found["x"] + 1j * found["y"], heights, found.lines)
    if "latitude" in found and "longitude" in found:
        return _from_globe(path, np.column_stack([found["longitude"], found["latitude"], heights]), found.lines, "line")
    raise InputError(f"{path}: needs the columns x and y, or latitude and longitude. It has only {', '.join(found)}.")


def read_gpx(path: Path, wanted: str | None) -> Waypoints:
    """A track with its segments joined, or a route, or else the loose waypoints in their order."""
    root = read_xml(path, "gpx")
    lines = [
        (element.findtext("{*}name", "").strip(), points)
        for line, point in (("trk", "trkpt"), ("rte", "rtept"))
        for element in root.iterfind(f"{{*}}{line}")
        if (points := element.findall(f".//{{*}}{point}"))
    ] or [("", root.findall("{*}wpt"))]
    tracks = []
    for name, points in lines:
        rows = []
        for point in points:
            try:
                height = point.findtext("{*}ele", "").strip() or "nan"
                rows.append(
                    [float(text.replace(",", ".")) for text in (point.get("lon", ""), point.get("lat", ""), height)]
                )
            except ValueError as error:
                raise InputError(f"{path}: line {point.sourceline}: lat, lon and ele must be numbers.") from error
        marks = [point.sourceline for point in points]
        place = (marks, "line") if len(set(marks)) == len(marks) else (range(1, len(marks) + 1), "point")
        tracks.append((name, _from_globe(path, np.array(rows), *place)))
    return _longest(path, "track", tracks, wanted)


def read_geojson(path: Path, wanted: str | None) -> Waypoints:
    """A line, or else the points in their order."""
    text = read_text(path)
    try:
        document = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}: line {error.lineno}: is not valid JSON ({error.msg}).") from error
    except (RecursionError, ValueError) as error:
        raise InputError(f"{path}: is not valid JSON ({error}).") from error
    try:
        shapes = list(_shapes(document, ""))
        lines = [(name, positions) for name, kind, positions in shapes if kind == "line" and positions]
        lines = lines or [("", [positions for _, kind, positions in shapes if kind == "point"])]
        tables = [(name, np.array([[p[0], p[1], [*p, None][2]] for p in line], float)) for name, line in lines]
        system = str(((document.get("crs") or {}).get("properties") or {}).get("name", "CRS84"))
    except (AttributeError, IndexError, KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(f"{path}: is not GeoJSON. It needs a LineString of [longitude, latitude] numbers.") from error
    if not re.search(r"(CRS:?84|\b4326)$", system):
        tables = [(name, _unprojected(path, rows, system)) for name, rows in tables if rows.size]
    tracks = [(name, _from_globe(path, rows, range(1, len(rows) + 1), "point")) for name, rows in tables]
    return _longest(path, "line", tracks, wanted)


def read_xml(path: Path, tag: str) -> Any:
    """The root of a file whose declaration of its encoding may no longer be true."""
    text = re.sub(r"^\s*<\?xml[^>]*>", lambda found: "\n" * found[0].count("\n"), read_text(path))
    root = parse_xml(text.encode(), path)
    if (name := root.tag.rpartition("}")[2]) != tag:
        raise InputError(f"{path}: begins with <{name}>, and a {path.suffix} file begins with <{tag}>.")
    return root


def choose(
    path: Path, kind: str, options: Sequence[tuple[str, str, float, T]], wanted: str | None
) -> tuple[T, list[str]]:
    """Of things with an id, a name and a length: the one that is wanted, else the longest with a notice of that."""
    if not options:
        raise InputError(f"{path}: holds no {kind}.")
    if wanted is None:
        key, name, length, longest = max(options, key=lambda option: option[2])
        notice = (
            f"{path.name} holds {len(options)} {kind}s. The longest is followed: {key}{f' ({name})' * bool(name)}, of "
            f"{length:.0f} m. Choose another with route.road."
        )
        return longest, [notice] * (len(options) > 1)
    for by in (0, 1):
        if matches := [option for option in options if option[by] == wanted]:
            if len(matches) > 1:
                ids = ", ".join(option[0] for option in matches[:12])
                raise InputError(f"{path}: several {kind}s are called {wanted}. Set route.road to one of {ids}.")
            return matches[0][3], []
    known = dict.fromkeys(option[by] for by in (0, 1) for option in options if option[by])
    raise InputError(f"{path}: has no {kind} {wanted}, which route.road asks for. {suggest(wanted, map(str, known))}")


def _longest(path: Path, kind: str, tracks: list[tuple[str, Waypoints]], wanted: str | None) -> Waypoints:
    options = [(str(i), name, float(np.abs(np.diff(t.points)).sum()), t) for i, (name, t) in enumerate(tracks, 1)]
    chosen, notices = choose(path, kind, options, wanted)
    chosen.notices += notices
    return chosen


def _shapes(item: dict[str, Any], name: str) -> Iterator[tuple[str, str, Any]]:
    """Each line and point within a GeoJSON object: its feature's name, which of the two it is, and its positions."""
    name = str((item.get("properties") or {}).get("name") or item.get("id") or name)
    match item["type"]:
        case "FeatureCollection" | "GeometryCollection":
            for inner in item.get("features") or item.get("geometries") or ():
                yield from _shapes(inner, name)
        case "Feature" if item["geometry"]:
            yield from _shapes(item["geometry"], name)
        case "Point":
            yield name, "point", item["coordinates"]
        case "LineString" | "MultiPoint":
            yield name, "line", item["coordinates"]
        case "Polygon":
            yield name, "line", item["coordinates"][0]
        case "MultiLineString":
            joined: list[Any] = []
            for part in filter(None, item["coordinates"]):
                if joined and part[0][:2] != joined[-1][:2]:
                    yield name, "line", joined
                    joined = []
                joined += part
            yield name, "line", joined


def _unprojected(path: Path, rows: np.ndarray, system: str) -> np.ndarray:
    """GIS programs still write GeoJSON in a map's own coordinates, and name those in `crs`."""
    try:
        import pyproj
    except ImportError as error:
        raise InputError(f"{path}: is in {system}, which needs pyproj. Install it with: pip install pyproj") from error
    try:
        to_globe = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
    except pyproj.exceptions.ProjError as error:
        raise InputError(f"{path}: its crs, {system}, is not known. Export it as WGS 84.") from error
    return np.column_stack([*to_globe.transform(rows[:, 0].tolist(), rows[:, 1].tolist()), rows[:, 2]])


def _from_globe(path: Path, rows: np.ndarray, marks: Sequence[int], mark: str) -> Waypoints:
    """Rows of longitude, latitude and height, as east and north on the plane that touches the globe at the first."""
    if not rows.size:
        raise InputError(f"{path}: holds no line, track or points.")
    if (wrong := np.flatnonzero(~((np.abs(rows[:, 0]) <= 360) & (np.abs(rows[:, 1]) <= 90)))).size:
        raise InputError(
            f"{path}: {mark} {marks[wrong[0]]}: there is no longitude {rows[wrong[0], 0]:g}, latitude "
            f"{rows[wrong[0], 1]:g}. Give both in degrees, and check that they are not swapped."
        )
    # A receiver with no fix logs zeros.
    fixed = rows[:, :2].any(axis=1) | (np.abs(rows[:, :2]).max() < 1)
    rows, marks = rows[fixed], np.asarray(marks)[fixed].tolist()
    longitude, latitude = np.radians(rows[:, 0] - rows[0, 0]), np.radians(rows[:, 1])
    squared_eccentricity = FLATTENING * (2 - FLATTENING)
    normal = SEMI_MAJOR_AXIS / np.sqrt(1 - squared_eccentricity * np.sin(latitude) ** 2)
    outward, polar = (
        normal * np.cos(latitude) * np.cos(longitude),
        normal * (1 - squared_eccentricity) * np.sin(latitude),
    )
    east = normal * np.cos(latitude) * np.sin(longitude)
    north = (polar - polar[0]) * np.cos(latitude[0]) - (outward - outward[0]) * np.sin(latitude[0])
    facts = {"origin_longitude": float(rows[0, 0]), "origin_latitude": float(rows[0, 1])}
    return Waypoints(east + 1j * north, rows[:, 2], marks, mark, facts=facts)
