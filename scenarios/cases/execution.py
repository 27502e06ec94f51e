"""Runs one case and keeps only its figures. This is what a worker process does with each case it is sent."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ...orchestrator.errors import InputError
from ...orchestrator.job import Job
from ...orchestrator.listener import Observer, Outcome
from ...orchestrator.recording import Recorder
from ...orchestrator.variables import TEXTS
from ..loading import check
from ..schema import Scenario
from ..trial import Trial
from .case import Case, Record

Runner = Callable[[Job, Sequence[Observer]], Outcome]


def execute(case: Case, runner: Runner) -> Record:
    try:
        trial = Trial(_scenario(case), case.name)
        if not case.traced:
            trial.narrow()
        tracer = _Tracer(trial.job, case.traced)
        outcome = runner(trial.job, [*trial.observers, *[tracer] * bool(case.traced)])
    except InputError as error:
        return Record("invalid", str(error), final=False)
    verdicts, metrics = trial.conclude(outcome), trial.panel.metrics
    return Record(
        outcome.status,
        outcome.message,
        {name: float(metric.value) for name, metric in metrics.items()},
        {name: metric.unit for name, metric in metrics.items()} | {s.name: s.unit for s in tracer.signals},
        verdicts,
        outcome.notices,
        tracer.traces() if case.traced else {},
        stepping_s=outcome.timing["stepping_s"],
    )


def _scenario(case: Case) -> Scenario:
    """On a cluster, an adapter that names its FMU by the client's absolute path is pointed to the worker's copy."""
    scenario = check(case.name, case.layers)
    for name, part in scenario.subsystems.items():
        if file := part.adapter:
            paths = {key: str(getattr(file.adapter, key)) for key in ("file", "folder")}
            moved = {key: Path(case.places[path]) for key, path in paths.items() if path in case.places}
            file = dataclasses.replace(file, adapter=file.adapter.model_copy(update=moved))
            scenario.subsystems[name] = dataclasses.replace(part, adapter=file)
    return scenario


class _Tracer(Recorder):
    """Records only some signals."""

    def __init__(self, job: Job, addresses: Sequence[str]) -> None:
        super().__init__(job)
        recorded = {signal.name: signal for signal in self.signals if signal.type not in TEXTS}
        self._groups: dict[str, list[str]] = {}
        for address in addresses:
            try:
                self._groups[address] = names = [str(scalar) for scalar in job.wiring.resolve(address)]
            except ValueError as error:
                raise InputError(f"baseline.signals: {error}") from error
            if not recorded.keys() >= set(names):
                raise InputError(f"baseline.signals: {address} is no output that is a number. Choose one that is.")
        self.signals = [recorded[name] for names in self._groups.values() for name in names]
        self._chunks: list[dict[str, np.ndarray]] = []

    def _keep(self, data: np.ndarray) -> None:
        self._chunks.append({name: column.astype(float) for name, column in self._columns(data.T).items()})

    def traces(self) -> dict[str, dict[str, np.ndarray]]:
        """For each address: `time`, and the columns that the address stands for."""
        self._keep(self._skipped_last)
        columns = {name: np.concatenate([chunk[name] for chunk in self._chunks]) for name in self._chunks[0]}
        return {address: {name: columns[name] for name in ("time", *names)} for address, names in self._groups.items()}
