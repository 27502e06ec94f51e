"""Plays a table of signals against time, so that a long record feeds other models with no Python in the loop."""

from __future__ import annotations

import numpy as np

from .model import Model, Table, clamp
from .signals import Signal


def table(*signals: Signal) -> Table:
    return Table("record", ("time", *(name for signal in signals for name in signal.names)))


def define(*signals: Signal) -> Model:
    m = Model("Signals from a table, interpolated linearly in time", max_step=1.0)
    record = table(*signals)
    m.table(record, np.outer([0.0, 1.0], np.eye(len(record.columns))[0]))
    before, after = map(vars, m.lookup(record, m.time))
    share = clamp((m.time - before["time"]) / (after["time"] - before["time"]), 0, 1)
    for signal in signals:
        m.output(signal, [before[name] + share * (after[name] - before[name]) for name in signal.names])
    return m
