"""The distributions that a sweep draws settings from."""

from __future__ import annotations

import math
import warnings
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from pydantic import Field, StrictInt, model_validator

from ...models.parameters import Parameters, SettingError
from ...orchestrator.cache import digest
from ..quantities import in_one_unit, with_unit

KINDS = ("uniform", "log_uniform", "normal", "triangular", "integers", "choice")


class Distribution(Parameters):
    """One way to draw a setting. Its numbers are all plain, or all have a unit."""

    uniform: tuple[Any, Any] | None = Field(None, description="Lowest and highest")
    log_uniform: tuple[Any, Any] | None = Field(None, description="Lowest and highest; every decade is as likely")
    normal: tuple[Any, Any] | None = Field(None, description="Mean and standard deviation")
    within: tuple[Any, Any] | None = Field(None, description="Lowest and highest, at which `normal` is cut off")
    triangular: tuple[Any, Any, Any] | None = Field(None, description="Lowest, likeliest and highest")
    integers: tuple[StrictInt, StrictInt] | None = Field(None, description="Lowest and highest, both included")
    choice: list[Any] | None = Field(None, min_length=1, description="Values that are equally likely")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if sum(getattr(self, kind) is not None for kind in KINDS) != 1:
            raise ValueError(f"a distribution needs exactly one of {', '.join(KINDS)}")
        if self.within and not self.normal:
            raise SettingError("within", "only `normal` is cut off")
        if self.choice:
            return self
        try:
            numbers = self._numbers()[0]
        except ValueError as error:
            raise SettingError(self.kind, str(error)) from error
        if self.normal and numbers[1] <= 0:
            raise SettingError("normal", "its second number, the standard deviation, must be above zero")
        ends = numbers[2:] if self.normal else numbers
        if ends and (ends != sorted(ends) or ends[0] == ends[-1]):
            raise SettingError("within" if self.normal else self.kind, "its numbers must rise from first to last")
        if self.log_uniform and ends[0] <= 0:
            raise SettingError("log_uniform", "its numbers must be above zero")
        return self

    @property
    def kind(self) -> str:
        return next(kind for kind in KINDS if getattr(self, kind) is not None)

    def _numbers(self) -> tuple[list[float], str]:
        return in_one_unit([*getattr(self, self.kind), *(self.within or ())], differences=[1] if self.normal else [])

    def draw(self, shares: np.ndarray) -> list[Any]:
        """The values below which these shares of the distribution lie."""
        if self.choice:
            return [self.choice[int(share * len(self.choice))] for share in shares]
        if self.integers:
            return [self.integers[0] + int(share * (self.integers[1] - self.integers[0] + 1)) for share in shares]
        (first, *rest), unit = self._numbers()
        if self.uniform:
            values = first + shares * (rest[0] - first)
        elif self.log_uniform:
            values = first * (rest[0] / first) ** shares
        else:
            from scipy import stats

            if self.normal:
                low, high = ((end - first) / rest[0] for end in rest[1:] or (-math.inf, math.inf))
                values = stats.truncnorm.ppf(shares, low, high, first, rest[0])
            else:
                values = stats.triang.ppf(shares, (rest[0] - first) / (rest[1] - first), first, rest[1] - first)
        return [with_unit(value, unit) for value in values]


def sample(distributions: Mapping[str, Distribution], count: int, method: str, seed: int) -> list[dict[str, Any]]:
    """More samples from the same seed begin with the same ones, and the order of the settings does not matter."""
    keys = sorted(distributions)
    columns: Sequence[np.ndarray]
    if method == "sobol":
        from scipy.stats import qmc

        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "The balance properties")  # the sweep says so in its own words
            columns = list(qmc.Sobol(len(keys), seed=seed).random(count).T)
    else:
        columns = [np.random.default_rng([seed, int(digest(key), 16)]).random(count) for key in keys]
    # A share of exactly 0 would put a normal sample at minus infinity.
    drawn = {key: distributions[key].draw(np.maximum(shares, 1e-12)) for key, shares in zip(keys, columns, strict=True)}
    return [{key: drawn[key][i] for key in distributions} for i in range(count)]
