"""One sitting of a sweep: runs the cases that its folder does not hold yet."""

from __future__ import annotations

import contextlib
import os
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ..cases.case import Family, Record
from ..cases.checking import rehearse
from ..cases.crew import Crew, Progress, check_jobs, hire, run_all
from ..cases.grid import telling_cases
from ..files import check_writable
from .keys import Keys
from .recalling import remembered
from .store import Store


class Session(contextlib.ExitStack):
    """`expected` are the cases' settings, or as many as show what files and FMUs they will need."""

    def __init__(
        self,
        what: str | os.PathLike[str],
        family: Family,
        expected: Sequence[dict[str, Any]],
        folder: Path,
        *,
        jobs: int | None,
        scheduler: str | None,
        fresh: bool,
        progress: Progress | None,
    ) -> None:
        super().__init__()
        self._began = time.perf_counter()
        check_jobs(jobs)
        served = rehearse(family, expected, for_cluster=scheduler is not None)
        check_writable(folder)
        self.family, self.folder = family, folder
        self.cases: list[tuple[dict[str, Any], str]] = []
        self._expected, self._jobs, self._scheduler, self._progress = expected, jobs, scheduler, progress
        self._keys = Keys(family, served)
        self._crew: Crew | None = None
        self._ran = self._reused = self._failed = 0
        self._seconds = self._stepping_s = 0.0
        self._store = Store(folder)
        self.callback(self._store.close)
        self.callback(self.dismiss)
        self.what = os.fspath(what)
        self._store.begin(remembered(what, family, folder) | {"served": served}, forget=fresh)
        # If this sweep is killed, an earlier one's files must not pass for its own.
        for name in ("sweep.parquet", "sweep.json"):
            (folder / name).unlink(missing_ok=True)

    def run(self, cases: Sequence[dict[str, Any]]) -> None:
        """Add some cases, and see that each has a record."""
        added = [(settings, self._keys.of(settings)) for settings in cases]
        self._store.enlist((n, key, settings) for n, (settings, key) in enumerate(added, len(self.cases) + 1))
        self.cases += added
        due: dict[str, dict[str, Any]] = {}
        for settings, key in added:
            if key in due:
                self._reused += 1
            elif self._store.finished(key):
                self._reused += 1
                self._failed += not self.record(key).passed
            else:
                due[key] = settings
        self._tell()
        if not due:
            return
        for key, record in run_all(self._hired(), ((key, self.family.case(given)) for key, given in due.items())):
            self._keys.check_unchanged()
            self._store.keep(key, record)
            self._ran += 1
            self._failed += not record.passed
            self._seconds += record.seconds
            self._stepping_s += record.stepping_s
            self._tell()

    def _hired(self) -> Crew:
        if self._crew is None:
            cases = [self.family.case(settings) for settings in telling_cases(self._expected, numbers=False)]
            self._crew = hire(self._jobs, self._scheduler, cases)
        return self._crew

    def dismiss(self) -> None:
        """End the workers."""
        crew, self._crew = self._crew, None
        if crew:
            crew.close()

    def _tell(self) -> None:
        if self._progress:
            self._progress(self._ran + self._reused, self._failed, len(self.cases))

    def record(self, key: str) -> Record:
        return self._store.record(key) or Record("pending", "The sweep was interrupted before this case.")

    def records(self) -> Iterator[tuple[dict[str, Any], Record]]:
        """Each case's settings and record, in the order of their numbers."""
        return ((settings, self.record(key)) for settings, key in self.cases)

    def timing(self) -> dict[str, float]:
        """`cases_s` is the time for which the cases that `ran` held a worker, its start included."""
        return {
            "ran": self._ran,
            "reused": self._reused,
            "wall_s": time.perf_counter() - self._began,
            "cases_s": self._seconds,
            "stepping_s": self._stepping_s,
        }
