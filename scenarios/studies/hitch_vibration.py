"""Ko and Choi's two longitudinal modes, and the estimate of each car's mass that they were meant for."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...fmus.instances import add_model
from ...models.vibration import three_mass
from ...orchestrator.events import Event
from ...orchestrator.system import System
from ..direct import drive_system
from ..findings import Line, Plot, Row, Section
from . import hitch_masses
from .hitch_masses import BUS, LOADS

STEP, RINGING, BLOW = 1e-3, 20.0, 1e5  # s, s, N


def sections() -> Iterator[Section]:
    yield _modes()
    yield _load()
    yield from hitch_masses.sections()


def _struck(**changed: Any) -> np.ndarray:
    """The three accelerations after the road strikes the running gear for one step."""
    system = System()
    add_model(system, "bus", three_mass.define, BUS.model_copy(update=changed).scalars())
    system.schedule(Event("override", "bus.road_force", BLOW, at=STEP, duration=STEP))
    frame = drive_system(system, step=STEP, stop=RINGING).completed().frame
    return frame[["bus.accel_x[1]", "bus.accel_x[2]", "bus.gear_accel"]].to_numpy()


def _spectrum(signals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    count = 1 << 19  # padded, to place a peak within 1 mHz
    hertz, spectrum = np.fft.rfftfreq(count, STEP), np.fft.rfft(signals, count, axis=0)
    band = (hertz >= 3) & (hertz <= 14)
    return hertz[band], spectrum[band]


def _free_modes(mass: tuple[float, float]) -> list[tuple[float, np.ndarray]]:
    """Each mode's frequency and shape, from the ringing of the undamped FMU."""
    from scipy.signal import find_peaks

    ringing = _struck(mass=mass, damping=(0.0, 0.0, 0.0))
    hertz, spectrum = _spectrum(ringing * np.blackman(len(ringing))[:, None])
    size = np.linalg.norm(spectrum, axis=1)
    peaks = find_peaks(size, height=0.005 * size.max())[0]
    return [(hertz[i], (spectrum[i] / max(spectrum[i], key=abs)).real) for i in peaks]


def _response(mass: tuple[float, float]) -> tuple[np.ndarray, np.ndarray]:
    """The cars' accelerations over the road's force, in m/s² a kN, with the assumed damping."""
    hertz, spectrum = _spectrum(_struck(mass=mass)[:, :2])
    return hertz[::10], spectrum[::10] / BLOW * 1e3


def _modes() -> Section:
    (low, suspension), (high, hitch) = _free_modes(BUS.mass)
    hertz, response = _response(BUS.mass)
    lag = np.degrees(np.abs(np.angle(response[:, 1] / response[:, 0])))
    at_low, at_high = np.interp([low, high], hertz, lag)
    (m1, m2), kh = BUS.mass, BUS.hitch_stiffness
    rough = np.sqrt([sum(BUS.suspension_stiffness) / BUS.gear_mass, (m1 + m2) * kh / (m1 * m2)]) / (2 * math.pi)
    measured = "Published is the peak on a real bus, read to the nearest hertz."
    return Section(
        "The two modes",
        "The FMU is struck once by the road. Frequencies and shapes come from its ringing without damping, and the "
        "response with the assumed damping. One passage of the study swaps the modes: the hitch's is the upper one.",
        [
            Row("Suspension mode", low, "Hz", 6, 5.750, 0.001, why=measured),
            Row("Hitch mode", high, "Hz", 8, 7.996, 0.001, why=measured),
            Row(
                "Suspension mode, by the study's formula", rough[0], "Hz", None, 5.672, 0.001, why="It fixes the cars."
            ),
            Row("Hitch mode, by the study's formula", rough[1], "Hz", None, 7.836, 0.001, why="It has no suspension."),
            Row("Suspension mode: car 1 over running gear", suspension[0], "", None, -0.082, 0.01),
            Row("Suspension mode: car 2 over running gear", suspension[1], "", None, -0.011, 0.0005 / 0.011),
            Row("Hitch mode: car 1 over car 2", hitch[0], "", None, -0.764, 0.01),
            Row("Hitch mode: running gear over car 2", hitch[2], "", None, -0.591, 0.01),
            Row(
                "Phase between the cars at the lower peak",
                at_low,
                "deg",
                "in phase",
                holds=at_low < 90,
                why="It is 0 without damping. Car 2 hardly moves in this mode, so a little damping turns its phase.",
            ),
            Row("Phase between the cars at the upper peak", at_high, "deg", "opposed", holds=at_high > 150),
        ],
        [
            Plot(
                "Response to the road",
                "Frequency (Hz)",
                "Acceleration (m/s² a kN)",
                [Line(f"Car {car + 1}", hertz, np.abs(response[:, car])) for car in (0, 1)],
                log="y",
            ),
            Plot("Phase between the cars", "Frequency (Hz)", "Phase (deg)", [Line("Car 2 against car 1", hertz, lag)]),
        ],
    )


def _load() -> Section:
    from scipy.linalg import eigvalsh

    (k1, k2), kh, rows = BUS.suspension_stiffness, BUS.hitch_stiffness, []
    stiffness = [[k1 + kh, -kh, -k1], [-kh, k2 + kh, -k2], [-k1, -k2, k1 + k2]]
    for name, mass in LOADS.items():
        exact = np.sqrt(eigvalsh(stiffness, np.diag([*mass, BUS.gear_mass]))[1:]) / (2 * math.pi)
        for mode, (ours, _), reference in zip(("Suspension", "Hitch"), _free_modes(mass), exact, strict=True):
            rows.append(Row(f"{mode} mode, {name}", ours, "Hz", reference=reference, tolerance=0.001))
    responses = {name: _response(mass) for name, mass in LOADS.items()}
    return Section(
        "How the peaks move with load",
        "The hitch's peak falls with either car's load, and the suspension's hardly moves, so the two frequencies "
        "barely tell the cars apart. Each car's notch can: it moves with the other car's mass alone. A full car has "
        "the passengers of tram-19t. Computed values are eigenvalues of the mass and stiffness matrices.",
        rows,
        [
            Plot(
                f"Car {car + 1}",
                "Frequency (Hz)",
                "Acceleration (m/s² a kN)",
                [Line(name, hertz, np.abs(response[:, car])) for name, (hertz, response) in responses.items()],
                log="y",
            )
            for car in (0, 1)
        ],
    )
