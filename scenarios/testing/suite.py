"""Runs scenario files as tests."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...orchestrator.errors import InputError
from ...orchestrator.listener import log
from ..cases.case import Case, Family, Record
from ..cases.checking import rehearse
from ..cases.crew import Progress, check_jobs, hire, run_all
from ..cases.grid import check_count, telling_cases
from ..files import check_writable
from ..layers import find_scenario
from .discovery import is_scenario
from .junit import Tested, write_junit
from .matrix import Entry, entries

if TYPE_CHECKING:
    import pandas as pd

What = str | os.PathLike[str]


def run_tests(
    paths: What | Iterable[What],
    overrides: Mapping[str, Any] | None = None,
    *,
    junit: What | None = None,
    update_baselines: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Run scenario files, bundled scenarios and the scenarios in folders, each for every combination in its [matrix].

    Returns a row for each test: `file`, `name`, `settings`, `status` (ok, failed or invalid), `passed`, `message`,
    `requirements` (as in summary.json), `metrics`, `notices` and `seconds`. A file with a mistake in it is one invalid
    test, and the others still run. `junit` names a JUnit XML file to write. `update_baselines` stores each run as its
    baseline. `overrides`, `jobs` and `scheduler` are as for `sweep`.
    """
    import pandas as pd

    check_jobs(jobs)
    tests: dict[int, Tested] = {}
    due: dict[int, tuple[str, Entry]] = {}
    for file in _files([paths] if isinstance(paths, str | os.PathLike) else paths):
        try:
            due |= {i: (file, entry) for i, entry in enumerate(entries(file, overrides), len(tests) + len(due))}
        except InputError as error:
            tests[len(tests) + len(due)] = Tested(file, Path(file).stem, {}, Record("invalid", str(error)))
        check_count(len(due), "cotram test")
    if junit:
        check_writable(Path(junit).parent)
        if os.path.isdir(junit):
            raise InputError(f"--junit {junit}: that is a folder. Name a file, such as junit.xml.")
    total, failed = len(tests) + len(due), len(tests)
    with contextlib.closing(hire(jobs, scheduler, _telling(due.values(), scheduler is not None))) as crew:
        for i, record in run_all(crew, ((i, entry.case) for i, (_, entry) in due.items())):
            file, entry = due[i]
            record = entry.conclude(record, update_baselines, "--update-baselines")
            tests[i], failed = Tested(file, entry.name, entry.settings, record), failed + (not record.passed)
            if progress:
                progress(len(tests), failed, total)
    ordered = [tests[i] for i in range(total)]
    if junit:
        write_junit(Path(junit), ordered)
    return pd.DataFrame(
        {
            "file": file,
            "name": name,
            "settings": settings,
            "status": record.status,
            "passed": record.passed,
            "message": "\n".join(record.faults),
            "requirements": record.verdicts,
            "metrics": record.metrics,
            "notices": record.notices,
            "seconds": record.seconds,
        }
        for file, name, settings, record in ordered
    )


def _files(paths: Iterable[What]) -> list[str]:
    found: dict[Path, str] = {}
    for given in paths:
        if not os.path.isdir(given):
            found.setdefault(find_scenario(given).resolve(), os.fspath(given))
            continue
        if not (inside := list(_scenarios_in(Path(given)))):
            raise InputError(f"{given}: holds no scenario. A scenario is a .toml file, as `cotram init` writes.")
        found |= {path.resolve(): str(path) for path in inside}
    if not found:
        raise InputError("There is nothing to test. Name a scenario file, or a folder of them.")
    return list(found.values())


def _scenarios_in(folder: Path) -> Iterator[Path]:
    for place, folders, names in os.walk(folder):
        folders[:] = sorted(n for n in folders if n[0] != "." and not Path(place, n, "pyvenv.cfg").exists())
        for path in (Path(place, name) for name in sorted(names) if name.lower().endswith(".toml")):
            if is_scenario(path):
                yield path
            elif path.name != "pyproject.toml":
                log.info("Left out %s, which does not look like a scenario. Name it to run it.", path)


def _telling(due: Iterable[tuple[str, Entry]], for_cluster: bool) -> list[Case]:
    """Cases that name every file between them. The FMUs that a cluster will be sent are built here."""
    families: dict[Family, list[dict[str, Any]]] = {}
    for _, entry in due:
        families.setdefault(entry.family, []).append(entry.settings)
    for family, cases in families.items() if for_cluster else ():
        with contextlib.suppress(InputError):  # each test will report it
            rehearse(family, cases, for_cluster=True)
    return [family.case(given) for family, cases in families.items() for given in telling_cases(cases, numbers=False)]
