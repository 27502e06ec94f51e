"""Decides when events begin and end, and when a guard ends the run."""

from __future__ import annotations

import heapq
import itertools
from collections.abc import Callable

from .disturbances import Disturbance
from .events import Guard
from .network import Network
from .plan import Checks
from .wiring import Bound, BoundEvent, Scalar


class Timeline:
    """Events act between steps, at the first communication point that is due."""

    def __init__(self, network: Network, happened: Callable[[float, str], None]) -> None:
        self._network = network
        self._happened = happened
        self._count = itertools.count()
        self._timed: list[tuple[int, int, BoundEvent, Disturbance | None]] = []
        self._waiting = [bound for bound in network.wiring.events if bound.bounds]
        timing = network.timing
        for bound in network.wiring.events:
            if not bound.bounds:
                self._later(timing.start if bound.event.at is None else timing.first_step_at(bound.event.at), bound)

    @property
    def next_tick(self) -> int | None:
        return self._timed[0][0] if self._timed else None

    def checks(self) -> Checks:
        """What the executor should watch for."""
        bounds = [b for event in self._waiting for b in event.bounds]
        bounds += [b for _, guarded in self._network.wiring.guards for b in guarded]
        layout = self._network.layout
        slots = [layout.given[bound.scalar] for bound in bounds]
        return Checks(layout.finite, slots, [bound.low for bound in bounds], [bound.high for bound in bounds])

    def tripped(self) -> tuple[Guard, Scalar, float] | None:
        """The first guard whose condition holds, with the signal and its value."""
        for guard, bounds in self._network.wiring.guards:
            if found := self._outside(bounds):
                return guard, *found
        return None

    def act(self, tick: int) -> bool:
        """Begin and end what is due, and say whether anything was."""
        for bound in [bound for bound in self._waiting if self._outside(bound.bounds)]:
            self._waiting = [other for other in self._waiting if other is not bound]
            self._later(tick, bound)
        due = False
        while self._timed and self._timed[0][0] <= tick:
            _, _, bound, running = heapq.heappop(self._timed)
            due = True
            if running:
                self._network.disturbances.remove(running)
            else:
                self._begin(bound, tick)
            what = f"{bound.event.action} {bound.event.target}"
            self._happened(self._network.timing.seconds(tick), f"end of {what}" if running else what)
        return due

    def _begin(self, bound: BoundEvent, tick: int) -> None:
        network, timing = self._network, self._network.timing
        if bound.event.action == "set":
            network.assign(dict(zip(bound.targets, bound.values, strict=True)))
            return
        running = Disturbance(bound, network.layout, network.slopes, network.store, timing.seconds(timing.step))
        network.disturbances.append(running)
        if bound.event.duration is not None:
            self._later(timing.first_step_at(timing.seconds(tick) + bound.event.duration), bound, running)

    def _later(self, tick: int, bound: BoundEvent, running: Disturbance | None = None) -> None:
        heapq.heappush(self._timed, (tick, next(self._count), bound, running))

    def _outside(self, bounds: list[Bound]) -> tuple[Scalar, float] | None:
        for scalar, low, high in bounds:
            value = float(self._network.store.values[self._network.layout.given[scalar]])
            if value < low or value > high:
                return scalar, value
        return None
