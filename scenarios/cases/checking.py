"""Checks a family's cases before any is run, so that a misspelt setting costs no waiting."""

from __future__ import annotations

from collections.abc import Sequence

from ...fmus.export import cached_fmus, choose_kind
from ...models.catalogue import MODELS
from ...orchestrator.errors import InputError
from ..loading import check
from ..trial import Trial
from .case import Family
from .grid import Settings, telling_cases


def rehearse(family: Family, cases: Sequence[Settings], for_cluster: bool) -> list[str]:
    """Build the FMUs that the cases need, once and here. Returns the hashes of those that other machines host.

    A value that no scenario may have is refused. So is a sweep of which no case that is tried can be assembled; where
    only some cannot, such as a curve too tight to steer, those are recorded as invalid when their turn comes.
    """
    scenarios = [check(family.name, family.case(settings).layers) for settings in telling_cases(cases, numbers=True)]
    served, errors = set[str](), []
    for scenario in scenarios:
        try:
            components = Trial(scenario, family.name).job.wiring.components.values()
            served |= {component.description.sha256 for component in components if component.server}
        except InputError as error:
            errors.append(error)
    if len(errors) == len(scenarios):
        raise errors[0]
    if for_cluster and choose_kind(None)[0] == "native" and any(scenario.vehicle for scenario in scenarios):
        # A worker may have no compiler, and working out a case can take other models than the case's own.
        models = ((part, name) for part, own in MODELS.items() for name in own if hasattr(own[name], "define"))
        cached_fmus(models, "native", 2)
    return sorted(served)
