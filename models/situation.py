"""What a model may know before a run, and what it works out from that: gains, plans and tables."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from .model import Table
from .roads.centreline import Centreline
from .roads.road import Bump, Road
from .start import Start
from .vehicle import Vehicle


@dataclass(frozen=True)
class Situation:
    """What a model's `prepare(settings, situation)` is given.

    `settings` holds those of each built-in subsystem in the run. `read_columns` takes a CSV file and the SI unit of
    each column wanted. `remember(inputs, compute)` keeps what `compute` returns from run to run, by the `repr` of
    `inputs`. `dose` is the vibration dose value that this vehicle gets from some bumps at a steady speed.
    """

    vehicle: Vehicle
    road: Road
    centreline: Centreline
    surface: np.ndarray
    start: Start
    settings: Mapping[str, Any]
    read_columns: Callable[[Path, Mapping[str, str]], dict[str, np.ndarray]]
    remember: Callable[[object, Callable[[], dict[str, np.ndarray]]], dict[str, np.ndarray]]
    dose: Callable[[Sequence[Bump], float], float]


@dataclass
class Prepared:
    """What `prepare` returns. It raises SettingError with a key of its own table, or a whole one as `route.stops[1]`.

    `parameters` add to or replace those of the settings, and `facts` go into the run's summary. `duration` is how long
    a speed plan takes.
    """

    parameters: dict[str, float] = field(default_factory=dict)
    tables: dict[Table, np.ndarray] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    facts: dict[str, Any] = field(default_factory=dict)
    duration: float | None = None
