"""Estimates how much of each metric is coupling error, from a second run at half the step."""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Mapping
from typing import Any

from ..orchestrator.job import Job
from ..orchestrator.system import System
from .metrics.gauges import Metric


def halved(system: System, job: Job) -> tuple[Job, list[str]]:
    """The same job at half the step, and the instances that cannot follow and so keep theirs."""
    step = job.timing.seconds(job.timing.step)
    finer, kept = copy.copy(system), []
    finer.components, finer.notices = {}, []
    for name, component in system.components.items():
        own = job.timing.seconds(job.timing.own[name])
        stuck = not component.can_vary_step and own < 2 * component.description.experiment.get("stepSize", 0)
        kept += [name] * stuck
        finer.components[name] = dataclasses.replace(component, step=own if stuck else own / 2)
    options = job.options
    tolerance = options.tolerance
    if options.algorithm == "adaptive":
        from ..orchestrator.algorithms.adaptive import TOLERANCE

        tolerance = (tolerance or TOLERANCE) / 2
    stop = job.timing.seconds(job.timing.stop or 0)
    again = Job(finer, dataclasses.replace(options, step=step / 2, stop=stop, tolerance=tolerance, realtime=False))
    again.notices = []
    return again, kept


def coupling_errors(job: Job, coarse: Mapping[str, Metric], fine: Mapping[str, Metric]) -> dict[str, Any]:
    """Richardson's estimate: at order p, the error is the difference over (1 - 2^-p)."""
    second = job.options.extrapolate and not job.slopes.notices and job.options.algorithm != "adaptive"
    order = 2 if second else 1
    errors = {name: (metric.value - fine[name].value) / (1 - 2**-order) for name, metric in coarse.items()}
    return {
        "order": order,
        "metrics": {
            name: {
                "at_half_step": fine[name].value,
                "error": error,
                "share": abs(error / coarse[name].value) if coarse[name].value else None,
            }
            for name, error in errors.items()
        },
    }
