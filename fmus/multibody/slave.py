"""The multibody tram's FMI interface, with the habits of a commercial export.

Its names are its own, its units are mm, km/h and degrees and are not declared, its step is fixed, and it cannot save
its state. This file is copied into the FMU, so it needs MuJoCo and NumPy but nothing of cotram.
"""

from __future__ import annotations

import ctypes
import json
import math
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, SubElement

from pythonfmu import DefaultExperiment, Fmi2Causality, Fmi2Slave, Fmi2Variability, Real

from .mjcf import STEP, WHEELS
from .tram import Demands, Motion, Tram

# How many of each make its SI unit.
MM, KMH, DEGREES, PERCENT = 1000.0, 3.6, math.degrees(1), 100.0

CORNERS = [f"{side}{axle}" for side, axle in WHEELS]
INPUTS = {
    **{f"STEER_DEMAND_A{axle}": DEGREES for axle in (1, 2, 3)},
    "DRIVE_TORQUE": MM,
    "BRAKE_TORQUE": MM,
    **{f"ROAD_Z_{corner}": MM for corner in CORNERS},
    **{f"ROAD_MU_{corner}": 1.0 for corner in CORNERS},
    "SLOPE_FRONT": PERCENT,
    "SLOPE_REAR": PERCENT,
}
MOTION = Motion(MM, MM, DEGREES, KMH, DEGREES, DEGREES, DEGREES, MM, MM, MM, DEGREES, DEGREES)._asdict()
OUTPUTS = {
    **{f"{car}_{name.upper()}": unit for car in ("FRONT", "REAR") for name, unit in MOTION.items()},
    **{f"STEER_A{axle}": DEGREES for axle in (1, 2, 3)},
    **{f"TIRE_FZ_{corner}": 1.0 for corner in CORNERS},
}
FIRST_OUTPUT = 1 + len(INPUTS)


class MultibodyTram(Fmi2Slave):
    description = "An articulated tram in MuJoCo: a stand-in for a commercial multibody export"
    default_experiment = DefaultExperiment(start_time=0.0, step_size=STEP)

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        # pythonfmu's loader drops a reference to this module's globals, which it does not own, for each instance.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))
        self.guid = __name__
        self._tram = Tram(json.loads((Path(self.resources) / "numbers.json").read_text()))
        self._values = [0.0, *(float(name.startswith("ROAD_MU")) for name in INPUTS), *(0.0 for _ in OUTPUTS)]
        self._running, self._start_stale = False, True
        self.register_variable(Real("INIT_SPEED", causality=Fmi2Causality.parameter, variability=Fmi2Variability.fixed))
        for names, causality in ((INPUTS, Fmi2Causality.input), (OUTPUTS, Fmi2Causality.output)):
            for name in names:
                self.register_variable(Real(name, causality=causality))

    def to_xml(self, model_options: Any = None) -> Element:
        root = super().to_xml({"canHandleVariableCommunicationStepSize": False})
        initial = SubElement(root.findall("ModelStructure")[0], "InitialUnknowns")
        for name, unknown in zip(OUTPUTS, root.findall("ModelStructure/Outputs/Unknown"), strict=True):
            # Outputs change only in a step. At the start, though, forces and accelerations answer the inputs.
            unknown.set("dependencies", "")
            at_start = SubElement(initial, "Unknown", index=unknown.attrib["index"])
            if "ACC" not in name and "FZ" not in name:
                at_start.set("dependencies", "1")
        return root

    def exit_initialization_mode(self) -> None:
        self._start()
        self._running = True

    def do_step(self, current_time: float, step_size: float) -> bool:
        steps = round(step_size / STEP)
        if steps < 1 or abs(step_size / STEP - steps) > 1e-6:
            raise ValueError(f"The communication step must be a whole multiple of {STEP} s, not {step_size} s.")
        demands = self._demands()
        for _ in range(steps):
            self._tram.step(demands)
        self._publish()
        return True

    def get_real(self, vrs: list[int]) -> list[float]:
        if not self._running:
            self._start()
        return [self._values[reference] for reference in vrs]

    def set_real(self, vrs: list[int], values: list[float]) -> None:
        for reference, value in zip(vrs, values, strict=True):
            if not self._running <= reference < FIRST_OUTPUT:
                raise ValueError(f"{self.vars[reference].name} cannot be set now.")
            if not math.isfinite(value):
                raise ValueError(f"{self.vars[reference].name} cannot be {value}.")
            self._values[reference] = value
        self._start_stale = True

    def _start(self) -> None:
        if self._start_stale:
            self._tram.start(self._values[0] / KMH, self._demands())
            self._publish()
            self._start_stale = False

    def _demands(self) -> Demands:
        si = [value / unit for value, unit in zip(self._values[1:FIRST_OUTPUT], INPUTS.values(), strict=True)]
        return Demands(steer=si[:3], drive=si[3], brake=si[4], road=si[5:11], friction=si[11:17], slope=si[17:])

    def _publish(self) -> None:
        tram = self._tram
        si = *tram.motion(0), *tram.motion(1), *tram.steer(), *(tire.load for tire in tram.tires)
        self._values[FIRST_OUTPUT:] = [value * unit for value, unit in zip(si, OUTPUTS.values(), strict=True)]
