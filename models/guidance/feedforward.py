"""The steering that keeps all three sensors on the path, from the map and the speed alone."""

from __future__ import annotations

import casadi as ca

from ..model import Expr, column
from ..on_path import on_path
from ..vehicle import CAR_OF_AXLE, Vehicle
from .path_points import PathPoints


def feedforward(v: Vehicle, lead_time: Expr, speed: Expr, path: PathPoints, coming: Expr) -> Expr:
    """The angle at which each axle would roll along the path, a lead for the actuator, and the slip angle.

    The slip angle is for the curvature `coming`, which is that at each sensor or a little ahead of it.
    """
    motion = on_path(v, path.x, path.y, path.heading)
    along = [speed * share for share in motion.sensor_speed]
    steer_rate = [along[i] * path.curvature[i] - speed * motion.yaw_rate[car] for i, car in enumerate(CAR_OF_AXLE)]

    # Acceleration across a rigid car is linear along it, so two points of each give its sway and yaw.
    across = [along[i] * coming[i] * speed * motion.forward_speed[car] for i, car in enumerate(CAR_OF_AXLE)]
    sensor, (behind, ahead) = v.sensor_position, v.hitch_position
    yaw1 = (across[0] - across[1]) / (sensor[0] - sensor[1])
    sway1 = across[1] - yaw1 * sensor[1]
    at_hitch = (sway1 + yaw1 * behind) * motion.forward_speed[1]
    yaw2 = (at_hitch - across[2]) / (ahead - sensor[2])
    sway2 = at_hitch - yaw2 * ahead
    forces = v.axle_forces([v.mass[0] * sway1, v.mass[1] * sway2], [v.inertia[0] * yaw1, v.inertia[1] * yaw2])
    slip = ca.vertcat(*forces) / (2 * column(v.cornering_stiffness))
    return column(motion.steer) + lead_time * column(steer_rate) + slip
