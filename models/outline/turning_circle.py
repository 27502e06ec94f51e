"""Finds the tightest steady circle in a swept path, and measures it as §32d of the German StVZO does."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..vehicle import Vehicle
from .swept_path import SPACING, Sections

OUTER_LIMIT, INNER_LIMIT, SWING_LIMIT = 12.5, 5.3, 0.6  # m
STEADY = 0.01  # the share by which a steady turn's curvature may change in one length of the tram
STRAIGHT, STRAIGHT_SPAN = 5e-4, 8  # rad between two chords, each of this many stations
MEMORY = 400.0  # m of track, which holds half a circle of 120 m radius


class Circle(NamedTuple):
    """`radius` is that of axle 1. `swing_out` is NaN if no straight led into the circle."""

    centre: complex
    radius: float
    outer: float
    inner: float
    swing_out: float

    @property
    def margin(self) -> float:
        """Negative if the body does not keep within the ring."""
        return min(OUTER_LIMIT - self.outer, self.inner - INNER_LIMIT)


class TurningCircle:
    """A circle counts once axle 1 has gone steadily round half of it. It is measured at its end, when most settled."""

    def __init__(self, vehicle: Vehicle) -> None:
        self.tightest: Circle | None = None
        self._span, self._half_width = round(vehicle.length / 2 / SPACING), vehicle.width / 2
        self._kept = np.empty((3, 0), complex)

    def add(self, cut: Sections) -> None:
        self._kept = np.hstack([self._kept[:, -int(MEMORY / SPACING) :], [cut.place, *cut.edges]])
        n, place = self._span, self._kept[0]
        if len(place) <= 4 * n:
            return
        # Each curvature is that of the circle through three stations, which span one length of the tram.
        back, ahead = place[: -2 * n] - place[n:-n], place[2 * n :] - place[n:-n]
        cross = (back * ahead.conj()).imag
        curvature = 2 * cross / np.maximum(np.abs(back * ahead * (ahead - back)), 1e-9)
        early, late = curvature[: -2 * n], curvature[2 * n :]
        index = np.arange(len(late))
        began = np.maximum.accumulate(np.where(np.abs(late - early) < STEADY * np.abs(late), -1, index))
        turned = (index - began + 4 * n) * SPACING * np.abs(late)
        sharpness = np.where((index > began) & (turned >= np.pi), np.abs(late), 0)
        known = self.tightest
        if not (best := max(sharpness.max(), 1 / known.radius if known else 0)):
            return
        for i in np.flatnonzero(sharpness >= (1 - STEADY) * best)[-1:]:
            a, b = back[i + n], ahead[i + n]
            centre = place[i + 2 * n] + 1j * (abs(a) ** 2 * b - abs(b) ** 2 * a) / (2 * cross[i + n])
            # Far enough back that the whole tram passed this station while axle 1 was still on the circle.
            radius, *edges = np.abs(self._kept[:, i + n + n // 2] - centre).tolist()
            swing = self._swing_out(began[i] + 2 * n, int(np.sign(late[i])))
            if math.isnan(swing) and known and abs(known.centre - centre) < radius:
                swing = known.swing_out  # the same circle, whose entry is no longer in memory
            self.tightest = Circle(complex(centre), radius, max(edges), min(edges), swing)

    def _swing_out(self, within: int, turn: int) -> float:
        """How far the outer edge crossed the line of the body's side on the last straight before a station."""
        place, k = self._kept[0, :within], STRAIGHT_SPAN
        chords = place[k:] - place[:-k]
        if not len(straight := np.flatnonzero(np.abs(np.angle(chords[k:] / chords[:-k])) < STRAIGHT)):
            return math.nan
        i = straight[-1]
        edge = self._kept[1 if turn < 0 else 2, max(i - 2 * self._span, 0) : within]
        outward = -turn * ((edge - place[i]) * chords[i].conj()).imag / abs(chords[i])
        return float(np.fmax.reduce(outward - self._half_width, initial=0))
