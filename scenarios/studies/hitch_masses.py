"""The second half of the study hitch-vibration: how well the estimator finds each car's mass."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...models.vibration import mass_estimator, three_mass
from ..findings import Line, Plot, Row, Section
from ..logs.mass import OK, WEAK, legs_of, replay
from ..logs.mass_journey import DWELL, SAMPLE, Journey

BUS = three_mass.PRESETS["three-mass"]
# The study gives one load. These add the passengers of tram-19t to it.
LOADS = {
    "empty": (11000.0, 9000.0),
    "car 1 full": (16975.0, 9000.0),
    "car 2 full": (11000.0, 11925.0),
    "both full": (16975.0, 11925.0),
}
SEEDS = 5


def sections() -> Iterator[Section]:
    yield from (section() for section in (_estimate, _stop, _weak, _stiffness))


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
