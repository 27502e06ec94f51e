"""All-wheel steering against front-only steering, after Jeon, Park, Lee, Kim and Moon (2007)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...models.outline.clearance import Obstacles
from ...models.outline.turning_circle import INNER_LIMIT, OUTER_LIMIT, SWING_LIMIT
from ...models.roads.kerb_lines import rounded
from ...models.roads.kerbs import Corner
from ...models.vehicle import GRAVITY
from ..direct import Drive
from ..findings import Line, Plot, Row, Section
from . import manoeuvres as do

NAMES = {"aws": "All-wheel", "front-only": "Front-only"}
WALKING, CIRCLING, CHANGING, FAST = (speed / 3.6 for speed in (3.6, 10, 20, 60))
CIRCLE_STEER, CORNER_STEER = math.radians(25.5), math.radians(30.7)
# Of the intersection and the lane change, in metres (assumed).
CORNER_RADIUS, OUTER_MARGIN, LANE = 6.0, 0.25, 3.5

QUANTITIES = ("axle 2's angle", "articulation", "axle 3's angle", *(f"radius of axle {i}" for i in (1, 2, 3)))
# Worked out from the law for tires that do not slip: three angles in degrees, and three radii.
COMPUTED: list[tuple[str, str, dict[str, Any], tuple[float | None, ...]]] = [
    ("All-wheel", "aws", {}, (16.08, 39.25, 17.20, 11.15, 10.47, 10.82)),
    ("With d = 5.4 m", "aws", {"guidance.virtual_wheelbase": 5.4}, (14.37, 37.27, 16.34, 11.64, 10.84, 11.12)),
    ("Front-only", "front-only", {}, (None, None, None, 17.89, 16.14, 14.84)),
]

COMPARED = {
    "steer_max": "largest angle of axle 1",
    "articulation_max": "largest articulation",
    "lateral_acceleration_max": "largest sideways acceleration",
    "off_tracking_max": "off-tracking",
    "tail_swing_max": "tail swing",
    "swept_width_max": "widest swept path",
}


def sections() -> Iterator[Section]:
    for section in (axle_loads, walking_circle, steady_circle, intersection, lane_change, fast_lane_change, legal_ring):
        yield section()


def axle_loads() -> Section:
    last = do.cruise("aws", 0, {"guidance.front_steer": 0, "run.stop": 2}).frame.iloc[-1]
    loads = [sum(last[f"tire.normal_force[{2 * axle + side}]"] for side in (1, 2)) / GRAVITY for axle in range(3)]
    rows = [
        Row(f"Axle {i}", load, "kg", weighed, tolerance=0.001, why=f"The study's own multibody model has {theirs} kg.")
        for i, load, weighed, theirs in zip((1, 2, 3), loads, (3470, 5730, 7650), (3425.6, 5497.7, 7926.8), strict=True)
    ]
    text = (
        "The tire loads at rest, against the weighed vehicle. The study gives no centres of mass, and those of "
        "tram-17t are placed to give these loads. So this is calibration, not validation. Every run here is of that "
        "preset, empty, on the spatial plant with Magic Formula tires."
    )
    return Section("Axle loads", text, rows)


def _circle(model: str, speed: float, overrides: dict[str, Any]) -> tuple[Drive, list[float], float]:
    """A run, its steady angles and radii, and how far apart the centres of its axles' circles are."""
    angles = {0: 0, do.STEER_TIME: CIRCLE_STEER, (90 if model == "aws" else 125) / speed: CIRCLE_STEER}
    run = do.steered(model, speed, angles, overrides)
    last, (centres, radii) = run.frame.iloc[-1], do.last_circles(run)
    steady = np.degrees([-last["plant.steer[2]"], last["plant.articulation"], -last["plant.steer[3]"]])
    return run, [*steady.tolist(), *radii.tolist()], float(np.abs(centres - centres[0]).max())


