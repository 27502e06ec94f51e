"""Brings a system to its start time, with initial values passed on in dependency order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager

import numpy as np

from . import fixed_point
from .dependencies import instance_groups, link_groups
from .errors import FmuError
from .network import Network, by_instance
from .variables import REALS
from .wiring import Link, Scalar

TOLERANCE = 1e-10
PLAIN_SWEEPS = 3

Inside = Callable[[str], AbstractContextManager[None]]
"""Marks a stretch of calls into one instance."""


def initialize(network: Network, inside: Inside) -> None:
    """Set start values, and take every instance through initialisation mode."""
    wiring, timing = network.wiring, network.timing
    start = timing.seconds(timing.start)
    start_values = by_instance(network.slaves, wiring.start_values)
    supplied = by_instance(network.slaves, network.layout.supplied)
    targets = by_instance(network.slaves, network.link_to)
    tabled = {scalar for feed in wiring.feeds for scalar in feed.columns}
    for feeder in network.feeders:
        feeder(start)
    for name, slave in network.slaves.items():
        with inside(name):
            # An FMU adds time and step in floating point, and may find the sum a hair past the exact stop time.
            stop = (
                None
                if timing.stop is None
                else timing.seconds(timing.stop + timing.ahead[name]) + 1e-6 * timing.seconds(timing.step)
            )
            slave.set_up(start, stop)
            values = {scalar: wiring.start_values[scalar] for scalar in start_values[name]}
            structural = [(s, v) for s, v in values.items() if s.variable.causality == "structuralParameter"]
            if structural:
                slave.configure([(s.variable.type, [s.variable.reference], [value]) for s, value in structural])
            network.assign(
                {s: v for s, v in values.items() if s.variable.causality not in ("input", "structuralParameter")}
            )
            # FMI 2 lets inputs be set only in initialisation mode; FMI 1 initialises with what it has been given.
            early = wiring.components[name].description.fmi == 1
            if not early:
                slave.enter_initialization()
            network.assign({s: v for s, v in values.items() if s.variable.causality == "input"})
            _supply(network, supplied[name], tabled)
            if early:
                slave.enter_initialization()

    for links, is_loop in link_groups(wiring, initial=True):
        if is_loop:
            _settle(network, links, inside, start)
        else:
            _transfer(network, links, inside)

    # Many FMUs work out their outputs only as they leave initialisation mode, so pass values on once more.
    for group in instance_groups(wiring):
        for name in group:
            _transfer(network, [network.link_to[target] for target in targets[name]], inside)
            with inside(name):
                network.slaves[name].exit_initialization()
            # Settling: its own clock runs on for a while, on its initial inputs, before the system's starts.
            for tick in range(timing.start, timing.start + timing.ahead[name], timing.own[name]):
                with inside(name):
                    if network.slaves[name].step(timing.seconds(tick), timing.seconds(timing.own[name])) is not None:
                        raise FmuError(name, "ended the run while it was settling")


def _supply(network: Network, supplied: Sequence[Scalar], tabled: set[Scalar]) -> None:
    """Give an instance's tabled inputs their first values, and note the constants among its driven inputs."""
    layout, store = network.layout, network.store
    for scalar in supplied:
        if scalar not in tabled:
            store.put(scalar.variable.type, layout.supplied[scalar], [network.read(*scalar[:2])[scalar.element]])
        store.values[layout.taken[scalar]] = store.values[layout.supplied[scalar]]
    network.push(scalar for scalar in supplied if scalar in tabled)


def _transfer(network: Network, links: Sequence[Link], inside: Inside, push: bool = True) -> None:
    by_source: dict[str, list[Link]] = {}
    for link in links:
        by_source.setdefault(link.source.instance, []).append(link)
    for instance, own in by_source.items():
        with inside(instance):
            network.pull(own)
    if push:
        _push(network, [link.target for link in links], inside)


def _push(network: Network, targets: Sequence[Scalar], inside: Inside) -> None:
    for instance, own in by_instance((), targets).items():
        with inside(instance):
            network.push(own)


def _settle(network: Network, links: Sequence[Link], inside: Inside, time: float) -> None:
    """Solve a loop. Most are loops only because an FMU declares no dependencies, and settle by plain repetition."""
    reals = [link for link in links if link.target.variable.type in REALS]
    slots = [network.layout.taken[link.target] for link in reals]
    values = network.store.values
    history = []
    for _ in range(PLAIN_SWEEPS):
        for link in links:
            _transfer(network, [link], inside)
        history.append(values[slots])
        if not np.all(np.isfinite(history[0])):
            return  # named with the other outputs, once the system is initialised
        if len(history) > 1 and np.array_equal(history[-1], history[-2]):
            return

    def sweep(guess: np.ndarray) -> np.ndarray:
        values[slots] = guess
        _push(network, [link.target for link in links], inside)
        _transfer(network, links, inside, push=False)
        return values[slots]

    fixed_point.solve(sweep, history[0], TOLERANCE, [str(link) for link in reals], time)
