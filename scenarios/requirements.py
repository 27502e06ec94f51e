"""What a scenario requires of its run."""

from __future__ import annotations

from typing import Any, Self

from pydantic import Field, model_validator

from ..models.parameters import Parameters, SettingError, quantity


class Requirement(Parameters):
    """A bound on a metric or a signal, over the whole run, a window of time or a stretch of the route."""

    metric: str | None = Field(None, description="Name of the metric")
    signal: str | None = Field(
        None, description='In place of `metric`: a variable, as in "plant.speed" or "abs(route.path_error)"'
    )
    below: Any = Field(None, description="It must not be above this quantity")
    above: Any = Field(None, description="It must not be below this quantity")
    after: float | None = quantity(None, "s", "It holds from this time on. Left out: from the start")
    before: float | None = quantity(None, "s", "It holds up to this time. Left out: to the end")
    from_distance: float | None = quantity(
        None, "m", "It holds once the front sensor is this far along the route", least=0
    )
    to_distance: float | None = quantity(
        None, "m", "It holds until the front sensor is this far along the route", least=0
    )
    name: str | None = Field(None, description="What to call it in the report")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.metric is None) == (self.signal is None):
            raise ValueError("a requirement needs either `metric` or `signal`")
        if self.below is None and self.above is None:
            raise ValueError("a requirement needs `below`, `above` or both")
        for first, last in (("after", "before"), ("from_distance", "to_distance")):
            if None not in (span := (getattr(self, first), getattr(self, last))) and span[0] >= span[1]:
                raise SettingError(last, f"it must be greater than `{first}`")
        return self
