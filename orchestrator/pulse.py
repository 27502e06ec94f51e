"""Where a run is, kept in a few integers that another process can read after a crash or during a hang."""

from __future__ import annotations

import numpy as np

# The first four are also the Pulse struct of executors/loop.c.
TICK, ROWS, WHERE, BEAT, RATE, STEPPING = range(6)
# WHERE for each further thread, a cache line apart.
MOST_THREADS = 16
OTHERS = slice(8, 8 * MOST_THREADS, 8)
SIZE = OTHERS.stop
IN_MASTER = -1
ACTIVITIES = ("loading", "initialising", "setting inputs", "stepping", "getting outputs", "saving state", "closing")


def place(instance: int, activity: str) -> int:
    """The value of WHERE during a call into an instance."""
    return instance * len(ACTIVITIES) + ACTIVITIES.index(activity)


def locate(where: int) -> tuple[int, str]:
    """The instance and activity that `place` encoded."""
    instance, activity = divmod(where, len(ACTIVITIES))
    return instance, ACTIVITIES[activity]


def calls(pulse: np.ndarray) -> list[int]:
    """The WHERE of each thread that is inside an instance."""
    return [where for where in (int(pulse[WHERE]), *pulse[OTHERS].tolist()) if where != IN_MASTER]


def new_pulse() -> np.ndarray:
    pulse = np.zeros(SIZE, np.int64)
    pulse[WHERE], pulse[OTHERS], pulse[RATE] = IN_MASTER, IN_MASTER, 1
    return pulse
