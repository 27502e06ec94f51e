"""Active suspension with preview on a car with eight degrees of freedom (Kim and Yoon)."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy import signal

from ...models.suspension import car_rig
from ...models.suspension.car_8dof import car_ride
from ...models.suspension.preview_controller import Level
from ...models.suspension.preview_design import FITTED_AT, fitted_filter
from ...models.vibration.weighting import response
from ..findings import Line, Plot, Row, Section
from .preview_car import CAR, RATE, Case, Motion, bump, coupled, highway, highway_density, unsplit

MODES = 1.078, 1.206, 1.384, 2.195, 11.29, 11.30, 11.35, 11.35  # Hz, by a separate calculation
PRACTICAL = 1.5  # m, the preview that the study settles on
FINE_STEP = 5e-5  # s
LEVELS: dict[str, Level | None] = {
    "Passive": None,
    "Feedback only": "feedback",
    "Present road": "present",
    "Wheelbase preview": "wheelbase",
    "Full preview, 1.5 m": "full",
}
PASSIVE, FEEDBACK, PRESENT, WHEELBASE, FULL = LEVELS
MEASURES = {
    "body": "Weighted body acceleration",
    "seat": "Weighted seat acceleration",
    "travel": "Strut travel",
    "deflection": "Tire deflection",
}


def sections() -> Iterator[Section]:
    yield _car()
    cases = bump(), highway()
    for case, times, plots in zip(
        cases, (np.linspace(0, 1, 21), np.linspace(0, 0.9, 31)), (_traces, _spectra), strict=True
    ):
        runs = {
            name: coupled(case, level, PRACTICAL / case.speed * (level == "full")) for name, level in LEVELS.items()
        }
        yield _levels(case, runs, plots(runs))
        yield _sweep(case, times, runs)
    yield _agreement(cases)


def _car() -> Section:
    undamped = car_ride(CAR.model_copy(update={"damping": (0.0, 0.0), "seat_damping": 0.0}))
    rows = [
        Row(f"Undamped mode {i}", float(ours), "Hz", reference=computed, tolerance=0.001)
        for i, (ours, computed) in enumerate(zip(undamped.modes, MODES, strict=True), 1)
    ]
    why = "The published spectrum has no units. In metres it would be class F; we read it in inches."
    rows.append(
        Row(
            "Highway's density at 0.1 cycle/m",
            1e6 * float(highway_density(np.array(0.1))),
            "1e-6 m3",
            reference=151,
            tolerance=0.01,
            why=why,
        )
    )
    frequency, lines = np.geomspace(0.3, 30, 100), []
    for name in ("Wk", "We"):
        _, fitted = signal.freqs(*fitted_filter(name), 2 * np.pi * frequency)
        lines += [
            Line(name, frequency, np.abs(response(name, frequency))),
            Line(f"Filter for {name}", frequency, np.abs(fitted), "dashed"),
            Line(f"Where {name} is fitted", FITTED_AT, np.abs(response(name, FITTED_AT)), "points"),
        ]
    cost = car_rig.COST
    text = (
        "The preset car-8dof, linearised from the equations of its FMU. The study gives no weights for its cost. Here "
        f"{cost.travel * 1e3:g} mm of strut travel, {cost.deflection * 1e3:g} mm of tire deflection or {cost.force:g} N"
        " of force costs as much as 1 m/s2 of weighted acceleration (assumed), so only its findings in words compare."
    )
    return Section(
        "The car and the comfort filters", text, rows, [Plot("Fitted filters", "Frequency (Hz)", "Gain", lines, "xy")]
    )


def _levels(case: Case, runs: dict[str, Motion], plots: list[Plot]) -> Section:
    body = {name: run.rms["body"] for name, run in runs.items()}
    peak = max(float(np.abs(run.force).max()) for run in runs.values())
    travel = runs[PRESENT].rms["travel"] / runs[PASSIVE].rms["travel"]
    freer = coupled(case, "present", cost=car_rig.COST._replace(travel=5 * car_rig.COST.travel))
    rows = [
        *(Row(f"{MEASURES['body']}: {name.lower()}", value, "m/s2") for name, value in body.items()),
        _claim("Active beats passive", max(list(body.values())[1:]) < body[PASSIVE]),
        _claim("Preview beats none", max(body[WHEELBASE], body[FULL]) < min(body[FEEDBACK], body[PRESENT])),
        Row(
            "Strut travel over passive, with the present road",
            travel,
            published="above 1",
            why="Travel depends on the cost's weights and the road, which are assumed. With five times the travel "
            f"allowed for the same cost, it is {freer.rms['travel'] / runs[PASSIVE].rms['travel']:.2f}.",
        ),
        Row("Largest force, which is within the actuators' limit", peak, "N", holds=peak < car_rig.Rig().force_limit),
    ]
    text = {
        "bump": "A haversine 5 cm high and 2 m long (assumed) at 36 km/h, met 4.5 m later by the right wheels.",
        "highway": "The published spectrum at 72 km/h, with unrelated tracks (assumed).",
    }[case.name]
    text += " The body's value is the ISO 2631-1 total of heave, roll and pitch, as RMS over the run."
    return Section(f"The {case.name}: four levels of preview", text, rows, plots)


def _claim(label: str, holds: bool) -> Row:
    return Row(label, "yes" if holds else "no", published="yes", holds=holds)


def _traces(runs: dict[str, Motion]) -> list[Plot]:
    def plot(title: str, unit: str, field: str, column: int, scale: float = 1) -> Plot:
        lines = [
            Line(name, run.time[1500:4000:2], scale * getattr(run, field)[1500:4000:2, column])
            for name, run in runs.items()
        ]
        return Plot(title, "Time (s)", unit, lines)

    return [
        plot("The driver's seat", "Acceleration (m/s2)", "accelerations", 0),
        plot("Front left strut", "Travel (mm)", "travel", 0, 1e3),
        plot("Front left tire", "Deflection (mm)", "deflection", 0, 1e3),
        plot("Front left actuator", "Force (N)", "force", 0),
    ]


def _spectra(runs: dict[str, Motion]) -> list[Plot]:
    def plot(title: str, unit: str, field: str, column: int) -> Plot:
        lines = []
        for name, run in runs.items():
            frequency, density = signal.welch(getattr(run, field)[:, column], RATE, nperseg=2048)
            shown = (frequency > 0) & (frequency <= 30)
            lines.append(Line(name, frequency[shown], density[shown]))
        return Plot(f"Spectrum of {title}", "Frequency (Hz)", f"Density ({unit}/Hz)", lines, "xy")

    return [
        plot("the seat's acceleration", "(m/s2)²", "accelerations", 0),
        plot("heave acceleration", "(m/s2)²", "accelerations", 1),
        plot("roll acceleration", "(rad/s2)²", "accelerations", 2),
        plot("pitch acceleration", "(rad/s2)²", "accelerations", 3),
        plot("front left travel", "m²", "travel", 0),
        plot("front left tire deflection", "m²", "deflection", 0),
    ]


def _sweep(case: Case, times: np.ndarray, runs: dict[str, Motion]) -> Section:
    swept = [coupled(case, "full", float(time)).rms for time in times]
    share = {key: np.array([100 * rms[key] / runs[PASSIVE].rms[key] for rms in swept]) for key in MEASURES}
    passive, practical = runs[PASSIVE].rms["body"], runs[FULL].rms["body"]
    gained = 100 * (passive - practical) / (passive - min(rms["body"] for rms in swept))
    rows = [
        _claim("The longest preview beats the shortest", share["body"][-1] < share["body"][0]),
        Row(
            "Largest loss of comfort from one step more, as a share of passive",
            float(np.diff(share["body"]).max()),
            "%",
            published="ripples",
        ),
        _claim("From 0.1 s, tire deflection is below passive", max(share["deflection"][times > 0.099]) < 100),
        Row(
            "Share of the best preview's gain over passive that 1.5 m gives",
            gained,
            "%",
            published="the practical choice",
        ),
    ]
    lines = [Line(label, times, share[key]) for key, label in MEASURES.items()]
    text = "Preview time counts from the front wheels. At zero, they still inform the rear ones."
    plot = Plot("RMS against preview time", "Preview time (s)", "Share of passive (%)", lines)
    return Section(f"The {case.name}: preview time", text, rows, [plot])


def _agreement(cases: tuple[Case, ...]) -> Section:
    rows, plots = [], []
    for case in cases:
        ours, whole = (
            coupled(case, "full", PRACTICAL / case.speed, step=FINE_STEP),
            unsplit(case, PRACTICAL / case.speed),
        )
        name = case.name.capitalize()
        units = {"body": "m/s2", "seat": "m/s2", "travel": "m", "deflection": "m", "force": "N"}
        rows += [
            Row(
                f"{name}: RMS {MEASURES.get(key, key).lower()}",
                ours.rms[key],
                unit,
                reference=whole.rms[key],
                tolerance=0.01,
            )
            for key, unit in units.items()
        ]
        apart = ours.difference(whole)
        rows.append(
            Row(f"{name}: difference in the worst time history, under 1 %", 100 * apart, "%", holds=apart < 0.01)
        )
        span = slice(1800, 3300)
        lines = [
            Line(label, run.time[span], run.force[span, 0], style)
            for label, run, style in (("Coupled FMUs", ours, "line"), ("Unsplit", whole, "dashed"))
        ]
        plots.append(Plot(f"{name}: front left actuator", "Time (s)", "Force (N)", lines))
    text = (
        f"With 1.5 m of preview: three FMUs coupled every {FINE_STEP * 1e3:g} ms, against the same closed loop as one "
        "linear system in SciPy, whose feedforward is summed straight from the road by the trapezoid rule. The "
        "difference in a time history is its RMS over that of the unsplit signal."
    )
    return Section("Coupled against unsplit", text, rows, plots)
