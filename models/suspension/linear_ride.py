"""A vehicle's vertical motion as linear equations: all that the design of an active suspension needs to know of it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from ..model import Declared, Expr, Model, column


class Linear(NamedTuple):
    """Some quantities, as a matrix on each of the state, the actuators' forces and the road's height at each wheel."""

    state: np.ndarray
    force: np.ndarray
    road: np.ndarray


@dataclass(frozen=True)
class LinearRide:
    """There is an actuator at each wheel's strut. Travel and `accelerations` are measured.

    `comfort` names ISO 2631-1 weightings, each with the combinations of `accelerations` that it weighs. Each column of
    `loads` is what some slowly changing force on the body adds to the rates; the controller finds and carries those.
    """

    rates: Linear
    travel: Linear
    deflection: Linear
    accelerations: Linear
    comfort: Mapping[str, np.ndarray]
    loads: np.ndarray

    @property
    def modes(self) -> np.ndarray:
        """The natural frequencies in Hz, rising."""
        poles = np.linalg.eigvals(self.rates.state)
        return np.sort(np.abs(poles[poles.imag > 0])) / (2 * np.pi)


class Linearisation:
    """A model's slopes where it starts, with `values` in place of some parameters' and inputs' defaults."""

    def __init__(self, model: Model, values: Mapping[str, float]) -> None:
        self._model = model
        self.states = column([state for state, _ in model.states])
        self.rates = column([model.updates[id(state)] for state, _ in model.states])
        given = [*model.declared_parameters, *model.inputs]
        self._given = column([v.value for v in given])
        self._values = [values.get(v.name, v.start) for v in given]
        self._start = ca.Function("start", [self._given], [column([start for _, start in model.states])])(self._values)

    def inputs(self, names: list[str]) -> Expr:
        return _named(self._model.inputs, names)

    def outputs(self, names: list[str]) -> Expr:
        return _named(self._model.outputs, names)

    def slopes(self, of: Expr, *by: Expr) -> list[np.ndarray]:
        """The Jacobian of some expressions by each of some groups of states or inputs."""
        jacobians = ca.Function("slopes", [self.states, self._given], [ca.jacobian(of, group) for group in by])
        return [matrix.full() for matrix in jacobians.call([self._start, ca.DM(self._values)])]


def _named(variables: list[Declared], names: list[str]) -> Expr:
    values = {variable.name: variable.value for variable in variables}
    return column([values[name] for name in names])
