"""Makes waypoints fit to be fitted. Points are complex numbers, x + iy.

A track that was recorded has noise, clouds of points where it stood, and strays. A line that was drawn has long
straight legs and sharp corners.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

# All assumed.
LEAST_NOISE, MOST_NOISE = 0.003, 10.0  # m
NOISE_WINDOW = 100.0  # m; over five points that span more, noise cannot be told from shape
CLOSEST = 0.25  # m, within which points count as one
MOST_BULGE = 2.0  # m; whoever meant a curve that leaves its chord by more would have given a point on it
LONGEST_CHORD = 150.0  # m
PARKING = 40.0  # m
FILL = 1.0  # m between the points that are put along straight legs and round corners
LEAST_CUT = 0.25  # m by which a corner is cut at least, so that a slight one gets a wide curve
REVERSAL = math.radians(150)


class Targets(NamedTuple):
    """Points to fit, their weights, and where each lies among the waypoints, as an index with a fraction."""

    points: np.ndarray
    weights: np.ndarray
    source: np.ndarray

    def only(self, keep: np.ndarray) -> Targets:
        return Targets(*(column[keep] for column in self))


def distances(points: np.ndarray) -> np.ndarray:
    return np.concatenate([[0], np.cumsum(np.abs(np.diff(points)))])


def turns(points: np.ndarray) -> np.ndarray:
    """The angle turned at each point, which is zero at the ends."""
    legs = np.diff(points)
    return np.concatenate([[0], np.angle(legs[1:] * legs[:-1].conj()), [0]])


def noise_of(points: np.ndarray) -> float:
    """The standard deviation of the points across their line.

    A receiver filters its fixes, so that neighbours share much of their error. Points further apart show more of it.
    """
    points = points[np.append(True, np.diff(points) != 0)]
    near = _scatter(points, NOISE_WINDOW)
    far = max(_scatter(points[::stride], 0.6 * NOISE_WINDOW) for stride in (2, 4, 8, 16))
    return float(np.clip(far, near, 3 * near).clip(LEAST_NOISE, MOST_NOISE))


def _scatter(points: np.ndarray, window: float) -> float:
    """From the median of how far five points in a row are from any cubic."""
    if len(points) < 15:
        return 0.0
    five = np.lib.stride_tricks.sliding_window_view(points, 5)[:: len(points) // 5000 + 1]
    chords = five[:, 4] - five[:, 0]
    spans = np.abs(np.diff(five)).sum(axis=1)
    short = (spans < window) & (chords != 0)
    if short.sum() < max(10, len(five) / 4):
        return 0.0
    local = (five[short] - five[short, :1]) * np.exp(-1j * np.angle(chords[short]))[:, None]
    apart = local.real[:, :, None] - local.real[:, None, :]
    divided = 1 / np.where(np.abs(apart) < 1e-9, np.where(np.eye(5), 1, 1e-9), apart).prod(axis=2)
    misfit = np.abs((divided * local.imag).sum(axis=1)) / np.linalg.norm(divided, axis=1)
    # A standing receiver says little about a moving one, so each five counts by the way that it covers.
    order = np.argsort(misfit)
    covered = np.cumsum(np.abs(chords[short])[order])
    return float(misfit[order[covered.searchsorted(covered[-1] / 2)]] / 0.6745)


def strays(points: np.ndarray, noise: float) -> np.ndarray:
    """Which points leap away from a closely spaced track, and straight back."""
    found = np.zeros(len(points), bool)
    if len(points) >= 10:
        legs = np.abs(np.diff(points))
        around = np.pad(legs, 1)
        usual = np.maximum(np.median(legs[legs > 0]), np.maximum(around[:-3], around[3:]))
        gaps = np.abs(points[2:] - points[:-2])
        leaps = np.minimum(legs[1:], legs[:-1])
        found[1:-1] = (leaps > np.maximum(gaps, np.maximum(2 * usual, 8 * noise))) & (gaps < 5 * usual)
    return found


def manoeuvres(points: np.ndarray, noise: float) -> np.ndarray:
    """Which points are the parking at either end of a recorded track: those beyond a sharp turn that is near an end."""
    found = np.zeros(len(points), bool)
    coarse = _grouped(Targets(points, np.ones(len(points)), np.arange(len(points))), max(1, 8 * noise))
    s = distances(coarse.points)
    if noise > LEAST_NOISE and s[-1] > 5 * PARKING:
        legs = np.diff(s, prepend=0, append=s[-1])
        sharp = (np.abs(turns(coarse.points)) > math.radians(100)) & (np.minimum(legs[1:], legs[:-1]) < PARKING / 3)
        found[: math.ceil(coarse.source[sharp & (s < PARKING)].max(initial=0))] = True
        found[int(coarse.source[sharp & (s > s[-1] - PARKING)].min(initial=len(points))) + 1 :] = True
    return found


def _grouped(targets: Targets, reach: float) -> Targets:
    """The means of runs of points that stay within reach of their mean."""
    starts, centre, count = [0], complex(targets.points[0]), 0
    for i, point in enumerate(targets.points.tolist()):
        if abs(point - centre) > reach:
            starts.append(i)
            count = 0
        count += 1
        centre += (point - centre) / count
    counts = np.diff([*starts, len(targets.points)])
    means, source = (np.add.reduceat(column, starts) / counts for column in (targets.points, targets.source))
    if reach == CLOSEST and len(means) > 1:
        means[[0, -1]], source[[0, -1]] = targets.points[[0, -1]], targets.source[[0, -1]]
    # Fixes taken close together share their error, so a cloud counts for little more than a few points.
    return Targets(means, np.minimum(counts, 4.0), source)


def thinned(targets: Targets, noise: float) -> Targets:
    """Points far enough apart to show which way the line runs: the means of those that are not."""
    reach = max(CLOSEST, 4 * noise)
    targets = _grouped(targets, reach)
    for _ in range(8):  # the wander of a receiver that stands still
        legs = np.abs(np.diff(targets.points, prepend=np.nan, append=np.nan))
        back = (np.abs(turns(targets.points)) > math.radians(100)) & (np.fmin(legs[1:], legs[:-1]) < 3 * reach + 2)
        if len(legs) < 4 or not back.any():
            break
        targets = targets.only(~(back & ~np.roll(back, 1)))
    return targets


def drawn(targets: Targets, noise: float, radius: float) -> tuple[Targets, int]:
    """With points along each leg that is meant as a straight and round each corner, and the number of corners."""
    points, s = targets.points, distances(targets.points)
    legs, turn = np.diff(s), np.abs(turns(points))
    before, after = np.append(legs[0], legs), np.append(legs, legs[-1])
    shorter = np.minimum(before, after)
    kink = turn > np.maximum(math.radians(10), 5 * np.maximum(np.roll(turn, 1), np.roll(turn, -1)))
    kink &= shorter * turn > 10 * noise
    straight = (legs * np.maximum(turn[:-1], turn[1:]) / 8 > MOST_BULGE + noise) | (legs > LONGEST_CHORD)
    straight |= (legs > 3 * np.minimum(before[:-1], after[1:])) & (legs > 5 + 30 * noise)
    straight |= kink[:-1] | kink[1:]
    # Where a straight meets an arc, the points turn half as much as within the arc. More than that is a corner.
    sharp = turn > math.radians(10)
    follows = np.append(False, straight[:-1]) & sharp[:-1] & (turn[:-1] > 0.75 * turn[1:])
    leads = np.append(straight[1:], False) & sharp[1:] & (turn[1:] > 0.75 * turn[:-1])
    straight |= follows | leads
    corners = np.flatnonzero(straight[:-1] & straight[1:] & (turn[1:-1] > math.radians(0.1))) + 1

    filled = [np.linspace(s[i], s[i + 1], math.ceil(legs[i] / FILL) + 1)[1:-1] for i in np.flatnonzero(straight)]
    at = np.sort(np.concatenate([s, *filled]))
    # Corners that are close together share the way between them, in proportion to what each needs.
    wide = np.minimum(LEAST_CUT / np.tan(turn[corners] / 4), shorter[corners])
    needs = np.pad(np.maximum(radius * np.tan(turn[corners] / 2), wide), 1)
    room = np.minimum(np.diff([0, *s[corners], s[-1]]) / np.maximum(needs[:-1] + needs[1:], 1e-9), 1)
    tangents = needs[1:-1] * np.minimum(room[:-1], room[1:])
    keep, arcs, arcs_at = np.ones(len(at), bool), [], []
    for corner, tangent in zip(corners, tangents, strict=True):
        ends = s[corner] + np.array([-tangent, tangent])
        keep[slice(*at.searchsorted(ends + np.array([-FILL, FILL]) / 4))] = False
        count = max(math.ceil(2 * tangent / FILL), 2)
        share = (np.arange(count) + 0.5) / count
        begin, end = np.interp(ends, s, points)
        arcs.append(_arc(begin, end, points[corner], share))
        arcs_at.append(ends[0] + 2 * tangent * share)
    keep[[0, -1]] = True
    every = np.concatenate([at[keep], *arcs_at])
    places = np.concatenate([np.interp(at[keep], s, points), *arcs])
    rounded = Targets(places, np.interp(every, s, targets.weights), np.interp(every, s, targets.source))
    return rounded.only(np.argsort(every)), len(corners)


def _arc(begin: complex, end: complex, apex: complex, share: np.ndarray) -> np.ndarray:
    """Points on the arc that is tangent to two legs, as a rational Bézier curve."""
    pull = math.cos(np.angle((end - apex) / (apex - begin)) / 2)
    parts = np.array([(1 - share) ** 2, 2 * pull * share * (1 - share), share**2])
    return np.array([begin, apex, end]) @ parts / parts.sum(axis=0)
