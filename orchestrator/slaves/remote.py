"""An FMU in another process, here or on another machine."""

from __future__ import annotations

import subprocess
from abc import abstractmethod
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

    def __init__(self, name: str, channel: Channel, log: Log, rolls_back: bool) -> None:
        self.name = name
        self._channel = channel
        self._log = log
        self._waiting: list[list[Any]] = []
        self._asked: dict[tuple[str, tuple[int, ...], int], None] = {}
        self._fetched: dict[tuple[str, tuple[int, ...], int], list[Any]] = {}
        self._stepped = self._lost = False
        try:
            self._exchange(["open", rolls_back])
        except BaseException:
            self._end()
            raise

    @abstractmethod
    def _end(self) -> str:
        """Close the link, and say what became of the other end."""

    def _pass_on_output(self) -> None:
        """Log what the FMU has printed, where that can be had."""

    def _exchange(self, *calls: list[Any]) -> list[Any]:
        """Send the waiting calls and these, and return the results of these."""
        batch, self._waiting = [*self._waiting, *calls], []
        try:
            self._channel.send({"calls": batch})
            while "log" in (reply := self._channel.receive()):
                self._log(self.name, *reply["log"])
        except ConnectionError as error:
            self._lost = True
            raise FmuError(self.name, self._end()) from error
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
            if not self._lost:
                self._waiting = []
                self._exchange(["close"])
        finally:
            self._end()


class ProcessSlave(RemoteSlave):
    """An FMU in a process and working folder of its own."""

    def __init__(self, component: Component, folder: Path, log: Log, rolls_back: bool) -> None:
        work = component.folder or folder.with_name(f"{folder.name}_work")
        try:
            work.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{work}: cannot be made as a working folder ({error.strerror}).") from error
        self._output = processes.Output(folder.with_name(f"{folder.name}.log"))
        arguments = [component.name, str(component.description.path.absolute()), component.interface.kind, str(folder)]
        self._process = processes.start(f"{__package__}.host", arguments, self._output, folder=work)
        assert self._process.stdout and self._process.stdin
        super().__init__(component.name, Channel(self._process.stdout, self._process.stdin), log, rolls_back)

    def _end(self) -> str:
        self._channel.close()
        try:
            self._process.wait(5)
        except subprocess.TimeoutExpired:
            self._process.kill()
        self._pass_on_output()
        return processes.describe_exit(self._process.wait())

    def _pass_on_output(self) -> None:
        for line in self._output.new_lines():
            self._log(self.name, OK, line)
