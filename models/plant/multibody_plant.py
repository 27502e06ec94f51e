"""The settings of the multibody stand-in. It has no equations here: it is an outside FMU, joined by an adapter."""

from __future__ import annotations

from .spatial_plant import Steering

REPLACES = "vehicle"


class Settings(Steering):
    """The tram in MuJoCo, packed as a commercial export would be. It needs the mujoco package."""
