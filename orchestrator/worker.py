"""The process that the FMUs run in. It records into a file that its parent has mapped too."""

from __future__ import annotations

import os
import pickle
import shutil
import sys
import threading
import time
from pathlib import Path
from typing import IO, Any

import numpy as np

from . import processes
from . import pulse as beat
from .engine import Engine
from .errors import FmuError, InputError, SimulationError
from .job import Job
from .listener import ring_shape

CONSUMED, STOP_WANTED = beat.SIZE + 8, beat.SIZE + 9
RING_BLOCKS = 3
_HEADER = beat.SIZE + 16


def map_shared(scratch: Path, job: Job, create: bool) -> tuple[np.ndarray, np.ndarray]:
    """The header, which begins with the pulse, and the ring of rows."""
    rows, width = ring_shape(job.layout.width, RING_BLOCKS)
    words = np.asarray(np.memmap(scratch / "rows", np.int64, "w+" if create else "r+", shape=_HEADER + rows * width))
    return words[:_HEADER], words[_HEADER:].view(np.float64).reshape(rows, width)


def _die_with_parent(reader: IO[bytes], folders: list[Path]) -> None:
    """If the parent is killed outright, clear up for it."""
    reader.read()
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)
    processes.kill_group(os.getpid())


def main() -> None:
    reader, writer = processes.claim_pipes()
    scratch = Path(sys.argv[1])
    job: Job = pickle.load(reader)  # from our own parent, through a pipe that nobody else holds
    folders = [scratch, *job.folders]
    threading.Thread(target=_die_with_parent, args=(reader, folders), daemon=True).start()
    header, ring = map_shared(scratch, job, create=False)
    lock = threading.Lock()

    def tell(*message: Any) -> None:
        with lock:  # an FMU may log from its own threads
            try:
                writer.write(pickle.dumps(message))
                writer.flush()
            except OSError:
                _die_with_parent(reader, folders)

    engine = None
    try:
        engine = Engine(job, scratch, ring, header[: beat.SIZE], tell)
        engine.start()
        while engine.ending is None and not header[STOP_WANTED]:
            tell("rows", int(header[beat.ROWS]), engine.statistics())
            while (room := len(ring) - (header[beat.ROWS] - header[CONSUMED])) < len(ring) // 4:
                time.sleep(0.0002)
            engine.advance(min(int(room), len(ring) // 2))
        ending: tuple[Any, ...] = ("ended", engine.ending)
    except FmuError as error:
        ending = ("fault", error.instance, error.what)
    except SimulationError as error:
        ending = ("failed", str(error))
    except InputError as error:
        ending = ("refused", error.problems)
    if engine:
        tell("rows", int(header[beat.ROWS]), engine.statistics())
    tell(*ending)
    if engine:
        engine.close()
    os._exit(0)  # some FMUs crash or hang in their exit handlers


if __name__ == "__main__":
    main()
