"""Runs any model inside a Python FMU, as c/shell.c does inside a native one.

This file is copied into the FMU, so it needs CasADi and NumPy but nothing of cotram.
"""

from __future__ import annotations

import ctypes
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import casadi
import numpy as np
from pythonfmu import Fmi2Slave


class Slave(Fmi2Slave):
    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        # pythonfmu's loader drops a reference to this module's globals, which it does not own, for each instance.
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(globals()))
        self._folder = Path(self.resources)
        layout = json.loads((self._folder / "layout.json").read_text())
        self.modelName = layout["identifier"]
        self._max_step, self._stages, self._tunable = layout["max_step"], layout["stages"], set(layout["tunable"])
        self._vector = vector = np.zeros(layout["length"])
        vector[: len(layout["start"])] = layout["start"]
        self._first = first = layout["first"]
        self._states = vector[first["states"] : first["memory"]]
        self._rates = np.zeros(len(self._states))
        self._at = np.zeros(max(map(len, self._stages), default=0))
        self._tables = [self._read_table(name) for name in layout["tables"]]
        results = {
            "constants": vector[first["constants"] :],
            "start": vector[first["states"] :],
            "outputs": vector[first["outputs"] :],
            "rates": self._rates,
        }
        self._buffers: list[Any] = []
        self._call = {name: self._bind(text, results.get(name, self._at)) for name, text in layout["functions"].items()}
        self._running, self._constants_stale, self._outputs_stale = False, True, True

    def to_xml(self, model_options: Any = None) -> ElementTree.Element:
        return ElementTree.parse(self._folder / "description.xml").getroot()

    def _read_table(self, name: str) -> tuple[np.ndarray, np.ndarray]:
        numbers = np.fromfile(self._folder / name, "<f8")
        rows = numbers[3:].reshape(int(numbers[1]), int(numbers[2]))
        return rows[1:-1, 0].copy(), rows

    def _bind(self, serialised: str, result: np.ndarray) -> Callable[[], None]:
        function = casadi.Function.deserialize(serialised)
        if not function.numel_out(0):
            return lambda: None
        buffer, call = function.buffer()
        buffer.set_arg(0, self._vector.data)
        buffer.set_res(0, result.data)
        self._buffers.append((function, buffer))
        return call

    def _look_up(self) -> None:
        for k, searches in enumerate(self._stages):
            self._call[f"locate{k}"]()
            for (table, first), at in zip(searches, self._at, strict=False):
                inner_keys, rows = self._tables[table]
                row = inner_keys.searchsorted(at, "right")
                self._vector[first : first + 2 * rows.shape[1]] = rows[row : row + 2].ravel()

    def _refresh_constants(self) -> None:
        if self._constants_stale:
            self._call["constants"]()
            self._constants_stale = False

    def _refresh_outputs(self) -> None:
        if self._outputs_stale:
            self._refresh_constants()
            if not self._running:
                self._call["start"]()
            self._look_up()
            self._call["outputs"]()
            self._outputs_stale = False

    def _finish_instant(self) -> None:
        self._outputs_stale = True
        self._refresh_outputs()
        first = self._first
        self._vector[first["memory"] : first["rows"]] = self._vector[first["next"] : first["states"]]

    def _runge_kutta(self, h: float) -> None:
        x, x0, k = self._states, self._states.copy(), []
        for reach, span in ((h / 2, h / 2), (h / 2, 0), (h, h / 2)):
            self._call["rates"]()
            k.append(self._rates.copy())
            x[:] = x0 + reach * k[-1]
            self._vector[0] += span
        self._call["rates"]()
        x[:] = x0 + h / 6 * (k[0] + 2 * (k[1] + k[2]) + self._rates)
        x[np.abs(x) < 1e-100] = 0

    def setup_experiment(self, start_time: float, stop_time: float | None, tolerance: float | None) -> None:
        self._vector[0] = start_time

    def exit_initialization_mode(self) -> None:
        self._finish_instant()
        self._running = True

    def do_step(self, current_time: float, step_size: float) -> bool:
        self._refresh_constants()
        self._vector[0] = current_time
        parts = max(math.ceil(step_size / self._max_step - 1e-9), 1) if len(self._states) else 0
        with np.errstate(all="ignore"):
            for _ in range(parts):
                self._look_up()
                self._runge_kutta(step_size / parts)
        self._vector[0] = current_time + step_size
        self._finish_instant()
        return True

    def get_real(self, vrs: list[int]) -> list[float]:
        self._refresh_outputs()
        return self._vector[: self._first["next"]][vrs].tolist()

    def set_real(self, vrs: list[int], values: list[float]) -> None:
        inputs, outputs = self._first["inputs"], self._first["outputs"]
        for reference in (reference for reference in vrs if not inputs <= reference < outputs):
            if not 0 < reference < inputs or (self._running and reference not in self._tunable):
                raise ValueError(f"The variable {reference} cannot be set now.")
            self._constants_stale = True
        self._vector[vrs] = values
        self._outputs_stale = True

    def _get_fmu_state(self) -> dict[str, Any]:
        return {"vector": self._vector.tolist(), "running": self._running}

    def _set_fmu_state(self, state: dict[str, Any]) -> None:
        self._vector[:], self._running = state["vector"], state["running"]
        self._constants_stale = self._outputs_stale = True
