"""Designs the robust controller's gains from the linearised tram.

But for the cars' headings, whose pull is weak beside the feedback's, the tram has three independent modes. Each is
q̈ + a·q̇/V = a·w, behind the actuator and the tire. For each mode and speed, the gain is raised from zero until the
Nyquist curve of some vehicle in the family comes too near to −1, and the compensator's shape that allows the most gain
is kept. The coupled loop, with its integral and with each axle's stiffness varied on its own, is then checked by its
eigenvalues.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from ..model import Table
from ..vehicle import Vehicle
from .lateral import ROLL_DAMPING, ROLL_FREQUENCY, Lateral, Running

# The steering for each error, its rate and its acceleration: three matrices, row by row.
TERMS = ("p", "d", "a")
GAINS = Table("gains", ("speed", "reset", "filter", *(f"{t}{i}{j}" for t in TERMS for i in "123" for j in "123")))
SPEEDS = (1.0, 2.0, 3.0, 5.0, 7.0, 10.0, 14.0, 18.0, 22.0, 30.0)
CHECKED_SPEEDS = (1.0, 1.5, 2.5, 4.0, 6.0, 8.5, 12.0, 16.0, 22.0)
# The errors pass a first-order filter and then a second-order one, which gives their derivatives.
# The first is ROLL_OFF times as fast.
FASTEST_FILTER, FILTER_DAMPING, ROLL_OFF = 100.0, 0.7, 1.5

GRIPS = (0.5, 2.0)
RELAXATION, LONG_RELAXATION, TREAD_DAMPING, SPARE_DELAY = 0.3, 0.7, 0.01, 0.01
# The least distance from -1: for the vehicle that is expected, and for the extremes of the family.
MARGIN, LEAST_MARGIN = 0.4, 0.14
# The integral acts over this distance, no faster than this rate, and slower still in a loop below this gain.
RESET_LENGTH, MOST_RESET, WEAK_GAIN = 5.0, 0.4, 1.0

_S = 1j * np.geomspace(0.5, 300, 160)
_RATE_TIMES, _ACCELERATION_TIMES = (
    grid.ravel() for grid in np.meshgrid(np.linspace(0, 0.4, 21), [0, 0.01, 0.02, 0.03, 0.045], indexing="ij")
)


class Brief(NamedTuple):
    """What to design for. `lag` is the steering lag that is expected, and the gains are the largest allowed."""

    lag: float
    longest_lag: float
    gain: float
    noise_gain: float
    delay: float
    relaxation: float

    @property
    def longest(self) -> float:
        return max(self.lag, self.longest_lag)

    @property
    def filter(self) -> float:
        """Its frequency. A filter that settles within one step would lose the rate of an error that comes in steps."""
        return min(FASTEST_FILTER, 0.5 / self.delay)

    def running(self, lag: float, grip: float | tuple[float, ...] = 1.0) -> Running:
        return Running(lag, grip, self.relaxation, TREAD_DAMPING, rolls=True, delay=self.delay)


def loads(vehicle: Vehicle) -> list[Lateral]:
    """The empty tram and the full one."""
    return [Lateral(vehicle.model_copy(update={"payload": payload})) for payload in (0.0, 1.0)]


def gain_rows(vehicle: Vehicle, brief: Brief) -> np.ndarray:
    """The table GAINS."""
    trams = loads(vehicle)
    empty = trams[0]
    shapes, agility = empty.modes()
    steering, parts = empty.lever @ shapes, np.linalg.inv(shapes)
    rows = []
    for speed in SPEEDS:
        tuned = np.array([_tune(trams, shape, a, speed, brief) for shape, a in zip(shapes.T, agility, strict=True)])
        p, d, a = (steering @ np.diag(gains) @ parts for gains in tuned.T)
        reset = min(speed / RESET_LENGTH, MOST_RESET * min(tuned[:, 0].min() / WEAK_GAIN, 1))
        rows.append(np.r_[speed, reset, brief.filter, p.flat, d.flat, a.flat])
    # At rest, steering moves nothing: the integral holds, and the wheels need not answer to noise.
    return np.array([np.r_[0, 0, rows[0][2:12], np.zeros(18)], *rows])


def _tune(trams: list[Lateral], shape: np.ndarray, agility: float, speed: float, brief: Brief) -> np.ndarray:
    """One mode's gains on its error, rate and acceleration."""
    s = _S
    smooth = (
        1 / (1 + 2 * FILTER_DAMPING * s / brief.filter + (s / brief.filter) ** 2) / (1 + s / (ROLL_OFF * brief.filter))
    )
    compensators = (1 + _RATE_TIMES[:, None] * s) * (1 + _ACCELERATION_TIMES[:, None] * s) * smooth
    most = np.minimum(brief.noise_gain / np.abs(compensators).max(axis=1), brief.gain)

    def loops(tram: Lateral, case: Running) -> np.ndarray:
        rolling = s**2 / (s**2 + 2 * ROLL_DAMPING * ROLL_FREQUENCY * s + ROLL_FREQUENCY**2)
        # A mode's share in the bodies' roll lies between none and this.
        share = tram.roll_coupling @ np.linalg.solve(tram.mass, tram.roll_coupling) / tram.roll_inertia
        mass = shape @ tram.mass @ shape * (1 - case.rolls * share * rolling)
        tire = agility * np.mean(case.grip) * (1 + case.tread_damping * s) / (1 + case.relaxation * s / speed)
        return compensators * (tire / (mass * s**2 + tire * s / speed) * np.exp(-case.delay * s) / (1 + case.lag * s))

    expected = [loops(tram, brief.running(brief.lag)) for tram in trams]
    for loop in expected:
        most = np.minimum(most, _most_gain(loop, MARGIN))
    for (tram, case), rolls in itertools.product(_extremes(trams, brief), (True, False)):
        most = np.minimum(most, _most_gain(loops(tram, case._replace(rolls=rolls)), LEAST_MARGIN))
    # Of the shapes that allow about the most gain, take the one that leaves the expected vehicle best damped.
    margins = np.abs(1 + most[:, None] * expected[0]).min(axis=1)
    noise = most * np.abs(compensators).max(axis=1) / brief.noise_gain
    best = np.argmax(np.log(most) + 0.2 * margins - 0.05 * noise)
    rate, acceleration = _RATE_TIMES[best], _ACCELERATION_TIMES[best]
    return most[best] * np.array([1, rate + acceleration, rate * acceleration])


