"""Where a run is, kept in a few integers that another process can read after a crash or during a hang."""

from __future__ import annotations

import numpy as np

# The first four are also the Pulse struct of executors/loop.c.
TICK, ROWS, WHERE, BEAT, RATE = range(5)
SIZE = 5
IN_MASTER = -1
ACTIVITIES = ("loading", "initialising", "setting inputs", "stepping", "getting outputs", "saving state", "closing")


def place(instance: int, activity: str) -> int:
    """The value of WHERE during a call into an instance."""
    return instance * len(ACTIVITIES) + ACTIVITIES.index(activity)


def locate(where: int) -> tuple[int, str]:
    """The instance and activity that `place` encoded."""
    instance, activity = divmod(where, len(ACTIVITIES))
    return instance, ACTIVITIES[activity]


def new_pulse() -> np.ndarray:
    pulse = np.zeros(SIZE, np.int64)
    pulse[WHERE], pulse[RATE] = IN_MASTER, 1
    return pulse
