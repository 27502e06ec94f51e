"""What stands beside the route."""

from __future__ import annotations

from typing import Literal, Self

from pydantic import Field, model_validator

from ..parameters import REQUIRED, Parameters, SettingError, quantity

MOST_KERBS = 10_000


class Corner(Parameters):
    """A point of a kerb line, in the world's axes."""

    x: float = quantity(REQUIRED, "m", "Its place along x", least=-1e6, most=1e6)
    y: float = quantity(REQUIRED, "m", "Its place along y", least=-1e6, most=1e6)
    radius: float = quantity(0.0, "m", "Radius to which the corner is rounded", least=0)


class Kerb(Parameters):
    """A line that the body must keep clear of: beside the path at an `offset`, or through some `points`."""

    offset: float | None = quantity(None, "m", "Its distance from the path", above=0, most=100)
    side: Literal["both", "left", "right"] = Field("both", description="The side of the path that it is on")
    begin: float = quantity(0.0, "m", "Distance along the route at which it begins", least=0)
    end: float | None = quantity(None, "m", "Distance at which it ends. Left out: the route's end", above=0)
    points: list[Corner] | None = Field(
        None, min_length=2, max_length=MOST_KERBS, description="Its corners, in order, in place of an offset"
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.offset is None) == (self.points is None):
            raise ValueError("a kerb needs either `offset` or `points`")
        if self.points and (self.side != "both" or self.begin or self.end):
            raise ValueError("`side`, `begin` and `end` go with `offset`, and have no effect on `points`")
        if self.end is not None and self.end <= self.begin:
            raise SettingError("end", "it must be past `begin`")
        return self


class Platform(Parameters):
    """The edge of a platform, parallel to the path."""

    begin: float = quantity(REQUIRED, "m", "Distance along the route at which it begins", least=0)
    end: float = quantity(REQUIRED, "m", "Distance at which it ends", above=0)
    side: Literal["left", "right"] = Field("right", description="The side of the path that it is on")
    gap: float = quantity(
        0.05, "m", "From its edge to the side of a tram that is on a straight path (assumed)", least=0, most=10
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.end <= self.begin:
            raise SettingError("end", "it must be past `begin`")
        return self


class Kerbs(Parameters):
    """The part of a route's settings that says what the body must keep clear of."""

    kerbs: list[Kerb] = Field(default_factory=list, max_length=MOST_KERBS, description="Lines to keep clear of")
    platforms: list[Platform] = Field(default_factory=list, max_length=MOST_KERBS, description="Platforms to dock at")
