"""Finds the value of one setting at which a requirement first fails."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...orchestrator.errors import InputError, suggest
from ..cases.case import Family, Origin, Record, plain
from ..cases.crew import Progress
from ..loading import check
from ..quantities import in_one_unit, in_si, split_quantity, with_unit
from ..trial import Trial
from .plan import Plan
from .running import Sweep, folder_of, write_up
from .session import Session

SCAN = 8  # intervals that the range is cut into, before one of them is halved
TOLERANCE = 1e-3  # of the range
FINEST = 1e-9  # of the values, which are written with twelve digits


@dataclass
class Limit(Sweep):
    """A sweep of one setting, which `holds` at one SI value and `fails` at the next that was tried.

    `fails` is None if it holds over all of the range, and `holds` is None if it does so nowhere. As for any sweep,
    `passed` says whether every value that was tried did.
    """

    holds: float | None
    fails: float | None


def find_limit(
    what: str | os.PathLike[str],
    setting: str,
    between: Sequence[float | str],
    overrides: Mapping[str, Any] | None = None,
    *,
    requirement: str | int | None = None,
    tolerance: float | str | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Limit:
    """Find where a scenario first fails as a setting goes `between` two values, from the one at which it passes.

    `requirement` is the only one that counts, by its name, metric, signal or number; a run that does not finish always
    fails. Nine even values are tried, and the first interval that goes from passing to failing is halved until it is
    within `tolerance`, by default a thousandth of the range. The other arguments are those of `sweep`.
    """
    family, between = Family(what, overrides), plain(list(between))
    family.origins[setting] = Origin("--limit", str(Path.cwd()))
    start, end, unit, close_enough = _range(setting, between, tolerance)
    counted = _counted(family, {setting: between[0]}, requirement)
    whole = all(type(value) is int for value in between) and _takes_only_integers(family, setting, min(between))
    close_enough = max(close_enough, 1) if whole else close_enough
    tried: dict[float, tuple[int, Record]] = {}

    def settings(value: float) -> dict[str, Any]:
        return {setting: round(value) if whole else with_unit(value, unit)}

    def holds(values: list[float]) -> list[bool]:
        session.run([settings(value) for value in values])
        for number, value in enumerate(values, len(session.cases) - len(values) + 1):
            tried[value] = number, (record := session.record(session.cases[number - 1][1]))
            if not record.final and record.status != "invalid":
                raise InputError(f"{setting} = {settings(value)[setting]} could not be tried. {record.message}")
        records = (tried[value][1] for value in values)
        return [record.status == "ok" and all(record.verdicts[i]["passed"] for i in counted) for record in records]

    def side(value: float | None) -> dict[str, Any] | None:
        if value is None:
            return None
        (case, record), given = tried[value], settings(value)[setting]
        why = "\n".join(replace(record, verdicts=[v for i, v in enumerate(record.verdicts) if i in counted]).faults)
        return {"value": in_si(*(split_quantity(given) or (value, ""))), "given": given, "case": case, "why": why}

    evenly = (start + (end - start) * i / SCAN for i in range(SCAN + 1))
    scan = list(dict.fromkeys(round(value) if whole else value for value in evenly))
    folder, expected = folder_of(family.name, out), [settings(value) for value in scan]
    with Session(
        what, family, expected, folder, jobs=jobs, scheduler=scheduler, fresh=fresh, progress=progress
    ) as session:
        good, bad, elsewhere = _bracket(scan, holds, close_enough, whole)
        sides = {"holds": side(good), "fails": side(bad)}
        limit = {"setting": setting, **sides, "changes_elsewhere": elsewhere}
        done = write_up(session, Plan([], method="limit"), report, limit=limit)
    values = {name: found["value"] if found else None for name, found in sides.items()}
    return Limit(done.out, done.frame, done.summary, **values)


def _bracket(
    scan: list[float], holds: Callable[[list[float]], list[bool]], close_enough: float, whole: bool
) -> tuple[float | None, float | None, bool]:
    """The last value that holds, the first that fails, and whether the scan shows another change as well."""
    passing = holds(scan)
    if passing[-1] and not passing[0]:
        scan, passing = scan[::-1], passing[::-1]
    first = passing.index(True) if any(passing) else 0
    change = next((i for i in range(first, len(scan)) if not passing[i]), len(scan))
    good, bad = scan[change - 1] if change else None, scan[change] if change < len(scan) else None
    digits = 1 - math.floor(math.log10(close_enough))  # more would say nothing
    while good is not None and bad is not None and abs(good - bad) > close_enough:
        middle = (good + bad) // 2 if whole else round((good + bad) / 2, digits)
        good, bad = (middle, bad) if holds([middle])[0] else (good, middle)
    return good, bad, any(passing[change:]) or first > 0


def _range(setting: str, between: list[Any], tolerance: float | str | None) -> tuple[float, float, str, float]:
    """Its two ends, their unit, and the tolerance in that unit."""
    try:
        if len(between) != 2:
            raise ValueError(f"it needs two values, as in {setting}=0.1:1")
        (start, end, *given), unit = in_one_unit([*between, *[tolerance] * (tolerance is not None)], differences=[2])
        if start == end or min(given, default=1) <= 0 or math.isinf(end - start):
            raise ValueError("its two values must differ, and the tolerance must be above zero")
    except ValueError as error:
        raise InputError(f"--limit {setting}: {error}.") from error
    return (
        start,
        end,
        unit,
        max(given[0] if given else TOLERANCE * abs(end - start), FINEST * max(abs(start), abs(end))),
    )


def _counted(family: Family, settings: Mapping[str, Any], wanted: str | int | None) -> list[int]:
    """The places of the requirements that count."""
    requirements = check(family.name, family.case(settings).layers).requirements
    names = [[name for name in (r.name, r.metric, r.signal, str(i)) if name] for i, r in enumerate(requirements, 1)]
    counted = [i for i, own in enumerate(names) if wanted is None or str(wanted) in own]
    if wanted is not None and not counted:
        choices = suggest(str(wanted), [own[0] for own in names])
        raise InputError(f"--requirement: {family.name} has no requirement {wanted}. {choices}")
    return counted


def _takes_only_integers(family: Family, setting: str, low: int) -> bool:
    def fits(value: float) -> bool:
        try:
            Trial(check(family.name, family.case({setting: value}).layers), family.name)
        except InputError:
            return False
        return True

    return not fits(low + 0.5) and fits(low + 1)
