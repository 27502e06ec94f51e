"""Gathers what the report shows, and fills in the page. The drawing is done by the scripts beside this file."""

from __future__ import annotations

import base64
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jinja2
import numpy as np

from ...models import signals as s
from ...orchestrator.job import Job
from ...orchestrator.listener import Rows
from ..assembly import Assembly
from ..metrics import Metric, columns, scale_for
from ..tram import Tram
from .charts import MOST_SIGNALS, general_charts, tram_charts
from .sketches import Envelope, Frames

HERE = Path(__file__).parent
POSE = [*columns("plant", s.X, s.Y, s.YAW, s.STEER, s.SPEED), *columns("route", s.PATH_ERROR, s.DISTANCE)]
MOST_PATH_POINTS = 40_000


class Report:
    """Observes a run, and then writes it up."""

    def __init__(self, assembly: Assembly, job: Job) -> None:
        self._assembly = assembly
        others = [signal for signal in job.layout.signals if signal.instance not in assembly.scenario.subsystems]
        self._unplotted = max(len(others) - MOST_SIGNALS, 0)
        self._charts = [*(tram_charts() if assembly.tram else []), *general_charts(others)]
        self._envelope = Envelope([name for chart in self._charts for name in chart.lines])
        self._frames = Frames(POSE if assembly.tram else [])

    def observe(self, rows: Rows) -> None:
        self._envelope.observe(rows)
        self._frames.observe(rows)

    def html(self, summary: Mapping[str, Any], metrics: Mapping[str, Metric]) -> str:
        from plotly.offline import get_plotlyjs

        series, frames, tram = self._envelope.series(), self._frames.rows(), self._assembly.tram
        charts = [
            {
                "section": chart.section,
                "title": f"{chart.title} ({chart.unit.replace('.', '·')})" if chart.unit else chart.title,
                "lines": [
                    {
                        "label": label,
                        "x": _packed(series[name][0], "<f8"),
                        "y": _packed(series[name][1] * (scale_for(chart.unit) if chart.converts else 1)),
                    }
                    for name, label in chart.lines.items()
                ],
            }
            for chart in self._charts
        ]
        scene = _scene(tram, frames) if tram and len(frames) else None
        environment = jinja2.Environment(
            loader=jinja2.FileSystemLoader(HERE), autoescape=True, undefined=jinja2.StrictUndefined
        )
        return environment.get_template("page.html").render(
            summary=summary,
            metrics=[metric for metric in metrics.values() if summary["metrics"][metric.name] is not None][:200],
            scenario=json.dumps(summary["scenario"], indent=1),
            has_scene=scene is not None,
            unplotted=self._unplotted,
            data={"charts": charts, "scene": scene, "events": summary["events"]},
            plotly=get_plotlyjs(),
        )


def _scene(tram: Tram, frames: np.ndarray) -> dict[str, Any]:
    """The route and the tram's outline, in metres, and its motion."""
    vehicle, centreline = tram.vehicle, tram.centreline
    count = min(int(centreline.length / 0.25), MOST_PATH_POINTS)
    path = centreline.at(np.linspace(0, centreline.length, count))[0]

    def mark(distance: float) -> dict[str, float]:
        place, heading = centreline.at(distance)
        return {"x": float(place.real), "y": float(place.imag), "heading": float(heading)}

    return {
        "path": {"x": _packed(path.real, "<f8"), "y": _packed(path.imag, "<f8")},
        "bumps": [mark(bump.at + bump.width / 2) | {"length": bump.width} for bump in tram.road.bumps],
        "stops": [mark(stop.at) for stop in tram.road.stops],
        "width": vehicle.width,
        "ends": vehicle.ends,
        "wheels": [wheel._asdict() | {"radius": vehicle.wheel_radius[wheel.axle]} for wheel in vehicle.wheels],
        "sensors": [{"car": wheel.car, "x": vehicle.sensor_position[wheel.axle]} for wheel in vehicle.wheels[::2]],
        "frames": {name: _packed(column, "<f8") for name, column in zip(["time", *POSE], frames.T, strict=True)},
    }


def _packed(values: np.ndarray, dtype: str = "<f4") -> dict[str, str]:
    with np.errstate(over="ignore"):
        return {"dtype": dtype[1:], "bdata": base64.b64encode(values.astype(dtype).tobytes()).decode()}
