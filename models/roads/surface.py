"""Roughness and bumps, as the height of the road under the left and right wheels."""

from __future__ import annotations

import numpy as np

from ..model import Table
from ..parameters import SettingError
from .road import Bump, Road

SURFACE = Table("surface", ("s", "left", "right"))
SPACING = 0.04
BAND = 0.011, 2.83  # cycle/m, the range of ISO 8608
REFERENCE = 0.1  # cycle/m
COHERENT_BELOW = 0.2  # cycle/m: the two tracks share longer waves and not shorter ones (assumed)
BLEND = 5.0  # m, over which roughness sets in or changes
BUMP_POINTS = 129


def surface_rows(road: Road, flat_until: float, measured: np.ndarray | None = None) -> np.ndarray:
    """The table. The road is flat up to `flat_until`, so that the tram starts in equilibrium.

    `measured` has rows like the table's, from `levelled`, to which roughness and bumps add.
    """
    for i, bump in enumerate(road.bumps, 1):
        if not flat_until <= bump.at <= road.length:
            raise SettingError(
                f"bumps[{i}].at",
                f"{bump.at:g} m is {'under the tram at the start' if bump.at < flat_until else 'past the end'}. "
                f"Put it between {np.ceil(flat_until):g} and {np.floor(road.length):g} m, or set bumps = []",
            )
        if 2 * abs(bump.height) > bump.width:
            raise SettingError(
                f"bumps[{i}].height", "it is more than half the width, which is a wall. Lower or widen it"
            )
    grid, rough = _roughness(road, flat_until)
    given = np.zeros((3, 1)) if measured is None else measured.T
    humps = (np.linspace(bump.at, bump.at + bump.width, BUMP_POINTS) for bump in road.bumps)
    s = np.unique(np.concatenate([grid, given[0], *humps]).round(9))
    heights = np.array([np.interp(s, grid, rough[i]) + np.interp(s, given[0], given[i + 1]) for i in (0, 1)])
    for bump in road.bumps:
        span = slice(*np.searchsorted(s, [bump.at, bump.at + bump.width]))
        tracks = {"both": slice(2), "left": slice(1), "right": slice(1, 2)}[bump.side]
        heights[tracks, span] += _profile(bump, s[span] - bump.at)
    return np.column_stack([s, *heights])


def _profile(bump: Bump, along: np.ndarray) -> np.ndarray:
    if bump.shape == "haversine" or bump.height == 0:
        return bump.height * np.sin(np.pi * along / bump.width) ** 2
    rise = abs(bump.height)
    radius = (bump.width**2 / 4 + rise**2) / (2 * rise)
    return np.sign(bump.height) * (np.sqrt(np.maximum(radius**2 - (along - bump.width / 2) ** 2, 0)) - (radius - rise))


def _roughness(road: Road, flat_until: float) -> tuple[np.ndarray, np.ndarray]:
    """Two tracks whose spectrum is that of ISO 8608, as sums of waves with seeded phases."""
    densities = np.array([road.on(segment, "roughness") for segment in road.segments])
    if not densities.any():
        return np.array([0, road.length]), np.zeros((2, 2))
    count = 1 << int(np.ceil(np.log2(max(road.length + BLEND, 4 / BAND[0]) / SPACING)))
    frequency = np.fft.rfftfreq(count, SPACING)
    inside = (frequency >= BAND[0]) & (frequency <= BAND[1])
    amplitude = np.zeros_like(frequency)
    amplitude[inside] = np.sqrt(2 * frequency[1]) * REFERENCE / frequency[inside]
    own, other = np.exp(2j * np.pi * np.random.default_rng(road.seed).random((2, len(frequency))))
    shared = 1 / (1 + (frequency / COHERENT_BELOW) ** 2)
    waves = amplitude * np.array([own, shared * own + np.sqrt(1 - shared**2) * other])
    s = np.arange(int((road.length + BLEND) / SPACING)) * SPACING
    tracks = np.fft.irfft(waves * count / 2)[:, : len(s)]

    ends = np.cumsum([segment.length for segment in road.segments])
    level = np.sqrt(densities[np.minimum(np.searchsorted(ends, s), len(ends) - 1)]) * (s > flat_until + SPACING)
    window = np.hanning(int(BLEND / SPACING))
    return s, tracks * np.convolve(level, window / window.sum())[: len(s)]
