"""Where the angle of axle 1 comes from when the rear axles only follow it: a constant, a table or a driver."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Any, ClassVar

import casadi as ca
import numpy as np
from pydantic import ValidatorFunctionWrapHandler, field_validator

from .. import signals as s
from ..model import Expr, Model, Table, clamp, rotate
from ..parameters import Parameters, SettingError, quantity
from ..situation import Prepared, Situation
from ..vehicle import MOST_STEER, Vehicle
from .path_points import path_inputs

STEERING = Table("steering", ("time", "angle"))
MOST_ANGLE = 1.0  # rad; more than any axle's lock, so it is surely degrees without their unit
LEAST_LOOK_AHEAD = 2.0  # m (assumed)


class FrontSteering(Parameters):
    """The settings that say what steers axle 1."""

    # Even a driver keeps only the front sensor on the path.
    guides_every_axle: ClassVar[bool] = False

    front_steer: float | Path | None = quantity(
        None,
        "rad",
        "Angle of axle 1, or a CSV file with the columns time and front_steer. Left out: a driver follows the path",
    )
    look_ahead: float = quantity(
        1.0, "s", "The driver aims at the path 2 m, and this much travel, ahead (assumed)", least=0, most=10
    )

    @field_validator("front_steer", mode="wrap")
    @classmethod
    def _angle_or_file(cls, value: Any, read_quantity: ValidatorFunctionWrapHandler) -> float | Path | None:
        if isinstance(value, Path) or (isinstance(value, str) and value.lower().endswith((".csv", ".tsv", ".txt"))):
            return Path(value)
        if isinstance(value, list | tuple):
            raise ValueError('give one angle, such as "25.5 deg", or the name of a CSV file')
        angle = read_quantity(value)
        if angle is not None and abs(angle) > MOST_ANGLE:
            raise ValueError(f'{math.degrees(angle):.4g} deg is past any lock. A bare number is in rad: write "5 deg"')
        return angle

    @property
    def follows_path(self) -> bool:
        return self.front_steer is None


class Column(Parameters):
    """What the FMU needs to know besides. The angle of axle 1 is the sum of the constant, the table and the driver."""

    front_steer: float = quantity(0.0, "rad", "Constant angle of axle 1, added to the table's and the driver's")
    driver: bool = quantity(True, "1", "Whether a driver steers the front sensor along the path")
    front_steer_limit: float = quantity(MOST_STEER, "rad", "Largest angle of axle 1")


def prepare_front(p: FrontSteering, situation: Situation, wheelbase: float) -> Prepared:
    """`wheelbase` runs from axle 1 to the point of car 1 that does not move sideways at low speed."""
    limit = getattr(situation.settings.get("plant"), "steer_limit", (MOST_ANGLE,))[0]
    prepared = Prepared({"driver": float(p.follows_path), "front_steer_limit": limit})
    lock = f"axle 1 stops at {math.degrees(limit):.4g} deg (plant.steer_limit)"
    if p.front_steer is None:
        vehicle, centreline = situation.vehicle, situation.centreline
        sensor = wheelbase - vehicle.axle_position[0] + vehicle.sensor_position[0]
        tightest = math.tan(limit) / math.hypot(wheelbase, sensor * math.tan(limit))
        row = centreline.sharpest.argmax()
        if (curvature := centreline.sharpest[row]) > tightest > 0:
            prepared.notices.append(
                f"The curve at {centreline.s[row]:.0f} m has a radius of {1 / curvature:.3g} m, and the driver "
                f"can hold only {1 / tightest:.3g} m, as {lock}. The tram may run wide there."
            )
        return prepared
    if isinstance(p.front_steer, Path):
        prepared.tables[STEERING] = rows = _rows(p.front_steer, situation)
        largest = float(np.abs(rows[:, 1]).max())
    else:
        largest = abs(p.front_steer)
    if largest > limit + 1e-9:
        prepared.notices.append(f"guidance.front_steer reaches {math.degrees(largest):.4g} deg, but {lock}.")
    return prepared


def _rows(path: Path, situation: Situation) -> np.ndarray:
    """The table, with a row added at each end to hold the angle. Two rows with one time make a step."""
    if not path.is_file():
        raise SettingError("front_steer", f"there is no file {path}")
    columns = situation.read_columns(path, {"time": "s", "front_steer": "rad"})
    time, angle = columns["time"], columns["front_steer"]
    for wrong, problem in (
        (~np.isfinite(time + angle), "it is not a finite number"),
        (np.diff(time, prepend=time[0]) < 0, "time goes back. Sort the rows"),
        (np.abs(angle) > MOST_ANGLE, "the angle is past any lock. For degrees, head the column `front_steer [deg]`"),
    ):
        if wrong.any():
            raise SettingError("front_steer", f"{path}: row {wrong.argmax() + 1} of the values: {problem}")
    return np.column_stack([[time[0] - 1, *time, time[-1] + 1], np.pad(angle, 1, "edge")])


def front_angle(m: Model, v: Vehicle, look_ahead: Expr, speed: Expr, wheelbase: Expr) -> Expr:
    """The angle of axle 1. `wheelbase` runs from there to the point of car 1 that does not move sideways."""
    p = m.parameters(Column(), tunable=True)
    m.table(STEERING, STEERING.blank)
    tabled = m.interpolate(STEERING, m.time).angle
    driven = ca.if_else(p.driver, _driver(m, v, look_ahead, speed, wheelbase), 0)
    return clamp(p.front_steer + tabled + driven, -p.front_steer_limit, p.front_steer_limit)


def _driver(m: Model, v: Vehicle, look_ahead: Expr, speed: Expr, wheelbase: Expr) -> Expr:
    """Points the front sensor's travel along the path, turned towards it by its error over the look-ahead."""
    error, path = m.input(s.PATH_ERROR), path_inputs(m)
    x, y = path.sensors(error)
    aim = path.heading[0] + ca.atan(error[0] / (LEAST_LOOK_AHEAD + look_ahead * ca.fabs(speed)))
    # Sensors 1 and 2 give car 1's axis.
    ahead, left = rotate(ca.cos(aim), ca.sin(aim), x[0] - x[1], y[1] - y[0])
    sensor = ca.fmax(wheelbase - v.axle_position[0] + v.sensor_position[0], 1)
    front, rear = (v.axle_mass[i] * speed**2 * path.curvature[0] / (2 * v.cornering_stiffness[i]) for i in (0, 1))
    # Axle 2's slip turns the whole car, which the lever from sensor to axle would otherwise magnify.
    return ca.atan2(left * wheelbase, ahead * sensor) + front + rear * (wheelbase / sensor - 1)
