"""All the gauges of one run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ...orchestrator.layout import Signal
from ...orchestrator.listener import Rows
from ..tram import Tram
from . import docking, driving, ride, swept
from .gauges import Gauge, Outputs, duration_gauge


def tram_gauges(tram: Tram) -> list[Gauge]:
    return [gauge for group in (driving, ride, swept, docking) for gauge in group.gauges(tram)]


class Panel:
    """The tram's own metrics, and general ones for every FMU that is not part of it."""

    def __init__(self, tram: Tram | None, signals: Sequence[Signal]) -> None:
        others = [signal for signal in signals if not (tram and tram.scenario.owns(signal.instance))]
        gauges = [*(tram_gauges(tram) if tram else [duration_gauge()]), *[Outputs(others)] * bool(others)]
        self.metrics = {metric.name: metric for gauge in gauges for metric in gauge.metrics}
        self.gauges: list[Gauge] = []
        present = {signal.name for signal in signals}
        for gauge in gauges:
            lacking = next((name for name in gauge.needs if name not in present), "")
            self.gauges += [] if lacking else [gauge]
            for metric in gauge.metrics:
                metric.lacks = lacking
        self.notices: list[str] = []
        if off := {metric.name: metric.lacks.partition("[")[0] for metric in self.metrics.values() if metric.lacks}:
            lacked = ", ".join(dict.fromkeys(off.values()))
            self.notices.append(f"With no {lacked}, these metrics are off: {', '.join(off)}.")

    def observe(self, rows: Rows) -> None:
        for gauge in self.gauges:
            gauge.observe(rows)

    def finish(self) -> None:
        for gauge in self.gauges:
            gauge.finish()

    def details(self) -> dict[str, Any]:
        return {key: value for gauge in self.gauges for key, value in gauge.details().items()}
