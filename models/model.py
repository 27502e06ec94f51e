"""How a subsystem is written down: once, as equations over CasADi symbols."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, TypeVar

import casadi as ca
import numpy as np

from .parameters import Parameters
from .signals import Signal

Expr = Any
"""A CasADi expression, or a plain number."""

P = TypeVar("P", bound=Parameters)


@dataclass(frozen=True)
class Declared:
    """A scalar parameter, input or output. `value` is its symbol, or an output's expression."""

    name: str
    unit: str
    description: str
    value: Expr
    start: float = 0.0
    tunable: bool = False
    discrete: bool = False
    least: float | None = None
    most: float | None = None


@dataclass(frozen=True)
class Table:
    """Rows of numbers that are not compiled in. The first column rises, and is what a look-up searches."""

    name: str
    columns: tuple[str, ...]

    @property
    def blank(self) -> np.ndarray:
        """The fewest rows that a table can have, with zero for every value."""
        return np.outer([0.0, 1.0], np.eye(len(self.columns))[0])


@dataclass(frozen=True)
class Lookup:
    """`rows` stands for the two rows of a table on either side of `at`, or the nearest two."""

    table: Table
    at: Expr
    rows: Expr


class Model:
    """Collects a subsystem's variables and equations. States are integrated by RK4 in steps of at most `max_step`."""

    def __init__(self, summary: str, max_step: float) -> None:
        self.summary = summary
        self.max_step = max_step
        self.time = ca.SX.sym("time")
        self.declared_parameters: list[Declared] = []
        self.inputs: list[Declared] = []
        self.outputs: list[Declared] = []
        self.states: list[tuple[Expr, Expr]] = []
        self.memories: list[tuple[Expr, Expr]] = []
        self.updates: dict[int, Expr] = {}
        self.lookups: list[Lookup] = []
        self.tables: dict[Table, np.ndarray] = {}

    def parameters(self, defaults: P, tunable: bool = False) -> P:
        """A copy of some parameters with a symbol for each quantity. Those that the equations use are exported."""
        symbols: dict[str, Expr] = {}
        for name, start in defaults.scalars().items():
            field, symbol = name.partition("[")[0], ca.SX.sym(name)
            description = type(defaults).model_fields[field].description or ""
            about = defaults.about(field)
            # FMI's bounds include their ends, so "above" becomes a hair more.
            least = about["above"] + 1e-12 if "above" in about else about.get("least")
            self.declared_parameters.append(
                Declared(name, about["unit"], description, symbol, start, tunable, least=least, most=about.get("most"))
            )
            symbols[field] = symbol if name == field else (*symbols.get(field, ()), symbol)
        return defaults.model_copy(update=symbols)

    def input(self, signal: Signal, start: float | Sequence[float] = 0.0) -> Expr:
        """An input. `start` is its value while nothing feeds it."""
        symbol = ca.SX.sym(signal.name, signal.size)
        for i, (name, value) in enumerate(zip(signal.names, np.broadcast_to(start, signal.size), strict=True)):
            self.inputs.append(Declared(name, signal.unit, signal.description, symbol[i], float(value)))
        return symbol

    def output(self, signal: Signal, value: Expr) -> None:
        for name, item in zip(signal.names, ca.vertsplit(column(value)), strict=True):
            self.outputs.append(Declared(name, signal.unit, signal.description, item, discrete=signal.discrete))

    def state(self, start: Expr) -> Expr:
        """A continuous state. Its start may depend on parameters and inputs."""
        self.states.append((ca.SX.sym("state", column(start).numel()), column(start)))
        return self.states[-1][0]

    def derivative(self, state: Expr, value: Expr) -> None:
        self.updates[id(state)] = column(value)

    def memory(self, start: Expr) -> Expr:
        """A value that is carried from one step to the next."""
        self.memories.append((ca.SX.sym("memory", column(start).numel()), column(start)))
        return self.memories[-1][0]

    def remember(self, memory: Expr, value: Expr) -> None:
        """What a memory becomes at the end of each step."""
        self.updates[id(memory)] = column(value)

    def table(self, table: Table, default: np.ndarray) -> None:
        self.tables[table] = default

    def lookup(self, table: Table, at: Expr) -> tuple[Any, Any]:
        """The rows before and after `at`, with a field for each column. How to interpolate is up to the model."""
        width = len(table.columns)
        rows = ca.SX.sym(table.name, 2 * width)
        self.lookups.append(Lookup(table, at, rows))
        before, after = (dict(zip(table.columns, ca.vertsplit(row), strict=True)) for row in ca.vertsplit(rows, width))
        return SimpleNamespace(**before), SimpleNamespace(**after)

    def interpolate(self, table: Table, at: Expr) -> Any:
        """The row at `at`, linear between rows and held beyond the ends. Two rows with one key make a step."""
        before, after = map(vars, self.lookup(table, at))
        key = table.columns[0]
        share = clamp((at - before[key]) / ca.fmax(after[key] - before[key], 1e-12), 0, 1)
        return SimpleNamespace(**{name: low + share * (after[name] - low) for name, low in before.items()})


def column(value: Expr) -> Expr:
    """A number, an expression or a list of them as one column."""
    return ca.SX(ca.vertcat(*value) if isinstance(value, list | tuple) else value)


def clamp(value: Expr, low: Expr, high: Expr) -> Expr:
    return ca.fmin(ca.fmax(value, low), high)


def rotate(x: Expr, y: Expr, cos: Expr, sin: Expr) -> tuple[Expr, Expr]:
    """A vector turned anticlockwise by the angle with this cosine and sine."""
    return cos * x - sin * y, sin * x + cos * y
