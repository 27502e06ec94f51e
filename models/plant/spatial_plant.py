"""The spatial plant: two car bodies on six wheels, with steering actuators.

Motion in the plane is fully nonlinear, and heave, roll and pitch are small. The roll axis, the pitch axes and the hitch
lie in one chassis plane. The hitch is a turntable with a pitch hinge behind it, so it ties the cars in heave and roll.
Each wheel hops on its own. Load transfer is not a formula here: it follows from where the forces act.
"""

from __future__ import annotations

import math

import casadi as ca

from .. import signals as s
from ..mechanics import Mechanism
from ..model import Expr, Model, clamp, column, rotate
from ..parameters import Parameters, Triple, quantity
from ..start import Start, gravity, trim
from ..vehicle import MOST_STEER, Vehicle

AIR_DENSITY = 1.225


class Steering(Parameters):
    """The steering actuators."""

    steer_lag: float = quantity(0.03, "s", "Time constant of the steering actuators (assumed)", least=0.001)
    steer_rate_limit: float = quantity(math.radians(40), "rad/s", "Fastest steering (assumed)", least=0)
    steer_limit: Triple = quantity(
        (MOST_STEER,) * 3, "rad", "Largest steering angle (assumed for axles 2 and 3)", least=0, most=1
    )


class Settings(Steering):
    """Two bodies with heave, roll and pitch, and six wheel hops."""

    side_force_coefficient: float = quantity(
        1.0, "1", "Air's side force over dynamic pressure and area (assumed)", least=0
    )


def define() -> Model:
    m = Model("Two articulated car bodies, six wheel hops and three steering actuators", max_step=2e-3)
    v, start, p = m.parameters(Vehicle()), m.parameters(Start()), m.parameters(Settings(), tunable=True)
    at_rest = trim(Vehicle(), Start())
    command = m.input(s.STEER_COMMAND)
    force_x, force_y = m.input(s.FORCE_X), m.input(s.FORCE_Y)
    aligning_moment = m.input(s.ALIGNING_MOMENT)
    normal_force = m.input(s.NORMAL_FORCE, [float(at_rest.load[wheel.axle]) for wheel in v.wheels])
    strut_force = m.input(s.STRUT_FORCE, [float(at_rest.strut[wheel.axle]) for wheel in v.wheels])
    grade, wind_x, wind_y = m.input(s.GRADE), m.input(s.WIND_X), m.input(s.WIND_Y)

    limit = column(p.steer_limit)
    steer = m.state(clamp(command, -limit, limit))
    m.derivative(
        steer, clamp((clamp(command, -limit, limit) - steer) / p.steer_lag, -p.steer_rate_limit, p.steer_rate_limit)
    )

    position = m.state([start.start_x, start.start_y])
    yaw = m.state(start.start_yaw)
    planar = m.state([start.start_speed, start.start_lateral_speed, *start.start_yaw_rate])
    vertical = m.state([0] * 10)  # heave, two pitches and roll, then six hops
    vertical_rate = m.state([0] * 10)

    # The motion does not depend on heading, so it is worked out in axes that lie along car 1 at this instant.
    articulation = yaw[0] - yaw[1]
    heading = ca.cos(yaw[0]), ca.sin(yaw[0])
    axes = [(1, 0), (ca.cos(-articulation), ca.sin(-articulation))]
    tram = _Tram(v)
    down, normal = zip(*(gravity(grade[car]) for car in (0, 1)), strict=True)

    def along(car: int, point: tuple[Expr, Expr]) -> tuple[Expr, Expr]:
        """A position's components along and across a car's present heading."""
        return rotate(*point, axes[car][0], -axes[car][1])

    wind = rotate(wind_x, wind_y, heading[0], -heading[1])
    for car in (0, 1):
        forward, _ = along(car, tram.body[car])
        tram.inertia(v.sprung_mass[car], *tram.body[car], tram.rise(car, v.sprung_position[car]))
        tram.inertia(v.sprung_inertia[car], tram.yaw[car], tram.pitch[car])
        tram.inertia(v.sprung_mass[car] * v.roll_gyration**2, tram.roll[car])
        tram.force(-v.sprung_mass[car] * down[car], forward)
        sag = v.roll_arm * (tram.roll[car] ** 2 + tram.pitch[car] ** 2) / 2
        tram.force(-v.sprung_mass[car] * normal[car], tram.rise(car, v.sprung_position[car]) - sag)

        front, rear = v.ends[car]
        pressed = along(car, tram.point(car, (front + rear) / 2, 0, v.height / 2 - v.chassis_height))
        head, side = (air - tram.velocity(x) for air, x in zip(along(car, wind), pressed, strict=True))
        tram.force(side_force(v, car, p.side_force_coefficient, side), pressed[1])
        if car == 0:
            tram.force(v.drag * head * ca.fabs(head), pressed[0])

    contacts, travel = [], []
    for i, (axle, car, x, y) in enumerate(v.wheels):
        hub = tram.point(car, x, y)
        tram.inertia(v.unsprung_mass[axle], *hub, tram.hop[i])
        tram.force(-v.unsprung_mass[axle] * down[car], along(car, hub)[0])
        tram.force(normal_force[i] - v.unsprung_mass[axle] * normal[car], tram.hop[i])
        travel.append(tram.hop[i] - tram.rise(car, x, y))
        tram.force(-strut_force[i], travel[i])

        # The links pass a tire's forward force to the body as pitch, and its side force to the other wheel as load.
        tilt = (tram.hop[2 * axle] - tram.hop[2 * axle + 1]) / (2 * v.half_track[axle])
        forward, left = along(car, hub)
        patch = forward - v.chassis_height * tram.pitch[car], left + v.chassis_height * tilt
        # Ackermann steering: both wheels of an axle turn about one centre.
        sin = ca.sin(steer[axle])
        cos = ca.cos(steer[axle]) + sin * y / v.turn_centre[axle]
        norm = 1 / ca.sqrt(cos**2 + sin**2)
        for force, direction in zip(rotate(force_x[i], force_y[i], cos * norm, sin * norm), patch, strict=True):
            tram.force(force, direction)
        tram.force(aligning_moment[i], tram.yaw[car])
        contacts.append(rotate(tram.velocity(patch[0]), tram.velocity(patch[1]), cos * norm, -sin * norm))

    now = tram.solve(column([0, 0, 0, -articulation, vertical]), column([planar, vertical_rate]))
    speed, lateral_speed, yaw_rate = planar[0], planar[1], planar[2]
    m.derivative(position, rotate(speed, lateral_speed, *heading))
    m.derivative(yaw, planar[2:])
    m.derivative(planar, now.ddq[:4] + column([yaw_rate * lateral_speed, -yaw_rate * speed, 0, 0]))
    m.derivative(vertical, vertical_rate)
    m.derivative(vertical_rate, now.ddq[4:])

    centres = [rotate(place[0], place[1], *heading) for place in (now(tram.point(car, 0, 0)) for car in (0, 1))]
    bodies = [along(car, tram.body[car]) for car in (0, 1)]
    heave = column([tram.rise(car, 0) for car in (0, 1)])
    m.output(s.X, [position[0] + x for x, _ in centres])
    m.output(s.Y, [position[1] + y for _, y in centres])
    m.output(s.YAW, yaw)
    m.output(s.SPEED, speed)
    m.output(s.LATERAL_SPEED, now([tram.velocity(along(car, tram.point(car, 0, 0))[1]) for car in (0, 1)]))
    m.output(s.YAW_RATE, planar[2:])
    m.output(s.ARTICULATION, articulation)
    m.output(s.STEER, steer)
    m.output(s.HEAVE, now(heave))
    m.output(s.ROLL, now(tram.roll))
    m.output(s.PITCH, now(tram.pitch))
    m.output(s.ACCEL_X, now([tram.acceleration(forward) for forward, _ in bodies]))
    m.output(s.ACCEL_Y, now([tram.acceleration(left) for _, left in bodies]))
    m.output(s.ACCEL_Z, now(tram.acceleration(heave)))
    m.output(s.ROLL_ACCEL, now(tram.acceleration(column(tram.roll))))
    m.output(s.PITCH_ACCEL, now(tram.acceleration(column(tram.pitch))))
    m.output(s.HUB_VX, now([forward for forward, _ in contacts]))
    m.output(s.HUB_VY, now([left for _, left in contacts]))
    m.output(s.HUB_Z, now(tram.hop))
    m.output(s.TRAVEL, now(travel))
    m.output(s.TRAVEL_RATE, now(tram.velocity(column(travel))))
    return m


