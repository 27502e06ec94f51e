"""Gathers what the report shows, and fills in the page. The drawing is done by the scripts beside this file."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from ...orchestrator.job import Job
from ...orchestrator.listener import Rows
from ..assembly import Assembly
from ..metrics.frames import Frames
from ..metrics.gauges import scale_for, without_noise
from ..metrics.panel import Panel
from .charts import MOST_SIGNALS, Chart, general_charts, tram_charts
from .rendering import render
from .scene import pose_columns, scene
from .sketches import Envelope, packed

MOST_FRAMES = 12_000


class Report:
    """Observes a run, and then writes it up."""

    def __init__(self, assembly: Assembly, job: Job) -> None:
        self._assembly = assembly
        others = [signal for signal in job.layout.signals if not assembly.scenario.owns(signal.instance)]
        present = {signal.name for signal in job.layout.signals}
        self._pose = pose_columns(present) if assembly.tram else []
        self._unplotted = max(len(others) - MOST_SIGNALS, 0)
        own = tram_charts(present, assembly.tram.follows_path) if assembly.tram else []
        self._charts = [*own, *general_charts(others)]
        self._envelope = Envelope([name for chart in self._charts for name in chart.lines])
        self._frames = Frames(self._pose, stride=16, most=MOST_FRAMES)

    def observe(self, rows: Rows) -> None:
        self._envelope.observe(rows)
        self._frames.observe(rows)

    def html(self, summary: Mapping[str, Any], panel: Panel) -> str:
        series, frames, tram = self._envelope.series(), self._frames.rows(), self._assembly.tram
        charts = [
            {
                "section": chart.section,
                "title": f"{chart.title} ({chart.unit.replace('.', '·')})" if chart.unit else chart.title,
                "lines": [
                    {
                        "label": label,
                        "x": packed(series[name][0], "<f8"),
                        "y": packed(_shown(series[name][1], chart)),
                    }
                    for name, label in chart.lines.items()
                ],
            }
            for chart in self._charts
        ]
        view = scene(tram, self._pose, frames, panel.gauges) if tram and len(frames) else None
        return render(
            "page.html",
            summary=summary,
            metrics=[metric for metric in panel.metrics.values() if summary["metrics"][metric.name] is not None][:200],
            scenario=json.dumps(summary["scenario"], indent=1),
            has_scene=view is not None,
            unplotted=self._unplotted,
            data={"charts": charts, "scene": view, "events": summary["events"]},
        )


def _shown(values: np.ndarray, chart: Chart) -> np.ndarray:
    return without_noise(values * scale_for(chart.unit)) if chart.converts else values
