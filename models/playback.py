"""Plays a table of signals against time, so that a long record feeds other models with no Python in the loop."""

from __future__ import annotations

from .model import Model, Table
from .signals import Signal


def table(*signals: Signal) -> Table:
    return Table("record", ("time", *(name for signal in signals for name in signal.names)))


def define(*signals: Signal) -> Model:
    m = Model("Signals from a table, interpolated linearly in time", max_step=1.0)
    record = table(*signals)
    m.table(record, record.blank)
    now = vars(m.interpolate(record, m.time))
    for signal in signals:
        m.output(signal, [now[name] for name in signal.names])
    return m