def walking_circle() -> Section:
    rows = []
    scrub = "The front linkage is laid out for all-wheel steering, so here its tires scrub and turn a little tighter."
    for label, model, overrides, computed in COMPUTED:
        for i, ours in enumerate(_circle(model, WALKING, overrides)[1]):
            if computed[i] is not None:
                unit, why = "deg" if i < 3 else "m", scrub * (model == "front-only" and i == 3)
                rows.append(Row(f"{label}: {QUANTITIES[i]}", ours, unit, None, computed[i], 0.01, why=why))
    text = (
        "Axle 1 is at 25.5° and the speed is 1 m/s, so the tires hardly slip. The rear angles are against the front. "
        "The study prints d, from axle 1 to the first virtual axle, as 5.4 m, but its own wheelbase leaves 4.8 m. "
        "That is the default here, and the printed value is the second case."
    )
    return Section("The circle at walking pace", text, rows)


def steady_circle() -> Section:
    rows, plots, runs = [], [], {}
    for label, model, overrides, computed in COMPUTED[::2]:
        runs[model], steady, spread = _circle(model, CIRCLING, overrides)
        why = "The reference has no slip. Here axle 3, with most load for its stiffness, drifts outward."
        rows += [
            Row(f"{label}: {QUANTITIES[i]}", steady[i], "m", reference=computed[i], why=why * (i == 5))
            for i in (3, 4, 5)
        ]
        apart = f"centres {100 * spread:.1f} cm apart"
        rows.append(Row(f"{label}: the circles share a centre", apart, published="concentric", holds=spread < 0.05))
        tracks = [_line(f"axle {i}", track[::10]) for i, track in enumerate(do.axle_tracks(runs[model]), 1)]
        plots.append(_map(f"{label} steering", [_swept(runs[model]), *tracks]))
    widths = [run.metrics["turning_radius_outer"] - run.metrics["turning_radius_inner"] for run in runs.values()]
    rows += [Row(f"{name}: width of the swept ring", w, "m") for name, w in zip(NAMES.values(), widths, strict=True)]
    return Section("The steady circle", "The study's own case: 25.5° at 10 km/h.", rows, plots)


def intersection() -> Section:
    runs = {name: do.right_angle_turn(model, CIRCLING, CORNER_STEER) for model, name in NAMES.items()}
    least, most = (_narrowest(run) for run in runs.values())
    width = round((least + most) / 2, 1)
    found = f"{least:.2f} to {most:.2f} m" if least < most else "none"
    rows = [Row("Widths of road that only all-wheel steering clears", found, published="some", holds=least < most)]
    plots = []
    for name, run in runs.items():
        rows += [
            Row(f"{name}: clearance to the inner kerb, at {width:g} m", _clearance(run, width), "m"),
            Row(f"{name}: widest swept path", run.metrics["swept_width_max"], "m"),
            Row(f"{name}: tail swing", run.metrics["tail_swing_max"], "m"),
        ]
        kerbs = [_line("inner kerb", _kerb(run, width, CORNER_RADIUS)), _line("outer kerb", _kerb(run, 0, 0))]
        plots.append(_map(f"{name} steering, on roads {width:g} m wide", [_swept(run), *kerbs]))
    text = (
        "A right-angle turn at 10 km/h, with axle 1 at the study's 30.7°. We lack the dimensions of its intersection, "
        "which all-wheel steering clears and front-only steering does not. So we seek the widths for which that holds, "
        f"and draw the middle one. Two equal roads meet with a kerb radius of {CORNER_RADIUS:g} m, and each tram "
        f"starts where its body just keeps {OUTER_MARGIN:g} m from the outer kerbs."
    )
    return Section("The intersection", text, rows, plots)


def _kerb(run: Drive, width: float, radius: float) -> np.ndarray:
    """The kerb that lies a width inside the outer one."""
    (swept,) = do.shapes(run, "swept")
    x, y = swept.real.max() + OUTER_MARGIN - width, swept.imag.min() - OUTER_MARGIN + width
    return rounded([Corner(x=0, y=y), Corner(x=x, y=y, radius=radius), Corner(x=x, y=swept.imag.max())])


def _clearance(run: Drive, width: float) -> float:
    assert run.tram
    closest = Obstacles([_kerb(run, width, CORNER_RADIUS)], run.tram.vehicle).closest(*do.poses(run))
    assert closest
    return closest.clearance


def _narrowest(run: Drive) -> float:
    narrow, wide = 3.0, 15.0
    while wide - narrow > 0.002:
        width = (narrow + wide) / 2
        narrow, wide = (narrow, width) if _clearance(run, width) > 0 else (width, wide)
    return wide


