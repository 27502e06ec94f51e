"""The planar model of Yun, Lee, Min, Kim and Byun (2011), as printed: a whole vehicle, with no tire or suspension FMU.

Two rigid cars in the plane. Each wheel pushes across its car with friction * C * (steer - course) + traction * steer,
and along it with its traction. Steering is instant and no tire saturates. The equations of motion are derived here, as
the printed Coriolis matrix has a wrong entry.
"""

from __future__ import annotations

import casadi as ca

from .. import signals as s
from ..mechanics import Mechanism
from ..model import Model, clamp, column, rotate
from ..parameters import Parameters, Triple, quantity
from ..start import Start, brake_share, gravity
from ..vehicle import DRIVE_SHARE, Vehicle
from .spatial_plant import side_force

# The printed slip angle divides by speed, and brakes need a direction. Below these speeds both fade out in proportion.
SLIP_SPEED, BRAKE_SPEED = 0.5, 0.01

REPLACES = "vehicle"
# What suits this plant in the other subsystems: the published speed gains, and no lag to make up for.
DEFAULTS = {
    "speed_controller": {"bandwidth": 10, "reaching_gain": 200, "switching_gain": 1e-4, "torque_lag": 0.002},
    "guidance": {"lead_time": 0},
}


class Settings(Parameters):
    """The published planar vehicle: linear tires and instant steering."""

    stiffness_scale: Triple = quantity((1.0,) * 3, "1", "Cornering stiffness over the nominal one", above=0, most=3)
    side_force_coefficient: float = quantity(1.0, "1", "Air's side force over dynamic pressure and area", least=0)


def define() -> Model:
    m = Model("Two articulated cars in the plane, on linear tires, with instant steering", max_step=1e-3)
    v, start, p = m.parameters(Vehicle()), m.parameters(Start()), m.parameters(Settings(), tunable=True)
    steer, drive, brake = m.input(s.STEER_COMMAND), m.input(s.DRIVE_TORQUE), m.input(s.BRAKE_TORQUE)
    friction, grade, wind_x, wind_y = m.input(s.FRICTION, 1.0), m.input(s.GRADE), m.input(s.WIND_X), m.input(s.WIND_Y)
    position, yaw = m.state([start.start_x, start.start_y]), m.state(start.start_yaw)
    motion = m.state([start.start_speed, start.start_lateral_speed, *start.start_yaw_rate])

    # In axes that lie along car 1 at this instant.
    tram = Mechanism(4)
    x, y, *turn = ca.vertsplit(tram.q)
    behind, ahead = v.hitch_position
    centres = [
        (x, y),
        (
            x + behind * ca.cos(turn[0]) - ahead * ca.cos(turn[1]),
            y + behind * ca.sin(turn[0]) - ahead * ca.sin(turn[1]),
        ),
    ]
    articulation, heading = yaw[0] - yaw[1], (ca.cos(yaw[0]), ca.sin(yaw[0]))
    into_car = [(1, 0), (ca.cos(articulation), ca.sin(articulation))]

    def point(car: int, forward: ca.SX, left: ca.SX) -> tuple[ca.SX, ca.SX]:
        """A point of a car, along and across that car's present heading."""
        dx, dy = rotate(forward, left, ca.cos(turn[car]), ca.sin(turn[car]))
        return rotate(centres[car][0] + dx, centres[car][1] + dy, *into_car[car])

    rolling = clamp(motion[0] / BRAKE_SPEED, -1, 1)
    wind = rotate(wind_x, wind_y, heading[0], -heading[1])
    tram.inertia(2 * sum(v.spin_inertia) / v.drive_radius**2, x)
    for car in (0, 1):
        down, normal = gravity(grade[car])
        tram.inertia(v.mass[car], *centres[car])
        tram.inertia(v.yaw_inertia[car], turn[car])  # the study has one inertia for all loads
        tram.force(-v.mass[car] * (down + rolling * v.rolling_resistance * normal), point(car, 0, 0)[0])
        pressed = point(car, sum(v.ends[car]) / 2, 0)
        head, side = (air - tram.velocity(at) for air, at in zip(rotate(*wind, *into_car[car]), pressed, strict=True))
        tram.force(side_force(v, car, p.side_force_coefficient, side), pressed[1])
        tram.force(v.drag * head * ca.fabs(head) * (car == 0), pressed[0])

    for i, (axle, car, forward, left) in enumerate(v.wheels):
        along, across = point(car, forward, left)
        speed = tram.velocity(along)
        course = ca.atan(tram.velocity(across) / ca.fmax(speed, SLIP_SPEED))
        slip = steer[axle] * clamp(speed / SLIP_SPEED, -1, 1) - course
        traction = (drive * DRIVE_SHARE[axle] - rolling * brake * brake_share(v)[axle]) / 2 / v.drive_radius
        tram.force(traction, along)
        tram.force(
            friction[i] * p.stiffness_scale[axle] * v.cornering_stiffness[axle] * slip + traction * steer[axle], across
        )

    now = tram.solve(column([0, 0, 0, -articulation]), motion)
    m.derivative(position, rotate(motion[0], motion[1], *heading))
    m.derivative(yaw, motion[2:])
    m.derivative(motion, now.ddq + column([motion[2] * motion[1], -motion[2] * motion[0], 0, 0]))

    places = [rotate(place[0], place[1], *heading) for place in map(now, centres)]
    m.output(s.X, [position[0] + dx for dx, _ in places])
    m.output(s.Y, [position[1] + dy for _, dy in places])
    m.output(s.YAW, yaw)
    m.output(s.SPEED, motion[0])
    m.output(s.LATERAL_SPEED, now([tram.velocity(point(car, 0, 0)[1]) for car in (0, 1)]))
    m.output(s.YAW_RATE, motion[2:])
    m.output(s.ARTICULATION, articulation)
    m.output(s.STEER, steer)
    for signal, part in ((s.ACCEL_X, 0), (s.ACCEL_Y, 1)):
        m.output(signal, now([tram.acceleration(point(car, 0, 0)[part]) for car in (0, 1)]))
    return m
