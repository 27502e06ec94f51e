"""The process that runs one case after another, with a pulse in a file that its parent has mapped too."""

from __future__ import annotations

import gc
import json
import logging
import os
import pickle
import queue
import shutil
import sys
import tempfile
import threading
import traceback
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from ...orchestrator import processes

if TYPE_CHECKING:
    import numpy as np

    from ...orchestrator.job import Job
    from ...orchestrator.listener import Observer, Outcome


def map_pulse(scratch: Path, create: bool) -> np.ndarray:
    import numpy as np

    from ...orchestrator import pulse as beat

    return np.asarray(np.memmap(scratch / "pulse", np.int64, "w+" if create else "r+", shape=beat.SIZE))


def _listen(reader: IO[bytes], orders: queue.SimpleQueue[bytes], folders: list[str]) -> None:
    """The pipe closes when the parent dies, even in the middle of a case. Clear up for it then."""
    try:
        while True:
            orders.put(pickle.load(reader))  # from our own parent, through a pipe that nobody else holds
    finally:
        _leave(folders)


def _leave(folders: list[str]) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)
    processes.kill_group(os.getpid())


def _serve(orders: queue.SimpleQueue[bytes], tell: Callable[..., None], folders: list[str]) -> None:
    from ...orchestrator import pulse as beat
    from ...orchestrator.supervisor import supervise
    from ...orchestrator.unsupervised import run_here
    from .case import Record
    from .execution import execute
    from .inputs import files_of
    from .scratch import MOST_INPUT_BYTES

    pulse = map_pulse(Path(folders[0]), create=False)

    def here(job: Job, observers: Sequence[Observer]) -> Outcome:
        pulse[:] = beat.new_pulse()
        tell("running", job.options.timeout, list(job.wiring.components))
        try:
            return run_here(job, observers, pulse)
        finally:
            pulse[beat.WHERE] = pulse[beat.OTHERS] = beat.IN_MASTER

    gc.freeze()  # or each case would have the collector look through all that was imported
    while True:
        case, apart = pickle.loads(orders.get())
        try:
            # Either way, a crash leaves nothing that the parent will not remove.
            small = sum(map(os.path.getsize, files_of(case.layers))) <= MOST_INPUT_BYTES
            tempfile.tempdir = folders[-1 if small else 0]
            record = execute(case, supervise if apart else here)
        except Exception:  # one case that trips over a flaw of ours must not end the others
            record = Record("failed", f"cotram itself failed.\n{traceback.format_exc(limit=-3).strip()}", final=False)
        tell("done", record)


def main() -> None:
    reader, writer = processes.claim_pipes()
    environment, *folders = sys.argv[1:]
    # Before NumPy is imported: the other cores belong to the other workers.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    os.environ.update(json.loads(environment))
    logging.getLogger("cotram").addHandler(logging.NullHandler())
    orders: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(reader, orders, folders), daemon=True).start()

    def tell(*message: Any) -> None:
        try:
            writer.write(pickle.dumps(message))
            writer.flush()
        except OSError:
            _leave(folders)

    _serve(orders, tell, folders)


if __name__ == "__main__":
    main()
