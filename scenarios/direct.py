"""Runs the built-in models in this process and writes nothing, for studies and designs that take many runs."""

from __future__ import annotations

import functools
import os
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..orchestrator.errors import SimulationError
from ..orchestrator.job import Job
from ..orchestrator.listener import Outcome
from ..orchestrator.options import Options
from ..orchestrator.recording import MemoryRecorder
from ..orchestrator.system import System
from ..orchestrator.unsupervised import run_here
from .assembly import assemble
from .loading import load
from .metrics.panel import Panel
from .tram import Tram

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Drive:
    """A finished run. One that failed has its `outcome.message`, and the rows and metrics up to then."""

    tram: Tram | None
    outcome: Outcome
    panel: Panel
    recorder: MemoryRecorder

    @property
    def ok(self) -> bool:
        return self.outcome.status == "ok"

    def completed(self) -> Drive:
        """This run, unless it failed, which raises SimulationError."""
        if not self.ok:
            raise SimulationError(self.outcome.message)
        return self

    @property
    def metrics(self) -> dict[str, float]:
        return {name: metric.value for name, metric in self.panel.metrics.items()}

    @functools.cached_property
    def frame(self) -> pd.DataFrame:
        return self.recorder.frame()


def drive(what: str | os.PathLike[str] | None, overrides: Mapping[str, Any] | None = None) -> Drive:
    """Run a scenario, or the tram's defaults, with some overrides."""
    assembly = assemble(load(what, overrides))
    return _run(Job(assembly.system, assembly.options), assembly.tram)


def drive_system(system: System, **options: Any) -> Drive:
    """Run any system. The keywords are those of `Options`."""
    return _run(Job(system, Options(**options)), None)


def _run(job: Job, tram: Tram | None) -> Drive:
    panel, recorder = Panel(tram, job.layout.signals), MemoryRecorder(job)
    notices, job.notices = job.notices, []  # kept with the outcome, and not logged once for every run
    outcome = run_here(job, [panel, recorder])
    outcome.notices[:0] = notices
    panel.finish()
    return Drive(tram, outcome, panel, recorder)
