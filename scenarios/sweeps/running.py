"""Runs a sweep and writes its table, summary and report; and replays one of its cases."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...orchestrator.errors import InputError
from ...orchestrator.listener import log
from .. import running
from ..cases.case import Family, described
from ..cases.crew import Progress
from ..files import jsonable, write_json, write_text
from ..layers import find_scenario
from ..loading import check
from .keys import Keys
from .plan import Plan, plan
from .recalling import recalled
from .session import Session
from .store import FILE, Store

if TYPE_CHECKING:
    import pandas as pd


@dataclass
class Sweep:
    """The folder `out` that a sweep wrote, its `frame` as in sweep.parquet and its `summary` as in sweep.json."""

    out: Path
    frame: pd.DataFrame
    summary: dict[str, Any]

    @property
    def passed(self) -> bool:
        """Whether every case finished and met every requirement."""
        return bool(self.summary["passed"])


def sweep(
    what: str | os.PathLike[str],
    vary: Mapping[str, Any] | None = None,
    overrides: Mapping[str, Any] | None = None,
    *,
    samples: int | None = None,
    method: str | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    report: bool = True,
    progress: Progress | None = None,
) -> Sweep:
    """Run a scenario for a grid or for samples of its settings, and write to `out` (results/NAME-sweep).

    `vary` gives each setting a list of values or a distribution, as in {"vehicle.payload": [0, 1], "route.friction":
    {"uniform": [0.3, 1]}}. It goes on top of the scenario's [sweep] table, as do `samples`, `method` and `seed`.
    `overrides` hold for every case. Cases run in `jobs` processes, by default one a core, or on the Dask cluster at
    `scheduler`. Those that `out` already holds are not run again, unless `fresh`. Bad input raises InputError. A case
    that fails raises nothing, and nor does Ctrl-C: the cases that were not run then have the status `pending`.
    """
    family = Family(what, overrides)
    options = {"samples": samples, "method": method, "seed": seed}
    planned = plan(family, vary or {}, {name: value for name, value in options.items() if value is not None})
    folder = folder_of(family.name, out)
    with Session(
        what, family, planned.cases, folder, jobs=jobs, scheduler=scheduler, fresh=fresh, progress=progress
    ) as session:
        with contextlib.suppress(KeyboardInterrupt):
            session.run(planned.cases)
        return write_up(session, planned, report)


def folder_of(name: str, out: str | os.PathLike[str] | None) -> Path:
    return Path("results", f"{name}-sweep") if out is None else Path(out)


def write_up(session: Session, planned: Plan, report: bool, **more: Any) -> Sweep:
    from ..report.sweep import sweep_page
    from .summary import summarise
    from .table import tabulate, write_table

    session.dismiss()
    folder, frame = session.folder, tabulate(session.records())
    about = {"name": session.family.name, "scenario": session.what, "overrides": session.family.overrides}
    summary = jsonable(summarise(frame, session.records(), planned) | about | more | {"timing": session.timing()})
    write_table(frame, folder / "sweep.parquet")
    write_json(folder / "sweep.json", summary)
    if report:
        write_text(folder / "report.html", sweep_page(summary, frame, [given for given, _ in session.cases], folder))
    elif (folder / "report.html").exists():
        log.warning("%s is not from this sweep, and is left as it is.", folder / "report.html")
    return Sweep(folder, frame, summary)


def replay(
    sweep: str | os.PathLike[str],
    case: int,
    *,
    out: str | os.PathLike[str] | None = None,
    report: bool = True,
    progress: running.Progress | None = None,
) -> running.Result:
    """Run one case of a sweep in full, as `run` does, and write to `out` (case-N in the sweep's folder).

    `sweep` is the sweep's folder, or its scenario if it wrote to the usual place. The scenario is taken as it is now,
    so a remedy can be tried on the case that failed; a notice says if it has changed.
    """
    folder = Path(sweep) if os.path.isdir(sweep) else folder_of(find_scenario(sweep).stem, None)
    if not (folder / FILE).is_file():
        raise InputError(f"{folder}: holds no sweep. Give the folder that `cotram sweep` wrote to.")
    with contextlib.closing(Store(folder)) as store:
        about, key, settings = store.case(case)
    family = recalled(about, folder)
    log.info("Case %d: %s", case, described(settings))
    if Keys(family, about["served"]).of(settings) != key:
        log.warning("The scenario, its files or cotram have changed since the sweep, so the result may differ.")
    scenario = check(family.name, family.case(settings).layers)
    return running.run_loaded(scenario, family.name, out or folder / f"case-{case}", report=report, progress=progress)
