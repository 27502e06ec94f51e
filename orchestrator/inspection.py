"""What there is to know about an FMU before running it."""

from __future__ import annotations

import os
from typing import Any

from .description import describe


def inspect(path: str | os.PathLike[str]) -> dict[str, Any]:
    """An FMU's variables, units, capabilities and platforms, and whether it can run here. Nothing in it is run."""
    description = describe(path)
    obstacle = description.obstacle()
    return {
        "name": description.name,
        "description": description.summary,
        "fmi": description.fmi,
        "tool": description.tool,
        "interfaces": {kind: sorted(interface.flags) for kind, interface in description.interfaces.items()},
        "platforms": description.platforms,
        "runs_here": obstacle is None,
        "obstacle": obstacle,
        "default_experiment": description.experiment,
        "warnings": description.warnings,
        "variables": [
            {
                "name": variable.name,
                "causality": variable.causality,
                "variability": variable.variability,
                "type": variable.type,
                "shape": list(variable.shape),
                "unit": variable.unit.name if variable.unit else None,
                "start": variable.start,
                "description": variable.description,
            }
            for variable in description.variables.values()
        ],
    }
