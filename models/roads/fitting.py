"""Fits a line of continuous curvature to waypoints.

The line is a chain of nodes that move sideways, to minimise the squared distance to the waypoints over their variance,
plus the total change of curvature. That penalty costs straights and arcs nothing, so it neither shrinks a curve nor
bends a straight. Each pass is a Gauss-Newton step with the penalty reweighted, and is one banded solve.
"""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from . import polyline
from .alignment import Alignment
from .banded import penalised_fit, smoothed
from .centreline import Centreline
from .polyline import Targets, distances, turns
from .road import MOST_LENGTH, Road

NODE_SPACING = 0.95  # m, so that a piece is one row of the centreline
MOST_PASSES = 25
USUAL_CHANGE = 0.01  # 1/m, the change of curvature that is worth half a variance of misfit (assumed)
STEADY = 1e-5  # 1/m², a change of curvature with distance that counts as none
EASED = 2 / 3  # of the corner radius: a recorded curve that is tighter is widened, as far as the noise allows
STIFFEST = 1e11  # past which rounding error would swamp the waypoints
MOST_GRADE = 0.3


class WaypointError(ValueError):
    """No line can be fitted. `index` is that of the waypoint at fault, if one is."""

    def __init__(self, problem: str, index: float | None = None) -> None:
        super().__init__(problem)
        self.index = None if index is None else round(index)


@dataclass(frozen=True)
class Fit:
    """For each waypoint: its distance along the line, how far it lies from it, and whether it was left out."""

    alignment: Alignment
    s: np.ndarray
    deviation: np.ndarray
    stray: np.ndarray
    noise: float
    corners: int
    height_deviation: float = 0.0


def fit_line(points: np.ndarray, smoothing: float, corner_radius: float, exact: bool = False) -> Fit:
    """A level line through points x + iy. `exact` points were sampled from a design, and have no noise."""
    if len(points) < 2 or np.abs(points - points[0]).max() < 5:
        raise WaypointError("its points span less than 5 m. Give them in metres, or as latitude and longitude")
    noise = polyline.LEAST_NOISE if exact else polyline.noise_of(points)
    stray = polyline.strays(points, noise)
    stray[~stray] = polyline.manoeuvres(points[~stray], noise)
    targets = polyline.thinned(Targets(points, np.ones(len(points)), np.arange(len(points))).only(~stray), noise)
    length = distances(targets.points)[-1]
    if length < 5:
        raise WaypointError("its points are a cloud, and not a line. Check the columns, and the order of the rows")
    if length > MOST_LENGTH:
        longest = np.abs(np.diff(targets.points)).argmax()
        raise WaypointError(
            f"the route is {length / 1e3:.0f} km long, and the limit is {MOST_LENGTH / 1e3:g} km. Its longest leg "
            "ends here. Check this point and the units, or shorten the route",
            targets.source[longest + 1],
        )
    if (back := np.flatnonzero(np.abs(turns(targets.points)) > polyline.REVERSAL)).size:
        problem = "the route doubles back here, and the tram cannot reverse. End it here, or give it a loop to turn in"
        raise WaypointError(problem, targets.source[back[0]])
    targets, corners = polyline.drawn(targets, noise, corner_radius)
    nodes, at = _relaxed(targets, noise, smoothing, EASED * corner_radius)
    if (np.abs(np.diff(at)) * NODE_SPACING > 1.5 * np.abs(np.diff(targets.points)) + 10 + 5 * noise).any():
        nodes, at = _relaxed(targets, noise, smoothing, 0)  # widening has made up a loop where no waypoints are
    alignment = _through(nodes)

    line = Centreline(Road().along(alignment))
    s = np.interp(np.arange(len(points)), targets.source, at * line.length / (len(nodes) - 1))
    for _ in range(4):
        place, heading = line.at(s)
        s = np.clip(s + 0.8 * ((points - place) * np.exp(-1j * heading)).real, 0, line.length)
    place, heading = line.at(s)
    offsets = (points - place) * np.exp(-1j * heading)
    deviation = np.abs(np.where((s > 0) & (s < line.length), offsets.imag, offsets))
    return Fit(alignment, s, deviation, stray, noise, corners)


