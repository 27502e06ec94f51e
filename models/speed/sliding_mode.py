"""Speed control by the model-following sliding-mode law of Yun, Lee, Min, Kim and Byun (2011).

The published gains (bandwidth 10, reaching gain 200, a pure sign function) suit only a rigid drive line. With tire slip
and torque lag they are lower here, with a boundary layer and anti-windup. Known resistances are fed forward, and a
holding brake takes over at rest.
"""

from __future__ import annotations

import casadi as ca

from .. import signals as s
from ..model import Model, clamp
from ..parameters import Parameters, quantity
from ..start import gravity
from ..vehicle import Vehicle

# The holding brake comes off as the reference passes this speed, or is about to within this time.
CREEP_SPEED, RELEASE_TIME = 0.005, 0.5


class Settings(Parameters):
    """The sliding-mode law, with torque and power limits."""

    bandwidth: float = quantity(3.0, "1/s", "Bandwidth of the reference model and sliding surface", above=0, most=200)
    reaching_gain: float = quantity(3.0, "1/s", "Rate at which the sliding surface is approached", above=0, most=200)
    switching_gain: float = quantity(0.02, "m/s2", "Acceleration that the switching term asks for", least=0)
    boundary_layer: float = quantity(0.02, "m/s", "Width over which the switching term changes sign", above=0)
    torque_lag: float = quantity(0.05, "s", "Time constant of motors and brakes (assumed)", least=0.002)
    drive_torque_limit: float = quantity(26e3, "N.m", "Largest drive torque at the wheels (assumed)", least=0)
    brake_torque_limit: float = quantity(70e3, "N.m", "Largest brake torque at the wheels (assumed)", least=0)
    power_limit: float = quantity(320e3, "W", "Largest drive power at the wheels (assumed)", least=0)
    holding_margin: float = quantity(
        0.3, "m/s2", "What the holding brake can resist beyond the grade (assumed)", least=0
    )


def define() -> Model:
    m = Model("Sliding-mode speed control, with torque limits and a holding brake", max_step=2e-3)
    v, p = m.parameters(Vehicle()), m.parameters(Settings(), tunable=True)
    reference, reference_rate = m.input(s.REFERENCE_SPEED), m.input(s.REFERENCE_ACCELERATION)
    speed, grade = m.input(s.SPEED), m.input(s.GRADE)

    radius = v.drive_radius
    mass = sum(v.mass) + sum(2 * inertia / r**2 for inertia, r in zip(v.spin_inertia, v.wheel_radius, strict=True))
    down, normal = (sum(v.mass[car] * gravity(grade[car])[part] for car in (0, 1)) for part in (0, 1))
    resistance = v.drag * speed * ca.fabs(speed) + v.rolling_resistance * normal + down
    moving = clamp((ca.fabs(reference) + RELEASE_TIME * ca.fmax(reference_rate, 0)) / CREEP_SPEED, 0, 1)
    # A tram that is still rolling is stopped by the law, not by the holding brake.
    moving = ca.fmax(moving, clamp(ca.fabs(speed) / (20 * CREEP_SPEED) - 1, 0, 1))
    holding = (ca.fabs(down) + p.holding_margin * mass) * radius
    most_drive = ca.fmin(p.drive_torque_limit, p.power_limit * radius / ca.fmax(ca.fabs(speed), 0.1))

    def torques(acceleration: ca.SX) -> tuple[ca.SX, ca.SX]:
        """Drive and brake torque for an acceleration, and how much of it the limits withhold."""
        wanted = (mass * acceleration + resistance) * radius
        given = clamp(wanted, -p.brake_torque_limit, most_drive)
        drive, brake = moving * ca.fmax(given, 0), moving * ca.fmax(-given, 0) + (1 - moving) * holding
        return ca.vertcat(drive, ca.fmin(brake, p.brake_torque_limit)), (wanted - given) / (mass * radius)

    # Leading the reference by its own rate lets the model follow a ramp without lag.
    target = reference + reference_rate / p.bandwidth
    model_speed, integral = m.state(speed), m.state(0)
    error = model_speed - speed
    surface = error + p.bandwidth * integral
    switching = p.switching_gain * clamp(surface / p.boundary_layer, -1, 1)
    command, withheld = torques(p.bandwidth * (target - speed) + p.reaching_gain * surface + switching)
    torque = m.state(torques(0)[0])

    m.derivative(model_speed, p.bandwidth * (target - model_speed))
    m.derivative(integral, moving * (error - withheld / p.reaching_gain) - (1 - moving) * p.bandwidth * integral)
    m.derivative(torque, (command - torque) / p.torque_lag)
    m.output(s.DRIVE_TORQUE, torque[0])
    m.output(s.BRAKE_TORQUE, torque[1])
    return m
