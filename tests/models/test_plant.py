"""The plant alone, against the laws of conservation."""

import casadi as ca
import numpy as np
import pytest
from cotram.models.model import column
from cotram.models.plant import spatial_plant
from cotram.models.vehicle import Vehicle
from scipy.integrate import solve_ivp


def test_a_free_tram_keeps_its_momentum_and_energy():
    """With its masses in the chassis plane and no air, the tumbling tram is two rigid bodies joined by a pin."""
    model = spatial_plant.define()
    changed = {
        "drag": 0,
        "side_force_coefficient": 0,
        "body_height[1]": 0.5,
        "start_speed": 5,
        "start_lateral_speed": 1,
    }
    changed |= {"start_yaw_rate[1]": 0.8, "start_yaw_rate[2]": -0.5}
    given = [*model.declared_parameters, *model.inputs]

    def closed(expressions):
        return ca.substitute(
            column(expressions), column([v.value for v in given]), column([changed.get(v.name, v.start) for v in given])
        )

    states = column([state for state, _ in model.states])
    rates = ca.Function("rates", [states], [closed([model.updates[id(state)] for state, _ in model.states])])
    places = closed([o.value for o in model.outputs if o.name.partition("[")[0] in ("x", "y", "yaw")])
    motion = ca.Function("motion", [states], [places, ca.jacobian(places, states) @ rates(states)])
    start = ca.evalf(closed([start for _, start in model.states])).full().ravel()
    path = solve_ivp(lambda _, x: rates(x).full().ravel(), (0, 6), start, "DOP853", rtol=1e-10, atol=1e-10).y.T

    def conserved(state):
        (x, y, _), (vx, vy, spin) = (part.full().reshape(3, 2) for part in motion(state))
        mass, inertia = np.array(Vehicle().empty_mass), np.array(Vehicle().yaw_inertia)
        return [
            mass @ vx,
            mass @ vy,
            mass @ (x * vy - y * vx) + inertia @ spin,
            mass @ (vx**2 + vy**2) + inertia @ spin**2,
        ]

    assert np.ptp([np.diff(motion(state)[0].full()[4:, 0])[0] for state in path]) > 1
    assert conserved(path[-1]) == pytest.approx(conserved(path[0]), rel=1e-7)
