"""Holds a run against its scenario's requirements."""

from __future__ import annotations

import contextlib
import math
import re
from dataclasses import dataclass
from typing import Any

from ..models.parameters import SettingError
from ..orchestrator.errors import InputError, suggest
from ..orchestrator.job import Job
from ..orchestrator.listener import Outcome, Rows
from ..orchestrator.units import Unit, magnitude
from ..orchestrator.variables import TEXTS
from ..orchestrator.wiring import Wiring
from .assembly import Assembly
from .metrics.extremes import Extremes
from .metrics.gauges import Gauge, Metric, scale_for
from .metrics.panel import Panel
from .quantities import split_quantity
from .reader import convert
from .requirements import Requirement
from .scopes import DISTANCE, Odometer, Scope, Span

ARRIVED = 0.5  # m between the tram's nose and the route's end, within which it has driven all of the route


def observe_signals(assembly: Assembly) -> None:
    """Have the system record the variables that requirements name, where they are no outputs."""
    for requirement in assembly.scenario.requirements:
        with contextlib.suppress(ValueError):  # the Judge reports a wrong name, with its line
            address = _address(requirement.signal or "")[0]
            Wiring.locate(assembly.system.components, address)
            assembly.system.observe(address)


def _address(signal: str) -> tuple[str, bool]:
    """A signal's variable, and whether its magnitude is meant."""
    inner = re.fullmatch(r"\s*abs\((.+)\)\s*", signal)
    return (inner[1] if inner else signal).strip(), bool(inner)


@dataclass(frozen=True)
class _Bound:
    """A requirement's `limits`, each with the metric that it is held against."""

    requirement: Requirement
    scope: Scope
    limits: dict[str, tuple[float, Metric]]


