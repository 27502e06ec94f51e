"""Hands out cases, a few at a time, to this machine's cores or to a cluster."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Protocol, TypeVar

from ...orchestrator.errors import InputError
from ...orchestrator.listener import log
from .case import Case, Record
from .inputs import files_of, folders_of
from .pool import Pool

T = TypeVar("T")
MOST_JOBS = 1024

Progress = Callable[[int, int, int], None]
"""Takes the cases that are finished, those of them that did not pass, and all that there are."""


class Crew(Protocol):
    def room(self) -> int:
        """How many cases to have under way."""

    def submit(self, case: Case) -> Future[Record]: ...

    def take(self, done: Future[Record]) -> Record: ...

    def close(self) -> None: ...


class LocalCrew:
    def __init__(self, jobs: int | None) -> None:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
        self._jobs = jobs or cores
        self._pool = Pool()
        self._threads = ThreadPoolExecutor(self._jobs)

    def room(self) -> int:
        return 2 * self._jobs

    def submit(self, case: Case) -> Future[Record]:
        return self._threads.submit(self._pool.run, case)

    def take(self, done: Future[Record]) -> Record:
        return done.result()

    def close(self) -> None:
        self._pool.close()
        self._threads.shutdown(cancel_futures=True)


def check_jobs(jobs: int | None) -> None:
    if jobs is not None and not 1 <= jobs <= MOST_JOBS:
        raise InputError(f"--jobs {jobs}: it must be from 1 to {MOST_JOBS}. Leave it out to use every core.")


def hire(jobs: int | None, scheduler: str | None, cases: Sequence[Case]) -> Crew:
    """`cases` name between them every file and working folder that will be needed."""
    folders = [folder for case in cases for folder in folders_of(case.layers)]
    if scheduler is None:
        if folders and jobs is None:
            log.info("An FMU works in %s, so cases run one at a time. If it only reads there, give --jobs.", folders[0])
            jobs = 1
        return LocalCrew(jobs)
    from .cluster import ClusterCrew

    files = [path for case in cases for path in files_of(case.layers)]
    files += [str(path) for folder in set(folders) for path in (folder, *folder.rglob("*")) if path.exists()]
    return ClusterCrew(scheduler, jobs, files)


def run_all(crew: Crew, cases: Iterable[tuple[T, Case]]) -> Iterator[tuple[T, Record]]:
    """Each case's tag and record, as they finish."""
    waiting, running = iter(cases), dict[Future[Record], T]()
    while True:
        for tag, case in itertools.islice(waiting, max(crew.room() - len(running), 0)):
            running[crew.submit(case)] = tag
        if not running:
            return
        for future in wait(running, timeout=1, return_when=FIRST_COMPLETED).done:
            yield running.pop(future), crew.take(future)
