"""Packs the tram in MuJoCo as an FMU, which stands in for a commercial multibody export."""

from __future__ import annotations

import importlib.util
import json
import re
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path

from pythonfmu.builder import FmuBuilder

from ...models.plant import multibody_plant
from ...models.suspension import passive_suspension
from ...models.tire import linear_tire
from ...models.vehicle import Vehicle
from ...orchestrator.cache import cached, digest
from ...orchestrator.errors import InputError
from ..package import write_members
from ..python import pythonfmu_members
from ..sources import source_hash

NAME = "plant_multibody"
ADAPTER = Path(__file__).with_name("adapter.toml")
MODULES = ("slave", "tram", "tire", "mjcf")


def multibody_fmu(numbers: Mapping[str, float]) -> Path:
    """The FMU, from the cache. `numbers` replace the defaults of the vehicle, steering, tire and suspension."""
    tables = Vehicle(), multibody_plant.Settings(), linear_tire.Settings(), passive_suspension.Settings()
    numbers = {name: numbers.get(name, value) for table in tables for name, value in table.scalars().items()}
    if importlib.util.find_spec("mujoco") is None:
        raise InputError("The multibody plant needs MuJoCo. Install it with: pip install mujoco")
    if not FmuBuilder.has_binary():
        raise InputError("The multibody plant needs pythonfmu, which has no binary for this platform. Choose another.")
    here = Path(__file__)
    sources = {module: here.with_name(f"{module}.py").read_text(encoding="utf-8") for module in MODULES}
    data = json.dumps({name: float(value) for name, value in numbers.items()}, sort_keys=True, indent=0)
    key = digest(source_hash(__file__), *sources.values(), data, version("pythonfmu"))
    file = f"{NAME}.fmu"
    return cached(NAME, key, lambda to: write_members(to / file, _members(sources, data, key))) / file


def _members(sources: Mapping[str, str], data: str, key: str) -> dict[str, bytes]:
    files = {
        f"{module}_{key}.py": re.sub(r"^from \.(\w+)", rf"from \1_{key}", source, flags=re.MULTILINE)
        for module, source in sources.items()
    } | {"numbers.json": data, "requirements.txt": "mujoco\nnumpy\n"}
    try:
        return pythonfmu_members({name: text.encode() for name, text in files.items()})
    except ValueError as error:
        raise InputError(f"MuJoCo cannot build this vehicle: {error}") from error
