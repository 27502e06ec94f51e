"""Steps the multibody tram: MuJoCo moves the bodies, and this gives it tires, brakes, steering, stops, weight and drag.

This file is copied into the FMU. Units are SI; x points rearward, y right and z up.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import mujoco
import numpy as np

from .mjcf import CARS, DRIVEN, GRAVITY, SERVO_LEAD, SIDES, STEP, WHEELS, Numbers, mjcf, wheel_loads
from .tire import Tire

# How many readings the model's sensors give for each wheel, and then for each car.
WHEEL_READINGS, CAR_READINGS = 14, 24


class Demands(NamedTuple):
    steer: Sequence[float]
    drive: float
    brake: float
    road: Sequence[float]
    friction: Sequence[float]
    slope: Sequence[float]


class Motion(NamedTuple):
    """Of a car's body: its marker's place, its z-y-x angles, and its velocity and accelerations in its own axes."""

    dx: float
    dy: float
    yaw: float
    vx: float
    yaw_rate: float
    roll: float
    pitch: float
    acc_x: float
    acc_y: float
    acc_z: float
    roll_acc: float
    pitch_acc: float


class Tram:
    """Accelerations and tire loads are those that acted over the last step."""

    def __init__(self, n: Numbers) -> None:
        self._n = n
        self._model = model = mujoco.MjModel.from_xml_string(mjcf(n))
        self._data = mujoco.MjData(model)
        self._spins = np.array([model.joint(f"spin_{side}{axle}").dofadr[0] for side, axle in WHEELS])
        self._hubs = np.array([model.body(f"{side}{axle}").id for side, axle in WHEELS])
        self._front, rear = model.body("front").id, model.body("rear").id
        # Bodies are numbered depth first, so the rear car's are those from its own on.
        self._masses = np.column_stack([model.body_mass * (np.arange(model.nbody) < rear), model.body_mass])
        self._masses[:rear, 1] = 0
        self._drag_arm = n["height"] / 2 - float(model.body_ipos[self._front, 2])
        self._steer_limits = [n[f"steer_limit[{axle}]"] for axle in (1, 2, 3)]
        self._linkage = [SIDES[side] * n[f"half_track[{a}]"] / n[f"turn_centre[{a}]"] for side, a in WHEELS]

        self._loads = loads = wheel_loads(n)
        self._drive_shares = [(axle in DRIVEN) / (2 * len(DRIVEN)) for _, axle in WHEELS]
        force_per_torque = sum(1 / n[f"wheel_radius[{axle}]"] for axle in DRIVEN) / len(DRIVEN)
        self._brake_shares = [
            force_per_torque * n[f"wheel_radius[{axle}]"] * loads[axle] / (2 * sum(loads.values()))
            for _, axle in WHEELS
        ]

    def start(self, speed: float, demands: Demands) -> None:
        """Stand straight and at ride height, rolling forward at a speed."""
        model, data = self._model, self._data
        mujoco.mj_resetData(model, data)
        self.tires = [Tire(self._n, axle, self._loads[axle]) for _, axle in WHEELS]
        self._racks, self._aims = [0.0] * 3, [0.0] * len(WHEELS)
        data.qvel[0] = -speed
        data.qvel[self._spins] = [speed / tire.radius for tire in self.tires]
        self._sense()
        self._apply(demands)
        mujoco.mj_forward(model, data)
        self._readings = data.sensordata.tolist()

    def step(self, demands: Demands) -> None:
        n = self._n
        closing, most = -math.expm1(-STEP / n["steer_lag"]), n["steer_rate_limit"] * STEP
        self._racks = [
            rack + _limited(closing * (_limited(demand, limit) - rack), most)
            for rack, demand, limit in zip(self._racks, demands.steer, self._steer_limits, strict=True)
        ]
        self._apply(demands)
        mujoco.mj_step2(self._model, self._data)
        # This comes before MuJoCo's own check, which would leave a log file in the working folder.
        if not self._data.qvel @ self._data.qvel < 1e8:
            raise ArithmeticError("The multibody solver diverged. Check the inputs, and the stiffnesses and dampings.")
        self._sense()

    def steer(self) -> list[float]:
        """Each axle's angle at its middle, worked back from its two wheels."""
        wheels = self._readings[WHEEL_READINGS - 1 : WHEEL_READINGS * len(WHEELS) : WHEEL_READINGS]
        middle = [_ackermann(angle, -linkage) for angle, linkage in zip(wheels, self._linkage, strict=True)]
        return [(left + right) / 2 for left, right in zip(middle[::2], middle[1::2], strict=True)]

    def motion(self, car: int) -> Motion:
        first = WHEEL_READINGS * len(WHEELS) + CAR_READINGS * car
        place, x, y, z, velocity, turning, angular, linear = (
            self._readings[i : i + 3] for i in range(first, first + CAR_READINGS, 3)
        )
        level = x[0] ** 2 + x[1] ** 2
        return Motion(
            dx=place[0],
            dy=place[1],
            yaw=math.atan2(x[1], x[0]),
            vx=_dot(velocity, x),
            yaw_rate=turning[2] - x[2] * (turning[0] * x[0] + turning[1] * x[1]) / level,
            roll=math.atan2(y[2], z[2]),
            pitch=math.atan2(-x[2], math.sqrt(level)),
            acc_x=linear[0],
            acc_y=linear[1],
            acc_z=linear[2],
            roll_acc=_dot(angular, x),
            pitch_acc=_dot(angular, y),
        )

    def _sense(self) -> None:
        mujoco.mj_step1(self._model, self._data)
        self._readings = self._data.sensordata.tolist()

    def _apply(self, demands: Demands) -> None:
        n, readings = self._n, self._readings
        bump, rebound, braking = n["free_travel[1]"], n["free_travel[2]"], max(demands.brake, 0.0)
        wrenches, holding = [], []
        controls: list[float] = []
        for i, tire in enumerate(self.tires):
            *hub, travel, _ = readings[WHEEL_READINGS * i : WHEEL_READINGS * (i + 1)]
            wrenches.append(tire.roll(hub, demands.road[i], demands.friction[i], STEP))
            beyond = travel - min(max(travel, -rebound), bump)
            aim = _ackermann(self._racks[i // 2], self._linkage[i])
            controls += (
                -n["stop_stiffness"] * beyond * abs(beyond),
                self._aims[i] + SERVO_LEAD * (aim - self._aims[i]) / STEP,  # or the servo's damping would add a lag
                demands.drive * self._drive_shares[i],
            )
            self._aims[i] = aim
            holding.append(braking * self._brake_shares[i] + n["rolling_resistance"] * tire.radius * tire.load)
        self._data.ctrl[:] = controls
        self._model.dof_frictionloss[self._spins] = holding
        applied = self._data.xfrc_applied
        applied[:] = self._masses @ [self._gravity(car, demands.slope[car]) for car in range(len(CARS))]
        applied[self._hubs] += wrenches
        applied[self._front] += self._drag()

    def _heading(self, car: int) -> tuple[float, float]:
        """The direction of a car's x axis over the ground."""
        first = WHEEL_READINGS * len(WHEELS) + CAR_READINGS * car + 3
        x, y = self._readings[first : first + 2]
        return x / math.hypot(x, y), y / math.hypot(x, y)

    def _gravity(self, car: int, slope: float) -> list[float]:
        x, y = self._heading(car)
        normal = GRAVITY / math.hypot(1, slope)
        return [normal * slope * x, normal * slope * y, -normal, 0, 0, 0]

    def _drag(self) -> list[float]:
        x, y = self._heading(0)
        vx, vy = self._data.qvel[:2].tolist()
        speed = vx * x + vy * y
        force = -self._n["drag"] * speed * abs(speed)
        return [force * x, force * y, 0, -self._drag_arm * force * y, self._drag_arm * force * x, 0]


def _ackermann(angle: float, linkage: float) -> float:
    """A wheel's angle, for one at mid-axle. `linkage` is its place to the right over the turn centre's place ahead."""
    tan = math.tan(angle)
    return math.atan2(tan, 1 - linkage * tan)


def _limited(value: float, most: float) -> float:
    return min(max(value, -most), most)


def _dot(a: Sequence[float], b: Sequence[float]) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
