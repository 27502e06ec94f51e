"""Runs what preview_design.py designs, inside any vehicle's suspension model. The gains are tables."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import casadi as ca
import numpy as np

from ..model import Expr, Model, Table, clamp, column
from .preview_design import Law
from .road_window import TOP_SPEED, road_window, trapezoid_weights, window_length

Level = Literal["feedback", "present", "wheelbase", "full"]
MAX_STEP = 1e-3
SPEEDS = np.append(0, np.geomspace(0.5, TOP_SPEED, 56))  # m/s, 8 % apart


@dataclass(frozen=True)
class Controller:
    """The shape of a controller, which is all that is compiled in.

    `sensors` has the road sensor that each wheel follows, counted from 0. `order` is that of each sensor's window.
    """

    states: int
    accelerations: int
    sensors: tuple[int, ...]
    order: int

    @property
    def wheels(self) -> int:
        return len(self.sensors)

    @property
    def _gains(self) -> dict[str, tuple[int, int]]:
        """In modal form, where the state matrix has three bands."""
        return {
            "bands": (self.states, 3),
            "drive": (self.states, 3 * self.wheels + self.accelerations),
            "feedback": (self.wheels, self.states),
            "present": (self.wheels, self.wheels),
            "length": (1, 1),
        }

    @property
    def _tables(self) -> tuple[Table, Table]:
        def table(name: str, count: int) -> Table:
            return Table(name, ("key", *(f"c{i}" for i in range(count))))

        return (
            table("suspension_gains", sum(map(math.prod, self._gains.values()))),
            table("preview_weights", self.wheels * (len(set(self.sensors)) * self.order + self.wheels)),
        )

    def arrays(self, law: Law, reaches: Sequence[float], speeds: np.ndarray = SPEEDS) -> dict[str, np.ndarray]:
        """The rows of the tables, by name. The preview has a row for each speed, of which the first is zero.

        `reaches` has how far ahead of each wheel its sensor reads, or zero for a wheel with no preview.
        """
        from scipy.linalg import cdf2rdf

        blocks, basis = cdf2rdf(*np.linalg.eig(law.dynamics))
        bands = np.column_stack([np.append(0, np.diag(blocks, -1)), np.diag(blocks), np.append(np.diag(blocks, 1), 0)])
        length = window_length(max(reaches), self.order)
        matrices = bands, np.linalg.solve(basis, law.drive), law.feedback @ basis, law.present, np.array(length)
        row = np.concatenate([matrix.ravel("F") for matrix in matrices])

        on_windows = np.zeros((len(speeds), len(set(self.sensors)), self.order, self.wheels))
        on_rises = np.zeros((len(speeds), self.wheels, self.wheels))
        for reach in set(reaches) - {0}:
            ahead, rule = trapezoid_weights(reach, length, self.order)
            # A kernel is a sum of exponentials, so each is integrated once for all actuators and wheels.
            integrals = np.array([rule.T @ np.exp(np.outer(ahead / speed, law.poles)) for speed in speeds[1:]])
            for wheel in np.flatnonzero(np.equal(reaches, reach)):
                weights = (integrals @ law.residues[:, :, wheel]).real
                on_windows[1:, self.sensors[wheel]] += weights[:, :-1]
                on_rises[1:, wheel] = weights[:, -1]
        gains, preview = self._tables
        return {
            gains.name: np.column_stack([[0, 1], [row, row]]),
            preview.name: np.column_stack(
                [speeds, *(part.reshape(len(speeds), -1) for part in (on_windows, on_rises))]
            ),
        }

    def tables(self, arrays: Mapping[str, np.ndarray]) -> dict[Table, np.ndarray]:
        return {table: arrays[table.name] for table in self._tables}

    def demand(
        self, m: Model, *, applied: Expr, road: Expr, travel: Expr, accelerations: Expr, ahead: Expr, speed: Expr
    ) -> Expr:
        """The force to ask of each actuator. `applied` is all that acts in a strut besides the design's own model."""
        gains, preview = self._tables
        cells = _cells(m.lookup(gains, ca.SX(0))[0])
        cuts = np.cumsum([0, *map(math.prod, self._gains.values())]).tolist()
        bands, drive, feedback, present, length = map(ca.reshape, ca.vertsplit(cells, cuts), self._gains.values())

        state = m.state([0] * self.states)
        own = bands[:, 0] * column([0, state[:-1]]) + bands[:, 1] * state + bands[:, 2] * column([state[1:], 0])
        m.derivative(state, own + drive @ column([applied, road, travel, accelerations]))

        speed = clamp(speed, 0, TOP_SPEED)
        windows = [road_window(m, height, speed / length, self.order) for height in ca.vertsplit(ahead)]
        seen = column([*windows, ahead[list(self.sensors)] - road])
        slower, faster = m.lookup(preview, speed)  # blending the two results is cheaper than blending all their weights
        low, high = (ca.reshape(_cells(row), self.wheels, -1) @ seen for row in (slower, faster))
        return feedback @ state + present @ road + low + (high - low) * (speed - slower.key) / (faster.key - slower.key)


def _cells(row: Expr) -> Expr:
    return column(list(vars(row).values())[1:])
