"""The description of a system: FMUs, connections, inputs and events. Nothing here runs."""

from __future__ import annotations

import os
import weakref
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .archive import scratch_folder
from .description import MODEL_EXCHANGE, Description, Interface, describe
from .errors import InputError
from .events import Event
from .tables import Table, read_table, table_from_frame

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Server:
    """Where `serve` hosts an FMU."""

    host: str
    port: int
    token: str = field(repr=False)


@dataclass
class Component:
    """One instance of an FMU. See `System.add` for the fields."""

    name: str
    description: Description
    interface: Interface
    parameters: dict[str, Any] = field(default_factory=dict)
    units: dict[str, Any] = field(default_factory=dict)
    step: float | None = None
    own_process: bool = False
    allow_nonfinite: bool = False
    # The rest is set by adapters. `settle` is in seconds. A `converter` has no dynamics, and acts at once "before" or
    # "after" the others' step, so that Jacobi adds no delay for it.
    settle: float = 0.0
    folder: Path | None = None
    server: Server | None = None
    converter: str | None = None

    @property
    def obstacle(self) -> str | None:
        return None if self.server else self.description.obstacle()

    @property
    def can_roll_back(self) -> bool:
        return "canGetAndSetFMUState" in self.interface.flags

    @property
    def can_vary_step(self) -> bool:
        return self.interface.kind == MODEL_EXCHANGE or "canHandleVariableCommunicationStepSize" in self.interface.flags

    @property
    def can_take_slopes(self) -> bool:
        return not self.converter and self.description.fmi < 3 and "canInterpolateInputs" in self.interface.flags


@dataclass(frozen=True)
class Connection:
    """`target = gain * source + offset`, after units are converted. See `System.connect`."""

    source: str
    target: str
    gain: float = 1.0
    offset: float = 0.0
    convert_units: bool = True
    mapping: Mapping[Any, Any] | None = None


class System:
    """FMUs and how they are wired. A variable's address is `instance.variable`.

    >>> system = System()
    >>> system.add("plant", "Plant.fmu", parameters={"mass": "19 t"})   # doctest: +SKIP
    >>> system.add("control", "Control.fmu", step=0.01)                 # doctest: +SKIP
    >>> system.connect("plant.speed", "control.speed")

    Names, types and units are checked all at once, by `check` or when a run starts.
    """

    def __init__(self) -> None:
        self.components: dict[str, Component] = {}
        self.connections: list[Connection] = []
        self.tables: list[Table] = []
        self.events: list[Event] = []
        self.observed: list[str] = []
        self.experiment: dict[str, float] = {}
        self.notices: list[str] = []
        self._folders: list[Path] = []

    def add(
        self,
        name: str,
        fmu: str | os.PathLike[str],
        *,
        parameters: Mapping[str, Any] | None = None,
        units: Mapping[str, Any] | None = None,
        step: float | None = None,
        model_exchange: bool = False,
        own_process: bool = False,
        allow_nonfinite: bool = False,
    ) -> None:
        """Add an instance of an FMU.

        `parameters` are start values by name; a real may carry a unit, as in "25 km/h". `units` gives units to
        variables that declare none. `step` is this instance's own step, a whole multiple or fraction of the run's.
        `model_exchange` picks that interface where the FMU has both. `own_process` runs it in a process and working
        folder of its own. `allow_nonfinite` lets its outputs be NaN or infinite.
        """
        if not name or name in self.components:
            raise InputError(f"Each instance needs a name of its own, and {name!r} is {'taken' if name else 'empty'}.")
        description = describe(fmu)
        interface = description.interface(MODEL_EXCHANGE if model_exchange else None)
        self.components[name] = Component(
            name, description, interface, dict(parameters or {}), dict(units or {}), step, own_process, allow_nonfinite
        )

    def connect(self, source: str, target: str, *, gain: float = 1.0, offset: float = 0.0) -> None:
        """Feed an input from an output. Units convert first, then `gain` and `offset` apply.

        The name of an array, or the common stem of `x[1]`, `x[2]`, ..., connects all elements in order.
        """
        self.connections.append(Connection(source, target, gain, offset))

    def feed(self, table: pd.DataFrame | Mapping[str, Any] | str | os.PathLike[str]) -> None:
        """Drive inputs from a CSV file, a frame or a dict of columns, with a column `time` and one for each input.

        Continuous reals are interpolated linearly and all else is held. A repeated time makes a jump.
        """
        if isinstance(table, str | os.PathLike):
            self.tables.append(read_table(table))
            return
        import pandas as pd

        try:
            frame = pd.DataFrame(table)
        except (TypeError, ValueError) as error:
            raise InputError(f"The inputs must be a file, a frame or a dict of columns: {error}.") from error
        self.tables.append(table_from_frame(frame))

    def schedule(self, event: Event) -> None:
        """Change a parameter or disturb a connection, at a time or on a condition."""
        self.events.append(event)

    def observe(self, *addresses: str) -> None:
        """Record variables that are not outputs. Outputs are always recorded."""
        self.observed += addresses

    def check(self) -> None:
        """Raise one InputError that lists every problem with the wiring."""
        from .wiring import Wiring

        Wiring(self)

    def _new_folder(self) -> Path:
        """A temporary folder for FMUs to lie in, which lives as long as the system does."""
        folder = scratch_folder()
        weakref.finalize(self, folder.cleanup)
        self._folders.append(Path(folder.name))
        return self._folders[-1]
