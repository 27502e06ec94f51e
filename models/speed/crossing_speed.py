"""The speed at which to cross a bump: the fastest whose vibration dose meets a target."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple, Self

import numpy as np

from ..roads.road import Bump

Dose = Callable[[Sequence[Bump], float], float]
"""The vibration dose value of crossing some bumps at a steady speed."""

RUNG = 1.04  # only speeds this far apart are tried, so that a dose once simulated serves again
RESERVE = 1.02  # of speed, for the controller's errors
PLATEAU = 0.5  # a dose that grows more slowly than this power of speed may dip again
DIP = 1.1  # by no more than this factor

# The ranges of the published regressions: widths and heights in m, and speeds in m/s.
WIDTHS, HEIGHTS, SPEEDS = (1.6, 4.0), (0.025, 0.15), (10 / 3.6, 40 / 3.6)


def arc(width: float, height: float, at: float = 0.0) -> Bump:
    return Bump(at=at, width=width, height=height, shape="arc", side="both")


class Search:
    """Finds speeds on a ladder that starts at `lowest`, with few calls of `dose`, as each may be a simulation."""

    def __init__(self, dose: Callable[[float], float], target: float, lowest: float) -> None:
        self._dose, self._target, self._lowest = dose, target, lowest
        self._excesses: dict[int, float] = {}

    def fastest(self, top: float) -> float:
        """The fastest speed up to `top` that meets the target, or else the lowest."""
        if top <= self._lowest:
            return top
        highest = math.ceil(self._rung(top * RESERVE))
        rung = self._boundary(None, highest) if self._excess(highest) > 0 else highest
        probe = rung + 1
        if 0 < probe < highest and self._excess(probe) - self._excess(rung) < PLATEAU * math.log(RUNG):
            while (probe := probe + 2) < highest and self._excess(probe) < math.log(DIP):
                if self._excess(probe) <= 0:
                    rung = probe = self._boundary(probe, highest)
        return min(max(self._speed(rung) / RESERVE, self._lowest), top)

    def safe(self, top: float) -> float:
        """The same, for a crossing whose speed will vary: every slower speed must meet the target too."""
        speed = self.fastest(top)
        rung = math.ceil(self._rung(speed * RESERVE) - 1e-9)
        while speed > self._lowest and rung > 0:
            # As speed falls, a dose is taken to rise no faster than its inverse.
            rung = max(rung - max(math.floor(-self._excess(rung) / math.log(RUNG)), 3), 0)
            if self._excess(rung) > 0:
                rung = self._boundary(None, rung)
                speed = max(self._speed(rung) / RESERVE, self._lowest)
        return speed

    def dose(self, speed: float) -> float:
        """The dose for a speed that the search has given: that of the slightly faster one that it tried."""
        if speed <= self._lowest:
            return self._dose(speed)
        rung = min(rung for rung, excess in self._excesses.items() if rung >= self._rung(speed) and excess <= 0)
        return self._target * math.exp(self._excesses[rung])

    def _speed(self, rung: int) -> float:
        return self._lowest * RUNG**rung

    def _rung(self, speed: float) -> float:
        return math.log(speed / self._lowest, RUNG)

    def _excess(self, rung: int) -> float:
        if rung not in self._excesses:
            self._excesses[rung] = math.log(max(self._dose(self._speed(rung)) / self._target, 1e-9))
        return self._excesses[rung]

    def _boundary(self, meets: int | None, fails: int) -> int:
        """A rung that meets the target under one that fails, or -1. A dose is close to a power of the speed."""
        while fails > (-1 if meets is None else meets) + 1:
            if meets is None:
                guess = fails - self._excess(fails) / math.log(RUNG)
                rung = min(max(math.floor(guess), 0), fails - 1)
            else:
                guess = meets + (fails - meets) * self._excess(meets) / (self._excess(meets) - self._excess(fails))
                rung = min(max(math.floor(guess), meets + 1), fails - 1)
            meets, fails = (rung, fails) if self._excess(rung) <= 0 else (meets, rung)
        return fails - 1


class Regression(NamedTuple):
    """A dose as a linear function of some columns, by least squares. The first coefficient is the constant."""

    coefficients: np.ndarray
    r_squared: float

    @classmethod
    def fit(cls, columns: np.ndarray, doses: np.ndarray) -> Self:
        """`columns` has a row for each dose."""
        terms = np.column_stack([np.ones(len(doses)), columns])
        coefficients = np.linalg.lstsq(terms, doses)[0]
        return cls(coefficients, float(1 - np.var(doses - terms @ coefficients) / np.var(doses)))

    @classmethod
    def of_vehicle(cls, dose: Dose) -> Self:
        """On width, height and speed, over a grid of their published ranges."""
        grid = list(itertools.product(np.linspace(*WIDTHS, 3), np.linspace(*HEIGHTS, 3), np.linspace(*SPEEDS, 4)))
        doses = [dose([arc(width, height)], speed) for width, height, speed in grid]
        return cls.fit(np.array(grid), np.array(doses))

    def dose(self, bumps: Sequence[Bump], speed: float) -> float:
        """What the regression on all three expects. The doses of several bumps add as fourth powers."""
        each = [max(self.coefficients @ [1, bump.width, abs(bump.height), speed], 0) for bump in bumps]
        return float(np.linalg.norm(each, 4))