class Judge:
    """An observer. It checks the requirements before the run, so that a misspelt one costs no waiting."""

    def __init__(self, assembly: Assembly, job: Job, panel: Panel) -> None:
        self._tram, self._job, self._panel = assembly.tram, job, panel
        has_route = assembly.tram is not None and any(signal.name == DISTANCE for signal in job.layout.signals)
        self._odometer = Odometer() if has_route else None
        self._scopes: dict[tuple[Span, Span], Scope] = {}
        self._panels: dict[tuple[Span, Span], Panel] = {}
        self._bounds, problems = [], []
        for i, requirement in enumerate(assembly.scenario.requirements):
            try:
                self._bounds.append(self._bind(requirement))
            except SettingError as error:
                problems.append(assembly.scenario.layers.blame(("require", i, error.key), f": {error}"))
        if problems:
            raise InputError(*problems)

    @property
    def gauges(self) -> list[Gauge]:
        return [gauge for scope in self._scopes.values() for gauge in scope.gauges]

    def _bind(self, requirement: Requirement) -> _Bound:
        scope = Scope.of(requirement)
        scope = self._scopes.setdefault((scope.time, scope.stretch), scope)
        if scope.stretch != (None, None) and not self._odometer:
            key = "to_distance" if requirement.from_distance is None else "from_distance"
            raise SettingError(key, "this system has no route. Give a window of time, with `after` and `before`")
        if requirement.metric is None:
            unit, metrics = self._signal(requirement, scope)
        else:
            unit, metrics = None, [self._metric(requirement.metric, scope)] * 2
        limits = {
            key: (_limit(key, given, metric.unit, unit), metric)
            for key, metric in zip(("above", "below"), metrics, strict=True)
            if (given := getattr(requirement, key)) is not None
        }
        if len(limits) == 2 and limits["above"][0] > limits["below"][0]:
            raise SettingError("below", "it is less than `above`, so nothing can meet both. Swap them")
        return _Bound(requirement, scope, limits)

    def _metric(self, name: str, scope: Scope) -> Metric:
        """Over a part of the run, a metric needs a gauge of its own that sees only that part."""
        if name not in self._panel.metrics:
            is_signal = any(name in (s.name, s.name.partition("[")[0]) for s in self._job.layout.signals)
            hint = f'It is a signal: write signal = "{name}".' if is_signal else suggest(name, self._panel.metrics, 20)
            raise SettingError("metric", f"there is no metric {name}. {hint}")
        if scope.whole:
            return self._panel.metrics[name]
        if (key := (scope.time, scope.stretch)) not in self._panels:
            self._panels[key] = Panel(self._tram, self._job.layout.signals)
        panel = self._panels[key]
        scope.gauges += [g for g in panel.gauges if g not in scope.gauges and any(m.name == name for m in g.metrics)]
        return panel.metrics[name]

    def _signal(self, requirement: Requirement, scope: Scope) -> tuple[Unit | None, list[Metric]]:
        name = (requirement.signal or "").strip()
        address, absolute = _address(name)
        try:
            scalars = self._job.wiring.resolve(address)
        except ValueError as error:
            hint = f'it is a metric. Write metric = "{address}"' if address in self._panel.metrics else str(error)
            raise SettingError("signal", hint) from error
        variable = scalars[0].variable
        if variable.type in TEXTS:
            raise SettingError("signal", f"{address} is of type {variable.type}, which cannot be compared")
        like, unit = Metric(name, variable.unit.name if variable.unit else "", ""), variable.unit
        written = split_quantity(requirement.above if requirement.below is None else requirement.below)
        if written and unit and scale_for(written[1]) != 1 and unit.defined().factor == 1:
            like.shown_in = written[1]
        scope.gauges.append(gauge := Extremes(like, [str(scalar) for scalar in scalars], absolute))
        return unit, gauge.metrics

    def observe(self, rows: Rows) -> None:
        if self._odometer and self._bounds:
            self._odometer.observe(rows)
        for scope in self._scopes.values():
            scope.observe(rows)

    def verdicts(self, outcome: Outcome) -> list[dict[str, Any]]:
        """As they stand in summary.json. What could not be shown fails, as does all in a run that did not finish."""
        distance = self._odometer.at(outcome.time) if self._odometer else math.nan
        if (tram := self._tram) and distance + tram.vehicle.nose + ARRIVED >= tram.road.length:
            distance = max(distance, math.ceil(tram.road.length))
        for scope in self._scopes.values():
            scope.finish()
        if outcome.status != "ok":
            return [self._verdict(bound, "the run did not finish") for bound in self._bounds]
        return [self._verdict(bound, bound.scope.gap(outcome.time, distance)) for bound in self._bounds]

    def _verdict(self, bound: _Bound, gap: str) -> dict[str, Any]:
        requirement, limits = bound.requirement, bound.limits
        margins = {key: (m.value - limit) * (1 if key == "above" else -1) for key, (limit, m) in limits.items()}
        worst = min(margins, key=lambda key: margins[key])
        margin, metric = margins[worst], limits[worst][1]
        distance = self._odometer.at(metric.time) if self._odometer and metric.time is not None else None
        wanted = " and ".join(f"{key} {metric.show(limit)}" for key, (limit, _) in limits.items())
        rule = f"{metric.name} {wanted}{bound.scope}"
        reached = metric.show(metric.value)
        if requirement.signal and metric.description not in metric.name:
            reached += f" in {metric.description}"
        reached += "" if metric.time is None else f" at {metric.time:.6g} s"
        reached += "" if distance is None else f", {distance:.1f} m along the route"
        if metric.lacks:
            reached = f"not shown: this run has no {metric.lacks}"
        elif gap:
            reached = f"not shown: {gap}" + ("" if math.isnan(metric.value) else f" ({reached} until then)")
        elif math.isnan(metric.value):
            reached = f"not shown: {reached if requirement.signal else 'it has no value in this run'}"
        else:
            reached += f"; margin {metric.show(margin)}"
        return {
            "name": requirement.name or rule,
            "metric": requirement.metric,
            "signal": requirement.signal,
            "passed": not gap and margin >= 0,
            "value": metric.value,
            "unit": metric.unit,
            **{key: limits[key][0] if key in limits else None for key in ("above", "below")},
            "margin": margin,
            "time": metric.time,
            "distance": distance,
            "rule": rule,
            "reached": reached,
        }


def _limit(key: str, given: Any, unit_name: str, declared: Unit | None) -> float:
    """A limit in its metric's unit. A signal's unit is `declared` by its FMU, perhaps under a name of its own."""
    if isinstance(given, bool) or not isinstance(given, int | float | str) or given != given:
        raise SettingError(key, f"{given!r} is not a quantity")
    if declared:
        with contextlib.suppress(ValueError):
            return magnitude(given, declared)
    try:
        return convert(given, unit_name or "1") if isinstance(given, str) else float(given)
    except ValueError as error:
        raise SettingError(key, str(error)) from error
