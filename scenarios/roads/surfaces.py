"""Reads a measured road: an OpenCRG surface, or a profile in a CSV file."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...models.roads.road import MOST_LENGTH
from ...orchestrator.errors import InputError
from ...orchestrator.tables import read_columns
from .waypoints import Waypoints

COLUMNS = {"distance": "m", "height": "m", "left": "m", "right": "m"}
ALIASES = {
    "distance": ("s", "station", "chainage", "dist", "u", "x", "position"),
    "height": ("z", "elevation", "profile", "h", "road_height"),
    "left": ("z_left", "left_z", "height_left", "left_height", "elevation_left", "left_elevation", "zl", "lwp"),
    "right": ("z_right", "right_z", "height_right", "right_height", "elevation_right", "right_elevation", "zr", "rwp"),
}
DAMAGED = "The file is damaged, as a binary one is when it is copied as text. Get a new copy."
STEEPEST = 0.3  # root mean square of a profile's slope over each metre, past which it is no road


class Profile(NamedTuple):
    """Rows of distance, and the heights under the left and right wheels."""

    rows: np.ndarray
    notices: list[str]


def read_profile(path: Path, half_track: float) -> Profile:
    profile = _crg_profile(path, half_track) if path.suffix.lower() == ".crg" else Profile(_csv_profile(path), [])
    s, *tracks = profile.rows.T
    if not 0 < s[-1] - s[0] <= 10 * MOST_LENGTH:
        raise InputError(f"{path}: covers {s[-1] - s[0]:g} m of road. Check its distances and their unit.")
    metres = np.linspace(s[0], s[-1], math.ceil(s[-1] - s[0]) + 1)
    slope = max(np.sqrt(np.mean(np.diff(np.interp(metres, s, track)) ** 2)) for track in tracks)
    if slope > STEEPEST:
        raise InputError(
            f"{path}: its height changes by {slope:.2g} m in a typical metre, which is no road. "
            "If the heights are not in metres, give their unit, as in: height [mm]."
        )
    return profile


def read_crg_line(path: Path) -> Waypoints:
    """The line down the middle of a surface. Its heights come with the surface."""
    with _opened(path) as surface:
        begin, end = surface.u_range()
        u = np.linspace(begin, end, math.ceil((end - begin) / max(surface.increments()[0], 0.5)) + 1)
        x, y = surface.uv_to_xy_many(u, _middle(surface))
    if not np.isfinite([x, y]).all():
        raise InputError(f"{path}: its reference line is not finite. {DAMAGED}")
    return Waypoints(x + 1j * y, np.full(len(u), np.nan), u.tolist(), "u =", exact=True)


def _csv_profile(path: Path) -> np.ndarray:
    tracks = ("height", "left", "right")
    found = read_columns(path, COLUMNS, aliases=ALIASES, optional=tracks, gaps=tracks, ascending="distance")
    names = ("left", "right") if "left" in found and "right" in found else ("height", "height")
    if names[0] not in found:
        raise InputError(f"{path}: needs a column called height, or two called left and right.")
    return _bridged(path, found["distance"], [found[name] for name in names])


def _crg_profile(path: Path, half_track: float) -> Profile:
    with _opened(path) as surface:
        (begin, end), (right, left), middle = surface.u_range(), surface.v_range(), _middle(surface)
        u = np.linspace(begin, end, round((end - begin) / surface.increments()[0]) + 1)
        sides = np.clip([middle + half_track, middle - half_track], right, left)
        rows = _bridged(path, u, [surface.uv_to_z_many(u, v) for v in sides])
    if (wild := np.flatnonzero(np.abs(rows[:, 1:]).max(axis=1) > 1e4)).size:
        raise InputError(f"{path}: at u = {u[wild[0]]:g} m the height is over 10 km. {DAMAGED}")
    narrow = (
        f"{path.name} is {left - right:.2f} m wide and the wheels are {2 * half_track:.2f} m apart, so they run on "
        "its edges."
    )
    return Profile(rows, [narrow] * bool(sides[0] - sides[1] < 2 * half_track - 1e-9))


def _bridged(path: Path, s: np.ndarray, tracks: list[np.ndarray]) -> np.ndarray:
    """Rows, with straight lines across the places where the scanner saw nothing."""
    if any(np.isnan(track).all() for track in tracks):
        raise InputError(f"{path}: has no heights under the left or the right wheels.")
    filled = [np.where(gap := np.isnan(track), np.interp(s, s[~gap], track[~gap]), track) for track in tracks]
    return np.column_stack([s, *filled])


def _middle(surface: Any) -> float:
    """The reference line, unless the surface lies to one side of it."""
    right, left = surface.v_range()
    return 0.0 if right < 0 < left else (right + left) / 2


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[Any]:
    try:
        import pycrg
    except ImportError as error:
        raise InputError(f"{path}: OpenCRG needs pycrg. Install it with: pip install pycrg") from error
    try:
        with pycrg.RoadSurface.open(path) as surface:
            yield surface
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from error
    except pycrg.OpenCRGError as error:
        raise InputError(f"{path}: is not a usable OpenCRG file. {' '.join(str(error).split())}") from error
