"""Runs a scenario, and writes its results, summary and report."""

from __future__ import annotations

import functools
import os
import platform
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..orchestrator.errors import InputError
from ..orchestrator.job import Job
from ..orchestrator.listener import Observer, Outcome, Rows, log
from ..orchestrator.recording import FileRecorder, read_results
from ..orchestrator.supervisor import interruptions, supervise
from . import step_check
from .assembly import Assembly
from .files import check_writable, jsonable, stamp, write_json, write_text
from .loading import load
from .metrics.gauges import Metric
from .metrics.panel import Panel
from .report.page import Report
from .schema import Scenario
from .trial import Trial

if TYPE_CHECKING:
    import pandas as pd

SUMMARY_FORMAT = 1

Progress = Callable[[str, float, float], None]
"""Takes what is being done, the simulated seconds so far, and those expected."""


@dataclass
class Result:
    """A finished run: the folder `out` that it wrote, and its `summary` as in summary.json."""

    out: Path
    summary: dict[str, Any]
    _shown: Mapping[str, Metric] = field(repr=False)
    _stamp: object = field(repr=False)

    @property
    def metrics(self) -> dict[str, Any]:
        """Name to SI value, or to None where the run gives it none."""
        return dict(self.summary["metrics"])

    @property
    def passed(self) -> bool:
        """Whether the run finished and met every requirement."""
        return bool(self.summary["passed"])

    @functools.cached_property
    def frame(self) -> pd.DataFrame:
        """The recorded rows, read from results.parquet when first asked for."""
        if stamp(self.out / "results.parquet") != self._stamp:
            raise InputError(f"{self.out}: no longer holds this run's rows. Give each run an `out` of its own.")
        return read_results(self.out)


def run(
    what: str | os.PathLike[str],
    overrides: Mapping[str, Any] | None = None,
    *,
    out: str | os.PathLike[str] | None = None,
    csv: bool = False,
    report: bool = True,
    check_step: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run a bundled scenario or a `.toml`, `.fmu`, `.ssd` or `.ssp` file, and write to `out` (results/NAME).

    `overrides` replace settings, as in {"vehicle.payload": 1, "run.stop": "20 s"}. `check_step` repeats the run at half
    the step. Bad input raises InputError. A simulation that fails or is interrupted raises nothing: the result holds
    the rows up to then, and its summary's `status` and `message` say what happened.
    """
    scenario = load(what, overrides)
    folder = Path("results", scenario.name) if out is None else out
    return run_loaded(scenario, what, folder, csv=csv, report=report, check_step=check_step, progress=progress)


def run_loaded(
    scenario: Scenario,
    label: object,
    out: str | os.PathLike[str],
    *,
    csv: bool = False,
    report: bool = True,
    check_step: bool = False,
    progress: Progress | None = None,
) -> Result:
    """`run`, for a scenario that has been read. `label` is its name in errors."""
    folder, trial = Path(out), Trial(scenario, label)
    assembly, job, metrics = trial.assembly, trial.job, trial.panel.metrics
    check_writable(folder)
    files = {"results.parquet": True, "results.csv": csv, "report.html": report}
    for stale in (name for name, wanted in files.items() if not wanted and (folder / name).exists()):
        job.notices.append(f"{folder / stale} is not from this run, and is left as it is.")
    recorder = FileRecorder(job, folder / "results.parquet", folder / "results.csv" if csv else None)
    page = Report(assembly, job) if report else None

    # From here on Ctrl-C only asks the run to stop, so that its files are always written whole.
    with interruptions():
        outcome = _simulate(
            assembly, job, [recorder, *trial.observers, *([page] if page else [])], progress, "Simulating"
        )
        recorder.close()
        verdicts = trial.conclude(outcome)
        summary = _summary(trial, outcome, verdicts)
        if check_step and outcome.status == "ok":
            summary["step_check"] = _check_step(trial, progress, outcome.notices)
        summary = jsonable(summary)
        write_json(folder / "summary.json", summary)
        if page:
            write_text(folder / "report.html", page.html(summary, trial.panel))
    return Result(folder, summary, metrics, stamp(folder / "results.parquet"))


@dataclass
class _Ticker:
    progress: Progress
    doing: str
    start: float
    total: float

    def observe(self, rows: Rows) -> None:
        """Rows come in whole blocks, too seldom for a slow run's bar."""

    def tick(self, time: float) -> None:
        self.progress(self.doing, time - self.start, self.total)


def _simulate(
    assembly: Assembly, job: Job, observers: list[Observer], progress: Progress | None, doing: str
) -> Outcome:
    start, stop = job.timing.seconds(job.timing.start), job.timing.seconds(job.timing.stop or 0)
    open_ended = assembly.tram is not None and assembly.tram.open_ended
    if progress:
        total = assembly.tram.duration if assembly.tram and open_ended else stop - start
        observers = [*observers, _Ticker(progress, doing, start, total)]
    return supervise(job, observers)


def _check_step(trial: Trial, progress: Progress | None, notices: list[str]) -> dict[str, Any] | None:
    assembly, job, metrics = trial.assembly, trial.job, trial.panel.metrics
    finer, kept = step_check.halved(assembly.system, job)
    fine = Panel(assembly.tram, finer.layout.signals)
    outcome = _simulate(assembly, finer, [fine], progress, "At half the step")
    trial.check_arrival(outcome)
    fine.finish()
    said = [f"{', '.join(kept)} cannot take half the step, so the step check understates the error."] * bool(kept)
    said += [f"The run at half the step did not finish: {outcome.message}"] * (outcome.status != "ok")
    for notice in said:
        notices.append(notice)
        log.warning("%s", notice)
    return step_check.coupling_errors(job, metrics, fine.metrics) if outcome.status == "ok" else None


def _summary(trial: Trial, outcome: Outcome, verdicts: list[dict[str, Any]]) -> dict[str, Any]:
    assembly, job, metrics = trial.assembly, trial.job, trial.panel.metrics
    spent, simulated = outcome.timing["stepping_s"], outcome.time - job.timing.seconds(job.timing.start)
    return {
        "format": SUMMARY_FORMAT,
        "name": assembly.scenario.name,
        "status": outcome.status,
        "message": outcome.message,
        "passed": outcome.status == "ok" and all(verdict["passed"] for verdict in verdicts),
        "metrics": {name: metric.value for name, metric in metrics.items()},
        "metric_units": {name: metric.unit for name, metric in metrics.items()},
        **trial.panel.details(),
        "requirements": verdicts,
        "timing": outcome.timing
        | {
            "step": job.options.step,
            "simulated_s": simulated,
            "real_time_factor": simulated / spent if spent else None,
        },
        "design": assembly.tram.facts if assembly.tram else {},
        "events": outcome.events,
        "notices": outcome.notices,
        "scenario": assembly.scenario.resolved(),
        "versions": {"python": platform.python_version()}
        | {p: version(p) for p in ("cotram", "fmpy", "casadi", "numpy")},
        "fmus": {
            name: {
                "file": c.description.path.name,
                "sha256": c.description.sha256,
                "fmi": c.description.fmi,
                "kind": "python" if c.description.python_modules else "native",
            }
            for name, c in job.wiring.components.items()
        },
    }
