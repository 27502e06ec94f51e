"""Runs cases on an existing Dask cluster."""

from __future__ import annotations

import contextlib
import importlib.util
import logging
import time
from collections.abc import Iterable
from concurrent.futures import CancelledError, Future
from typing import Any

from ...orchestrator.errors import InputError
from ...orchestrator.listener import log
from .case import Case, Record

PREFIX = "cotram-parcel-"
CONNECT_SECONDS = 10
RECOUNT_SECONDS = 2


class ClusterCrew:
    """`jobs` caps how many cases are under way, which is otherwise enough for every thread of every worker."""

    def __init__(self, address: str, jobs: int | None, files: Iterable[str]) -> None:
        if importlib.util.find_spec("distributed") is None:
            raise InputError("--scheduler needs Dask. Install it with: pip install distributed")
        from distributed import Client

        from .parcel import Parcel

        self._address, self._jobs = address, jobs
        self._threads, self._counted = -1, -float("inf")
        parcel = Parcel(files)
        try:
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(
                f"--scheduler {address}: no Dask scheduler answers there ({error}). "
                "Give the address that `dask scheduler` printed, as in tcp://HOST:8786."
            ) from error
        # When the scheduler goes, Dask logs tracebacks of its own closing. `_lost` says all that there is to say.
        logging.getLogger("distributed.client").addFilter(_without_traceback)
        self._parcel = PREFIX + self._client.id
        try:
            for name in self._client.run_on_scheduler(_orphans):
                with contextlib.suppress(ValueError, KeyError):  # another client was quicker
                    self._client.unregister_worker_plugin(name)
            self._client.register_plugin(parcel, name=self._parcel)
        except Exception as error:  # whatever was raised there is raised again here
            self.close()
            raise InputError(
                f"--scheduler {address}: the cluster cannot take the work ({type(error).__name__}: {error}). "
                "Install this version of cotram on the scheduler and on every worker."
            ) from error
        self._executor = self._client.get_executor(pure=False)

    def _lost(self) -> InputError:
        return InputError(
            f"--scheduler {self._address}: the scheduler has gone. Start it again, and repeat the command."
        )

    def room(self) -> int:
        if self._client.status != "running":
            raise self._lost()
        if time.monotonic() - self._counted > RECOUNT_SECONDS:
            try:
                threads = sum(self._client.nthreads().values())
            except OSError as error:
                raise self._lost() from error
            if not threads and self._threads:
                log.warning("The scheduler at %s has no workers. Waiting for one.", self._address)
            self._threads, self._counted = threads, time.monotonic()
        return self._jobs or 2 * max(self._threads, 1)

    def submit(self, case: Case) -> Future[Record]:
        from .parcel import run_with

        return self._executor.submit(run_with, self._parcel, case)

    def take(self, done: Future[Record]) -> Record:
        from distributed import KilledWorker

        try:
            return done.result()
        except KilledWorker:
            return Record("failed", "Dask lost every worker that it gave this case to.", final=False)
        except (CancelledError, OSError) as error:
            raise self._lost() from error

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(Exception):  # it may never have arrived
                self._client.unregister_worker_plugin(self._parcel)
        self._client.close()
        logging.getLogger("distributed.client").removeFilter(_without_traceback)


def _without_traceback(record: logging.LogRecord) -> bool:
    return not record.exc_info


def _orphans(dask_scheduler: Any) -> list[str]:
    """The parcels of clients that were killed before they could take them back."""
    ours = (name for name in dask_scheduler.worker_plugins if name.startswith(PREFIX))
    return [name for name in ours if name.removeprefix(PREFIX) not in dask_scheduler.clients]
