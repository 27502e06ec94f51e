"""Gives every signal a slot in one buffer, so that each FMI call reads or writes one run of slots."""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from .variables import REALS, Variable
from .wiring import Scalar, Wiring

TIME = 0


@dataclass(frozen=True)
class Block:
    """Variables of one instance and type, in adjacent slots."""

    instance: str
    type: str
    references: tuple[int, ...]
    first: int
    scalars: tuple[Scalar, ...]


@dataclass(frozen=True)
class Signal:
    """A column of the results, and its place in a row."""

    name: str
    instance: str
    slot: int
    type: str
    unit: str
    description: str


class Layout:
    """Time, then all that is read from FMUs, which make a `row` unless it is narrowed; then inputs and working space.

    `given` holds the slot that each read value lands in, `taken` the slot that each driven input is set from, and
    `supplied` the slot where a table or a constant leaves the value of a driven input that no link feeds.
    """

    def __init__(self, wiring: Wiring) -> None:
        self.size = TIME + 1
        self.given: dict[Scalar, int] = {}
        self.taken: dict[Scalar, int] = {}
        recorded: dict[str, dict[Variable, None]] = {
            name: {v: None for v in component.description.variables.values() if v.causality == "output"}
            for name, component in wiring.components.items()
        }
        for scalar in wiring.observed:
            recorded[scalar.instance][scalar.variable] = None
        read = [(name, variable) for name, variables in recorded.items() for variable in variables]
        shown = list(read)
        read += [link.source[:2] for link in wiring.links]

        def checked(name: str, variable: Variable) -> bool:
            return variable.type in REALS and not wiring.components[name].allow_nonfinite

        self.reads = self._place((pair for pair in read if checked(*pair)), self.given)
        self.finite = range(TIME + 1, self.size)
        self.reads += self._place((pair for pair in read if not checked(*pair)), self.given)
        self.row = list(range(self.size))

        driven = [link.target for link in wiring.links] + [s for feed in wiring.feeds for s in feed.columns]
        driven += [target for bound in wiring.events if bound.event.action != "set" for target in bound.targets]
        rank = {name: i for i, name in enumerate(wiring.components)}
        pairs = sorted((scalar[:2] for scalar in driven), key=lambda pair: rank[pair[0]])
        self.writes = self._place((pair for pair in pairs if pair[1].causality == "input"), self.taken)
        self._place((pair for pair in pairs if pair[1].causality != "input"), self.taken)
        linked = {link.target for link in wiring.links}
        self.supplied = {scalar: self.reserve(1) for scalar in self.taken if scalar not in linked}
        self.signals = [
            Signal(
                f"{name}.{element}",
                name,
                self.given[Scalar(name, variable, i)],
                variable.type,
                variable.unit.name if variable.unit else "",
                variable.description,
            )
            for name, variable in shown
            for i, element in enumerate(variable.element_names)
        ]

    @property
    def width(self) -> int:
        return len(self.row)

    def keep_only(self, names: Collection[str]) -> None:
        """Leave all other signals out of the rows, which makes them quicker to write and to read."""
        kept = [signal for signal in self.signals if signal.name in names]
        self.row = [TIME, *(self.row[signal.slot] for signal in kept)]
        self.signals = [dataclasses.replace(signal, slot=i) for i, signal in enumerate(kept, 1)]

    def reserve(self, count: int) -> int:
        """The first of `count` new slots."""
        self.size += count
        return self.size - count

    def _place(self, variables: Iterable[tuple[str, Variable]], slots: dict[Scalar, int]) -> list[Block]:
        groups: dict[tuple[str, str], dict[Variable, None]] = {}
        for name, variable in variables:
            if variable.size:
                groups.setdefault((name, variable.type), {})[variable] = None
        blocks = []
        for (name, type), members in groups.items():
            scalars = tuple(Scalar(name, variable, i) for variable in members for i in range(variable.size))
            first = self.reserve(len(scalars))
            slots.update({scalar: first + i for i, scalar in enumerate(scalars)})
            blocks.append(Block(name, type, tuple(variable.reference for variable in members), first, scalars))
        return blocks
