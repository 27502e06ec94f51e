"""The built-in models. A subsystem's first model is its default.

Each is a module with `Settings`, `define` if it has equations of ours, and perhaps `prepare` (see situation.py). A
plant with `REPLACES = "vehicle"` stands for tire and suspension too. `DEFAULTS` are a model's wishes for other
subsystems, and `NEEDS` the optional signals that it cannot do without.
"""

from __future__ import annotations

from typing import Any

from .guidance import (
    all_wheel_steering,
    decentralized_guidance,
    front_only_steering,
    ideal_sensing,
    magnet_sensing,
    robust_guidance,
)
from .plant import multibody_plant, planar_plant, spatial_plant
from .roads import route
from .speed import comfort_profiler, constant_profiler, sliding_mode
from .suspension import active_suspension, passive_suspension
from .tire import linear_tire, magic_formula_tire

# In stepping order: the plant moves, and then each subsystem answers what the ones before it have just said.
MODELS: dict[str, dict[str, Any]] = {
    "plant": {"spatial": spatial_plant, "planar": planar_plant, "multibody": multibody_plant},
    "route": {"guideway": route},
    "speed_profiler": {"comfort": comfort_profiler, "constant": constant_profiler},
    "speed_controller": {"sliding-mode": sliding_mode},
    "sensing": {"ideal": ideal_sensing, "magnets": magnet_sensing},
    "guidance": {
        "robust": robust_guidance,
        "decentralized": decentralized_guidance,
        "aws": all_wheel_steering,
        "front-only": front_only_steering,
    },
    "suspension": {"passive": passive_suspension, "active": active_suspension},
    "tire": {"linear": linear_tire, "magic-formula": magic_formula_tire},
}


def standalone() -> dict[str, Any]:
    """Models that are no subsystem of the tram: the studies' own vehicles, which have `PRESETS`, and the estimator."""
    from .speed import shuttle
    from .suspension import car_8dof
    from .vibration import mass_estimator, three_mass

    return {
        "car-8dof": car_8dof,
        "shuttle-half-car": shuttle,
        "three-mass": three_mass,
        "mass-estimator": mass_estimator,
    }
