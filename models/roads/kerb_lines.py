"""Kerbs and platforms as chains of straight pieces, with each point as x + iy."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..parameters import SettingError
from .centreline import Centreline
from .kerbs import Corner, Kerbs, Platform

SAG = 2e-4  # m: the most that a straight piece strays from its arc
SIGNS = {"left": (1,), "right": (-1,), "both": (1, -1)}


def kerb_lines(road: Kerbs, centreline: Centreline) -> list[np.ndarray]:
    lines = []
    for i, kerb in enumerate(road.kerbs, 1):
        key = f"kerbs[{i}]"
        if kerb.points:
            lines.append(rounded(kerb.points, key))
        elif kerb.offset:
            lines += [_beside(centreline, sign * kerb.offset, kerb.begin, kerb.end, key) for sign in SIGNS[kerb.side]]
    return lines


def platform_edges(road: Kerbs, centreline: Centreline, width: float) -> list[np.ndarray]:
    return [
        _beside(centreline, edge_offset(platform, width), platform.begin, platform.end, f"platforms[{i}]")
        for i, platform in enumerate(road.platforms, 1)
    ]


def edge_offset(platform: Platform, width: float) -> float:
    """How far a platform's edge lies to the left of the path."""
    return SIGNS[platform.side][0] * (width / 2 + platform.gap)


def _beside(centreline: Centreline, left: float, begin: float, end: float | None, key: str) -> np.ndarray:
    if begin >= centreline.length:
        raise SettingError(f"{key}.begin", f"the route ends at {centreline.length:.6g} m, before this begins")
    end = min(end or math.inf, centreline.length)
    knots = np.concatenate([[begin], centreline.s[(centreline.s > begin) & (centreline.s < end)], [end]])
    turn, lengths = np.diff(centreline.at(knots)[1]), np.diff(knots)
    if (folded := turn * left > lengths).any():
        raise SettingError(
            key,
            f"at {knots[folded.argmax()]:.0f} m it lies beyond the centre of the curve. "
            "Bring it nearer to the path, or end it before the curve",
        )
    # An arc of this length and turn sags by their product over 8. A straight of many rows is one piece.
    counts = np.ceil(np.sqrt((lengths - turn * left) * np.abs(turn) / (8 * SAG)) - 1e-3).astype(int)
    counts[np.concatenate([[True], counts[:-1] > 0]) & (counts == 0)] = 1
    row = np.repeat(np.arange(len(counts)), counts)
    share = (np.arange(len(row)) - (np.cumsum(counts) - counts)[row]) / counts[row]
    place, heading = centreline.at(np.append(knots[row] + share * lengths[row], end))
    return np.asarray(place + 1j * left * np.exp(1j * heading))


def rounded(corners: Sequence[Corner], key: str = "kerb") -> np.ndarray:
    """The line through some corners. `key` names it in a complaint."""
    points = np.array([complex(corner.x, corner.y) for corner in corners])
    legs = np.diff(points)
    if (short := np.abs(legs) < 1e-6).any():
        raise SettingError(f"{key}.points[{short.argmax() + 2}]", "it repeats the point before it")
    for i in (0, len(corners) - 1):
        if corners[i].radius:
            raise SettingError(f"{key}.points[{i + 1}].radius", "the end of a line is no corner, so it has no radius")
    parts, used = [points[:1]], 0.0
    for i in range(1, len(corners) - 1):
        radius, turn = corners[i].radius, float(np.angle(legs[i] / legs[i - 1]))
        reach, room = radius * math.tan(abs(turn) / 2), min(abs(legs[i - 1]) - used, abs(legs[i]))
        if reach > room + 1e-9:
            raise SettingError(
                f"{key}.points[{i + 1}].radius", f"there is room for a radius of only {radius * room / reach:.4g} m"
            )
        direction, used = legs[i - 1] / abs(legs[i - 1]), reach
        swept = np.linspace(0, turn, math.ceil(abs(turn) * math.sqrt(radius / (8 * SAG))) + 1)
        parts.append(points[i] + direction * (1j * math.copysign(radius, turn) * (1 - np.exp(1j * swept)) - reach))
    return np.concatenate([*parts, points[-1:]])
