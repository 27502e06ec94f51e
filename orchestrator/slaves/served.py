"""An FMU that `serve` hosts, perhaps on another machine."""

from __future__ import annotations

import base64
import socket
import zipfile
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..system import Component, Server
from .base import Log
from .protocol import Channel
from .remote import RemoteSlave

PROTOCOL = 1
GREETING_SECONDS = 10.0


def channel_of(link: socket.socket) -> Channel:
    """A channel that owns the socket. A step is one small message each way, so nothing may wait to be bundled."""
    link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    link.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
    return Channel(link.makefile("rb"), link.makefile("wb"))


def _connect(server: Server, wants: str) -> tuple[Channel, dict[str, Any]]:
    where = f"{server.host}:{server.port}"
    try:
        with socket.create_connection((server.host, server.port), GREETING_SECONDS) as link:
            channel = channel_of(link)
            channel.send({"protocol": PROTOCOL, "token": server.token, "wants": wants})
            reply = channel.receive()
            link.settimeout(None)
    except OSError as error:
        raise InputError(
            f"The server at {where} does not answer ({error.strerror or error}). Is `cotram serve` running, and the "
            "tunnel open?"
        ) from error
    if "refused" in reply:
        channel.close()
        raise InputError(f"The server at {where} refused: {reply['refused']}")
    return channel, reply


def fetch_description(server: Server, folder: Path) -> Path:
    """An FMU file that holds only the served FMU's model description."""
    channel, reply = _connect(server, "description")
    channel.close()
    try:
        xml = base64.b64decode(reply["description"])
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"What answers at {server.host}:{server.port} is not `cotram serve`.") from error
    with zipfile.ZipFile(folder / "served.fmu", "w") as archive:
        archive.writestr(zipfile.ZipInfo("modelDescription.xml"), xml)
    return folder / "served.fmu"


class ServedSlave(RemoteSlave):
    def __init__(self, component: Component, log: Log, rolls_back: bool) -> None:
        assert component.server
        self._where = f"{component.server.host}:{component.server.port}"
        super().__init__(component.name, _connect(component.server, "run")[0], log, rolls_back)

    def _end(self) -> str:
        self._channel.close()
        return f"lost its link to the server at {self._where}"
