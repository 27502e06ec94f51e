"""An FMU in a process of its own."""

from __future__ import annotations

import contextlib
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from .. import processes
from ..errors import FmuError, InputError
from ..system import Component
from .base import OK, Log, Slave
from .protocol import Channel


class RemoteSlave(Slave):
    """Forwards calls to a host, in one round trip a step.

    Calls that return nothing wait for the next one that does. A step brings back the values that were asked for
    after the step before.
    """

    def __init__(self, component: Component, folder: Path, log: Log, rolls_back: bool) -> None:
        self.name = component.name
        self._log = log
        self._waiting: list[list[Any]] = []
        self._asked: dict[tuple[str, tuple[int, ...], int], None] = {}
        self._fetched: dict[tuple[str, tuple[int, ...], int], list[Any]] = {}
        self._stepped = False
        work = folder.with_name(f"{folder.name}_work")
        work.mkdir()
        self._output = processes.Output(folder.with_name(f"{folder.name}.log"))
        arguments = [self.name, str(component.description.path.absolute()), component.interface.kind, str(folder)]
        self._process = processes.start(f"{__package__}.host", arguments, self._output, folder=work)
        assert self._process.stdout and self._process.stdin
        self._channel = Channel(self._process.stdout, self._process.stdin)
        try:
            self._exchange(["open", rolls_back])
        except BaseException:
            self._end()
            raise

    def _exchange(self, *calls: list[Any]) -> list[Any]:
        """Send the waiting calls and these, and return the results of these."""
        batch, self._waiting = [*self._waiting, *calls], []
        try:
            self._channel.send({"calls": batch})
            while "log" in (reply := self._channel.receive()):
                self._log(self.name, *reply["log"])
        except ConnectionError as error:
            self._end()
            raise FmuError(self.name, processes.describe_exit(self._process.returncode)) from error
        if "refused" in reply:
            raise InputError(reply["refused"])
        if "failed" in reply:
            self._pass_on_output()
            raise FmuError(self.name, reply["failed"])
        return list(reply["results"][-len(calls) :])

    def _later(self, *call: Any) -> None:
        self._waiting.append(list(call))
        self._fetched = {}

    def configure(self, values: Sequence[tuple[str, Sequence[int], Sequence[Any]]]) -> None:
        self._later("configure", values)

    def set_up(self, start: float, stop: float | None) -> None:
        self._later("set_up", start, stop)

    def enter_initialization(self) -> None:
        self._exchange(["enter_initialization"])

    def exit_initialization(self) -> None:
        self._exchange(["exit_initialization"])

    def get(self, type: str, references: Sequence[int], count: int) -> list[Any]:
        key = type, tuple(references), count
        if self._stepped:
            self._asked[key] = None
        return self._fetched[key] if key in self._fetched else self._exchange(["get", *key])[0]

    def set(self, type: str, references: Sequence[int], values: Sequence[Any]) -> None:
        self._later("set", type, references, values)

    def set_slopes(self, references: Sequence[int], values: Sequence[float]) -> None:
        self._later("set_slopes", references, values)

    def step(self, time: float, size: float) -> float | None:
        keys, self._asked, self._stepped = list(self._asked), {}, True
        ended, *values = self._exchange(["step", time, size], *(["get", *key] for key in keys))
        self._fetched = dict(zip(keys, values, strict=True))
        return ended

    def save(self) -> None:
        self._later("save")

    def restore(self) -> None:
        self._later("restore")

    def close(self) -> None:
        try:
            if self._process.returncode is None:
                self._waiting = []
                self._exchange(["close"])
        finally:
            self._end()

    def _end(self) -> None:
        for pipe in (self._process.stdin, self._process.stdout):
            with contextlib.suppress(OSError):
                assert pipe
                pipe.close()
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()
        self._pass_on_output()

    def _pass_on_output(self) -> None:
        for line in self._output.new_lines():
            self._log(self.name, OK, line)
