"""The published guidance under load, friction, stiffness, speed and wind, after Yun, Lee, Min, Kim and Byun (2011)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...models.guidance.decoupler import numerator
from ...models.vehicle import Vehicle
from ..findings import Line, Plot, Row, Section
from . import guidance_cases as do
from .guidance_beyond import magnets, robust_errors, stability
from .guidance_cases import FEEDBACK, PUBLISHED, ROBUST, curve, run

ALLOWED, REACHED = (5, 30, 20, 20), (1, 10, 1, 4)
SPEEDS = range(1, 13)
WITHOUT = (30.47, 30.40, 30.34, 30.29, 30.29, 30.29, 30.32, 30.37, 30.41, 30.57, 30.88, 31.30)
WITH = (2.24, 2.12, 1.99, 1.85, 1.66, 1.95, 3.06, 4.47, 6.10, 7.97, 10.23, 12.72)
OUR_FEEDFORWARD = "The study does not give its feedforward. Ours inverts the vehicle, curve entry and exit included."


def sections() -> Iterator[Section]:
    for section in (plant, requirements, load, friction, stiffness, speed, wind, stability, robust_errors, magnets):
        yield section()


def _change(base: do.Errors, other: do.Errors) -> float:
    """Of the largest error, at the sensor where it changes most."""
    return float(np.abs(np.abs(other.errors).max(axis=0) - np.abs(base.errors).max(axis=0)).max())


def _along(title: str, runs: dict[str, do.Errors]) -> Plot:
    lines = [Line(label, done.distance, done.errors[:, 0]) for label, done in runs.items()]
    return Plot(title, "Distance (m)", "Path error at sensor 1 (cm)", lines)


def plant() -> Section:
    poles, turn = do.planar_poles(7), run("planar", FEEDBACK, do.circle(7, 50))
    rows = [
        Row("Poles at the origin, at 7 m/s", int(np.sum(np.abs(poles) < 1e-6)), reference=2, tolerance=0),
        *(
            Row(f"Pole {i}", pole, "1/s", reference=computed, tolerance=0.02)
            for i, pole, computed in zip((3, 4, 5, 6), poles[2:], (-1.054, -4.830, -6.480, -16.091), strict=True)
        ),
        *(
            Row(f"Radius 50 m at 7 m/s: steady error {i}", error, "cm", reference=computed, tolerance=0.02)
            for i, error, computed in zip((1, 2, 3), turn.errors[-1], (5.09, -2.20, -2.05), strict=True)
        ),
        Row("Radius 50 m at 7 m/s: articulation", turn.articulation, "deg", reference=9.8, tolerance=0.02),
        Row(
            "Unstable zero of G22",
            np.roots(numerator(Vehicle(), 1, 1)).real.max(),
            "1/s",
            reference=0.93,
            tolerance=0.02,
            why="It makes the published decoupler unstable, so every run here is without one.",
        ),
    ]
    text = (
        "The planar plant against a separate calculation from the published equations. The poles are those of the "
        "plant's own equations, linearised, and the errors come from a run on feedback alone."
    )
    return Section("The planar plant", text, rows)


def requirements() -> Section:
    rows = []
    for (name, case), allowed, reached in zip(do.REQUIREMENTS.items(), ALLOWED, REACHED, strict=True):
        why = OUR_FEEDFORWARD if "radius" in name else "The study names no disturbance. Ours is a side wind of 15 m/s."
        for plant_model, guidance in (("planar", PUBLISHED), ("spatial", PUBLISHED), ("spatial", ROBUST)):
            ours = run(plant_model, guidance, case).largest
            label = f"{name}, within {allowed} cm: {guidance['guidance.model']}, {plant_model}"
            published, explained = (reached, why) if plant_model == "planar" else (None, "")
            rows.append(Row(label, round(ours, 3), "cm", published, holds=ours < allowed, why=explained))
    return Section("The four requirements", "The largest error at any sensor, with feedforward.", rows)


def load() -> Section:
    empty, full = (run("planar", FEEDBACK, curve(3), {"vehicle.payload": payload}) for payload in (0, 1))
    why = "The linearised equations give 0.55 cm. The study's track is not given, and the change grows with curvature."
    text = (
        "As in the study, robustness is judged on feedback alone and on the planar plant. Its track is not given, "
        "except that the tightest radius is about 12 m. Ours is a right-angle turn of that radius between straights."
    )
    rows = [Row("Full against empty, 3 m/s", _change(empty, full), "cm", 0.5, 0.55, tolerance=0.02, why=why)]
    return Section("Load", text, rows, [_along("Load, at 3 m/s", {"Empty": empty, "Full": full})])


def friction() -> Section:
    planar = {mu: run("planar", FEEDBACK, curve(7), {"route.friction": mu}) for mu in (1, 0.6, 0.3)}
    why = (
        "This plant's friction scales the tires' stiffness, so the error grows with lateral acceleration, which is "
        "4.1 m/s² in our curve. A gentler curve gives less."
    )
    rows = [
        Row(f"Friction {mu} against 1, 7 m/s", planar[mu].largest - planar[1].largest, "cm", theirs, why=why)
        for mu, theirs in ((0.6, 0.3), (0.3, 5))
    ]
    slippery = {"route.friction": 0.3, "tire.model": "magic-formula"}
    slow, fast = (run("spatial", FEEDBACK, curve(speed), slippery) for speed in (3, 7))
    robust = run("spatial", ROBUST, curve(7), slippery)

    def outcome(done: do.Errors) -> str:
        return "leaves the path" if done.left_the_path else f"keeps within {done.largest:.0f} cm"

    rows += [
        Row(
            "Friction 0.3, 7 m/s: linear tires",
            outcome(planar[0.3]),
            "",
            "keeps to it",
            holds=not planar[0.3].left_the_path,
        ),
        Row(
            "Friction 0.3, 7 m/s: Magic Formula tires",
            outcome(fast),
            holds=fast.left_the_path,
            why="The study's own warning. The curve needs 4.1 m/s² and the road gives 2.9; a linear tire has no limit.",
        ),
        Row("The same, with robust guidance", outcome(robust), why="No steering law can make up for missing grip."),
        Row(
            "Friction 0.3, 3 m/s: Magic Formula tires",
            outcome(slow),
            published="leaves the path",
            why="The curve needs only 0.75 m/s² here. The study does not give its ADAMS model's tires.",
        ),
    ]
    runs = {f"Linear, friction {mu}": done for mu, done in planar.items()} | {"Magic Formula, friction 0.3": fast}
    return Section("Friction", "Magic Formula tires are on the spatial plant.", rows, [_along("At 7 m/s", runs)])


def stiffness() -> Section:
    base, rows = run("planar", FEEDBACK, curve(3)), []
    for axle in range(3):
        for scale in (0.5, 2):
            change = _change(base, run("planar", FEEDBACK, curve(3), do.stiffness(axle, scale)))
            published = "almost none" if axle == 2 else "at most 1"
            why = "The largest of the three errors, at sensor 1, does not change; that at sensor 3 does." * (axle == 2)
            rows.append(Row(f"Axle {axle + 1} at {scale:.0%}", change, "cm", published, holds=change <= 1, why=why))
    text = "How much any sensor's largest error changes with one axle's cornering stiffness, at 3 m/s (assumed)."
    return Section("Cornering stiffness", text, rows)


def speed() -> Section:
    guidances = {"Feedback alone": FEEDBACK, "With feedforward": PUBLISHED, "Robust": ROBUST}
    ours = {name: [run("planar", given, curve(v)).largest for v in SPEEDS] for name, given in guidances.items()}
    flat = (
        "The published equations give no flat 30 cm in a 12 m turn: the error is the steering angle over the gain, "
        "and the angle grows with the tires' slip."
    )
    rows = [
        Row(f"{name}, {v} m/s", error, "cm", theirs, why=why if v == 1 else "As at 1 m/s.")
        for name, published, why in (("Feedback alone", WITHOUT, flat), ("With feedforward", WITH, OUR_FEEDFORWARD))
        for v, error, theirs in zip(SPEEDS, ours[name], published, strict=True)
    ]
    for v, computed in ((1, 17), (12, 29)):
        steady = np.abs(run("planar", FEEDBACK, do.circle(v, do.TIGHTEST)).errors[-1]).max()
        rows.append(Row(f"Feedback alone, steady turn at {v} m/s", steady, "cm", reference=computed, tolerance=0.02))
    lines = [Line(name, SPEEDS, errors) for name, errors in ours.items()]
    lines += [
        Line("Published, feedback alone", SPEEDS, WITHOUT, "points"),
        Line("Published, with feedforward", SPEEDS, WITH, "points"),
    ]
    text = "Above about 6 m/s this turn is past what a real bus can do. Only the planar model's linear tires get round."
    return Section("Speed", text, rows, [Plot("The 12 m turn", "Speed (m/s)", "Largest path error (cm)", lines)])


def wind() -> Section:
    runs = {"Decentralized": run("planar", FEEDBACK, do.WIND), "Robust": run("planar", ROBUST, do.WIND)}
    rows = [
        Row(
            "The wind's force is the chirp",
            runs["Decentralized"].largest,
            "cm",
            6,
            6.3,
            tolerance=0.02,
            why="The study gives no side area or force coefficient. Ours are 18 by 3.12 m, and 1.",
        ),
        Row(
            "The wind's speed is the chirp",
            run("planar", FEEDBACK, do.GUSTS).largest,
            "cm",
            6,
            why="The force then has a third harmonic, near the loop's resonance.",
        ),
        Row("The wind's force is the chirp: robust", runs["Robust"].largest, "cm"),
    ]
    lines = [Line(name, done.time, done.errors[:, 1]) for name, done in runs.items()]
    text = "A side wind that peaks at 40 m/s and sweeps from 0.05 to 0.5 Hz in 40 s (assumed), on a straight at 16 m/s."
    return Section("Side wind", text, rows, [Plot("The chirp", "Time (s)", "Path error at sensor 2 (cm)", lines)])
