"""The running instances and their signals, offered to algorithms as ready-made pieces of a plan."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from .disturbances import Disturbance
from .feeds import Feeder
from .plan import Call, Copy, Get, Mix, Op, Set, SetSlopes, Step
from .slaves.base import Slave
from .store import Store
from .variables import REALS, Variable
from .wiring import Link, Scalar

if TYPE_CHECKING:
    from .job import Job


class Network:
    """Each method that returns operations covers one instance."""

    def __init__(self, job: Job, slaves: Mapping[str, Slave], store: Store) -> None:
        self.wiring, self.layout, self.slopes, self.timing = job.wiring, job.layout, job.slopes, job.timing
        self.slaves = slaves
        self.store = store
        self.disturbances: list[Disturbance] = []
        self.feeders = [Feeder(feed, self.layout, store) for feed in self.wiring.feeds]
        self.link_to = {link.target: link for link in self.wiring.links}
        self._reads = by_instance(slaves, self.layout.reads)
        self._writes = by_instance(slaves, self.layout.writes)
        self._sloped = by_instance(slaves, self.slopes.sources)

    def feed(self) -> list[Op]:
        """Look up the input tables."""
        return [Call(feeder) for feeder in self.feeders]

    def gather(self, name: str, lead: Callable[[str], int] = lambda source: 0) -> list[Op]:
        """Bring an instance's inputs to their slots. `lead` says by how many ticks a source is ahead of its step."""
        ops: list[Op] = []
        terms = []
        for block in self._writes[name]:
            ops.append(Copy(block.first, [self._source_slot(target) for target in block.scalars]))
            for slot, target in enumerate(block.scalars, block.first):
                if (link := self.link_to.get(target)) is None:
                    continue
                if target in self.slopes.targets:
                    history, back = self.slopes.sources[link.source], self.timing.seconds(lead(link.source.instance))
                    terms.append((slot, link.gain, history.estimate, -link.gain * back, history.slope, link.offset))
                    terms.append((self.slopes.targets[target], link.gain, history.slope, 0.0, 0, 0.0))
                elif link.mapping:
                    ops.append(Call(functools.partial(self._pass_along, link)))
                elif (link.gain, link.offset) != (1, 0):
                    terms.append((slot, link.gain, self.layout.given[link.source], 0.0, 0, link.offset))
        ops += [Mix(terms)] * bool(terms)
        return ops + [Call(disturbance) for disturbance in self.disturbances if disturbance.instance == name]

    def send(self, name: str) -> list[Op]:
        """Set an instance's inputs from their slots."""
        ops: list[Op] = []
        for block in self._writes[name]:
            ops += _negation(block.scalars, block.first)
            ops.append(Set(self.slaves[name], block.type, block.references, block.first, len(block.scalars)))
            if sloped := [target for target in block.scalars if target in self.slopes.targets]:
                references = tuple(target.variable.reference for target in sloped)
                ops.append(
                    SetSlopes(self.slaves[name], "Float64", references, self.slopes.targets[sloped[0]], len(sloped))
                )
        return ops

    def step(self, name: str, offset: int, ticks: int) -> list[Op]:
        """Advance an instance, in several steps if its own is shorter than the run's."""
        own = self.timing.own[name]
        size = own if own < self.timing.step else ticks
        offset += self.timing.ahead[name]
        return [Step(self.slaves[name], start, size) for start in range(offset, offset + ticks, size)]

    def receive(self, name: str) -> list[Op]:
        """Get an instance's outputs."""
        ops: list[Op] = []
        for block in self._reads[name]:
            ops.append(Get(self.slaves[name], block.type, block.references, block.first, len(block.scalars)))
            ops += _negation(block.scalars, block.first)
        return ops

    def remember(self, name: str) -> list[Op]:
        """Keep the extrapolated outputs, before a step replaces them."""
        return self._history(name, lambda now, history: [(history.old, 1.0, now, 0.0, 0, 0.0)])

    def differentiate(self, name: str, ticks: int) -> list[Op]:
        """Take their slopes over the step just made."""
        rate = 1 / self.timing.seconds(ticks)
        return self._history(
            name, lambda now, h: [(h.slope, rate, now, -rate, h.old, 0.0), (h.estimate, 1.0, now, 0.0, 0, 0.0)]
        )

    def carry_forward(self, name: str, ticks: int) -> list[Op]:
        """Move them along their slopes, between the steps of a slow instance."""
        seconds = self.timing.seconds(ticks)
        return self._history(name, lambda _, h: [(h.estimate, 1.0, h.estimate, seconds, h.slope, 0.0)])

    def _history(self, name: str, terms_of: Callable[..., list[Any]]) -> list[Op]:
        given, sources = self.layout.given, self.slopes.sources
        terms = [term for source in self._sloped[name] for term in terms_of(given[source], sources[source])]
        return [Mix(terms)] if terms else []

    def _source_slot(self, target: Scalar) -> int:
        link = self.link_to.get(target)
        return self.layout.given[link.source] if link else self.layout.supplied[target]

    def _pass_along(self, link: Link, _time: float = 0.0) -> None:
        (value,) = self.store.take(link.source.variable.type, self.layout.given[link.source], 1)
        if link.source.variable.type in REALS:
            value = link.gain * value + link.offset
        value = (link.mapping or {}).get(value, value)
        self.store.put(link.target.variable.type, self.layout.taken[link.target], [value])

    # The rest acts at once, for initialisation and for a user's own changes.

    def read(self, instance: str, variable: Variable) -> list[Any]:
        return _signed(variable, self.slaves[instance].get(variable.type, [variable.reference], variable.size))

    def _write(self, given: Mapping[tuple[str, Variable], Sequence[Any]]) -> None:
        for (instance, type), variables in _calls(given):
            values = [value for variable in variables for value in _signed(variable, given[instance, variable])]
            self.slaves[instance].set(type, [variable.reference for variable in variables], values)

    def assign(self, values: Mapping[Scalar, Any]) -> None:
        """Set some scalars. The other elements of an array keep their values."""
        given = {}
        for instance, variable in dict.fromkeys(scalar[:2] for scalar in values):
            scalars = [Scalar(instance, variable, i) for i in range(variable.size)]
            old = [None] * len(scalars) if all(s in values for s in scalars) else self.read(instance, variable)
            given[instance, variable] = [values.get(s, kept) for s, kept in zip(scalars, old, strict=True)]
        self._write(given)
        for scalar, value in values.items():
            if scalar in self.layout.supplied:
                self.store.put(scalar.variable.type, self.layout.supplied[scalar], [value])

    def pull(self, links: Sequence[Link]) -> None:
        """Read some links' sources, and fill their targets' slots."""
        for (instance, type), variables in _calls(dict.fromkeys(link.source[:2] for link in links)):
            references, count = [v.reference for v in variables], sum(v.size for v in variables)
            values = iter(self.slaves[instance].get(type, references, count))
            for variable in variables:
                own = _signed(variable, list(itertools.islice(values, variable.size)))
                self.store.put(type, self.layout.given[Scalar(instance, variable, 0)], own)
        for link in links:
            self._pass_along(link)

    def push(self, targets: Iterable[Scalar]) -> None:
        """Set the variables that some driven scalars belong to, from their slots."""
        pairs, taken = dict.fromkeys(target[:2] for target in targets), self.layout.taken
        self._write({(name, v): self.store.take(v.type, taken[Scalar(name, v, 0)], v.size) for name, v in pairs})


def _calls(variables: Iterable[tuple[str, Variable]]) -> Iterator[tuple[tuple[str, str], list[Variable]]]:
    """Neighbours of one instance and type, which one FMI call can take."""
    for key, pairs in itertools.groupby(variables, lambda pair: (pair[0], pair[1].type)):
        yield key, [variable for _, variable in pairs]


def by_instance(names: Iterable[str], items: Iterable[Any]) -> dict[str, list[Any]]:
    groups: dict[str, list[Any]] = {name: [] for name in names}
    for item in items:
        groups.setdefault(item.instance, []).append(item)
    return groups


def _signed(variable: Variable, values: Sequence[Any]) -> list[Any]:
    """FMI 1 lets a variable be the negated alias of another, and leaves the negation to the master."""
    if not variable.negated:
        return list(values)
    return [not value if variable.type == "Boolean" else -value for value in values]


def _negation(scalars: Sequence[Scalar], first: int) -> list[Op]:
    terms = [
        (slot, -1.0, slot, 0.0, 0, float(scalar.variable.type == "Boolean"))
        for slot, scalar in enumerate(scalars, first)
        if scalar.variable.negated
    ]
    return [Mix(terms)] if terms else []