def _extremes(trams: list[Lateral], brief: Brief) -> list[tuple[Lateral, Running]]:
    (empty, full), (soft, stiff), longest = trams, GRIPS, brief.longest
    return [
        *((empty, brief.running(lag, stiff)) for lag in (0, longest / 4, longest / 2, longest)),
        *((full, brief.running(longest, grip)) for grip in (soft, stiff)),
        *((full, brief.running(lag, soft)) for lag in (0, longest / 4)),
        (empty, Running(0, stiff, delay=brief.delay)),
        (empty, brief.running(brief.lag)._replace(relaxation=LONG_RELAXATION, tread_damping=TREAD_DAMPING / 2)),
        (empty, brief.running(brief.lag)._replace(delay=brief.delay + SPARE_DELAY)),
    ]


def _most_gain(loops: np.ndarray, margin: float) -> np.ndarray:
    """For each row, the least k at which |1 + k·loop| comes down to the margin at some frequency."""
    power = loops.real**2 + loops.imag**2
    room = loops.real**2 - power * (1 - margin**2)
    reached = (room > 0) & (loops.real < 0)
    return np.where(reached, (-loops.real - np.sqrt(np.abs(room))) / power, np.inf).min(axis=1)


def closed_loop(tram: Lateral, rows: np.ndarray, speed: float, case: Running) -> np.ndarray:
    """The state matrix of the linearised tram under the controller's feedback."""
    _, reset, frequency, *gains = (np.interp(speed, rows[:, 0], column) for column in rows.T)
    p, d, a = np.reshape(gains, (3, 3, 3))
    plant, steering = tram.system(speed, case)
    every = np.eye(len(plant) + 12)
    error, (quiet, smooth, rate, integral) = -every[:3], every[-12:].reshape(4, 3, -1)
    acceleration = frequency**2 * (quiet - smooth) - 2 * FILTER_DAMPING * frequency * rate
    command = p @ smooth + d @ rate + a @ acceleration + integral
    return np.vstack(
        [
            plant @ every[:-12] + steering @ command,
            ROLL_OFF * frequency * (error - quiet),
            rate,
            acceleration,
            reset * p @ smooth,
        ]
    )


def least_damping(vehicle: Vehicle, rows: np.ndarray, brief: Brief) -> np.ndarray:
    """For each of CHECKED_SPEEDS, the lowest damping ratio over loads, lags and each axle's stiffness."""
    family = [
        (tram, brief.running(lag, grip))
        for tram in loads(vehicle)
        for lag in np.maximum([0, brief.longest / 4, brief.longest], 1e-3)  # none zero, so that all have as many states
        for grip in itertools.product(GRIPS, repeat=3)
    ]
    poles = np.linalg.eigvals(
        np.array([[closed_loop(tram, rows, speed, case) for tram, case in family] for speed in CHECKED_SPEEDS])
    )
    return (-poles.real / np.abs(poles)).min(axis=(1, 2))
