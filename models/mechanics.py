"""Equations of motion by d'Alembert's principle, with the derivatives left to CasADi."""

from __future__ import annotations

import casadi as ca

from .model import Expr, column


class Mechanism:
    """Inertias and forces, each along some scalar function of the coordinates `q`, whose rates are `dq`."""

    def __init__(self, size: int) -> None:
        self.q, self.dq, self.ddq = (ca.SX.sym(name, size) for name in ("q", "dq", "ddq"))
        self._mass = ca.SX(size, size)
        self._force = ca.SX.zeros(size)

    def velocity(self, position: Expr) -> Expr:
        return ca.jacobian(position, self.q) @ self.dq

    def acceleration(self, position: Expr) -> Expr:
        velocity = self.velocity(position)
        return self.velocity(velocity) + ca.jacobian(velocity, self.dq) @ self.ddq

    def inertia(self, mass: Expr, *positions: Expr) -> None:
        """A mass that moves along each of some positions, or a moment of inertia that turns through an angle."""
        for position in positions:
            lever = ca.jacobian(position, self.q)
            self._mass += (mass * lever).T @ lever
            self.force(-mass * self.velocity(self.velocity(position)), position)

    def force(self, force: Expr, position: Expr) -> None:
        """A force that does work along a position, or a moment through an angle."""
        self._force += ca.jacobian(position, self.q).T * force

    def solve(self, q: Expr, dq: Expr) -> Solution:
        """The motion at given coordinates and rates."""
        symbols, values = column([self.q, self.dq]), column([q, dq])
        mass, force = ca.substitute([self._mass, self._force], [symbols], [values])
        mass = ca.sparsify(ca.triu2symm(ca.triu(mass)))
        ddq = ca.ldl_solve(force, *ca.ldl(mass))
        return Solution(column([symbols, self.ddq]), column([values, ddq]), ddq)


class Solution:
    """Called with an expression in a mechanism's coordinates, rates and accelerations, gives its value."""

    def __init__(self, symbols: Expr, values: Expr, ddq: Expr) -> None:
        self._symbols, self._values, self.ddq = symbols, values, ddq

    def __call__(self, expression: Expr) -> Expr:
        return ca.substitute(column(expression), self._symbols, self._values)
