"""Runs a job in this process. That starts quicker than a worker, but an FMU's crash or hang is the caller's too."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from . import pulse as beat
from .archive import scratch_folder
from .engine import Engine
from .errors import FmuError, SimulationError
from .job import Job
from .listener import Listener, Observer, Outcome, ring_shape


def run_here(job: Job, observers: Sequence[Observer], pulse: np.ndarray | None = None) -> Outcome:
    """Run a job to its end or a failure. Whoever shares `pulse` can watch which call it is in."""
    ring, pulse = np.empty(ring_shape(job.layout.width, 1)), beat.new_pulse() if pulse is None else pulse
    listener = Listener(job, ring, observers)
    outcome = listener.outcome
    with scratch_folder() as scratch:
        engine = Engine(job, Path(scratch), ring, pulse, listener.hear)
        try:
            engine.start()
            while engine.ending is None:
                engine.advance(len(ring) - int(pulse[beat.ROWS]) + listener.consumed)
                listener.drain(int(pulse[beat.ROWS]), rest=False)
            outcome.message = engine.ending
        except FmuError as error:
            now = job.timing.seconds(int(pulse[beat.TICK]))
            outcome.status, outcome.message = "failed", listener.fault(error.instance, error.what, now)
        except SimulationError as error:
            outcome.status, outcome.message = "failed", str(error)
        finally:
            engine.close()
    listener.drain(int(pulse[beat.ROWS]))
    outcome.timing = engine.statistics() | {"steps": max(listener.consumed - 1, 0)}
    return outcome
