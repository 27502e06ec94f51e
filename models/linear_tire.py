"""Six wheels with linear tires, up to a friction limit.

Each tread is a spring that slip winds up and rolling unwinds, which gives the relaxation length at speed and a parked
tire's grip at rest. Brakes and rolling resistance are dry friction with a stiff spring for sticking. Nothing divides
by speed, so the tram starts, stops and stands without chatter or creep.
"""

from __future__ import annotations

import casadi as ca

from . import signals as s
from .model import Expr, Model, clamp
from .parameters import Pair, Parameters, Triple, quantity
from .start import Start, brake_share, trim
from .vehicle import DRIVE_SHARE, Vehicle

# These shape only the passage from sticking to sliding. They are as quick as RK4 at 1 ms can follow.
SLIDING_TIME = 2e-3
BRAKE_FREQUENCY = 300.0


class Settings(Parameters):
    """Linear in slip, with relaxation and a friction circle."""

    stiffness_scale: Triple = quantity(
        (1.0,) * 3, "1", "Cornering stiffness over the vehicle's nominal one", above=0, most=10
    )
    slip_stiffness: Triple = quantity(
        (2.4e5, 3e5, 3e5), "N", "Forward force over slip ratio (assumed)", above=0, most=1e6
    )
    relaxation_length: Pair = quantity((0.3, 0.3), "m", "Relaxation length, forward and sideways (assumed)", least=0.1)
    vertical_stiffness: Triple = quantity((1e6, 1.2e6, 1.2e6), "N/m", "Vertical stiffness (assumed)", above=0)
    tread_damping: Pair = quantity(
        (0.02, 0.01), "s", "Damping over stiffness of the tread, at rest and at speed (assumed)", least=0, most=0.04
    )
    low_speed: float = quantity(2.5, "m/s", "Speed by which the damping at rest has faded (assumed)", above=0)


def define() -> Model:
    m = Model("Six wheels: spin, brakes, linear slip with relaxation, a friction limit and lift-off", max_step=1e-3)
    v, start, p = m.parameters(Vehicle()), m.parameters(Start()), m.parameters(Settings(), tunable=True)
    hub_vx, hub_vy, hub_z = m.input(s.HUB_VX), m.input(s.HUB_VY), m.input(s.HUB_Z)
    road_height, friction = m.input(s.ROAD_HEIGHT), m.input(s.FRICTION, 1.0)
    drive_torque, brake_torque = m.input(s.DRIVE_TORQUE), m.input(s.BRAKE_TORQUE)
    static = trim(v, start)

    def wheel(i: int, axle: int) -> tuple[Expr, Expr, Expr, Expr]:
        radius, inertia = v.wheel_radius[axle], v.spin_inertia[axle]
        length = ca.vertcat(*p.relaxation_length)
        stiffness = ca.vertcat(p.slip_stiffness[axle], p.stiffness_scale[axle] * v.cornering_stiffness[axle]) / length
        drive = drive_torque * (DRIVE_SHARE[axle] / 2)
        brake_stiffness, brake_damping = inertia * BRAKE_FREQUENCY**2, 2 * inertia * BRAKE_FREQUENCY

        traction = static.traction[axle]
        spin = m.state(hub_vx[i] * (1 + traction / p.slip_stiffness[axle]) / radius)
        tread = m.state([traction / stiffness[0], 0])
        twist = m.state((drive - traction * radius) / brake_stiffness)

        load = ca.fmax(static.load[axle] + p.vertical_stiffness[axle] * (road_height[i] - hub_z[i]), 0)
        grip = friction[i] * load
        rolling = ca.fabs(hub_vx[i])
        winding = ca.vertcat(spin * radius - hub_vx[i], -hub_vy[i]) - rolling * (1 / length) * tread
        m.derivative(tread, winding - (1 - _within(stiffness * tread, grip)) * tread * (1 / SLIDING_TIME))
        at_rest, at_speed = p.tread_damping
        damping = at_speed + (at_rest - at_speed) * ca.fmax(1 - rolling / p.low_speed, 0) ** 2
        elastic = stiffness * (tread + damping * winding)
        force = elastic * _within(elastic, grip)

        share = brake_share(v)[axle] / 2 * radius / v.drive_radius
        capacity = ca.fmax(brake_torque, 0) * share + v.rolling_resistance * radius * load
        braking = clamp(brake_stiffness * twist + brake_damping * spin, -capacity, capacity)
        m.derivative(twist, (braking - brake_stiffness * twist) * (1 / brake_damping))
        m.derivative(spin, (drive - braking - force[0] * radius) * (1 / inertia))
        return force[0], force[1], load, spin

    wheels = [wheel(i, axle) for i, (axle, *_) in enumerate(v.wheels)]
    for signal, values in zip((s.FORCE_X, s.FORCE_Y, s.NORMAL_FORCE, s.SPIN), zip(*wheels, strict=True), strict=True):
        m.output(signal, values)
    return m


def _within(force: Expr, grip: Expr) -> Expr:
    """The factor that brings a force back to the friction circle; 1 inside it."""
    return ca.fmin(grip / ca.sqrt(ca.sumsqr(force) + 1e-12), 1)
