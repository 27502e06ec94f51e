"""The receiving end of a run: takes its messages and rows, and passes them to observers."""

from __future__ import annotations

import collections
import functools
import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from .errors import describe_fault
from .job import Job
from .layout import TIME, Signal
from .slaves.base import OK, STATUS_NAMES
from .store import decode

log = logging.getLogger("cotram")

BLOCK_BYTES = 8 << 20  # most of an observer's cost is for each block, not each row
LAST_LINES = 10
MOST_SHOWN = 10


def block_rows(width: int) -> int:
    """Observers see rows in blocks of this many, so that what they sum does not depend on the machine's pace."""
    return min(max(BLOCK_BYTES // (8 * width), 4), 1 << 16)


def ring_shape(width: int, blocks: int) -> tuple[int, int]:
    return blocks * block_rows(width), width


class Rows:
    """Some consecutive rows of a run, one for every step. They are valid only during the observer's call."""

    def __init__(self, data: np.ndarray, signals: dict[str, Signal], texts: list[str]) -> None:
        self.data = data
        self.signals = signals
        self.texts = texts

    @functools.cached_property
    def time(self) -> np.ndarray:
        return self.data[:, TIME].copy()  # nearly every observer reads it, and its rows lie far apart

    def __getitem__(self, name: str) -> np.ndarray:
        signal = self.signals[name]
        return decode(self.data[:, signal.slot], signal.type, self.texts)

    def matrix(self, names: Sequence[str]) -> np.ndarray:
        """Some real signals, a column each. It may be a view of the rows, so do not write to it."""
        slots = [self.signals[name].slot for name in names]
        if slots and slots == list(range(slots[0], slots[-1] + 1)):
            return self.data[:, slots[0] : slots[-1] + 1]
        return self.data[:, slots]


class Observer(Protocol):
    """Reads a run as it goes. If it has a method `tick` too, that is told the time between blocks of rows."""

    def observe(self, rows: Rows) -> None: ...


@dataclass
class Outcome:
    """How a run went. `status` is ok, failed or interrupted, and `message` says why it ended."""

    status: str = "ok"
    message: str = ""
    time: float = 0.0
    timing: dict[str, Any] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    events: list[dict[str, Any]] = field(default_factory=list)


class Listener:
    """Notices and the FMUs' warnings go to the `cotram` logger too."""

    def __init__(self, job: Job, ring: np.ndarray, observers: Sequence[Observer]) -> None:
        self.outcome = Outcome(time=job.timing.seconds(job.timing.start))
        self.consumed = 0
        self._ring = ring
        self._observers = observers
        self._tickers = [observer.tick for observer in observers if hasattr(observer, "tick")]
        self._signals = {signal.name: signal for signal in job.layout.signals}
        self._texts: list[str] = []
        self._lines = {name: collections.deque[str](maxlen=LAST_LINES) for name in job.wiring.components}
        self._shown: dict[str, set[str]] = {name: set() for name in job.wiring.components}
        for notice in job.notices:
            self.hear("notice", notice)

    def hear(self, kind: str, *contents: Any) -> None:
        """Take a `text` for the table of strings, a `notice`, an `event` that happened, or an FMU's `log` line."""
        if kind == "text":
            self._texts.append(contents[0])
        elif kind == "notice":
            self.outcome.notices.append(contents[0])
            log.warning("%s", contents[0])
        elif kind == "event":
            self.outcome.events.append({"time": contents[0], "event": contents[1]})
        else:
            self._log(*contents)

    def _log(self, instance: str, status: int, message: str, time: float) -> None:
        label = STATUS_NAMES[status] if 0 <= status < len(STATUS_NAMES) else f"Status {status}"
        self._lines[instance].append(message if status == OK else f"[{label}] {message}")
        shown = self._shown[instance]
        if status == OK:
            log.debug("%s: %s", instance, message)
        elif message not in shown and len(shown) < MOST_SHOWN:
            shown.add(message)
            last = " (Its further messages are not shown.)" if len(shown) == MOST_SHOWN else ""
            self.hear("notice", f"{instance} at t = {time:.9g} s: [{label}] {message}{last}")

    def drain(self, written: int, rest: bool = True) -> None:
        """Show the observers the whole blocks among the rows up to a count, and perhaps the `rest`."""
        capacity, block = len(self._ring), block_rows(self._ring.shape[1])
        for tick in self._tickers if written else ():
            tick(float(self._ring[(written - 1) % capacity, TIME]))
        written -= 0 if rest else written % block
        while self.consumed < written:
            first = self.consumed % capacity
            data = self._ring[first : min(first + written - self.consumed, first - first % block + block)]
            self.consumed += len(data)
            self.outcome.time = float(data[-1, TIME])
            rows = Rows(data, self._signals, self._texts)
            for observer in self._observers:
                observer.observe(rows)

    def fault(self, instance: str, what: str, time: float, printed: Sequence[str] = ()) -> str:
        """The message for an instance's failure."""
        return describe_fault(instance, what, time, [*self._lines.get(instance, ()), *printed][-LAST_LINES:])
