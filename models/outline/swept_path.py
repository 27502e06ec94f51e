"""The ground that the body sweeps, measured across the track of the middle of axle 1.

That track is there whether or not the tram follows a path. At each station along it, only the tram's own passage
counts, so a route may cross itself and a circle may be driven many times. Places are x + iy.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..vehicle import Vehicle

SPACING = 0.25  # m between stations, and between the poses that are kept
CHUNK = 2000  # stations that are worked out at once
TRIES = 9  # poses in a car's passage of a station: about a metre apart
SIDES = np.array([[1], [-1]])  # left and right
LEAP, LEAP_SPEED = 5.0, 200.0  # m and m/s: axle 1 goes further and faster than these only in a run that has diverged


class Sections(NamedTuple):
    """Cuts across the swept path at consecutive stations. Offsets are to the left, and NaN where a part never passed.

    `rear` has the tail's corner, then the edge of the hitch's disc, each on the left and on the right. `bend` is the
    articulation as they passed. `time` is when axle 1 did, and `times` when the tail, the hitch and axles 2 and 3 did.
    """

    place: np.ndarray
    heading: np.ndarray
    time: np.ndarray
    left: np.ndarray
    right: np.ndarray
    axles: np.ndarray
    rear: np.ndarray
    bend: np.ndarray
    times: np.ndarray

    @property
    def edges(self) -> np.ndarray:
        """The envelope's left and right edge, as places."""
        return np.asarray(self.place + 1j * np.exp(1j * self.heading) * np.array([self.left, self.right]))


