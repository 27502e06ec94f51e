"""Ko and Choi's two longitudinal modes, and the estimate of each car's mass that they were meant for."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...fmus.instances import add_model
from ...models import mass_estimator, three_mass
from ...orchestrator.events import Event
from ...orchestrator.system import System
from ..direct import drive_system
from ..mass import OK, WEAK, legs_of, replay
from ..mass_journey import DWELL, SAMPLE, Journey
from .findings import Line, Plot, Row, Section

BUS = three_mass.PRESETS["three-mass"]
# The study gives one load. These add the passengers of tram-19t to it.
LOADS = {
    "empty": (11000.0, 9000.0),
    "car 1 full": (16975.0, 9000.0),
    "car 2 full": (11000.0, 11925.0),
    "both full": (16975.0, 11925.0),
}
STEP, RINGING, BLOW = 1e-3, 20.0, 1e5  # s, s, N
SEEDS = 5


def sections() -> Iterator[Section]:
    yield from (section() for section in (_modes, _load, _estimate, _stop, _weak, _stiffness))


def _struck(**changed: Any) -> np.ndarray:
    """The three accelerations after the road strikes the running gear for one step."""
    system = System()
    add_model(system, "bus", three_mass.define, BUS.model_copy(update=changed).scalars())
    system.schedule(Event("override", "bus.road_force", BLOW, at=STEP, duration=STEP))
    frame = drive_system(system, step=STEP, stop=RINGING).frame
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


def _estimated(log: np.ndarray, **changed: Any) -> dict[str, Any]:
    return legs_of(replay(log, mass_estimator.Settings(**changed)))[-1]


def _both(leg: dict[str, Any], name: str) -> np.ndarray:
    return np.array([leg[f"{name}_1"], leg[f"{name}_2"]])


def _estimate() -> Section:
    rows, errors, spreads, seeds = [], [], [], itertools.count()
    for name, mass in ({"tram-19t, empty": (9289.0, 9676.0)} | LOADS).items():
        legs = [_estimated(Journey([mass], seed=next(seeds)).log()) for _ in range(SEEDS)]
        errors += [_both(leg, "mass") / mass - 1 for leg in legs]
        spreads += [_both(leg, "uncertainty") / mass for leg in legs]
        worst = 100 * np.abs(errors[-SEEDS:]).max()
        trusted = all(leg["status"] == OK for leg in legs)
        rows.append(Row(f"Worst error of either car, {name}", worst, "%", holds=worst < 5 and trusted))
    covered = 100 * np.mean(np.abs(errors) < 2 * np.array(spreads))
    why = "It allows 1 % for the force's calibration, which is exact here."
    rows.append(Row("Stated standard deviation, mean", 100 * np.mean(spreads), "%", why=why))
    rows.append(Row("Errors within two standard deviations", covered, "%", holds=covered >= 90))
    return Section(
        "Each car's mass after 60 s",
        f"The study left this undone; our aim is 5 %. Each load is driven on {SEEDS} random roads of {SAMPLE.road:g} N "
        f"RMS, and logged at {SAMPLE.rate:g} Hz by biased accelerometers with {SAMPLE.noise[0]:g} m/s² of noise. The "
        "estimator is not told the damping. It has seen only simulated data, from the model that it assumes.",
        rows,
    )


def _stop() -> Section:
    log = SAMPLE.log()
    history = replay(log, mass_estimator.Settings())
    legs, time = legs_of(history), history["time"].to_numpy()
    rows = [Row("Legs found", len(legs), reference=len(SAMPLE.masses), tolerance=0)]
    for (when, leg, mass), car in itertools.product(
        zip(("before", "after"), legs, SAMPLE.masses, strict=False), (1, 2)
    ):
        rows.append(Row(f"Car {car}, {when} the stop", leg[f"mass_{car}"], "kg", None, mass[car - 1], 0.05))
    true = np.array(SAMPLE.masses)[(time > SAMPLE.leg_time + DWELL / 2).astype(int)]
    trusted = history.where(history["weak"] == 0)
    lines = [Line(f"Car {car}", time, trusted[f"mass[{car}]"]) for car in (1, 2)]
    lines += [Line(f"Car {car}, true", time, true[:, car - 1], "dashed") for car in (1, 2)]
    spreads = [Line(f"Car {car}", time, history[f"uncertainty[{car}]"]) for car in (1, 2)]
    return Section(
        "A change of load at a stop",
        "This is the log that cotram estimate-mass --write-sample writes.",
        rows,
        [
            Plot("The estimate, while it is trusted", "Time (s)", "Mass (kg)", lines),
            Plot("Its uncertainty", "Time (s)", "Standard deviation (kg)", spreads, log="y"),
        ],
    )


def _weak() -> Section:
    rows = []
    for road in (1500, 500, 150, 0):
        leg = _estimated(Journey([LOADS["both full"]], road=road).log())
        error = 100 * np.abs(_both(leg, "mass") / LOADS["both full"] - 1).max()
        said = leg["status"] == WEAK
        rows.append(Row(f"Error on a road of {road} N", error, "%", holds=said or error < 5, why=leg["status"]))
    return Section("Weak excitation", "Both cars are full. An error over 5 % must be called too weak.", rows)


def _stiffness() -> Section:
    def masses(k1: float, k2: float, kh: float) -> np.ndarray:
        """The vibration fixes k2·m1/K and k1·m2/K."""
        return (k1 * k2 + k1 * kh + k2 * kh) / np.array([k2, k1])

    true, log, rows = np.array([*BUS.suspension_stiffness, BUS.hitch_stiffness]), Journey(noise=(0, 0)).log(), []
    for i, name in enumerate(("Car 1's suspension", "Car 2's suspension", "The hitch")):
        k1, k2, kh = true * (1 + 0.1 * np.eye(3)[i])
        alone = masses(k1, k2, kh) / masses(*true)
        weighed = alone * sum(BUS.mass) / (alone @ BUS.mass)
        for how, force, expected in (("vibration alone", 0, alone), ("with the force", 1, weighed)):
            leg = _estimated(log * [1, 1, 1, force], suspension_stiffness=(k1, k2), hitch_stiffness=kh)
            for car, ours in enumerate(_both(leg, "mass") / BUS.mass):
                rows.append(Row(f"{name}, {how}: car {car + 1}", ours, reference=expected[car], tolerance=0.015))
    return Section(
        "An error in the stiffnesses",
        "The estimator is given one stiffness 10 % too high, and noise-free signals. Each row is the estimate over the "
        "true mass, against the closed form. The driving force corrects the sum of the masses, and so an error in the "
        "hitch. Nothing corrects their ratio, which follows that of the two suspensions.",
        rows,
    )
