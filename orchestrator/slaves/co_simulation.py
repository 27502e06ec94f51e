"""A Co-Simulation FMU in this process."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from pathlib import Path

from fmpy import fmi2
from fmpy.fmi1 import FMICallException

from ..system import Component
from .base import DISCARD, Log, Native
from .local import LocalSlave


class CoSimulationSlave(LocalSlave):
    """An FMU with its own solver."""

    def __init__(self, component: Component, folder: Path, log: Log, rolls_back: bool) -> None:
        super().__init__(component, folder, log)
        self._flag = int(self.fmi == 1 or not rolls_back)
        real = "Float64" if self.fmi == 3 else "Real"
        get, put, step = (self.library.address(name) for name in (f"Get{real}", f"Set{real}", "DoStep"))
        slopes = self.library.address("SetRealInputDerivatives") if self.fmi < 3 else 0
        self.native = Native(self.fmi, self.fmu.component, get, put, slopes, step, self._flag)

    def set_slopes(self, references: Sequence[int], values: Sequence[float]) -> None:
        self.call("setRealInputDerivatives", references, [1] * len(references), values)

    def step(self, time: float, size: float) -> float | None:
        if self.fmi < 3:
            return self.call("doStep", time, size, b"\1" if self.fmi == 1 else self._flag)
        # FMPy's doStep loses the flags when the status is Discard, which is how an FMI 3 FMU may end the run.
        event, ended, early, reached = ctypes.c_bool(), ctypes.c_bool(), ctypes.c_bool(), ctypes.c_double(time + size)
        try:
            flags = ctypes.byref(event), ctypes.byref(ended), ctypes.byref(early), ctypes.byref(reached)
            self.fmu.fmi3DoStep(self.fmu.component, time, size, bool(self._flag), *flags)
        except FMICallException as error:
            if not (ended and error.status == DISCARD):
                self.judge(error.function, error.status)
        return reached.value if ended else None

    def judge(self, function: str, status: int) -> float | None:
        if status == DISCARD and function == "fmi2DoStep" and self.library.address("GetBooleanStatus"):
            try:
                if self.fmu.getBooleanStatus(fmi2.fmi2Terminated):
                    return float(self.fmu.getRealStatus(fmi2.fmi2LastSuccessfulTime))
            except FMICallException:
                pass  # it cannot say, so the step was simply refused
        return super().judge(function, status)