def with_heights(fit: Fit, heights: np.ndarray) -> Fit:
    """With grades from the waypoints' heights, NaN where unknown. The noisier, the more they are smoothed."""
    known = np.flatnonzero(np.isfinite(heights) & ~fit.stray)
    known = known[np.argsort(fit.s[known], kind="stable")]
    s, z = fit.s[known], heights[known]
    if len(s) < 2 or not np.ptp(z) or np.ptp(s) < 1:
        return fit
    spans = s[2:] - s[:-2]
    misfit = (z[1:-1] - z[:-2] - (z[2:] - z[:-2]) * (s[1:-1] - s[:-2]) / np.maximum(spans, 1e-9))[spans < 100]
    noise = math.sqrt(np.mean(misfit**2) / 1.5) if len(misfit) >= 10 else 0.0
    grid = np.concatenate([[0], np.cumsum(fit.alignment.lengths)])
    # Between far-apart heights the grade is even. Near ones are all kept, for their noise to average out.
    every = np.sort(np.concatenate([s, grid[(grid > s[0]) & (grid < s[-1])], grid[[0, -1]]]))
    length = float(np.clip(80 * math.sqrt(noise), 2, 150))
    while True:
        level = smoothed(every, np.interp(every, s, z), grid, length)
        grades = np.diff(level) / fit.alignment.lengths
        if np.abs(grades).max() <= MOST_GRADE:
            break
        if length > 150:
            steepest = np.abs(grades).argmax()
            raise WaypointError(
                f"its heights give a grade of {100 * abs(grades[steepest]):.0f} % here, and the limit is "
                f"{100 * MOST_GRADE:.0f} %. Correct them, or set route.elevation = false",
                np.abs(fit.s - grid[steepest]).argmin(),
            )
        length *= 2
    alignment = dataclasses.replace(fit.alignment, grades=grades)
    deviation = float(np.abs(np.interp(s, grid, level) - z).max())
    return dataclasses.replace(fit, alignment=alignment, height_deviation=deviation)


def _relaxed(targets: Targets, noise: float, smoothing: float, radius: float) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced nodes, and each target's place among them. Noise is given no curve tighter than `radius`."""
    points, weights = targets.points, targets.weights
    s = distances(points)
    grid = np.linspace(0, s[-1], _count(s[-1]))
    first_length = max(2 * noise, smoothing / 2, 1)
    rough = np.interp(grid, s, points)
    nodes = smoothed(grid, rough.real, grid, first_length) + 1j * smoothed(grid, rough.imag, grid, first_length)
    at, leeway = s / grid[1], min(20 * noise, 5 + 3 * noise)
    crowding = weights / np.maximum(np.gradient(s), polyline.CLOSEST)
    settled, easing = False, np.zeros(len(nodes))
    for done in range(MOST_PASSES + 1):
        before = _projected(nodes, at, points)[0]
        nodes, at = _respaced(nodes, before)
        easing = np.interp(np.interp(np.arange(len(nodes)), np.sort(at), np.sort(before)), range(len(easing)), easing)
        if settled or done == MOST_PASSES:
            break
        at, offsets = _projected(nodes, at, points)
        step = distances(nodes)[-1] / (len(nodes) - 1)
        curvature = turns(nodes)[1:-1] / step
        change = np.diff(curvature)
        rate = _blurred(np.abs(change) / step, 9) if done else 1e-3
        least = smoothing**6 * np.interp(np.arange(len(change)) + 1.5, np.sort(at), crowding)
        tight = np.pad(np.abs(curvature) * radius > 1, 1) * (done > 1 and noise > polyline.LEAST_NOISE)
        spent = np.bincount(np.clip(at, 0, len(nodes) - 1).astype(int), np.abs(offsets) > leeway, len(nodes))
        tight &= _blurred(spent, 21) == 0
        easing += 1.5 * np.minimum(8 * _blurred(tight, 41), 1)
        stiffness = np.maximum(noise**2 / (USUAL_CHANGE * (rate + STEADY)), least) * np.exp(easing[1:-2])
        stiffness = np.sqrt(np.minimum(stiffness, STIFFEST) / step)
        # Moving a line sideways by d adds d'' + κ² d to its curvature.
        stencils = np.tile(np.array([-1.0, 3.0, -3.0, 1.0]) / step**2, (len(change), 1))
        stencils[:, 1] -= curvature[:-1] ** 2
        stencils[:, 2] += curvature[1:] ** 2
        shift = penalised_fit(at, offsets, weights, stencils * stiffness[:, None], -change * stiffness)
        # No node may come near its centre of curvature, where the line would fold.
        shift *= min(1, 0.3 / max(np.abs(shift[1:-1] * curvature).max(), 1e-9))
        tangents = np.gradient(nodes, edge_order=2)
        nodes = nodes + 1j * shift * tangents / np.abs(tangents)
        settled = np.abs(shift).max() < 1e-3 + noise / 100 and not tight.any()
    return nodes, np.clip(at, 0, len(nodes) - 1)


