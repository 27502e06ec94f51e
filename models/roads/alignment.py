"""A route's geometry as pieces of clothoid, of which straights and arcs are special cases."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False)
class Alignment:
    """For each piece: its length, the curvature that it begins and ends with, and its grade.

    The first begins at `origin`, as x + iy, with `heading`.
    """

    lengths: np.ndarray
    first: np.ndarray
    last: np.ndarray
    grades: np.ndarray
    origin: complex = 0j
    heading: float = 0.0
