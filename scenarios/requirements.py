"""Judges a run's metrics against its scenario's requirements."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from pydantic import Field, model_validator

from ..models.parameters import Parameters
from ..orchestrator.errors import InputError, suggest
from .metrics.gauges import Metric
from .reader import convert

if TYPE_CHECKING:
    from .schema import Scenario


class Requirement(Parameters):
    """A bound on a metric."""

    metric: str = Field(description="Name of the metric")
    below: Any = Field(None, description="It must not be above this quantity")
    above: Any = Field(None, description="It must not be below this quantity")
    name: str | None = Field(None, description="What to call it in the report")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.below is None and self.above is None:
            raise ValueError("a requirement needs `below`, `above` or both")
        return self


@dataclass(frozen=True)
class Bound:
    """A requirement, with its limits in its metric's unit."""

    name: str | None
    metric: Metric
    above: float | None
    below: float | None

    def verdict(self, complete: bool) -> dict[str, Any]:
        """As it stands in summary.json. A run that did not finish has shown nothing, so its requirements fail."""
        metric, value = self.metric, self.metric.value
        limits = [(word, limit) for word, limit in (("above", self.above), ("below", self.below)) if limit is not None]
        margin = min(value - limit if word == "above" else limit - value for word, limit in limits)
        rule = f"{metric.name} {' and '.join(f'{word} {metric.show(limit)}' for word, limit in limits)}"
        reached = f"{metric.show(value)}{'' if metric.time is None else f' at {metric.time:.6g} s'}"
        if metric.lacks:
            reached = f"not shown: this run has no {metric.lacks}"
        elif not complete:
            reached = "not shown: the run did not finish" + ("" if math.isnan(value) else f" ({reached} until then)")
        return {
            "name": self.name or rule,
            "metric": metric.name,
            "passed": complete and margin >= 0,
            "value": value,
            "above": self.above,
            "below": self.below,
            "margin": margin,
            "time": metric.time,
            "rule": rule,
            "reached": reached,
        }


def bind(scenario: Scenario, metrics: Mapping[str, Metric]) -> list[Bound]:
    """Check the requirements before the run, so that a misspelt one costs no waiting."""
    bounds, problems = [], []
    for i, requirement in enumerate(scenario.requirements):
        if (metric := metrics.get(requirement.metric)) is None:
            problem = f": there is no metric {requirement.metric}. {suggest(requirement.metric, metrics, 20)}"
            problems.append(scenario.layers.blame(("require", i, "metric"), problem))
            continue
        limits = {}
        for key in ("above", "below"):
            try:
                limits[key] = _limit(getattr(requirement, key), metric.unit)
            except ValueError as error:
                problems.append(scenario.layers.blame(("require", i, key), f": {error}"))
        bounds.append(Bound(requirement.name, metric, limits.get("above"), limits.get("below")))
    if problems:
        raise InputError(*problems)
    return bounds


def _limit(given: Any, unit: str) -> float | None:
    if given is None:
        return None
    if isinstance(given, bool) or not isinstance(given, int | float | str) or given != given:
        raise ValueError(f"{given!r} is not a quantity")
    return convert(given, unit or "1") if isinstance(given, str) else float(given)
