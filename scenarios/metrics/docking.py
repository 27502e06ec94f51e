"""How exactly the tram halts at its stops, and how near it comes to the platforms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...models import signals as s
from ...models.roads.kerb_lines import edge_offset, platform_edges
from ...models.vehicle import CAR_OF_AXLE
from ...orchestrator.listener import Rows
from ..tram import Tram
from .gauges import Gauge, Metric, columns
from .outline import POSE, Clearance, Sampler

AT_REST = 0.02  # m/s
CAPTURE = 5.0  # m: a halt that is further than this from a stop is not at that stop
HALT_EVERY = 0.02  # s
DECK_WIDTH = 2.5  # m, only for the drawing


def gauges(tram: Tram) -> list[Gauge]:
    with tram.blaming("route"):
        edges = platform_edges(tram.road, tram.centreline, tram.vehicle.width)
    clearance = Metric("platform_clearance_min", "m", "Least clearance from the body to a platform's edge", "cm")
    return [Docking(tram, edges), Clearance(clearance, tram, "kerb", edges)]


class Docking(Gauge):
    """The worst of all the time that the tram stands at its stops. A stop that it runs past leaves no value."""

    def __init__(self, tram: Tram, edges: list[np.ndarray]) -> None:
        self.metrics = [
            Metric("docking_along_max", "m", "Largest error along the path of any sensor, at rest at a stop", "cm"),
            Metric("docking_across_max", "m", "Largest path error of any sensor, at rest at a stop", "cm"),
            Metric("platform_gap_max", "m", "Widest gap from the body's side to a platform, at rest at a stop", "cm"),
        ]
        self.needs = [*POSE, *columns("plant", s.SPEED), *columns("route", s.DISTANCE, s.PATH_ERROR)]
        self._tram, self._edges = tram, edges
        self._sampler = Sampler(self.needs, HALT_EVERY)
        self._stops = np.unique([stop.at for stop in tram.road.stops] * tram.follows_path)
        self._served = np.zeros(len(self._stops), bool)
        self._first = math.inf

    def observe(self, rows: Rows) -> None:
        if not len(self._stops):
            return
        samples = self._sampler(rows)
        moving, distance = np.abs(samples[7]) > AT_REST, samples[8]
        self._first = distance.min(initial=self._first)
        # Neither the stand before the tram sets off, nor that at the route's end, is a halt at a stop near by.
        underway = distance > self._tram.start.start_distance[0] + 0.01
        halts = np.append(self._stops, self._tram.centreline.length - self._tram.vehicle.nose + 0.02)
        nearest = np.searchsorted((halts[:-1] + halts[1:]) / 2, distance)
        standing = underway & ~moving & (np.abs(distance - halts[nearest]) < CAPTURE) & (nearest < len(self._stops))
        for stop in np.unique(nearest[standing]):
            self._served[stop] = True
            self._measure(float(self._stops[stop]), samples[:, standing & (nearest == stop)])

    def finish(self) -> None:
        missed = self._stops[~self._served]
        if ((self._first < missed) & (missed + CAPTURE < self._sampler.last[8].max(initial=0))).any():
            for metric in self.metrics:
                metric.value, metric.time = math.nan, None

    def _measure(self, stop: float, samples: np.ndarray) -> None:
        cars, sensors = list(CAR_OF_AXLE), np.array(self._tram.vehicle.sensor_position)[:, None]
        place, axis = samples[1:3] + 1j * samples[3:5], np.exp(1j * samples[5:7])
        marks, heading = self._tram.centreline.at(self._marks(stop))
        along = ((place[cars] + sensors * axis[cars] - marks[:, None]) * np.exp(-1j * heading)[:, None]).real
        found = np.abs(along), np.abs(samples[9:]), self._gaps(stop, place, axis)
        for metric, values in zip(self.metrics, found, strict=True):
            if values.size and not (worst := values.max(axis=0)).max() <= metric.value:
                metric.value, metric.time = float(worst.max()), float(samples[0, worst.argmax()])

    def _marks(self, stop: float) -> np.ndarray:
        """Each sensor's distance along the route, for a tram that stands exactly on the path and at a stop."""
        (first, second, third), (behind, ahead) = self._tram.vehicle.sensor_position, self._tram.vehicle.hitch_position
        spans = np.array([first - second, ahead - third])
        marks = stop - np.cumsum([0, spans[0], second - behind + spans[1]])
        for _ in range(12):
            a, b, c = self._tram.centreline.at(marks)[0]
            hitch = b + (a - b) / abs(a - b) * (behind - second)
            marks[1:] += np.abs([a - b, hitch - c]) - spans
        return np.asarray(marks)

    def _gaps(self, stop: float, place: np.ndarray, axis: np.ndarray) -> np.ndarray:
        """From each metre or so of the body's side to the edge of a platform that is beside it."""
        vehicle, gaps = self._tram.vehicle, [np.empty((0, place.shape[1]))]
        for platform in self._tram.road.platforms:
            if platform.end < stop - vehicle.length or platform.begin > stop + vehicle.nose:
                continue
            side = np.sign(edge := edge_offset(platform, vehicle.width))
            for car, (front, rear) in enumerate(vehicle.ends):
                x = np.linspace(rear, front, 9)
                points = place[car] + axis[car] * (x[:, None] + 0.5j * side * vehicle.width)
                distance = stop + vehicle.nose + x - front - car * (vehicle.ends[0][0] - vehicle.ends[0][1])
                for _ in range(3):
                    foot, heading = self._tram.centreline.at(distance)
                    seen = (points - foot[:, None]) * np.exp(-1j * heading)[:, None]
                    distance = distance + seen.real.mean(axis=1)
                beside = (platform.begin <= distance) & (distance <= platform.end)
                gaps.append(side * (edge - seen.imag[beside]))
        return np.vstack(gaps)

    def shapes(self) -> list[dict[str, Any]]:
        decks = []
        for platform, edge in zip(self._tram.road.platforms, self._edges, strict=True):
            outward = 1j * np.exp(1j * np.angle(np.gradient(edge))) * (1 if platform.side == "left" else -1)
            decks.append({"kind": "platform", "points": np.concatenate([edge, (edge + DECK_WIDTH * outward)[::-1]])})
        return decks
