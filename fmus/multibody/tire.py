"""The multibody tram's tire: a brush on a compliant carcass, touching level ground at a point.

This file is copied into the FMU. The brush has a parabolic pressure, so its force is grip·(1 − (1 − s)³), where s is
the share of the patch that slides. The carcass forgets its deflection over the distance that the wheel travels, so a
parked tire is a spring.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence


class Tire:
    def __init__(self, n: Mapping[str, float], axle: int, static_load: float) -> None:
        self.radius = n[f"wheel_radius[{axle}]"]
        self.load = static_load
        self._vertical = n[f"vertical_stiffness[{axle}]"]
        self._static_squash = static_load / self._vertical
        self._length_x, self._length_y = n["relaxation_length[1]"], n["relaxation_length[2]"]
        self._stiffness_x = n[f"slip_stiffness[{axle}]"] / self._length_x
        self._stiffness_y = n[f"cornering_stiffness[{axle}]"] * n[f"stiffness_scale[{axle}]"] / self._length_y
        self._parked_damping, self._rolling_damping = n["tread_damping[1]"], n["tread_damping[2]"]
        self._low_speed = n["low_speed"]
        self._deflection = 0.0, 0.0

    def roll(self, hub: Sequence[float], road: float, friction: float, step: float) -> list[float]:
        """Advance by a step, and return the force and the torque about the hub, in the world's axes.

        `hub` is the wheel's position, axis, velocity and angular velocity, also in the world's axes.
        """
        _, _, height, ax, ay, az, vx, vy, _, wx, wy, wz = hub
        upright = math.hypot(ax, ay)
        cos, sin = ay / upright, -ax / upright  # of the wheel's x axis, laid on the ground
        rx, ry, rz = -self.radius * az * sin, self.radius * az * cos, -self.radius * upright  # from hub to patch
        self.load = max(self._vertical * (road + self._static_squash - (height + rz)), 0.0)

        sliding_x, sliding_y = vx + wy * rz - wz * ry, vy + wz * rx - wx * rz
        along, across = self._shear(
            cos * sliding_x + sin * sliding_y,
            cos * sliding_y - sin * sliding_x,
            abs(cos * vx + sin * vy),
            friction * self.load,
            step,
        )
        fx, fy, fz = cos * along - sin * across, sin * along + cos * across, self.load
        return [fx, fy, fz, ry * fz - rz * fy, rz * fx - rx * fz, rx * fy - ry * fx]

    def _shear(self, slip_x: float, slip_y: float, speed: float, grip: float, step: float) -> tuple[float, float]:
        if grip <= 0:
            self._deflection = 0.0, 0.0
            return 0.0, 0.0
        old_x, old_y = self._deflection
        x = _relaxed(old_x, -slip_x * step, speed * step / self._length_x)
        y = _relaxed(old_y, -slip_y * step, speed * step / self._length_y)
        # Once the whole patch slides, the carcass is pulled no further.
        excess = max(math.hypot(self._stiffness_x * x, self._stiffness_y * y) / (3 * grip), 1.0)
        self._deflection = x / excess, y / excess

        parked = (1 + math.cos(math.pi * speed / self._low_speed)) / 2 if speed < self._low_speed else 0.0
        lead = (parked * self._parked_damping + (1 - parked) * self._rolling_damping) / step
        pull_x, pull_y = self._stiffness_x * (x + lead * (x - old_x)), self._stiffness_y * (y + lead * (y - old_y))
        sliding = math.hypot(pull_x, pull_y) / (3 * grip)
        kept = 1 - sliding + sliding**2 / 3 if sliding < 1 else 1 / (3 * sliding)
        return kept * pull_x, kept * pull_y


def _relaxed(deflection: float, added: float, lengths: float) -> float:
    """A deflection after some relaxation lengths of travel, over which more was added evenly."""
    if lengths == 0:
        return deflection + added
    lost = -math.expm1(-lengths)
    return deflection * (1 - lost) + added * (lost / lengths)
