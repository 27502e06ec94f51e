"""Six wheels with linear tires, up to a friction limit."""

from __future__ import annotations

import casadi as ca

from .. import signals as s
from ..model import Expr, Model
from ..parameters import Pair, Parameters, Triple, quantity
from ..start import Start
from ..vehicle import Vehicle
from .wheel import MAX_STEP, RollingWheel, Wheels, within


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
    m = Model("Six wheels: spin, brakes, linear slip with relaxation, a friction limit and lift-off", MAX_STEP)
    v, start, p = m.parameters(Vehicle()), m.parameters(Start()), m.parameters(Settings(), tunable=True)
    wheels, length = Wheels(m, v, start, p), ca.vertcat(*p.relaxation_length)

    def roll(wheel: RollingWheel) -> tuple[Expr, ...]:
        axle, grip = wheel.axle, wheel.friction * wheel.load
        stiffness = ca.vertcat(p.slip_stiffness[axle], p.stiffness_scale[axle] * v.cornering_stiffness[axle]) / length
        wheel.start(wheel.traction / p.slip_stiffness[axle], length, p.slip_stiffness[axle])
        elastic = stiffness * wheel.felt
        force = elastic * within(elastic, grip)
        wheel.finish(force[0], excess=1 - within(stiffness * wheel.tread, grip))
        return force[0], force[1], wheel.load, wheel.spin

    wheels.output((s.FORCE_X, s.FORCE_Y, s.NORMAL_FORCE, s.SPIN), [roll(wheel) for wheel in wheels.each()])
    return m
