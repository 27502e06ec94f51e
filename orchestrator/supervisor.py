"""Runs a job in a worker process, and keeps its results whatever becomes of that process."""

from __future__ import annotations

import contextlib
import pickle
import queue
import signal
import subprocess
import threading
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import IO, Any

from . import processes
from . import pulse as beat
from .archive import scratch_folder
from .errors import InputError
from .job import Job
from .listener import Listener, Observer, Outcome, log
from .profiling import Sampler
from .worker import CONSUMED, STOP_WANTED, map_shared

POLL_SECONDS = 0.05
GRACE_SECONDS = 1.0


def supervise(job: Job, observers: Sequence[Observer]) -> Outcome:
    """Run a job to its end, a failure, or Ctrl-C. The observers see every row that was completed."""
    with interruptions() as interrupted, scratch_folder() as scratch:
        output = processes.Output(Path(scratch) / "output.log")
        watch = _Watch(job, Path(scratch), observers, output)
        with processes.start(f"{__package__}.worker", [scratch], output, leader=True) as worker:
            try:
                return watch.follow(worker, interrupted)
            finally:
                processes.kill_group(worker.pid)
                assert worker.stdin
                with contextlib.suppress(OSError):
                    worker.stdin.close()


class _Watch:
    """Follows one worker."""

    def __init__(self, job: Job, scratch: Path, observers: Sequence[Observer], output: processes.Output) -> None:
        self._job = job
        self._output = output
        self._header, ring = map_shared(scratch, job, create=True)
        self._header[: beat.SIZE] = beat.new_pulse()
        self._header[beat.TICK] = job.timing.start
        self._sampler = Sampler(self._header) if job.options.profile else None
        self._listener = Listener(job, ring, observers)
        self._ending: tuple[Any, ...] | None = None
        self._seen: tuple[list[int], float] = [], time.monotonic()

    def follow(self, worker: subprocess.Popen[bytes], interrupted: threading.Event) -> Outcome:
        assert worker.stdin and worker.stdout
        messages: queue.Queue[tuple[Any, ...] | None] = queue.Queue(maxsize=1000)
        threading.Thread(target=_receive, args=(worker.stdout, messages), daemon=True).start()
        with contextlib.suppress(OSError):
            pickle.dump(self._job, worker.stdin)
            worker.stdin.flush()
        hung, asked = False, None
        while True:
            with contextlib.suppress(queue.Empty):
                if (message := messages.get(timeout=POLL_SECONDS)) is None:
                    break
                self._take(*message)
            if interrupted.is_set() and asked is None:
                self._header[STOP_WANTED], asked = 1, time.monotonic()
            hung = hung or self._is_hung()
            # A process that an FMU has forked keeps the pipe open after the worker's death, so it must go too.
            if hung or worker.poll() is not None or (asked and time.monotonic() - asked > GRACE_SECONDS):
                processes.kill_group(worker.pid)
        with contextlib.suppress(subprocess.TimeoutExpired):
            worker.wait(GRACE_SECONDS)
        processes.kill_group(worker.pid)
        what = f"hung for more than {self._job.options.timeout:g} s" if hung else processes.describe_exit(worker.wait())
        self._listener.drain(int(self._header[beat.ROWS]))
        return self._conclude(what, hung or worker.returncode != 0, asked is not None)

    def _take(self, kind: str, *contents: Any) -> None:
        if kind == "rows":
            self._listener.drain(contents[0], rest=False)
            self._header[CONSUMED] = self._listener.consumed
            self._listener.outcome.timing = contents[1]
        elif kind in ("ended", "fault", "failed", "refused"):
            self._ending = kind, *contents
        else:
            self._listener.hear(kind, *contents)

    def _is_hung(self) -> bool:
        now = [int(self._header[beat.BEAT]), *beat.calls(self._header)]
        if now != self._seen[0] or not now[1:]:
            self._seen = now, time.monotonic()
        return time.monotonic() - self._seen[1] > self._job.options.timeout

    def _conclude(self, what: str, died: bool, interrupted: bool) -> Outcome:
        listener, outcome = self._listener, self._listener.outcome
        outcome.timing = {"stepping_s": 0.0, "executor": None, **outcome.timing, "steps": max(listener.consumed - 1, 0)}
        now = self._job.timing.seconds(int(self._header[beat.TICK]))
        printed = self._output.new_lines()
        culprit = "the master's own process"
        names = list(self._job.wiring.components)
        if calls := [beat.locate(where) for where in beat.calls(self._header)]:
            culprit, what = " or ".join(names[index] for index, _ in calls), f"{what} while {calls[0][1]}"
            what += " on threads; to tell which, set threads to 1" * bool(calls[1:])
        if self._sampler:
            outcome.timing["profile"] = self._sampler.report(names, outcome.timing["stepping_s"])
        match self._ending:
            case ("refused", problems):
                raise InputError(*problems)
            case ("ended", str(why)):
                outcome.message = why
                if died:
                    listener.hear("notice", f"After the last step, {culprit} {what}. The results are whole.")
                for line in printed:
                    log.info("%s", line)
            case ("fault", instance, failure):
                outcome.status, outcome.message = "failed", listener.fault(instance, failure, now, printed)
            case ("failed", message):
                outcome.status, outcome.message = "failed", message
            case _ if interrupted:
                outcome.status, outcome.message = "interrupted", f"Interrupted at t = {outcome.time:.9g} s."
            case _:
                outcome.status, outcome.message = "failed", listener.fault(culprit, what, now, printed)
        return outcome


def _receive(pipe: IO[bytes], messages: queue.Queue[tuple[Any, ...] | None]) -> None:
    try:
        with contextlib.suppress(EOFError, OSError, ValueError, pickle.UnpicklingError):
            while True:
                messages.put(pickle.load(pipe))
    finally:
        messages.put(None)


class _Interruption(threading.Event):
    """A signal handler that only notes that it was called."""

    def __call__(self, *_: object) -> None:
        self.set()


@contextlib.contextmanager
def interruptions() -> Iterator[threading.Event]:
    """Turn Ctrl-C and a polite kill into a flag, so that neither strikes in the middle of writing results. It nests."""
    outer = signal.getsignal(signal.SIGINT)
    interrupted = outer if isinstance(outer, _Interruption) else _Interruption()
    signals = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    previous = {number: signal.signal(number, interrupted) for number in signals}
    try:
        yield interrupted
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler if handler is not None else signal.SIG_DFL)
