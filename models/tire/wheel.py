"""What every tire model shares: the load on a wheel, its spin, its brake, and how slip winds up its tread.

Each tread is a spring that slip winds up and rolling unwinds, which gives the relaxation length at speed and a parked
tire's grip at rest. Brakes and rolling resistance are dry friction with a stiff spring for sticking. Nothing divides
by speed, so the tram starts, stops and stands without chatter or creep.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import casadi as ca

from .. import signals as s
from ..model import Expr, Model, clamp
from ..start import Start, brake_share, trim
from ..vehicle import DRIVE_SHARE, Vehicle

# These shape only the passage from sticking to sliding. They are as quick as RK4 at 1 ms can follow.
SLIDING_TIME = 2e-3
BRAKE_FREQUENCY = 300.0
MAX_STEP = 1e-3
FASTEST_SPIN_DECAY = 1.5 / MAX_STEP  # 1/s, by the tread's damping; with the brake's too, RK4 can just follow it


class Wheels:
    """The inputs of a tire model. `settings` has `vertical_stiffness`, `tread_damping` and `low_speed`."""

    def __init__(self, model: Model, vehicle: Vehicle, start: Start, settings: Any) -> None:
        self.model, self.vehicle, self.settings, self.static = model, vehicle, settings, trim(vehicle, start)
        self.hub_vx, self.hub_vy, self.hub_z = model.input(s.HUB_VX), model.input(s.HUB_VY), model.input(s.HUB_Z)
        self.road_height, self.friction = model.input(s.ROAD_HEIGHT), model.input(s.FRICTION, 1.0)
        self.drive_torque, self.brake_torque = model.input(s.DRIVE_TORQUE), model.input(s.BRAKE_TORQUE)

    def each(self) -> list[RollingWheel]:
        return [RollingWheel(self, i, wheel.axle) for i, wheel in enumerate(self.vehicle.wheels)]

    def output(self, signals: Sequence[s.Signal], by_wheel: Sequence[Sequence[Expr]]) -> None:
        for signal, values in zip(signals, zip(*by_wheel, strict=True), strict=True):
            self.model.output(signal, values)


class RollingWheel:
    """One wheel. A tire model calls `start`, works out its forces from `felt`, and ends with `finish`.

    Slip is a column of two: the slip ratio, and the tangent of the slip angle, signed like the forces that they cause.
    """

    def __init__(self, wheels: Wheels, i: int, axle: int) -> None:
        self._all, self.axle, self.left = wheels, axle, i % 2 == 0
        self.speed, self._side_speed, self.friction = wheels.hub_vx[i], wheels.hub_vy[i], wheels.friction[i]
        self.static_load, self.traction = wheels.static.load[axle], wheels.static.traction[axle]
        self.radius, self._inertia = wheels.vehicle.wheel_radius[axle], wheels.vehicle.spin_inertia[axle]
        self._drive = wheels.drive_torque * (DRIVE_SHARE[axle] / 2)
        self._brake = self._inertia * BRAKE_FREQUENCY**2, 2 * self._inertia * BRAKE_FREQUENCY

        squeeze = wheels.road_height[i] - wheels.hub_z[i]
        self.load = ca.fmax(self.static_load + wheels.settings.vertical_stiffness[axle] * squeeze, 0)
        self.standing = ca.fmax(1 - ca.fabs(self.speed) / wheels.settings.low_speed, 0) ** 2

    def start(self, slip_ratio: Expr, length: Expr, slip_stiffness: Expr) -> None:
        """Make the states, at the slip that gives the starting traction. `length` is the two relaxation lengths."""
        m = self._all.model
        self.spin = m.state(self.speed * (1 + slip_ratio) / self.radius)
        self.tread = m.state([slip_ratio * length[0], 0])
        self._twist = m.state((self._drive - self.traction * self.radius) / self._brake[0])

        sliding = ca.vertcat(self.spin * self.radius - self.speed, -self._side_speed)
        self._winding = sliding - ca.fabs(self.speed) * (1 / length) * self.tread
        # With more forward damping than this, a light wheel on a stiff tread would chatter.
        most = FASTEST_SPIN_DECAY * self._inertia * length[0] / (slip_stiffness * self.radius**2)
        at_rest, at_speed = (ca.vertcat(ca.fmin(time, most), time) for time in self._all.settings.tread_damping)
        # The deflection that the force answers to, with the tread's damping.
        self.felt = self.tread + (at_speed + (at_rest - at_speed) * self.standing) * self._winding

    def finish(self, force_x: Expr, excess: Expr) -> None:
        """Give the states their rates. `excess` is the share of the tread's deflection that friction cannot hold."""
        m, v = self._all.model, self._all.vehicle
        m.derivative(self.tread, self._winding - excess * self.tread * (1 / SLIDING_TIME))

        stiffness, damping = self._brake
        share = brake_share(v)[self.axle] / 2 * self.radius / v.drive_radius
        capacity = ca.fmax(self._all.brake_torque, 0) * share + v.rolling_resistance * self.radius * self.load
        braking = clamp(stiffness * self._twist + damping * self.spin, -capacity, capacity)
        m.derivative(self._twist, (braking - stiffness * self._twist) * (1 / damping))
        m.derivative(self.spin, (self._drive - braking - force_x * self.radius) * (1 / self._inertia))


def within(vector: Expr, radius: Expr) -> Expr:
    """The factor that brings a vector back to a circle; 1 inside it."""
    return ca.fmin(radius / ca.sqrt(ca.sumsqr(vector) + 1e-12), 1)
