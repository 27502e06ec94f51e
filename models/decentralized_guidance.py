"""Each axle steers on its own sensor's path error (Yun, Lee, Min, Kim and Byun, 2011), plus a feedforward.

The compensators were designed at 7 m/s for instant steering; a steering lag makes them unstable at higher speeds. The
study gives no feedforward law. This one inverts the vehicle, using nothing but the map and the speed.
"""

from __future__ import annotations

import casadi as ca

from . import signals as s
from .model import Expr, Model, column
from .on_path import on_path
from .parameters import Parameters, Triple, quantity
from .start import Start
from .vehicle import CAR_OF_AXLE, Vehicle


class Settings(Parameters):
    """The published compensators, (b1 s + b0) / (s + a0) for each axle."""

    b1: Triple = quantity((4.82, 1.26, 3.54), "rad/m", "Coefficient of s in the compensator's numerator")
    b0: Triple = quantity((21.29, 5.14, 17.42), "rad/(m.s)", "Constant in the compensator's numerator")
    a0: Triple = quantity((10.0, 3.0, 10.0), "1/s", "Constant in the compensator's denominator", least=0, most=200)
    feedforward: bool = quantity(True, "1", "Whether to add the feedforward from the path's shape")
    lead_time: float = quantity(0.03, "s", "Steering lag that the feedforward makes up for (assumed)", least=0, most=1)


def define() -> Model:
    m = Model("Three single-loop steering compensators, and a feedforward from the path's curvature", max_step=0.01)
    v, p = m.parameters(Vehicle()), m.parameters(Settings(), tunable=True)
    error, speed, curvature = m.input(s.PATH_ERROR), m.input(s.SPEED), m.input(s.CURVATURE)
    path = m.input(s.PATH_X, Start().start_distance), m.input(s.PATH_Y), m.input(s.PATH_HEADING)

    b1, b0, a0 = column(p.b1), column(p.b0), column(p.a0)
    lagged = m.state([0] * s.AXLES)
    m.derivative(lagged, error - a0 * lagged)
    feedback = b1 * error + (b0 - a0 * b1) * lagged
    m.output(s.STEER_COMMAND, feedback + p.feedforward * _feedforward(v, p.lead_time, speed, curvature, path))
    return m


def _feedforward(v: Vehicle, lead_time: Expr, speed: Expr, curvature: Expr, path: tuple[Expr, Expr, Expr]) -> Expr:
    """The angle at which each axle would roll along the path, a lead for the actuator, and the slip angle."""
    motion = on_path(v, *path)
    turning = [speed * motion.sensor_speed[i] * curvature[i] for i in range(s.AXLES)]
    steer_rate = [turning[i] - speed * motion.yaw_rate[car] for i, car in enumerate(CAR_OF_AXLE)]

    # Acceleration across a rigid car is linear along it, so two points of each give its sway and yaw.
    across = [turning[i] * speed * motion.forward_speed[car] for i, car in enumerate(CAR_OF_AXLE)]
    sensor, (behind, ahead) = v.sensor_position, v.hitch_position
    yaw1 = (across[0] - across[1]) / (sensor[0] - sensor[1])
    sway1 = across[1] - yaw1 * sensor[1]
    at_hitch = (sway1 + yaw1 * behind) * motion.forward_speed[1]
    yaw2 = (at_hitch - across[2]) / (ahead - sensor[2])
    sway2 = at_hitch - yaw2 * ahead
    forces = v.axle_forces([v.mass[0] * sway1, v.mass[1] * sway2], [v.inertia[0] * yaw1, v.inertia[1] * yaw2])
    slip = ca.vertcat(*forces) / (2 * column(v.cornering_stiffness))
    return column(motion.steer) + lead_time * column(steer_rate) + slip
