"""What a scenario holds, apart from the models' own settings."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, StrictBool, StrictInt

from ..models.catalogue import MODELS
from ..models.parameters import Parameters, quantity
from ..models.vehicle import Vehicle
from .adapters import AdapterFile
from .layers import Layers
from .requirements import Requirement

FORMAT = 1


class Run(Parameters):
    """How the master steps the system."""

    step: float | None = quantity(None, "s", "Communication step. Left out: 1 ms, or what the FMUs suggest", least=1e-9)
    stop: float | None = quantity(
        None, "s", "Stop time. Left out: until the route ends, or what the FMUs suggest", above=0
    )
    record_every: float | None = quantity(
        None, "s", "Interval between recorded rows. Left out: 10 ms for the tram, else every step", above=0
    )
    algorithm: Literal["gauss-seidel", "jacobi", "iterative", "adaptive"] = Field(
        "gauss-seidel", description="Coupling algorithm"
    )
    executor: Literal["compiled", "python"] | None = Field(
        None, description="Left out: compiled, if there is a compiler"
    )
    fmu_kind: Literal["native", "python"] | None = Field(
        None, description="Kind of the built-in FMUs. Left out: native, if there is a compiler"
    )
    extrapolate: StrictBool = Field(False, description="Give inputs a slope over each step, for second order")
    tolerance: float | None = quantity(
        None, "1", "Left out: 1e-3 for `adaptive`, 1e-9 for `iterative`", above=0, most=1
    )
    threads: StrictInt | None = Field(
        None, ge=1, description="Most threads for `jacobi`, which uses them only if they pay. Left out: one a core"
    )
    profile: StrictBool = Field(False, description="Measure where the time goes, FMU by FMU")
    realtime: StrictBool = Field(False, description="Pace the run by the wall clock, and count overruns")
    timeout: float = quantity(120.0, "s", "Longest that one FMI call may take", above=0)
    input: Path | None = Field(None, description="CSV file of inputs against time, in place of their usual sources")
    path_limit: float = quantity(2.0, "m", "Path error at which the tram has left the route", above=0)


class Event(Parameters):
    """Something that happens during the run."""

    action: Literal["set", "override", "bias", "freeze", "delay", "noise"] = Field(description="What is done")
    target: str = Field(description="A tunable parameter for `set`, else the input at the end of a connection")
    value: Any = Field(None, description="The new value, the bias, the delay or the noise's standard deviation")
    at: float | None = quantity(None, "s", "When it begins. With no `at` or `when`: from the start", least=0)
    when: str | None = Field(None, description='It begins when this first holds, as in "route.distance > 80 m"')
    duration: float | None = quantity(None, "s", "How long it lasts. Left out: to the end", above=0)
    seed: StrictInt = Field(0, ge=0, description="Seed of the noise")


class Fmu(Parameters):
    """One of your own FMUs, added to the system."""

    file: Path = Field(description="The .fmu file")
    parameters: dict[str, Any] = Field(default_factory=dict, description="Start values by name")
    units: dict[str, str] = Field(default_factory=dict, description="Units for variables that declare none")
    step: float | None = quantity(None, "s", "Its own step, a whole multiple or fraction of the run's", least=1e-9)
    model_exchange: StrictBool = Field(False, description="Use Model Exchange, where it has Co-Simulation too")
    own_process: StrictBool = Field(False, description="Run it in a process and working folder of its own")
    allow_nonfinite: StrictBool = Field(False, description="Let its outputs be NaN or infinite")


class Connect(Parameters):
    """A connection. It replaces the one that its target had."""

    source: str = Field(alias="from", description="An output, as instance.variable")
    target: str = Field(alias="to", description="An input, as instance.variable")
    gain: float = quantity(1.0, "1", "Factor, applied after units are converted")
    offset: float = quantity(0.0, "1", "Added last, in the input's unit")


@dataclass(frozen=True)
class Subsystem:
    """A built-in model and its settings, or else the `adapter` of an outside FMU."""

    model: str
    settings: Any
    adapter: AdapterFile | None = None


@dataclass(frozen=True)
class Scenario:
    """A checked scenario, in SI units: the tram, or else the FMU or SSP `system` with its `parameters`."""

    name: str
    description: str
    layers: Layers
    run: Run
    requirements: list[Requirement]
    events: list[Event]
    fmus: dict[str, Fmu]
    connections: list[Connect]
    preset: str | None = None
    vehicle: Vehicle | None = None
    subsystems: dict[str, Subsystem] = field(default_factory=dict)
    system: Path | None = None
    parameters: dict[str, Any] = field(default_factory=dict)

    @property
    def instances(self) -> dict[str, Subsystem]:
        """The subsystems that run as FMUs. A plant that is a whole vehicle has no tire or suspension beside it."""
        if not (plant := self.subsystems.get("plant")):
            return {}
        module = MODELS["plant"][plant.model]
        replaces = plant.adapter.adapter.replaces if plant.adapter else getattr(module, "REPLACES", "plant")
        covered = ("tire", "suspension") if replaces == "vehicle" else ()
        return {
            name: part
            for name, part in self.subsystems.items()
            if name not in covered and (name == "plant" or part.adapter or hasattr(MODELS[name][part.model], "define"))
        }

    def owns(self, instance: str) -> bool:
        """Whether an instance is part of the tram, and not one of the user's additions."""
        return instance not in self.fmus and self.system is None

    def resolved(self) -> dict[str, Any]:
        """Every setting, defaults included, laid out as in a scenario file."""

        def plain(table: Parameters) -> dict[str, Any]:
            return table.model_dump(mode="json", by_alias=True, exclude_none=True)

        tables: dict[str, Any] = {"format": FORMAT, "description": self.description, "run": plain(self.run)}
        if self.vehicle:
            tables["vehicle"] = {"preset": self.preset, **plain(self.vehicle)}
            for name, part in self.subsystems.items():
                tables[name] = {"model": part.model, **plain(part.settings)}
                if part.adapter:
                    tables[name] = (tables[name] if name == "route" else {}) | {"adapter": str(part.adapter.path)}
        else:
            tables |= {"system": str(self.system), "parameters": self.parameters}
        tables["fmu"] = {name: plain(fmu) for name, fmu in self.fmus.items()}
        lists = {"connect": self.connections, "event": self.events, "require": self.requirements}
        return tables | {key: [plain(item) for item in items] for key, items in lists.items()}  # type: ignore[attr-defined]