class Sweep:
    """Takes poses as a run goes, and gives the sections that the tram has left behind. They end where it leaps."""

    def __init__(self, vehicle: Vehicle, behind: np.ndarray) -> None:
        """`behind` is the track under the tram at time 0, in steps of SPACING up to one short of axle 1.

        If the poses begin later, the sections begin where axle 1 is then.
        """
        self._vehicle = vehicle
        self._lead = int(2 * vehicle.overhang[0] / SPACING) + 8
        self._lag = int(1.6 * vehicle.length / SPACING)
        self._behind = behind
        self._waiting: list[np.ndarray] = []
        self._poses = np.empty((7, 0))  # time, and x, y and yaw by car, for every SPACING that axle 1 has gone
        self._past = 0.0  # how far the first waiting pose is past the place of the next one to keep
        self._done = 0
        self._leapt = False

    def add(self, poses: np.ndarray) -> Iterator[Sections]:
        """Take rows of time, and of x, y and yaw by car."""
        if self._leapt or not poses.size:
            return
        if not self._waiting and poses[0, 0] > 0:
            self._behind = self._behind[:0]
        self._waiting.append(poses)
        if sum(part.shape[1] for part in self._waiting) > CHUNK:
            self._resample()
            while self._poses.shape[1] - self._done > CHUNK + self._lag:
                yield self._cut(self._done + CHUNK)

    def finish(self) -> Iterator[Sections]:
        if self._waiting:
            self._resample()
        while self._poses.shape[1] > max(self._done, 1):
            yield self._cut(min(self._done + CHUNK, self._poses.shape[1]))

    def _track(self, poses: np.ndarray) -> np.ndarray:
        return np.asarray(poses[1] + 1j * poses[3] + self._vehicle.axle_position[0] * np.exp(1j * poses[5]))

    def _resample(self) -> None:
        poses = np.hstack(self._waiting)
        steps = np.diff(self._track(poses))
        if not (possible := np.abs(steps) <= np.maximum(LEAP, LEAP_SPEED * np.diff(poses[0]))).all():
            self._leapt, count = True, possible.argmin()
            poses, steps = poses[:, : count + 1], steps[:count]
        forward = np.copysign(np.abs(steps), (steps * np.exp(-1j * poses[5, 1:])).real)
        gone = self._past + np.concatenate([[0], np.cumsum(forward)])
        # Ground that the tram rolls back over counts once.
        furthest = np.maximum.accumulate(gone)
        wanted = np.arange(int(furthest[-1] // SPACING) + 1) * SPACING
        self._poses = np.hstack([self._poses, [np.interp(wanted, furthest, row) for row in poses]])
        self._waiting, self._past = [poses[:, -1:]], gone[-1] - len(wanted) * SPACING

    def _cut(self, end: int) -> Sections:
        poses = self._poses[:, : end + self._lag]
        extra, self._behind, track = len(self._behind), self._behind[:0], np.append(self._behind, self._track(poses))
        part = slice(self._done, extra + end)
        heading = np.unwrap(np.angle(np.gradient(track)))[part]
        sections = _Cuts(self._vehicle, poses, np.arange(self._done - extra, end), track[part], heading).sections()
        dropped = max(end - self._lead, 0)
        self._poses, self._done = self._poses[:, dropped:], end - dropped
        return sections


class _Cuts:
    """Finds where parts of the body cross the line across the track at each station. Poses are counted in floats."""

    def __init__(
        self, vehicle: Vehicle, poses: np.ndarray, index: np.ndarray, place: np.ndarray, heading: np.ndarray
    ) -> None:
        self._v, self._index, self._place, self._heading = vehicle, index, place, heading
        self._time, self._bend, self._last = poses[0], poses[5] - poses[6], poses.shape[1] - 1
        self._centre, self._axis = poses[1:3] + 1j * poses[3:5], np.exp(1j * poses[5:7])
        self._into = np.exp(-1j * heading)

    def sections(self) -> Sections:
        v, half = self._v, self._v.width / 2
        (nose, hitch), (_, tail) = v.ends
        points = [(0, nose + 1j * half), (0, nose - 1j * half), (1, tail + 1j * half), (1, tail - 1j * half)]
        points += [(0, hitch), (0, v.axle_position[1]), (1, v.axle_position[2])]
        offset, when, slope = np.stack([self._point(*point) for point in points], axis=1)
        disc = half * np.hypot(1, slope[4])
        rear = np.array([offset[2:4], [offset[4] + disc, offset[4] - disc]])
        sides = self._sides(0, when[:2].min(axis=0), when[4]), self._sides(1, when[4], when[2:4].max(axis=0))
        edges = np.vstack([offset[:2], *rear, *sides])
        row = self._row(when)
        return Sections(
            self._place,
            self._heading,
            self._time[self._row(self._index)],
            np.fmax.reduce(edges),
            np.fmin.reduce(edges),
            offset[5:],
            rear,
            self._bend[row[[2, 3, 4, 4]]].reshape(rear.shape),
            self._time[row[[2, 4, 5, 6]]],
        )

    def _row(self, when: np.ndarray) -> np.ndarray:
        return np.asarray(np.minimum(np.maximum(when + 0.5, 0), self._last).astype(int))

    def _point(self, car: int, point: complex) -> np.ndarray:
        """A point's offset as it crosses, when that is, and the slope of its track, by Newton's method."""
        track = self._centre[car] + self._axis[car] * point
        steps = np.diff(track)
        behind = self._v.axle_position[0] - point.real + car * (self._v.hitch_position[1] - self._v.hitch_position[0])
        when = self._index + behind / SPACING
        for _ in range(5):
            row = np.minimum(np.maximum(when, 0), self._last - 1).astype(int)
            at, step = (track[row] - self._place) * self._into, steps[row] * self._into
            share = -at.real / (forward := np.maximum(step.real, SPACING / 5))
            when, found = row + share, np.abs(share - 0.5) < 1
            if (found | (when < 0) | (when > self._last)).all():
                break
        return np.array([np.where(found, at.imag + share * step.imag, np.nan), when, step.imag / forward])

    def _sides(self, car: int, first: np.ndarray, last: np.ndarray) -> np.ndarray:
        """The furthest out that each side of a car crosses, among poses through its passage and then near the best."""
        first, last = np.clip(first, 0, self._last), np.clip(last, 0, self._last)
        stride = (last - first) / (TRIES - 1)
        coarse = self._reach(car, first + np.arange(TRIES)[:, None] * stride)
        best = first + coarse.argmax(axis=1)[:, None] * stride
        fine = self._reach(car, best + np.array([[-1], [1]]) * stride / 3)
        reach = np.maximum(coarse.max(axis=1), fine.max(axis=1))
        return np.where(np.isfinite(reach), SIDES * reach, np.nan)

    def _reach(self, car: int, when: np.ndarray) -> np.ndarray:
        """By side, how far outward it crosses in some poses; minus infinity where it falls short of the station."""
        (front, rear), row, sides = self._v.ends[car], self._row(when), SIDES[:, None]
        axis, centre = self._axis[car][row] * self._into, (self._centre[car][row] - self._place) * self._into
        secant, half = 1 / np.maximum(axis.real, 0.05), self._v.width / 2
        ahead = (sides * half * axis.imag - centre.real) * secant
        reach = sides * (centre.imag + ahead * axis.imag) + half * axis.real
        return np.where((rear <= ahead) & (ahead <= front), reach, -np.inf)
