"""What comes with cotram."""

from __future__ import annotations

import tomllib

from ..models.catalogue import MODELS, standalone
from ..models.vehicle import PRESETS
from .layers import bundled
from .studies.running import STUDIES


def catalogue() -> dict[str, dict[str, str]]:
    """The bundled `scenarios`, `studies`, `models` and `presets`, each by name with a line about it."""
    return {
        "scenarios": {name: tomllib.loads(path.read_text("utf-8"))["description"] for name, path in bundled().items()},
        "studies": dict(STUDIES),
        "models": {
            f"{subsystem}.{name}": module.Settings.__doc__
            for subsystem, models in MODELS.items()
            for name, module in models.items()
        }
        | {name: module.__doc__.partition("\n")[0] for name, module in standalone().items()},
        "presets": {
            name: f"{vehicle.length:.0f} m, {sum(vehicle.empty_mass) / 1e3:.1f} t empty, "
            f"{sum(vehicle.full_mass) / 1e3:.1f} t full"
            for name, vehicle in PRESETS.items()
        }
        | {
            name: "The vehicle of a study, and of the model of this name"
            for module in standalone().values()
            for name in getattr(module, "PRESETS", ())
        },
    }
