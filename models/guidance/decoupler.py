"""A stable stand-in for the published decoupler of axles 1 and 2, D12 = −G12/G11 and D21 = −G21/G22.

G22 has a zero in the right half plane, so the exact D21 is unstable, and the exact pair is singular at zero frequency.
Mirroring that zero cures both. It keeps the magnitude everywhere, and the phase where the loops cross over.
"""

from __future__ import annotations

import casadi as ca
import numpy as np

from ..model import Expr, Model, Table, column
from ..vehicle import Vehicle
from .lateral import Lateral, Running

DESIGN_SPEED, ORDER = 7.0, 4
# A row for each of D12 and D21: the numerator over the monic denominator, by rising power of s.
DECOUPLER = Table("decoupler", ("axle", *(f"b{i}" for i in range(ORDER + 1)), *(f"a{i}" for i in range(ORDER))))


def numerator(vehicle: Vehicle, sensor: int, axle: int) -> np.ndarray:
    """Of G, from an axle's steering to a sensor's place, by falling power of s. All G share one denominator."""
    a, b = Lateral(vehicle).system(DESIGN_SPEED, Running())
    return (np.poly(a - np.outer(b[:, axle], np.eye(len(a))[sensor])) - np.poly(a))[-ORDER - 1 :]


def decoupler_rows(vehicle: Vehicle) -> np.ndarray:
    rows = []
    for own, other in ((0, 1), (1, 0)):
        direct = numerator(vehicle, own, own)
        zeros = np.roots(direct)
        mirrored = np.poly(-np.abs(zeros.real) + 1j * zeros.imag).real
        rows.append(np.r_[own, -numerator(vehicle, own, other)[::-1] / direct[0], mirrored[:0:-1]])
    return np.array(rows)


def crossfeed(m: Model, steer: Expr) -> Expr:
    """What to add to each axle's steering, so that the other loop does not move its sensor."""
    m.table(DECOUPLER, decoupler_rows(Vehicle()))
    added = []
    for row, given in zip(m.lookup(DECOUPLER, 0), (steer[1], steer[0]), strict=True):
        _, *coefficients = vars(row).values()
        x = m.state([0] * ORDER)
        highest = given - ca.dot(column(coefficients[ORDER + 1 :]), x)
        m.derivative(x, [x[1:], highest])
        added.append(ca.dot(column(coefficients[: ORDER + 1]), column([x, highest])))
    return column([*added, 0])
