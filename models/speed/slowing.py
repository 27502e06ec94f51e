"""Slowing for bumps in two stages: by the map to an approach speed, and by the camera to the crossing speed."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np
from pydantic import Field

from ..parameters import Parameters, quantity
from ..roads.road import Bump
from .crossing_speed import Dose, Regression, Search
from .speed_plan import Limits, Zone

LATE = 1.02  # a crossing is late if it is this much faster than it should be
MET, TOO_SEVERE, TOO_LATE = "meets the target", "beyond the lowest speed", "seen too late"
MOST_NAMED = 5


class Bumps(Parameters):
    """How a profiler deals with bumps."""

    vdv_target: float = quantity(
        0.66, "m/s^1.75", "Vibration dose value allowed for each crossing of a bump", least=0.01
    )
    crossing: Literal["simulation", "regression"] = Field(
        default="simulation",
        description="How a bump's dose is foreseen: by simulating the vehicle, or by a linear regression",
    )
    bump_speed: float | None = quantity(
        None, "m/s", "One speed for all bumps, in place of the target. Left out: the fastest that meets it", least=0.1
    )
    lowest_speed: float = quantity(3 / 3.6, "m/s", "Lowest speed over a bump (assumed)", least=0.1, most=40)
    camera_range: float = quantity(
        30.0, "m", "Distance ahead of the front axle at which a bump's shape is seen (assumed)", least=0
    )
    approach_speed: float | None = quantity(
        None,
        "m/s",
        "Speed at which a bump comes into view. Left out: the highest from which the lowest can be reached in time",
        least=0.1,
    )


class Axles(NamedTuple):
    """How far the first axle is ahead of the point whose distance is planned, and the last axle behind it."""

    leading: float
    trailing: float


class Crossing(NamedTuple):
    """A bump, where some axle is on it, the speed chosen, and the dose expected with the bumps that share its time."""

    bump: Bump
    begin: float
    end: float
    speed: float
    dose: float | None


class Slowing:
    """Chooses each bump's speed from what is known when it comes into view, and makes the `zones` for a plan.

    `others` are the route's curves, and its halts as zones of no speed.
    """

    def __init__(
        self,
        p: Bumps,
        cruise: float,
        limits: Limits,
        axles: Axles,
        bumps: Sequence[Bump],
        others: Sequence[Zone],
        dose: Dose,
    ) -> None:
        self._p, self._limits = p, limits
        self._lowest = lowest = min(p.bump_speed or p.lowest_speed, cruise)
        approach = min(p.approach_speed or limits.reach(lowest, p.camera_range), cruise)
        self.approach = approach = max(approach, lowest)
        bumps = sorted(bumps, key=lambda bump: bump.at)
        if bumps and p.crossing == "regression" and not p.bump_speed:
            dose = Regression.of_vehicle(dose).dose
        begins = [bump.at - axles.leading for bump in bumps]
        # The map has no widths, so to other crossings a bump is a place where the lowest speed may be needed.
        mapped = [Zone(begin, begin + sum(axles), lowest) for begin in begins]
        approaches = [Zone(begin - p.camera_range, begin - p.camera_range, approach) for begin in begins]

        self.zones = [*approaches]
        self.crossings: list[Crossing] = []
        for i, (bump, begin) in enumerate(zip(bumps, begins, strict=True)):
            end = bump.at + bump.width + axles.trailing
            together = [crossing for crossing in self.crossings if crossing.end > begin]
            speed = min(
                cruise,
                limits.reach(approach, p.camera_range),
                *(zone.speed for zone in others if zone.speed and zone.begin < end and zone.end > begin),
                *(crossing.speed for crossing in together),
            )
            if p.bump_speed:
                speed, expected = min(speed, p.bump_speed), None
            else:
                group = [*(crossing.bump for crossing in together), bump]
                search = Search(functools.partial(dose, group), p.vdv_target, p.lowest_speed)
                speed = search.fastest(speed)
                if speed > self._steady(begin, end, [*others, *mapped[:i], *mapped[i + 1 :], *approaches[i + 1 :]]):
                    speed = search.safe(speed)
                expected = search.dose(speed)
            self.crossings.append(Crossing(bump, begin, end, speed, expected))

            sight = begin - p.camera_range
            known = sight + limits.margin(approach)
            first = min([begin, *(crossing.begin for crossing in together)])
            self.zones += [Zone(sight, begin, max(approach, speed), known), Zone(first, end, speed, known)]

    def _steady(self, begin: float, end: float, zones: Sequence[Zone]) -> float:
        """The highest speed that some zones are sure to let the vehicle hold over a stretch."""
        gaps = ((zone.speed, max(zone.begin - end, begin - zone.end, 0)) for zone in zones)
        return min((self._limits.reach(speed, gap) for speed, gap in gaps), default=np.inf)

    def review(self, distance: np.ndarray, speed: np.ndarray) -> tuple[list[dict[str, Any]], list[str]]:
        """What a plan makes of each crossing, and notices of those that miss the target."""
        facts = []
        for crossing in self.crossings:
            span = slice(*np.searchsorted(distance, [crossing.begin, crossing.end]))
            if not len(speed[span]):
                continue
            fastest = float(speed[span].max())
            late = fastest > LATE * crossing.speed
            severe = crossing.dose is not None and crossing.dose > self._p.vdv_target
            status = TOO_LATE if late else TOO_SEVERE if severe else None if crossing.dose is None else MET
            facts.append(
                {"at": crossing.bump.at, "speed": fastest, "vdv": None if late else crossing.dose, "status": status}
            )
        remedies = {
            TOO_SEVERE: f"even {3.6 * self._lowest:.3g} km/h gives more than the dose of {self._p.vdv_target:g}. "
            "Lower speed_profiler.lowest_speed, or raise vdv_target",
            TOO_LATE: f"there is no room to slow down enough from {3.6 * self.approach:.3g} km/h. "
            "Lower speed_profiler.approach_speed, or raise camera_range",
        }
        notices = []
        for status, remedy in remedies.items():
            if places := [f"{fact['at']:g} m" for fact in facts if fact["status"] == status]:
                more = f" and {len(places) - MOST_NAMED} more" * (len(places) > MOST_NAMED)
                named = ", ".join(places[:MOST_NAMED]) + more
                which = f"The bumps at {named} are" if places[1:] else f"The bump at {named} is"
                notices.append(f"{which} {status}: {remedy}.")
        return facts, notices
