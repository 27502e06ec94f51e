"""Keeps worker processes, and sees each case through whatever becomes of the one that it runs in."""

from __future__ import annotations

import contextlib
import json
import pickle
import queue
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from ...orchestrator import processes
from ...orchestrator import pulse as beat
from ...orchestrator.errors import describe_fault
from ...orchestrator.listener import LAST_LINES
from .case import Case, Record
from .scratch import scratch_folders
from .worker import map_pulse

CASES_A_WORKER = 500  # some FMUs leak, and some crash after about a thousand instantiations in one process
ATTEMPTS = 3
POLL_SECONDS = 0.1
KILLED = (-9, -15)  # from outside, which says nothing about the case


class _Lost(Exception):
    """A worker died or hung. Run `apart`, in a process of its own, the case may fare better or be better explained."""

    def __init__(self, record: Record, apart: bool) -> None:
        self.record, self.apart = record, apart


class _Worker:
    def __init__(self, environment: Mapping[str, str]) -> None:
        self.cases = 0
        self._folders = scratch_folders()
        scratch = Path(self._folders[0].name)
        self._pulse = map_pulse(scratch, create=True)
        self._log = scratch / "output.log"
        arguments = [json.dumps(dict(environment)), *(folder.name for folder in self._folders)]
        self.process = processes.start(f"{__package__}.worker", arguments, processes.Output(self._log), leader=True)
        self._messages: queue.SimpleQueue[tuple[Any, ...] | None] = queue.SimpleQueue()
        threading.Thread(target=self._receive, args=(self.process.stdout,), daemon=True).start()

    def _receive(self, pipe: IO[bytes]) -> None:
        with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError), pipe:
            while True:
                self._messages.put(pickle.load(pipe))
        self._messages.put(None)

    @property
    def began(self) -> bool:
        """Whether the last run got as far as its first row."""
        return bool(self._pulse[beat.ROWS])

    def run(self, case: Case, apart: bool) -> Record:
        assert self.process.stdin
        self.cases += 1
        self._pulse[:] = beat.new_pulse()
        if self._log.stat().st_size:
            self._log.write_bytes(b"")
        with contextlib.suppress(OSError):
            # Pickled twice, so that the thread which reads it there imports nothing.
            pickle.dump(pickle.dumps((case, apart)), self.process.stdin)
            self.process.stdin.flush()
        timeout, names, seen, since = float("inf"), list[str](), list[int](), time.monotonic()
        while self.process.poll() is None:
            with contextlib.suppress(queue.Empty):
                if (message := self._messages.get(timeout=POLL_SECONDS)) is None:
                    self.kill()
                    break
                if message[0] == "done":
                    return message[1]
                _, timeout, names = message
            calls = beat.calls(self._pulse)
            if (now := [int(self._pulse[beat.BEAT]), *calls]) != seen or not calls:
                seen, since = now, time.monotonic()
            elif time.monotonic() - since > timeout:
                closing = beat.locate(calls[0])[1] == "closing"
                raise _Lost(Record("failed", self._fault(names, f"hung for more than {timeout:g} s")), apart=closing)
        code = self.process.wait()
        fault = self._fault(names, processes.describe_exit(code))
        raise _Lost(Record("failed", fault, final=False), apart=code not in KILLED)

    def _fault(self, names: list[str], what: str) -> str:
        culprit, (tick, rate) = "the worker", self._pulse[[beat.TICK, beat.RATE]].tolist()
        if names and (calls := [beat.locate(where) for where in beat.calls(self._pulse)]):
            culprit, what = " or ".join(names[index] for index, _ in calls), f"{what} while {calls[0][1]}"
        return describe_fault(culprit, what, tick / rate, processes.Output(self._log).new_lines()[-LAST_LINES:])

    def kill(self) -> None:
        processes.kill_group(self.process.pid)

    def close(self) -> None:
        assert self.process.stdin
        self.kill()
        self.process.wait()
        with contextlib.suppress(OSError):
            self.process.stdin.close()
        for folder in self._folders:
            folder.cleanup()


class Pool:
    """Each thread that calls `run` gets a worker, which starts when first needed. `environment` is added to theirs."""

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = environment or {}
        self._idle: list[_Worker] = []
        self._busy: set[_Worker] = set()
        self._closed = False
        self._lock = threading.Lock()

    def run(self, case: Case) -> Record:
        """A case that loses its worker, or cannot start in a used one, is tried again in a new one.

        So it does not suffer from what had run before it.
        """
        began, apart = time.perf_counter(), False
        record = Record("failed", "It was stopped.", final=False)
        for attempt in range(ATTEMPTS):
            if (worker := self._take(new=attempt > 0)) is None:
                break
            sound = False
            try:
                record = worker.run(case, apart)
                if record.status != "failed" or worker.began or worker.cases == 1:
                    sound = record.final or record.status == "invalid"
                    break
            except _Lost as lost:
                record, apart = lost.record, apart or lost.apart
                if record.final and not lost.apart:
                    break
            finally:
                self._give_back(worker, sound)
        record.seconds = time.perf_counter() - began
        return record

    def _take(self, new: bool) -> _Worker | None:
        with self._lock:
            if self._closed:
                return None
            self._busy.add(worker := self._idle.pop() if self._idle and not new else _Worker(self._environment))
            return worker

    def _give_back(self, worker: _Worker, sound: bool) -> None:
        with self._lock:
            self._busy.remove(worker)
            if sound and worker.cases < CASES_A_WORKER and not self._closed:
                self._idle.append(worker)
                return
        worker.close()

    def close(self) -> None:
        """End every worker. A thread that is waiting for one gets a record that is not final."""
        with self._lock:
            self._closed = True
            for worker in self._busy:
                worker.kill()
            while self._idle:
                self._idle.pop().close()
