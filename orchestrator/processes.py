"""Starting, hearing and ending the processes that FMUs run in."""

from __future__ import annotations

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import IO

MOST_OUTPUT_BYTES = 1 << 16


class Output:
    """A file that takes what a process prints, and so outlives its crash."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._read = 0

    def new_lines(self) -> list[str]:
        """The lines printed since the last call; of a flood, only the end."""
        with self.path.open("rb") as file:
            file.seek(max(self._read, self.path.stat().st_size - MOST_OUTPUT_BYTES))
            data = file.read(MOST_OUTPUT_BYTES)
            self._read = file.tell()
        return [line for line in data.decode(errors="replace").splitlines() if line.strip()]


def start(
    module: str, arguments: Sequence[str], output: Output, folder: Path | None = None, leader: bool = False
) -> subprocess.Popen[bytes]:
    """Run a module of ours, with this process's environment and pipes to talk through.

    A `leader` heads its own process group: Ctrl-C does not reach it, and `kill_group` ends all that it started.
    """
    with output.path.open("ab") as file:
        return subprocess.Popen(
            [sys.executable, "-u", "-P", "-m", module, *arguments],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=file,
            cwd=folder,
            start_new_session=leader,
        )


def claim_pipes() -> tuple[IO[bytes], IO[bytes]]:
    """In a started process: take over the two pipes, so that an FMU which prints or reads cannot disturb them."""
    reader, writer = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if sys.platform == "linux":
        import ctypes

        # C buffers what it prints to a file, and a crash would lose an FMU's last words.
        libc = ctypes.CDLL(None)
        libc.setvbuf(ctypes.c_void_p.in_dll(libc, "stdout"), None, 2, 0)
    return reader, writer


def kill_group(leader: int) -> None:
    """End a leader and all that it started."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(leader)], capture_output=True, check=False)
    else:
        with contextlib.suppress(ProcessLookupError, PermissionError):
            os.killpg(leader, signal.SIGKILL)


def describe_exit(code: int) -> str:
    """How a process ended, to follow the name of the FMU that ended it."""
    if code < 0:
        return f"crashed ({signal.strsignal(-code) or f'signal {-code}'})"
    return f"ended its process with exit code {code}"
