"""The vibration dose of one bump, from simulating the scenario's own vehicle over it."""

from __future__ import annotations

from ..models.road import Bump
from .direct import drive
from .schema import Scenario


def dose(scenario: Scenario, bump: Bump, speed: float) -> float:
    resolved = scenario.resolved()
    overrides = {name: resolved[name] for name in ("vehicle", "tire", "suspension")}
    road = {"segments": [{"straight": 45 + bump.width + 3 * speed}], "bumps": [bump.model_dump() | {"at": 22.0}]}
    overrides |= {"route": road, "speed_profiler": {"model": "constant", "cruise": speed}}
    return drive(None, overrides).metrics["vdv_z"]
