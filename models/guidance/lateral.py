"""The tram's sideways motion, linearised about straight running, for designing controllers and estimators.

The coordinates y are the three sensors' distances to the left of the path. With axle forces F and steering angles δ,

    mass·ÿ = leverᵀ·F        F = stiffness·(δ + heading·y − lever·ẏ/V)
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..vehicle import CAR_OF_AXLE, Vehicle

# Of the bodies on their springs and tires, as the default suspension gives them (assumed).
ROLL_FREQUENCY, ROLL_DAMPING = 5.8, 0.22


class Running(NamedTuple):
    """What a controller cannot be sure of. `grip` is each axle's cornering stiffness over the nominal one."""

    lag: float = 0.0
    grip: float | tuple[float, ...] = 1.0
    relaxation: float = 0.0
    tread_damping: float = 0.0
    rolls: bool = False
    delay: float = 0.0


class Lateral:
    """Each row of `centre`, `yaw`, `lever` and `heading` turns y into the motion of a car or an axle."""

    def __init__(self, v: Vehicle) -> None:
        (first, second, third), (behind, ahead), y = v.sensor_position, v.hitch_position, np.eye(3)
        yaw1 = (y[0] - y[1]) / (first - second)
        hitch = y[0] + (behind - first) * yaw1
        yaw2 = (hitch - y[2]) / (ahead - third)
        self.centre, self.yaw = np.array([y[0] - first * yaw1, hitch - ahead * yaw2]), np.array([yaw1, yaw2])
        self.heading = self.yaw[list(CAR_OF_AXLE)]
        self.lever = self.centre[list(CAR_OF_AXLE)] + np.array(v.axle_position)[:, None] * self.heading
        self.mass = self.centre.T @ np.diag(v.mass) @ self.centre + self.yaw.T @ np.diag(v.inertia) @ self.yaw
        self.stiffness = 2 * np.array(v.cornering_stiffness)
        self.roll_inertia = sum(v.sprung_mass) * (v.roll_arm**2 + v.roll_gyration**2)
        self.roll_coupling = -v.roll_arm * np.array(v.sprung_mass) @ self.centre

    def modes(self) -> tuple[np.ndarray, np.ndarray]:
        """Three shapes of y, as columns, that move independently, and the acceleration of each for a radian of slip."""
        root = np.linalg.inv(np.linalg.cholesky(self.mass))
        agility, shapes = np.linalg.eigh(root @ self.lever.T @ np.diag(self.stiffness) @ self.lever @ root.T)
        return root.T @ shapes, agility

    def system(self, speed: float, case: Running) -> tuple[np.ndarray, np.ndarray]:
        """A and B from the steering commands. The first three states are y. A delay is taken as one more lag."""
        moving = 3 + case.rolls
        lags = [lag for lag in (case.delay, case.lag) if lag]
        size = 2 * moving + 3 * (len(lags) + bool(case.relaxation))
        every = np.eye(size + 3)
        place, velocity = every[:moving], every[moving : 2 * moving]
        *others, steer = every[2 * moving :].reshape(-1, 3, size + 3)
        rates = []
        for lag, lagged in zip(lags, others, strict=False):
            rates.append((steer - lagged) / lag)
            steer = lagged
        slip = steer + self.heading @ place[:3] - self.lever @ velocity[:3] / speed
        if case.relaxation:
            rates.append((slip - others[-1]) * speed / case.relaxation)
            slip = others[-1] + case.tread_damping * rates[-1]
        mass, force = self.mass, self.lever.T @ np.diag(self.stiffness * case.grip) @ slip
        if case.rolls:
            mass = np.block([[mass, self.roll_coupling[:, None]], [self.roll_coupling, self.roll_inertia]])
            spring = ROLL_FREQUENCY**2 * place[3] + 2 * ROLL_DAMPING * ROLL_FREQUENCY * velocity[3]
            force = np.vstack([force, -self.roll_inertia * spring])
        both = np.vstack([velocity, np.linalg.solve(mass, force), *rates])
        return both[:, :size], both[:, size:]
