"""Finds the curves that need more steering than the tram has, from its kinematics on the path."""

from __future__ import annotations

import math
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..on_path import on_path
from ..start import Start
from ..vehicle import Vehicle
from .centreline import Centreline

SPACING = 0.25  # m between the places that are tried
LOST = math.pi / 2  # stands for the steering angle where the tram cannot stand on the path at all


class TightCurve(NamedTuple):
    """A curve's tightest place, an axle that falls short there, counted from 0, and the angle that it needs."""

    at: float
    radius: float
    axle: int
    angle: float


def steering_needed(line: Centreline, vehicle: Vehicle, front: np.ndarray) -> np.ndarray:
    """The angle of each axle with no slip, for each distance of the front sensor."""
    sensor, (behind, ahead) = vehicle.sensor_position, vehicle.hitch_position

    def trailing(lead: np.ndarray, guess: np.ndarray, span: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Distance, place and heading of the point of the path that is `span` behind a place, by Newton."""
        for _ in range(12):
            place, heading = line.at(guess)
            chord = (lead - place) * np.exp(-1j * heading)
            excess = np.abs(chord) - span
            if np.abs(excess).max() < 1e-4:
                break
            guess = guess + np.clip(excess / np.maximum(np.cos(np.angle(chord)), 0.2), -1, 1)
        fits[np.abs(excess) > 1e-2] = False
        return guess, place, heading

    fits = np.ones(len(front), bool)
    base = sensor[0] - sensor[1]
    first, first_heading = line.at(front)
    at, second, second_heading = trailing(first, front - base, base)
    hitch = second + (first - second) / base * (behind - sensor[1])
    _, third, third_heading = trailing(hitch, at + behind - sensor[1] - ahead + sensor[2], ahead - sensor[2])
    places = np.array([first, second, third])
    x, y = ([ca.DM(row.tolist()) for row in part] for part in (places.real, places.imag))
    headings = [ca.DM(row.tolist()) for row in (first_heading, second_heading, third_heading)]
    return np.where(fits, np.array([angle.nonzeros() for angle in on_path(vehicle, x, y, headings).steer]), LOST)


def tight_curves(line: Centreline, vehicle: Vehicle, start: Start, limit: tuple[float, ...]) -> list[TightCurve]:
    """In order along the route. Axle 1 is named if it falls short, as it is the one that finds the way."""
    # No axle is as far as half the tram's length from the point of its car that moves straight ahead.
    bends = line.sharpest
    suspect = line.s[bends * vehicle.length / 2 > min(limit)]
    if not suspect.size:
        return []
    front = np.arange(start.start_distance[0], line.length - vehicle.nose, SPACING)
    front = front[suspect.searchsorted(front, "right") > suspect.searchsorted(front - vehicle.length)]
    if not front.size:
        return []
    angles = np.abs(steering_needed(line, vehicle, front))
    lack = angles - np.array(limit)[:, None]
    short = np.flatnonzero((lack > 1e-6).any(axis=0))
    curves = []
    for run in np.split(short, np.flatnonzero(np.diff(front[short]) > vehicle.length) + 1) if short.size else ():
        axle = 0 if lack[0, run].max() > 1e-6 else int(lack[:, run].max(axis=1).argmax())
        worst = run[lack[axle, run].argmax()]
        begin, end = line.s.searchsorted([front[worst] - vehicle.length, front[worst]])
        row = begin + bends[begin : end + 1].argmax()
        curves.append(TightCurve(float(line.s[row]), float(1 / bends[row]), axle, float(angles[axle, worst])))
    return curves
