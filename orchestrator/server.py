"""Hosts one FMU for a master on another machine."""

from __future__ import annotations

import base64
import contextlib
import functools
import hmac
import logging
import os
import secrets
import socket
import threading
from collections.abc import Callable
from pathlib import Path

from .archive import open_archive, scratch_folder
from .description import describe
from .errors import InputError
from .slaves.host import answer
from .slaves.opening import open_slave
from .slaves.served import GREETING_SECONDS, PROTOCOL, channel_of
from .system import Component

log = logging.getLogger("cotram")
PORT = 7420
TOKEN_VARIABLE = "COTRAM_TOKEN"
SHORTEST_TOKEN, MOST_GREETING_BYTES, MOST_CLIENTS = 16, 4096, 16


def serve(
    fmu: str | os.PathLike[str],
    *,
    host: str = "127.0.0.1",
    port: int = PORT,
    folder: str | os.PathLike[str] | None = None,
    ready: Callable[[int, str], None] = lambda port, token: None,
) -> None:
    """Host an FMU until interrupted. Each run gets a new process, which works in `folder` if that is given.

    Every client must show the token: that in COTRAM_TOKEN, or else a random one. `ready` is told the port and the
    token once the server listens. Nothing is encrypted, so reach it through an SSH tunnel.
    """
    description = describe(fmu)
    if obstacle := description.obstacle():
        raise InputError(obstacle)
    token = os.environ.get(TOKEN_VARIABLE) or secrets.token_urlsafe(24)
    if len(token) < SHORTEST_TOKEN:
        raise InputError(f"{TOKEN_VARIABLE} is too short. Use {SHORTEST_TOKEN} characters or more, or unset it.")
    work = None if folder is None else Path(folder).absolute()
    component = Component(description.name, description, description.interface(), own_process=True, folder=work)
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, OverflowError) as error:
        raise InputError(f"Cannot listen on {host}:{port} ({error}). Choose another --host or --port.") from error
    places = threading.Semaphore(MOST_CLIENTS)

    def attend(link: socket.socket) -> None:
        try:
            _attend(link, component, token)
        finally:
            places.release()

    with listener:
        listener.settimeout(0.5)  # Windows notices Ctrl-C only between waits
        ready(listener.getsockname()[1], token)
        while True:
            with contextlib.suppress(TimeoutError):
                link, _ = listener.accept()
                if places.acquire(blocking=False):
                    threading.Thread(target=attend, args=(link,), daemon=True).start()
                else:
                    link.close()


def _attend(link: socket.socket, component: Component, token: str) -> None:
    with link, contextlib.closing(channel_of(link)) as channel, contextlib.suppress(ConnectionError):
        link.settimeout(GREETING_SECONDS)
        greeting = channel.receive(MOST_GREETING_BYTES)
        if not hmac.compare_digest(str(greeting.get("token")).encode(errors="replace"), token.encode()):
            log.warning("A client showed the wrong token.")
            channel.send({"refused": f"the token is wrong. Set {TOKEN_VARIABLE} to the server's."})
        elif greeting.get("protocol") != PROTOCOL:
            channel.send({"refused": "it is another version of cotram. Install the same on both machines."})
        elif greeting.get("wants") == "description":
            with open_archive(component.description.path) as archive:
                channel.send({"description": base64.b64encode(archive.read("modelDescription.xml")).decode()})
        else:
            link.settimeout(None)
            channel.send({})
            log.info("A run began.")
            with scratch_folder() as scratch:
                answer(channel, functools.partial(open_slave, component, Path(scratch, "fmu")))
            log.info("A run ended.")
