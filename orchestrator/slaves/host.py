"""The other end of a RemoteSlave: runs one FMU, and answers calls over a channel."""

from __future__ import annotations

import contextlib
import functools
import os
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

from .. import processes
from ..description import describe
from ..errors import FmuError, InputError
from ..system import Component
from .base import Log, Slave
from .opening import open_here
from .protocol import Channel

METHODS = Slave.__abstractmethods__ - {"close"} | {"set_slopes"}


def answer(channel: Channel, opener: Callable[[Log, bool], Slave]) -> None:
    """Answer batches of calls until the slave is closed or the channel ends."""
    slave: Slave | None = None

    def perform(method: str, *arguments: Any) -> Any:
        nonlocal slave
        if method == "open" and slave is None:
            slave = opener(lambda _, *said: channel.send({"log": said}), bool(arguments[0]))
            return None
        if method == "close" and slave is not None:
            closing, slave = slave, None
            return closing.close()
        if method not in METHODS or slave is None:
            raise ConnectionError(f"the call {method!r} is not allowed here")
        return getattr(slave, method)(*arguments)

    try:
        while True:
            calls = channel.receive()["calls"]
            try:
                channel.send({"results": [perform(*call) for call in calls]})
            except FmuError as error:
                channel.send({"failed": error.what})
            except InputError as error:
                channel.send({"refused": str(error)})
    except (ConnectionError, LookupError, TypeError, ValueError):  # the link ended, or spoke nonsense
        if slave is not None:
            with contextlib.suppress(FmuError):
                slave.close()


def main() -> None:
    name, path, kind, folder = sys.argv[1:]
    channel = Channel(*processes.claim_pipes())
    description = describe(path)
    answer(
        channel, functools.partial(open_here, Component(name, description, description.interface(kind)), Path(folder))
    )
    sys.stdout.flush()
    os._exit(0)  # some FMUs crash or hang in their exit handlers


if __name__ == "__main__":
    main()
