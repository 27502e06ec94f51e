"""The messages between the master and an FMU in another process: length-prefixed JSON, bounded in size."""

from __future__ import annotations

import contextlib
import json
import struct
from typing import IO, Any

MOST_BYTES = 64 << 20
_LENGTH = struct.Struct("!I")


class Channel:
    """Sends and receives JSON objects. A closed, cut or garbled stream raises ConnectionError."""

    def __init__(self, reader: IO[bytes], writer: IO[bytes]) -> None:
        self._reader = reader
        self._writer = writer

    def send(self, message: dict[str, Any]) -> None:
        data = json.dumps(message, separators=(",", ":")).encode()
        if len(data) > MOST_BYTES:
            raise ConnectionError(f"a message of {len(data)} bytes is past the limit of {MOST_BYTES}")
        try:
            self._writer.write(_LENGTH.pack(len(data)) + data)
            self._writer.flush()
        except (OSError, ValueError) as error:
            raise ConnectionError("the link is closed") from error

    def close(self) -> None:
        for stream in (self._writer, self._reader):
            with contextlib.suppress(OSError):
                stream.close()

    def receive(self, most: int = MOST_BYTES) -> dict[str, Any]:
        (size,) = _LENGTH.unpack(self._read(_LENGTH.size))
        if size > most:
            raise ConnectionError(f"a message of {size} bytes is past the limit of {most}")
        try:
            message = json.loads(self._read(size))
        except (ValueError, RecursionError) as error:
            raise ConnectionError("a message is not JSON") from error
        if not isinstance(message, dict):
            raise ConnectionError("a message is not a JSON object")
        return message

    def _read(self, size: int) -> bytes:
        try:
            data = self._reader.read(size)
        except (OSError, ValueError) as error:
            raise ConnectionError("the link is closed") from error
        if len(data) < size:
            raise ConnectionError("the link is closed")
        return data
