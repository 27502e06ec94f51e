"""One Magic Formula tire, and its steady forces as numbers."""

from __future__ import annotations

import functools
import math
from dataclasses import dataclass
from typing import Any

import casadi as ca
import numpy as np
from numpy.typing import ArrayLike

from .magic_formula import Contact


@dataclass(frozen=True)
class Tire:
    """Loads are in N, slip angles in rad and slip ratios as a share of the speed. Each may be an array.

    Results are at zero camber and have the file's own signs. In most files those are ISO's, in which a positive slip
    angle gives a negative side force. `vertical_stiffness` (N/m) is None where the file has none.
    """

    coefficients: Any
    vertical_stiffness: float | None = None
    _relaxation: dict[str, float] | None = None

    def forces(self, load: ArrayLike, slip_angle: ArrayLike, slip_ratio: ArrayLike) -> tuple[Any, Any]:
        """The steady forward and side force, in N."""
        fx, fy, _ = self._evaluate(load, slip_angle, slip_ratio)
        return fx, fy

    def aligning_moment(self, load: ArrayLike, slip_angle: ArrayLike, slip_ratio: ArrayLike) -> Any:
        """The steady moment about the vertical, in N·m."""
        return self._evaluate(load, slip_angle, slip_ratio)[2]

    def _evaluate(self, *given: ArrayLike) -> list[Any]:
        arrays = np.broadcast_arrays(*(np.asarray(value, float) for value in given))
        rows = np.stack([array.ravel() for array in arrays], axis=1)
        results = np.empty_like(rows)
        if len(rows):
            buffer, evaluate = self._formula.map(len(rows)).buffer()
            buffer.set_arg(0, rows.data)
            buffer.set_res(0, results.data)
            evaluate()
        results[np.isnan(rows).any(axis=1)] = np.nan  # the formula's limits would swallow it
        return [column.reshape(arrays[0].shape) if arrays[0].ndim else column.item() for column in results.T]

    @functools.cached_property
    def _formula(self) -> ca.Function:
        given = ca.SX.sym("given", 3)
        results = Contact(self.coefficients, given[0]).forces(ca.tan(given[1]), given[2])
        return ca.Function("tire", [given], [ca.densify(ca.cse(ca.vertcat(*results)))])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_formula"}

    def stiffness(self, load: float) -> tuple[float, float]:
        """Slip stiffness in N and cornering stiffness in N/rad, both positive."""
        contact = Contact(self.coefficients, load)
        return load * float(contact.x.stiffness), load * abs(float(contact.y.stiffness))

    def relaxation_length(self, load: float) -> tuple[float, float]:
        """Forward and sideways, in m; 0 where the file gives none."""
        if not (r := self._relaxation):
            return 0.0, 0.0
        c, contact = self.coefficients, Contact(self.coefficients, load)
        dfz, dpi, relative = float(contact.dfz), contact.dpi, float(contact.relative)
        if r["LONGITUDINAL_STIFFNESS"] > 0 and r["LATERAL_STIFFNESS"] > 0:  # MF 6.1: slip over carcass stiffness
            x, y = (
                r[f"{name}_STIFFNESS"]
                * (1 + r[f"PCF{axis}1"] * dfz + r[f"PCF{axis}2"] * dfz**2)
                * (1 + r[f"PCF{axis}3"] * dpi)
                for name, axis in (("LONGITUDINAL", "X"), ("LATERAL", "Y"))
            )
            slip, cornering = self.stiffness(load)
            return slip / x if x > 0 else 0.0, cornering / y if y > 0 else 0.0
        x = (r["PTX1"] + r["PTX2"] * dfz) * float(ca.exp(-r["PTX3"] * dfz)) * relative * r["LSGKP"]
        y = r["PTY1"] * math.sin(2 * math.atan2(relative, r["PTY2"])) * r["LSGAL"]
        return max(x * c.LFZO * c.UNLOADED_RADIUS, 0), max(y * c.LFZO * c.UNLOADED_RADIUS, 0)
