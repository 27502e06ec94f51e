"""Samples one road of an ASAM OpenDRIVE file: its reference line or the middle of a lane, and its elevation."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any

import numpy as np

from ...models.roads.road import MOST_LENGTH
from ...orchestrator.errors import InputError
from .waypoints import Waypoints, choose, read_xml

SPACING = 0.5  # m between the points that are handed on
FINE = 0.05  # m between those over which a curve is integrated
MOST_GAP = 0.5  # m between one piece of the reference line, or of a lane, and the next


def read_opendrive(path: Path, wanted: str | None, lane: int | None) -> Waypoints:
    """A lane is driven the way that its traffic goes."""
    root = read_xml(path, "OpenDRIVE")
    try:
        options = [(r.get("id", ""), r.get("name", ""), _number(r, "length"), r) for r in root.iterfind("{*}road")]
        road, notices = choose(path, "road", options, wanted)
        if not 0 < (length := _number(road, "length")) <= MOST_LENGTH:
            raise _Fault(road, f"its length must be between 0 and {MOST_LENGTH / 1e3:g} km")
        s = np.linspace(0, length, math.ceil(length / SPACING) + 1)
        points, heading = _reference_line(road, s)
        if lane is not None:
            points = points + 1j * np.exp(1j * heading) * _lane_middle(road, lane, s)
        heights = _cubics(road.findall("{*}elevationProfile/{*}elevation"), "s", s)
        if _cubics(road.findall("{*}lateralProfile/{*}superelevation"), "s", s).any():
            notices.append(f"Road {road.get('id')} of {path.name} is banked, and the route is level across.")
    except _Fault as fault:
        element, problem = fault.args
        raise InputError(f"{path}: line {element.sourceline}: <{_tag(element)}>: {problem}.") from fault
    way = -1 if lane and (lane > 0) != (road.get("rule") == "LHT") else 1
    return Waypoints(points[::way], heights[::way], s[::way].tolist(), "s =", True, {"road": road.get("id")}, notices)


class _Fault(Exception):
    """An element, and what is wrong with it."""


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _number(element: Any, name: str) -> float:
    try:
        if abs(value := float(element.get(name, ""))) < 1e12:
            return value
    except ValueError:
        pass
    raise _Fault(element, f"{name} must be a number, and is {element.get(name, 'missing')}")


def _stretches(records: list[Any], key: str, s: np.ndarray) -> list[tuple[Any, slice, np.ndarray]]:
    """Each record, the part of `s` in which it holds, and how far that part lies past its beginning."""
    records = sorted(records, key=lambda record: _number(record, key))
    begins = [_number(record, key) for record in records]
    cuts = [0, *s.searchsorted(begins[1:]), len(s)]
    return [(record, part := slice(*cuts[i : i + 2]), s[part] - begins[i]) for i, record in enumerate(records)]


def _cubic(element: Any, suffix: str = "") -> np.ndarray:
    return np.array([_number(element, letter + suffix) for letter in "dcba"])


def _cubics(records: list[Any], key: str, s: np.ndarray) -> np.ndarray:
    values = np.zeros(len(s))
    for record, part, past in _stretches(records, key, s):
        values[part] = np.polyval(_cubic(record), past)
    return values


def _reference_line(road: Any, s: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    if not (geometries := [g for g in road.iterfind("{*}planView/{*}geometry") if _number(g, "length") > 0]):
        raise _Fault(road, "it has no geometry in a planView")
    points, heading, reached = np.zeros(len(s), complex), np.zeros(len(s)), None
    for geometry, part, past in _stretches(geometries, "s", s):
        if (length := _number(geometry, "length")) + _number(geometry, "s") > s[-1] + MOST_GAP:
            raise _Fault(geometry, "it runs past the end of its road. Correct the road's length")
        along, local, turned = _shape(geometry, length)
        placed = complex(_number(geometry, "x"), _number(geometry, "y")) + local * np.exp(1j * _number(geometry, "hdg"))
        if reached is not None and (gap := abs(placed[0] - reached)) > MOST_GAP:
            raise _Fault(geometry, f"it begins {gap:.1f} m from where the one before ends. Close the gap")
        reached = placed[-1]
        points[part] = np.interp(past, along, placed)
        heading[part] = _number(geometry, "hdg") + np.interp(past, along, turned)
    return points, heading


def _shape(geometry: Any, length: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Distance, place and heading along a piece, in its own axes."""
    kinds = ("line", "arc", "spiral", "poly3", "paramPoly3")
    if (shape := next((child for child in geometry if _tag(child) in kinds), None)) is None:
        raise _Fault(geometry, f"it needs one of {', '.join(kinds)}")
    along, kind = np.linspace(0, length, math.ceil(min(length, MOST_LENGTH) / FINE) + 1), _tag(shape)
    if kind in ("line", "arc", "spiral"):
        names = {"line": (), "arc": ("curvature", "curvature"), "spiral": ("curvStart", "curvEnd")}[kind]
        first, last = [_number(shape, name) for name in names] or (0.0, 0.0)
        turned = first * along + (last - first) * along**2 / (2 * length)
        steps = along[1] * np.exp(0.5j * (turned[:-1] + turned[1:]))
        return along, np.concatenate([[0], np.cumsum(steps)]), turned
    if kind == "poly3":
        curve, parameter = np.array([0, 0, 1, 0]) + 1j * _cubic(shape), along
    else:
        curve = _cubic(shape, "U") + 1j * _cubic(shape, "V")
        parameter = along if shape.get("pRange") == "arcLength" else along / length
    local, turned = np.polyval(curve, parameter), np.unwrap(np.angle(np.polyval(np.polyder(curve), parameter)))
    # Neither parameter is the distance along the curve. That of a poly3 runs on past the curve's end.
    way = np.concatenate([[0], np.cumsum(np.abs(np.diff(local)))])
    at = along * (1 if kind == "poly3" else way[-1] / length)
    return along, np.interp(at, way, local), np.interp(at, way, turned)


def _lane_middle(road: Any, lane: int, s: np.ndarray) -> np.ndarray:
    """How far left of the reference line. A lane has its number in the first section, and is followed by links."""
    offset = _cubics(road.findall("{*}lanes/{*}laneOffset"), "s", s)
    if not (sections := road.findall("{*}lanes/{*}laneSection")):
        raise _Fault(road, "it has no lanes. Leave route.lane out")
    for section, part, past in _stretches(sections, "s", s) if lane else ():
        lanes = {round(_number(found, "id")): found for found in section.iterfind("*/{*}lane")}
        if lane not in lanes:
            raise _Fault(section, f"it has no lane {lane}. Set route.lane to one of {', '.join(map(str, lanes))}")
        side = 1 if lane > 0 else -1
        for inner in (number for number in lanes if 0 < number * side <= lane * side):
            if not (widths := lanes[inner].findall("{*}width")):
                raise _Fault(lanes[inner], "it has no width, and borders are not read. Leave route.lane out")
            offset[part] += side * _cubics(widths, "sOffset", past) * (0.5 if inner == lane else 1)
        if (successor := lanes[lane].find("{*}link/{*}successor")) is not None:
            lane = round(_number(successor, "id"))
    if (jumps := np.flatnonzero(np.abs(np.diff(offset)) > MOST_GAP)).size:
        raise _Fault(road, f"the lane ends or jumps sideways at s = {s[jumps[0]]:.0f}. Choose another route.lane")
    return offset
