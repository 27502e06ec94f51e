"""The room that the tram takes: its swept path, its turning circle and its clearance to kerbs."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from ...models.outline.swept_path import SIDES, SPACING, Sections, Sweep
from ...models.outline.turning_circle import INNER_LIMIT, OUTER_LIMIT, TurningCircle
from ...models.roads.kerb_lines import kerb_lines
from ...orchestrator.listener import Rows
from ..tram import Tram
from .gauges import Gauge, Metric
from .outline import POSE, Clearance, Sampler

POSE_EVERY = 0.05  # s; a track that is straight between such poses strays 1 mm at 3 m/s²
MOST_DRAWN = 20_000  # sections


def gauges(tram: Tram) -> list[Gauge]:
    clearance = Metric("kerb_clearance_min", "m", "Least clearance from the body to a kerb; negative over it", "cm")
    with tram.blaming("route"):
        kerbs = kerb_lines(tram.road, tram.centreline)
    return [SweptPath(tram), Clearance(clearance, tram, "kerb", kerbs)]


class SweptPath(Gauge):
    """The body's envelope, and what is measured on it."""

    needs = POSE

    def __init__(self, tram: Tram) -> None:
        self.metrics = [
            Metric("swept_width_max", "m", "Largest width of the ground that the body sweeps"),
            Metric("off_tracking_max", "m", "Largest distance of axle 2 or 3 from the track of axle 1"),
            Metric("tail_swing_max", "m", "Furthest that the tail or the hitch swings to the outside of a turn"),
            Metric("turning_radius_outer", "m", "Outer radius swept in the tightest steady half circle"),
            Metric("turning_radius_inner", "m", "Inner radius swept in that half circle"),
            Metric("turning_circle_margin", "m", "Room that it leaves between radii of 12.5 and 5.3 m"),
            Metric("turning_circle_swing_out", "m", "How far the body crossed the line of its side, on entering it"),
        ]
        self._half_width = tram.vehicle.width / 2
        self._sampler, self._sweep = Sampler(POSE, POSE_EVERY), Sweep(tram.vehicle, _track_behind(tram))
        self._turning = TurningCircle(tram.vehicle)
        self._swung = np.zeros((2, 2, 1))
        self._edges = self._last_edge = np.empty((2, 0), complex)
        self._stride, self._seen = 1, 0

    def observe(self, rows: Rows) -> None:
        self._measure(self._sweep.add(self._sampler(rows)))

    def finish(self) -> None:
        self._measure(self._sweep.add(self._sampler.last))
        self._measure(self._sweep.finish())
        if circle := self._turning.tightest:
            values = circle.outer, circle.inner, circle.margin, circle.swing_out
            for metric, value in zip(self.metrics[3:], values, strict=True):
                metric.value = value

    def _measure(self, chunks: Iterable[Sections]) -> None:
        width, off_tracking, tail_swing = self.metrics[:3]
        for cut in chunks:
            _raise_to(width, cut.left - cut.right, cut.time)
            _raise_to(off_tracking, np.abs(cut.axles), cut.times[2:])
            _raise_to(tail_swing, self._swing(cut), cut.times[:2, None])
            self._turning.add(cut)
            self._keep(cut)

    def _swing(self, cut: Sections) -> np.ndarray:
        """How far each rear edge has moved out, past the strip that is as wide as the body about the track of axle 1.

        Only a side that the tram is bending away from counts, and only from where that edge was as the bend began:
        what is left of cutting the last corner is no swing.
        """
        beyond = np.concatenate([self._swung, np.fmax(SIDES * cut.rear - self._half_width, 0)], axis=2)
        began = np.maximum.accumulate(np.where(SIDES * cut.bend < 0, 0, np.arange(1, beyond.shape[2])), axis=2)
        before = np.take_along_axis(beyond, began, axis=2)
        self._swung = before[:, :, -1:]
        return np.asarray(beyond[:, :, 1:] - before)

    def _keep(self, cut: Sections) -> None:
        edges = cut.edges[:, np.isfinite(cut.left)]
        self._edges = np.hstack([self._edges, edges[:, -self._seen % self._stride :: self._stride]])
        self._seen, self._last_edge = self._seen + edges.shape[1], edges[:, -1:]
        while self._edges.shape[1] > MOST_DRAWN:
            self._edges, self._stride = self._edges[:, ::2], 2 * self._stride

    def shapes(self) -> list[dict[str, Any]]:
        """The envelope is one closed line: along its left edge, and back along its right."""
        left, right = np.hstack([self._edges, self._last_edge])
        drawn = [{"kind": "swept", "points": np.concatenate([left, right[::-1]])}] * bool(len(left))
        # The legal ring says something only about a turn of about its size.
        if (circle := self._turning.tightest) and circle.outer < 2 * OUTER_LIMIT:
            around = np.exp(1j * np.linspace(0, 2 * np.pi, 361))
            drawn += [{"kind": "ring", "points": circle.centre + r * around} for r in (OUTER_LIMIT, INNER_LIMIT)]
        return drawn


def _track_behind(tram: Tram) -> np.ndarray:
    """Where axle 1 would have come from: along the path, and as far from it as it stands at the start."""
    start, vehicle = tram.start, tram.vehicle
    axle = complex(start.start_x, start.start_y) + vehicle.axle_position[0] * np.exp(1j * start.start_yaw[0])
    distance = start.start_distance[0] + vehicle.axle_position[0] - vehicle.sensor_position[0]
    count = int((vehicle.length - vehicle.overhang[0]) / SPACING)
    place, heading = tram.centreline.at(distance - SPACING * np.arange(count, -1, -1))
    return np.asarray(place + (axle - place[-1]) * np.exp(1j * (heading - heading[-1])))[:-1]


def _raise_to(metric: Metric, values: np.ndarray, times: np.ndarray) -> None:
    where = np.unravel_index(np.fmax(values, -1).argmax(), values.shape)
    if values[where] >= 0 and not values[where] <= metric.value:
        metric.value, metric.time = float(values[where]), float(np.broadcast_to(times, values.shape)[where])