def lane_change() -> Section:
    runs = {name: do.lane_change(model, CHANGING, 30, LANE, {}) for model, name in NAMES.items()}
    text = (
        f"A driver moves over by {LANE:g} m in 30 m (assumed), at the study's 20 km/h. We have no figures from it. "
        "With the rear steering against it, axle 1 needs less angle, but the tail first swings the other way."
    )
    rows = _compared(runs, "steer_max", "articulation_max", "off_tracking_max", "tail_swing_max", "swept_width_max")
    plots = []
    for name, run in runs.items():
        steer = [
            Line(f"axle {i}", run.frame["time"][::5], np.degrees(run.frame[f"plant.steer[{i}]"][::5]))
            for i in (1, 2, 3)
        ]
        plots.append(Plot(f"{name} steering: angles", "Time (s)", "Angle (deg)", steer))
    for name, run in runs.items():
        tracks = [_line(f"axle {i}", track[::5]) for i, track in enumerate(do.axle_tracks(run), 1)]
        plots.append(Plot(f"{name} steering: tracks", "x (m)", "y (m)", tracks))
    return Section("The lane change", text, rows, plots)


def fast_lane_change() -> Section:
    cases: dict[str, dict[str, Any]] = {
        "Rear straight": {},
        "In phase at 0.3": {"guidance.in_phase_ratio": 0.3},
        "Never faded": {"guidance.fade_speed": [30, 40]},
    }
    runs = {name: do.lane_change("aws", FAST, 80, LANE, overrides) for name, overrides in cases.items()}
    text = (
        "The study says that at speed the rear steers with the front or not at all, and gives no schedule. Ours fades "
        "from 25 to 45 km/h. This lane change, over 80 m at 60 km/h, shows why the low-speed law must not stay on."
    )
    lines = [Line(name, run.frame["time"][::2], run.frame["plant.accel_y[2]"][::2]) for name, run in runs.items()]
    plot = Plot("Sideways acceleration of car 2", "Time (s)", "Acceleration (m/s²)", lines)
    return Section("At speed", text, _compared(runs, "lateral_acceleration_max", "off_tracking_max"), [plot])


def legal_ring() -> Section:
    runs = {
        "Published law": do.finished("turning-circle", {"guidance.virtual_axle": [2.9, 3.2]}),
        "With P2 = 1.2 m": do.finished("turning-circle", {"guidance.virtual_axle": [2.9, 1.2]}),
        "Front-only at full lock": do.cruise("front-only", 2, {"guidance.front_steer": "32.5 deg", "run.stop": 50}),
    }
    limits = {
        "turning_radius_outer": ("outer radius", OUTER_LIMIT, 1),
        "turning_radius_inner": ("inner radius", INNER_LIMIT, -1),
        "turning_circle_swing_out": ("swing on entry", SWING_LIMIT, 1),
    }
    rows, plots = [], []
    for name, run in runs.items():
        for metric, (label, limit, sign) in limits.items():
            verdict = "Meets" if sign * run.metrics[metric] <= sign * limit else "Breaks"
            rows.append(Row(f"{name}: {label}", run.metrics[metric], "m", why=f"{verdict} the limit of {limit:g} m."))
        rings = zip((OUTER_LIMIT, INNER_LIMIT), do.shapes(run, "ring"), strict=True)
        plots.append(_map(name, [_swept(run), *(_line(f"{radius:g} m", ring, "dashed") for radius, ring in rings)]))
    text = "Not in the study: the German StVZO's turning circle, as in the scenario turning-circle."
    return Section("The legal turning circle", text, rows, plots)


def _compared(runs: dict[str, Drive], *names: str) -> list[Row]:
    rows = []
    for name in names:
        for label, run in runs.items():
            metric = run.panel.metrics[name]
            value, unit = (math.degrees(metric.value), "deg") if metric.unit == "rad" else (metric.value, metric.unit)
            rows.append(Row(f"{label}: {COMPARED[name]}", value, unit))
    return rows


def _line(label: str, points: np.ndarray, style: str = "line") -> Line:
    return Line(label, points.real, points.imag, style)


def _swept(run: Drive) -> Line:
    return _line("swept path", do.shapes(run, "swept")[0], "area")


def _map(title: str, lines: list[Line]) -> Plot:
    return Plot(title, "x (m)", "y (m)", lines, to_scale=True)
