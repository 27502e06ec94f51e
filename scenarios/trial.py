"""A scenario made ready to run, with the gauges and the judge that watch it."""

from __future__ import annotations

from typing import Any

from ..orchestrator.errors import InputError
from ..orchestrator.job import Job
from ..orchestrator.listener import Observer, Outcome
from .assembly import assemble
from .judging import Judge, observe_signals
from .metrics.panel import Panel
from .schema import Scenario


class Trial:
    """Making one checks all that can be checked without loading an FMU. `label` is the scenario's name in errors."""

    def __init__(self, scenario: Scenario, label: object) -> None:
        self.assembly = assembly = assemble(scenario)
        observe_signals(assembly)
        try:
            self.job = Job(assembly.system, assembly.options)
        except InputError as error:
            raise error if scenario.system and len(scenario.layers.layers) == 1 else error.within(label) from error
        self.panel = Panel(assembly.tram, self.job.layout.signals)
        self.job.notices += self.panel.notices
        self._judge = Judge(assembly, self.job, self.panel)
        self.observers: list[Observer] = [self.panel, self._judge]

    def narrow(self) -> None:
        """For a run that records nothing: keep only the signals that the gauges read."""
        gauges = [*self.panel.gauges, *self._judge.gauges]
        self.job.layout.keep_only({name for gauge in gauges for name in (*gauge.needs, *gauge.wants)})

    def check_arrival(self, outcome: Outcome) -> None:
        """A run that should have ended with the route has failed if it ran out of time."""
        tram, stop = self.assembly.tram, self.job.timing.seconds(self.job.timing.stop or 0)
        if tram and tram.open_ended and outcome.status == "ok" and outcome.time >= stop:
            outcome.status = "failed"
            outcome.message = f"At t = {stop:g} s, the tram had still not reached the end of the route. Is it stuck? "
            outcome.message += "Check the grade and friction against speed_controller.drive_torque_limit."

    def conclude(self, outcome: Outcome) -> list[dict[str, Any]]:
        """Complete the metrics, and give the requirements' verdicts."""
        self.check_arrival(outcome)
        self.panel.finish()
        return self._judge.verdicts(outcome)
