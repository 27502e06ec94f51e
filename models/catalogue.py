"""The built-in models. Each is a module with `Settings` and `define`; a subsystem's first model is its default."""

from __future__ import annotations

from typing import Any

from . import (
    comfort_profiler,
    constant_profiler,
    decentralized_guidance,
    linear_tire,
    passive_suspension,
    route,
    sliding_mode,
    spatial_plant,
)

# In stepping order: the plant moves, and then each subsystem answers what the ones before it have just said.
MODELS: dict[str, dict[str, Any]] = {
    "plant": {"spatial": spatial_plant},
    "route": {"guideway": route},
    "speed_profiler": {"comfort": comfort_profiler, "constant": constant_profiler},
    "speed_controller": {"sliding-mode": sliding_mode},
    "guidance": {"decentralized": decentralized_guidance},
    "suspension": {"passive": passive_suspension},
    "tire": {"linear": linear_tire},
}
