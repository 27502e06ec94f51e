"""Which point of each car the positions are of, and whether the hitch stays joined."""

from __future__ import annotations

import itertools

import numpy as np

from ...fmus.adapter import named_points
from .inquiry import Inquiry
from .manoeuvres import MOVING

HITCH_DOUBT = 0.1  # m
MOST_GAP = 0.03  # m, from roll, pitch and a bushing's give


def check_hitch(case: Inquiry) -> None:
    """Each car's point is fixed in that car, so the line between them is a sum of two fixed arms to the hitch."""
    if "x[2]" not in case.signals:
        return
    every = slice(MOVING.start, MOVING.stop, 5)
    front, x, y = (
        (case["x[1]"] + 1j * case["y[1]"])[:, every].ravel(),
        *(case[n][:, every].ravel() for n in ("x[2]", "y[2]")),
    )
    axes = np.exp(1j * np.column_stack([case[f"yaw[{car}]"][:, every].ravel() for car in (1, 2)]))
    solver = np.linalg.pinv(axes)
    found = []
    for swapped, of_x, of_y in itertools.product((False, True), case.readings("x[2]"), case.readings("y[2]")):
        parts = (x * of_x.factor, y * of_y.factor)[:: -1 if swapped else 1]
        between = parts[0] + 1j * parts[1] - front
        arms = solver @ between
        found.append((float(np.abs(between - axes @ arms).max()), swapped, of_x, of_y, arms))
    gap, swapped, of_x, of_y, (to_hitch, from_hitch) = min(found, key=lambda item: item[0])
    if gap > MOST_GAP:
        problem = (
            f": the hitch opens by {found[0][0]:.2g} m as the tram moves. Check that both cars share one world frame"
        )
        case.report(("outputs", "x[2]"), problem)
        return
    case.correct("x[2]", of_x)
    case.correct("y[2]", of_y)
    if swapped:
        case.report(("outputs", "x[2]"), " and y[2] look swapped. Exchange their names")
    behind, ahead = case.vehicle.hitch_position
    check_point(case, 0, behind - to_hitch, HITCH_DOUBT)
    check_point(case, 1, ahead + from_hitch, HITCH_DOUBT)


def check_point(case: Inquiry, car: int, found: complex, doubt: float) -> None:
    """`found` is ahead of and, in its imaginary part, left of the car's centre of mass."""
    error = found - complex(*case.adapter.reference.point(case.vehicle, car))
    if abs(error) <= doubt:
        return
    names = [name for name, ahead in named_points(case.vehicle, car).items() if abs(found - ahead) < doubt]
    point = f'"{names[0]}"' if names else f"[{found.real:.2f}, {round(found.imag, 2) + 0:.2f}]"
    problem = f"x[{car + 1}] and y[{car + 1}] are of a point {abs(error):.2f} m from this one, so the origin is wrong"
    case.report(("reference", f"car{car + 1}"), f": {problem}. Set car{car + 1} = {point}")
