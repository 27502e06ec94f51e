"""How far the body stays from some lines. The body is a rectangle for each car, and a disc over the hitch."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..vehicle import Vehicle

BLOCK = 128  # poses that share one search for the pieces near them


class Closest(NamedTuple):
    """The least clearance among some poses, which of them has it, and the place on the lines."""

    clearance: float
    pose: int
    place: complex


class Obstacles:
    """Lines with each point as x + iy. Clearance is negative where the body overlaps one, by the depth of that."""

    def __init__(self, lines: Sequence[np.ndarray], vehicle: Vehicle) -> None:
        starts, ends = (np.concatenate([line[part] for line in lines]) for part in (slice(-1), slice(1, None)))
        self._middle, self._half = (starts + ends) / 2, np.abs(ends - starts) / 2
        self._direction = np.exp(1j * np.angle(ends - starts))
        self._vehicle = vehicle

    def closest(self, place: np.ndarray, yaw: np.ndarray, within: float = np.inf) -> Closest | None:
        """For poses with a row for each car. None if nothing is nearer than `within`."""
        best = None
        for first in range(0, place.shape[1], BLOCK):
            part = slice(first, first + BLOCK)
            for car in (0, 1):
                if found := self._of_car(car, place[car, part], np.exp(1j * yaw[car, part]), within):
                    best, within = found._replace(pose=first + found.pose), found.clearance
        return best

    def _of_car(self, car: int, place: np.ndarray, axis: np.ndarray, within: float) -> Closest | None:
        (front, rear), half_width = self._vehicle.ends[car], self._vehicle.width / 2
        half_length, centre = (front - rear) / 2, place + axis * (front + rear) / 2

        # Only a piece that comes near the car's middle can beat the best so far, or the distance from that middle.
        distance = np.abs(_offset(centre[0] - self._middle, self._direction, self._half))
        reach = max(min(within, distance.min()), 0) + half_length + half_width + np.abs(centre - centre[0]).max()
        if not len(near := np.flatnonzero(distance <= reach)):
            return None
        into_car = axis.conj()[:, None]
        middle, direction = (self._middle[near] - centre[:, None]) * into_car, self._direction[near] * into_car
        half = self._half[near]
        apart = np.maximum(
            np.abs(middle.real) - half * np.abs(direction.real) - half_length - half_width * (car == 0),
            np.abs(middle.imag) - half * np.abs(direction.imag) - half_width,
        )
        pose, piece = np.nonzero(apart < within)
        if not len(pose):
            return None
        middle, direction, half = middle[pose, piece], direction[pose, piece], half[piece]

        clearance, nearest = _to_box(middle, direction, half, half_length, half_width)
        if car == 0:
            to_hitch = _offset(-half_length - middle, direction, half)
            to_disc = np.abs(to_hitch) - half_width
            nearest = np.where(to_disc < clearance, -half_length - to_hitch, nearest)
            clearance = np.minimum(clearance, to_disc)
        if not clearance[i := clearance.argmin()] < within:
            return None
        return Closest(float(clearance[i]), int(pose[i]), complex(centre[pose[i]] + axis[pose[i]] * nearest[i]))


def _offset(point: np.ndarray, direction: np.ndarray, half: np.ndarray) -> np.ndarray:
    """To a point from the nearest place on a piece, given the point's place from the piece's middle."""
    return np.asarray(point - direction * np.clip((point * direction.conj()).real, -half, half))


def _to_box(
    middle: np.ndarray, direction: np.ndarray, half: np.ndarray, half_length: float, half_width: float
) -> tuple[np.ndarray, np.ndarray]:
    """Signed distance from pieces to a box about the origin, by separating axes, and their nearest places."""
    normal = 1j * direction * np.copysign(1, (middle * direction.conj()).imag)
    corner = np.copysign(half_length, normal.real) + 1j * np.copysign(half_width, normal.imag)
    beyond_corner = ((middle - corner) * normal.conj()).real
    to_corner = _offset(corner - middle, direction, half)
    distance, nearest = np.abs(to_corner), corner - to_corner
    least_x = np.abs(middle.real) - half * np.abs(direction.real) - half_length
    least_y = np.abs(middle.imag) - half * np.abs(direction.imag) - half_width
    for end in (middle - half * direction, middle + half * direction):
        to_end = np.hypot(np.maximum(np.abs(end.real) - half_length, 0), np.maximum(np.abs(end.imag) - half_width, 0))
        distance, nearest = np.minimum(distance, to_end), np.where(to_end < distance, end, nearest)
    apart = np.maximum(beyond_corner, np.maximum(least_x, least_y))
    return np.where(apart < 0, apart, distance), nearest
