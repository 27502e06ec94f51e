"""The evidence of a plant check, and the mistakes found in it so far."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...fmus.contracts import CONTRACTS, scalars_of
from ...models.vehicle import Vehicle
from ...orchestrator.units import Unit, conversion
from ..adapters import AdapterFile
from ..layers import Key
from .manoeuvres import Run

# For each of our units: those that an export may have in its place, and what people call them.
UNITS = {
    "m": {"m": "metres", "mm": "millimetres", "cm": "centimetres", "ft": "feet", "inch": "inches"},
    "m/s": {"m/s": "m/s", "km/h": "km/h", "mm/s": "mm/s", "mph": "mph", "ft/s": "ft/s"},
    "m/s2": {"m/s2": "m/s2", "mm/s2": "mm/s2", "gravity": "multiples of g"},
    "rad": {"rad": "radians", "deg": "degrees"},
    "rad/s": {"rad/s": "rad/s", "deg/s": "degrees a second", "rpm": "rpm"},
    "N": {"N": "newtons", "kN": "kilonewtons", "kgf": "kilograms"},
    "N.m": {"N.m": "N.m", "N.mm": "N.mm", "kN.m": "kN.m"},
}
SIGNALS = scalars_of(
    signal for name in ("vehicle", "plant") for c in [CONTRACTS[name]] for signal in c.takes + c.outputs
)


class Reading(NamedTuple):
    """A way to read a signal: `unit` is None for the adapter's own, and `factor` turns its value into the true one."""

    unit: str | None
    factor: float

    @property
    def changes(self) -> int:
        return (self.unit is not None) + (self.factor < 0)


class Inconclusive(Exception):
    """A mistake was found that leaves the later checks nothing to stand on."""


class Inquiry:
    """`signals` has a row for each run. A mistake in an output is put right there, so that later checks can go on."""

    def __init__(self, file: AdapterFile, vehicle: Vehicle, runs: list[Run], units: dict[str, Unit | None]) -> None:
        self.adapter, self.vehicle = file.adapter, vehicle
        self.signals = {name: np.array([run[name] for run in runs]) for name in runs[0]}
        self.mistakes: list[str] = []
        self.checked: set[str] = set()
        self._blame, self._units = file.layers.blame, units

    def __getitem__(self, name: str) -> np.ndarray:
        return self.signals[name]

    def report(self, key: Key, problem: str) -> None:
        self.mistakes.append(self._blame(key, problem))

    def readings(self, name: str) -> list[Reading]:
        """The adapter's reading of a signal first, and then each other unit and sign."""
        found = [Reading(None, 1.0)]
        for unit in UNITS.get(SIGNALS[name].unit, ()) if self._units.get(name) else ():
            factor, _ = conversion(Unit(unit), self._units[name], relative=True)
            found += [Reading(unit, factor)] * (abs(factor - 1) > 1e-6)
        return found + [Reading(unit, -factor) for unit, factor in found]

    def unit_hint(self, name: str, unit: str) -> str:
        return f'looks like {UNITS[SIGNALS[name].unit][unit]}. Set unit = "{unit}"'

    def sign_hint(self, name: str) -> str:
        return f"Set sign = {-(self.adapter.inputs | self.adapter.outputs)[name].sign}"

    def correct(self, name: str, reading: Reading) -> None:
        """Report what is wrong with an output, if anything, and put it right."""
        if reading.unit:
            self.report(("outputs", name), f" {self.unit_hint(name, reading.unit)}")
        if reading.factor < 0:
            self.report(("outputs", name), f" runs the wrong way. {self.sign_hint(name)}")
        self.signals[name] = self.signals[name] * reading.factor
        self.checked.add(name)

    def swap(self, first: str, second: str) -> None:
        self.signals[first], self.signals[second] = self.signals[second], self.signals[first]
