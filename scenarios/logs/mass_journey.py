"""A simulated journey of the three-mass bus, logged by imperfect sensors. All of its figures are assumed."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ...fmus.instances import add_model
from ...models import playback
from ...models.vehicle import GRAVITY, PRESETS
from ...models.vibration import three_mass
from ...models.vibration.three_mass import ROAD_FORCE, TRACTION
from ...orchestrator.errors import InputError
from ...orchestrator.events import Event
from ...orchestrator.system import System
from ..direct import drive_system
from ..files import write_text

STEP, DWELL = 1e-3, 15.0  # s
# A leg's speed in m/s against the share of its time: off from a stop, twice slowed by traffic, and to the next stop.
SPEEDS = {0: 0, 0.2: 11, 0.3: 11, 0.4: 6, 0.55: 12, 0.65: 12, 0.73: 8, 0.85: 9, 1: 0}
ROAD_BAND = 20.0  # Hz, above which the tires smooth the road out
ACCEL_BIAS, FORCE_NOISE = (0.05, -0.08), 200.0  # m/s², N


@dataclass(frozen=True)
class Journey:
    """A leg for each pair of `masses`, with a stop between. `road` is the RMS road force in N at 10 m/s, and `noise`
    that of each accelerometer in m/s², at `rate` samples a second."""

    masses: Sequence[tuple[float, float]] = ((11000.0, 9000.0),)
    bus: three_mass.Settings = field(default_factory=three_mass.Settings)
    leg_time: float = 60.0
    road: float = 1500.0
    noise: tuple[float, float] = (0.02, 0.02)
    rate: float = 100.0
    seed: int = 0

    def log(self) -> np.ndarray:
        """Rows of time, two accelerations and driving force."""
        random = np.random.default_rng(self.seed)
        forces, system = self._forces(random), System()
        record = {playback.table(TRACTION, ROAD_FORCE): forces}
        add_model(system, "drive", playback.define, {}, record, arguments=(TRACTION, ROAD_FORCE))
        add_model(system, "bus", three_mass.define, self.bus.model_copy(update={"mass": self.masses[0]}).scalars())
        for signal in (TRACTION, ROAD_FORCE):
            system.connect(f"drive.{signal.name}", f"bus.{signal.name}")
        for leg, masses in enumerate(self.masses[1:], 1):
            system.schedule(Event("set", "bus.mass", list(masses), at=leg * (self.leg_time + DWELL) - DWELL / 2))
        frame = drive_system(system, step=STEP, stop=forces[-1, 0], record_every=1 / self.rate).completed().frame
        rows = frame[["time", "bus.accel_x[1]", "bus.accel_x[2]", "drive.traction"]].to_numpy()
        return rows + random.normal([0, *ACCEL_BIAS, 0], [0, *self.noise, FORCE_NOISE], rows.shape)

    def _forces(self, random: np.random.Generator) -> np.ndarray:
        from scipy.ndimage import uniform_filter1d
        from scipy.signal import butter, sosfilt

        period, tram = self.leg_time + DWELL, PRESETS["tram-19t"]
        time = np.arange(round((len(self.masses) * period - DWELL) / STEP) + 1) * STEP
        speed = np.interp(time % period / self.leg_time, list(SPEEDS), list(SPEEDS.values()))
        speed = uniform_filter1d(speed, round(1 / STEP), mode="constant").round(9)  # which limits the jerk
        mass = np.sum(self.masses, axis=1)[((time + DWELL / 2) // period).astype(int)] + self.bus.gear_mass
        resistance = tram.rolling_resistance * mass * GRAVITY * np.minimum(speed / 0.1, 1) + tram.drag * speed**2
        rough = sosfilt(butter(2, ROAD_BAND, fs=1 / STEP, output="sos"), random.normal(size=len(time)))
        rough *= self.road / rough.std() * np.sqrt(np.abs(speed) / 10)
        return np.column_stack([time, mass * np.gradient(speed, STEP) + resistance, rough - resistance])


SAMPLE = Journey(masses=((11000.0, 9000.0), (14500.0, 10500.0)))


def write_sample_log(path: str | os.PathLike[str]) -> None:
    """Write a simulated log of two legs of a minute each: with cars of 11 and 9 t, and then of 14.5 and 10.5 t."""
    if Path(path).exists():
        raise InputError(f"{path}: exists already, and is left as it is. Choose another name for the sample.")
    if not Path(path).parent.is_dir():
        raise InputError(f"{path}: there is no folder {Path(path).parent}.")
    lines = [f"{time:.2f},{a1:.4f},{a2:.4f},{force:.0f}" for time, a1, a2, force in SAMPLE.log()]
    write_text(Path(path), "\n".join(["time [s],a1 [m/s2],a2 [m/s2],force [N]", *lines, ""]))
