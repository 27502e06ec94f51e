"""The built-in models. A subsystem's first model is its default.

Each is a module with `Settings` and `define`, and perhaps `prepare` (see situation.py). A plant with
`REPLACES = "vehicle"` stands for tire and suspension too. `DEFAULTS` are a model's wishes for other subsystems, and
`NEEDS` the optional signals that it cannot do without.
"""

from __future__ import annotations

import importlib.util
from typing import Any

# In stepping order: the plant moves, and then each subsystem answers what the ones before it have just said.
_MODULES = {
    "plant": {"spatial": "spatial_plant", "planar": "planar_plant", "multibody": "multibody_plant"},
    "route": {"guideway": "route"},
    "speed_profiler": {"comfort": "comfort_profiler", "constant": "constant_profiler"},
    "speed_controller": {"sliding-mode": "sliding_mode"},
    "sensing": {"ideal": "ideal_sensing", "magnets": "magnet_sensing"},
    "guidance": {
        "robust": "robust_guidance",
        "decentralized": "decentralized_guidance",
        "aws": "all_wheel_steering",
        "front-only": "front_only_steering",
    },
    "suspension": {"passive": "passive_suspension", "active": "active_suspension"},
    "tire": {"linear": "linear_tire", "magic-formula": "magic_formula_tire"},
}
MODELS: dict[str, dict[str, Any]] = {
    subsystem: {
        name: importlib.import_module(f".{module}", __package__)
        for name, module in models.items()
        if importlib.util.find_spec(f".{module}", __package__)
    }
    for subsystem, models in _MODULES.items()
}
