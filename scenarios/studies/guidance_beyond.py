"""The part of the guidance study that goes beyond the paper: the robust controller, and magnet sensing."""

from __future__ import annotations

import importlib.util
import itertools

import numpy as np

from ...models.guidance import robust_design, robust_guidance
from ...models.vehicle import Vehicle
from ..findings import Line, Plot, Row, Section
from . import guidance_cases as do
from .guidance_cases import PUBLISHED, ROBUST, run

SPEEDS, LAGS = (1, 2, 3, 4, 6, 8, 10, 13, 16, 19, 22), (0, 0.02, 0.05, 0.1, 0.15)


def stability() -> Section:
    trams, brief = robust_design.loads(Vehicle()), robust_guidance.default_brief()
    gains = robust_design.gain_rows(Vehicle(), brief)
    loops = {
        "Decentralized": do.published_loop,
        "Robust": lambda tram, speed, case: robust_design.closed_loop(tram, gains, speed, case),
    }
    grips = [(1.0,) * 3, *itertools.product(robust_design.GRIPS, repeat=3)]
    family = [(tram, brief.running(lag, grip)) for tram in trams for lag in LAGS for grip in grips]
    lines, least = [], {}
    for name, loop in loops.items():
        worst = [min(do.damping(loop(tram, speed, case)) for tram, case in family) for speed in SPEEDS]
        usual = [do.damping(loop(trams[0], speed, brief.running(brief.lag))) for speed in SPEEDS]
        lines += [Line(f"{name}, worst", SPEEDS, worst), Line(f"{name}, default tram", SPEEDS, usual, "dashed")]
        least[name] = min(worst)
    short, long = do.unstable_from(0.05), do.unstable_from(0.1)
    rows = [
        Row(
            "Planar model with a lag of 0.05 s: unstable from",
            short,
            "m/s",
            holds=15 < short <= 16,
            why="The published gains assume instant steering. A separate calculation gives about 16 m/s.",
        ),
        Row(
            "With 0.1 s: unstable from", long, "m/s", holds=long < 12, why="A separate calculation gives under 12 m/s."
        ),
        Row("Least damping ratio: decentralized", least["Decentralized"], holds=least["Decentralized"] < 0),
        Row("Least damping ratio: robust", least["Robust"], holds=least["Robust"] > 0),
    ]
    text = (
        "The least damped mode of the linearised tram, with roll and tire relaxation, from 1 to 22 m/s: for steering "
        "lags up to 0.15 s, empty and full, with each axle's stiffness at 50 and 200 %. Below zero it is unstable. "
        "Neither controller is told which of these it has."
    )
    return Section("Stability", text, rows, [Plot("Least damped mode", "Speed (m/s)", "Damping ratio", lines)])


def robust_errors() -> Section:
    rows, plots, names = [], [], list(do.FEASIBLE)
    for plant in ("planar", "spatial"):
        theirs, ours = (
            [run(plant, given, case).largest for case in do.FEASIBLE.values()] for given in (PUBLISHED, ROBUST)
        )
        for label, errors in (("decentralized", theirs), ("robust", ours)):
            rows.append(Row(f"Worst, {plant}: {label}", max(errors), "cm", why=f"{names[np.argmax(errors)]}."))
        ratio = max(ours) / max(theirs)
        rows.append(Row(f"Worst, {plant}: robust over decentralized, at most 0.5", ratio, holds=ratio <= 0.5))
        lines = [Line("Decentralized", names, theirs, "bars"), Line("Robust", names, ours, "bars")]
        plots.append(Plot(f"On the {plant} plant", "", "Largest path error (cm)", lines))
    track = run("spatial", ROBUST, what="test-track").largest
    rows.append(Row("test-track, spatial: decentralized", run("spatial", PUBLISHED, what="test-track").largest, "cm"))
    rows.append(Row("test-track, spatial: robust, within 2 cm", track, "cm", holds=track < 2))
    label = "12 m turn at 4 m/s, multibody"
    if importlib.util.find_spec("mujoco"):
        before, after = (run("multibody", given, do.curve(4)).largest for given in (PUBLISHED, ROBUST))
        rows.append(Row(f"{label}: decentralized", before, "cm"))
        why = "The design knows nothing of this plant."
        rows.append(Row(f"{label}: robust, within 2 cm", after, "cm", holds=after < 2, why=why))
    else:
        rows.append(Row(label, "not run", why="It needs the multibody plant: pip install mujoco"))
    text = (
        "Both with feedforward, over the cases above that a real bus can drive: the 12 m turn up to 6 m/s, with load, "
        "friction and stiffness at 3 m/s; the four requirements; and the wind."
    )
    return Section("Robust against decentralized", text, rows, plots)


def magnets() -> Section:
    runs = {
        f"Markers {spacing} m apart": run(
            "spatial", ROBUST, {"sensing.model": "magnets", "sensing.spacing": spacing}, what="test-track"
        )
        for spacing in (1, 4)
    }
    rows = [Row(f"{name}, within 5 cm", done.largest, "cm", holds=done.largest < 5) for name, done in runs.items()]
    lines = [Line(name, done.distance, done.errors[:, 0]) for name, done in runs.items()]
    text = (
        "Robust guidance on test-track, reading its error only at the markers, with 5 mm of noise and 2 % missed "
        "(assumed). The bound is the study's tightest, that for a straight."
    )
    return Section(
        "Magnet sensing", text, rows, [Plot("test-track", "Distance (m)", "Path error at sensor 1 (cm)", lines)]
    )
