"""Signals in an outside FMU's own axes."""

from typing import get_args

import numpy as np
import pytest
from cotram.fmus.adapter import Adapter, Axes
from cotram.orchestrator import InputError
from cotram.scenarios.direct import drive
from support.exports import adapter, foreign_fmu, line

VECTORS = [
    ("x[1]", "y[1]", "heave[1]"),
    ("path_x[2]", "path_y[2]", "road_height[1]"),
    ("speed", "lateral_speed[1]", "hub_z[1]"),
    ("accel_x[1]", "accel_y[1]", "accel_z[1]"),
    ("wind_x", "wind_y", "road_ahead[1]"),
]
TURNS = [("roll[1]", "pitch[1]", about_z) for about_z in ("yaw[1]", "path_heading[3]", "curvature[1]", "steer[1]")]


@pytest.mark.parametrize("axes", get_args(Axes))
def test_places_change_sign_as_vectors_and_angles_as_their_cross_products(axes):
    sign = Adapter(replaces="guidance", file="x.fmu", axes=axes).axis_sign
    flip = np.where(np.isin(axes.split("-"), ["forward", "left", "up"]), 1, -1)
    for names in VECTORS:
        assert list(map(sign, names)) == list(flip)
    for names in TURNS:
        assert list(map(sign, names)) == list(flip * flip.prod())
    assert sign("normal_force[1]") == sign("distance") == 1


def test_the_wind_is_refused_with_a_remedy(tmp_path):
    foreign_fmu(tmp_path)
    with pytest.raises(InputError, match=r"inputs\.wind_x: .* under \[parameters\]"):
        drive(None, {"vehicle.adapter": adapter(tmp_path, {"inputs/wind_x": line("SW", "m/s")})})