def side_force(v: Vehicle, car: int, coefficient: Expr, air_speed: Expr) -> Expr:
    """The air's force on a car's side."""
    front, rear = v.ends[car]
    return AIR_DENSITY / 2 * coefficient * (front - rear) * v.height * air_speed * ca.fabs(air_speed)


class _Tram(Mechanism):
    """Where each point of the tram is, in terms of its fourteen coordinates."""

    def __init__(self, v: Vehicle) -> None:
        super().__init__(14)
        x, y, yaw1, yaw2, heave, pitch1, pitch2, roll, *self.hop = ca.vertsplit(self.q)
        self.yaw, self.pitch = (yaw1, yaw2), (pitch1, pitch2)
        self.roll = roll, roll * ca.cos(yaw1 - yaw2) - pitch1 * ca.sin(yaw1 - yaw2)
        behind, ahead = v.hitch_position
        self._heave = heave, heave - behind * pitch1 + ahead * pitch2
        self._centre = [
            (x, y),
            (x + behind * ca.cos(yaw1) - ahead * ca.cos(yaw2), y + behind * ca.sin(yaw1) - ahead * ca.sin(yaw2)),
        ]
        self.body = [self.point(car, v.sprung_position[car], 0, v.roll_arm) for car in (0, 1)]

    def point(self, car: int, x: Expr, y: Expr, z: Expr = 0) -> tuple[Expr, Expr]:
        """The place in the plane of a point of a car, `z` above the chassis plane."""
        offset = rotate(x + z * self.pitch[car], y - z * self.roll[car], ca.cos(self.yaw[car]), ca.sin(self.yaw[car]))
        return self._centre[car][0] + offset[0], self._centre[car][1] + offset[1]

    def rise(self, car: int, x: Expr, y: Expr = 0) -> Expr:
        return self._heave[car] - x * self.pitch[car] + y * self.roll[car]