def _blurred(values: np.ndarray, width: int) -> np.ndarray:
    window = np.hanning(width)
    return np.convolve(values, window / window.sum())[width // 2 : -(width // 2)]


def _count(length: float) -> int:
    return max(math.ceil(length / NODE_SPACING), 12) + 1


def _on_chain(nodes: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Place and derivative of the cubic through the four nearest nodes. Past an end, it goes on straight."""
    inside = np.clip(at, 0, len(nodes) - 1)
    i = np.clip(inside.astype(int), 1, len(nodes) - 3)
    t, here = inside - i, nodes[i]
    before, after, beyond = nodes[i - 1] - here, nodes[i + 1] - here, nodes[i + 2] - here
    square = (before + after) / 2
    cube = (beyond - 3 * after - before) / 6
    linear = after - square - cube
    slope = linear + t * (2 * square + 3 * t * cube)
    return here + t * (linear + t * (square + t * cube)) + slope * (at - inside), slope


def _projected(nodes: np.ndarray, at: np.ndarray, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From a guess: each point's place among the nodes, and how far it lies to their left."""
    for _ in range(2):
        place, slope = _on_chain(nodes, at)
        local = (points - place) / slope
        at = at + np.clip(local.real, -5, 5)
    return at, local.imag * np.abs(slope)


def _respaced(nodes: np.ndarray, at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Even nodes from the first target to the last, and the targets' places among those."""
    beyond = 20
    index = np.arange(-beyond, len(nodes) + beyond, dtype=float)
    s = distances(_on_chain(nodes, index)[0])
    along = np.interp(at, index, s)
    even = np.linspace(along[0], along[-1], _count(along[-1] - along[0]))
    return _on_chain(nodes, np.interp(even, s, index))[0], (along - even[0]) / (even[1] - even[0])


def _through(nodes: np.ndarray) -> Alignment:
    """Clothoids from node to node that turn as much as the chain does, so that they do not drift from it."""
    chords, turn = np.abs(np.diff(nodes)), turns(nodes)
    turn[[0, -1]] = turn[[1, -2]]
    lengths = chords * (1 + (turn[:-1] + turn[1:]) ** 2 / 96)
    turn[1:-1] -= np.diff(turn, 2) / 6  # else the line would cut inside the nodes wherever curvature changes
    curvature = turn / np.convolve(np.pad(lengths, 1, "edge"), [0.5, 0.5], "valid")
    heading = float(np.angle(nodes[1] - nodes[0]) - (curvature[0] / 3 + curvature[1] / 6) * lengths[0])
    return Alignment(lengths, curvature[:-1], curvature[1:], np.zeros_like(lengths), complex(nodes[0]), heading)
