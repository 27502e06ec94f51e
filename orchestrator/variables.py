"""An FMU's variables, with FMI 3's type names whatever its version."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .errors import suggest
from .units import Unit, magnitude

REALS = ("Float64", "Float32")
WIDE = ("Int64", "UInt64")
TEXTS = ("String", "Binary")


@dataclass(frozen=True, eq=False)
class Variable:
    """One entry of ModelVariables. An FMI 3 array has a `shape`; a Binary value is a hexadecimal string."""

    name: str
    reference: int
    type: str
    causality: str
    variability: str
    unit: Unit | None = None
    description: str = ""
    start: str | None = None
    shape: tuple[int, ...] = ()
    relative: bool = False
    negated: bool = False
    items: dict[str, int] = field(default_factory=dict)
    limits: tuple[float, float] = (-math.inf, math.inf)

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    @property
    def settable(self) -> bool:
        """Whether a start value may be given."""
        if self.causality in ("input", "parameter", "structuralParameter"):
            return self.variability != "constant"
        return self.start is not None and self.variability != "constant" and self.causality != "independent"

    @property
    def element_names(self) -> list[str]:
        """`x` for a scalar; `x[1]`, `x[2]` or `x[1,1]`, ... for an array, in row-major order."""
        if not self.shape:
            return [self.name]
        indices = itertools.product(*(range(1, length + 1) for length in self.shape))
        return [f"{self.name}[{','.join(map(str, index))}]" for index in indices]

    def coerce(self, value: Any) -> Any:
        """One element's value in this variable's type and unit; ValueError says why it does not fit."""
        if isinstance(value, np.generic):
            value = value.item()
        if self.type == "String" and isinstance(value, str):
            return value
        if self.type == "Binary" and isinstance(value, str | bytes):
            return (bytes.fromhex(value) if isinstance(value, str) else value).hex()
        if self.type == "Boolean" and str(value).strip().lower() in ("true", "false", "1", "0", "1.0", "0.0"):
            return str(value).strip().lower() in ("true", "1", "1.0")
        if self.type in (*TEXTS, "Boolean") or isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError(f"{value!r} is not of type {self.type}{'. Put it in quotes' * (self.type in TEXTS)}")
        if self.type in REALS:
            number = magnitude(value, self.unit, self.relative)
            if math.isnan(number):
                raise ValueError("NaN is not a value")
            if self.causality == "parameter" and not self.limits[0] <= number <= self.limits[1]:
                unit = f" {self.unit.name}" if self.unit and self.unit.name != "1" else ""
                raise ValueError(
                    f"{value} is outside the FMU's range for it, {self.limits[0]:g} to {self.limits[1]:g}{unit}"
                )
            return number
        return self._integer(value)

    def _integer(self, value: int | float | str) -> int:
        if isinstance(value, str) and value in self.items:
            return self.items[value]
        try:
            number = int(value) if not isinstance(value, str) or value.strip().lstrip("+-").isdigit() else None
            whole = int(float(value)) if number is None else number
            exact = float(value) == float(whole)
        except (ValueError, OverflowError):
            whole, exact = 0, False
        if self.items and (not exact or whole not in self.items.values()):
            raise ValueError(f"{value!r} is not one of its items. {suggest(str(value), self.items).rstrip('.')}")
        limits = np.iinfo(np.dtype("int64" if self.type == "Enumeration" else self.type.lower()))
        if not exact or not limits.min <= whole <= limits.max:
            raise ValueError(f"{value!r} is not of type {self.type}")
        return whole
