"""Speed over bumps, after a study of driverless shuttles: the dose of a bump, its regressions, and slowing for it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...models.roads.road import Bump
from ...models.speed import comfort_profiler
from ...models.speed.crossing_speed import HEIGHTS, SPEEDS, WIDTHS, Regression, arc
from ...models.speed.slowing import MET
from ...models.vibration.comfort import BANDS, Meter, estimated_dose
from ..findings import Line, Plot, Row, Section
from . import shuttle
from .random_bumps import CRUISE, Trial, random_bumps, shuttle_trial, too_slow

KMH = 3.6
APPROACH = 25 / KMH
TARGET = comfort_profiler.Settings.model_fields["vdv_target"].default
CALM = BANDS["not uncomfortable"][1]
DOSE = "VDV (m/s^1.75)"
WHY = {
    "width": "The study gives only its shuttle's wheelbase, so ours is an assumed van",
    "height": "Our half car is linear, and an arc's shape hardly changes with its height",
    "speed": "Our van's dose levels off from 20 km/h, which a straight line cannot follow",
}
AT, LENGTH = 150.0, 210.0


def sections() -> Iterator[Section]:
    yield _one_bump()
    yield _regressions()
    yield _slowing()
    yield _random()


def _one_bump() -> Section:
    bump = arc(3.6, 0.1, at=5)
    trips = {speed: shuttle.cross([bump], speed / KMH) for speed in (40, 25, 10)}
    # The crest factor depends on how long a record is, so this one is a minute with one bump in it.
    meter = Meter("Wk", 1 / shuttle.STEP)
    meter.add(np.pad(trips[40].accel_z, (0, round(60 / shuttle.STEP) - len(trips[40].time)))[None])
    crest = float(meter.crest_factor[0])
    target = float(estimated_dose(np.array(CALM), 5))
    return Section(
        "One bump",
        "The half car crosses the Korean standard bump, 3.6 m by 0.1 m, as three coupled FMUs. "
        "Its ride is rated at the body's centre of mass.",
        [
            Row("Crest factor at 40 km/h, over a minute", crest, published="above 9", holds=crest > 9),
            Row(
                "Dose of 0.315 m/s2 for 5 s: the default target", target, "m/s^1.75", reference=TARGET, tolerance=0.005
            ),
            *(Row(f"Dose at {speed} km/h", trip.vdv, "m/s^1.75") for speed, trip in trips.items()),
        ],
        [
            Plot(
                "The body over the standard bump",
                "Front axle from the bump's start (m)",
                "Upward acceleration (m/s2)",
                [Line(f"{v} km/h", trip.distance[::5] - bump.at, trip.accel_z[::5]) for v, trip in trips.items()],
            )
        ],
    )


def _regressions() -> Section:
    top = SPEEDS[1]
    widths, heights, speeds = np.linspace(*WIDTHS, 7), np.linspace(*HEIGHTS, 6), np.linspace(*SPEEDS, 7)
    cases = [
        ("width", "m, at 0.075 m and 40 km/h", 0.931, widths, [(arc(w, 0.075), top) for w in widths]),
        ("height", "m, at 3.6 m and 40 km/h", 0.998, heights, [(arc(3.6, h), top) for h in heights]),
        ("speed", "km/h, at 3.6 by 0.1 m", 0.963, KMH * speeds, [(arc(3.6, 0.1), v) for v in speeds]),
    ]
    rows, plots = [], []
    for name, held, published, values, crossings in cases:
        doses = np.array([shuttle.dose([bump], speed) for bump, speed in crossings])
        fit = Regression.fit(values, doses)
        rows.append(Row(f"R² on {name}", fit.r_squared, published=published, why=WHY[name]))
        lines = [
            Line("Simulated", values, doses, "points"),
            Line("Fit", values, np.polyval(fit.coefficients[::-1], values)),
        ]
        plots.append(Plot(f"Dose against {name}", f"{name.capitalize()} ({held})", DOSE, lines))
    fit = Regression.of_vehicle(shuttle.dose)
    why = "The dose goes more as a product of the three than as a sum, and the study's grid is not given"
    rows.append(Row("R² on all three", fit.r_squared, published=0.849, why=why))
    text = "On all three, over 36 crossings: VDV = {:.2f} {:+.2f} width {:+.1f} height {:+.3f} speed, in m and m/s."
    return Section("The four regressions", text.format(*fit.coefficients), rows, plots)


def _slowing() -> Section:
    settings = comfort_profiler.Settings(cruise=CRUISE, approach_speed=APPROACH)
    rows, speeds, accelerations = [], [], []
    for bump, falls in ((arc(3.6, 0.1, AT), (74.6, 59.7)), (arc(2.0, 0.075, AT), (63.9, 52.1))):
        trip, plan = shuttle.drive([bump], LENGTH, settings)
        name, (crossing,) = f"{bump.width:g} by {bump.height:g} m", plan.facts["crossings"]
        rows.append(Row(f"{name}: crossing speed", KMH * crossing["speed"], "km/h"))
        rows.append(Row(f"{name}: dose", trip.vdv, "m/s^1.75", f"at most {TARGET}", holds=trip.vdv <= TARGET))
        for against, published in zip((CRUISE, APPROACH), falls, strict=True):
            fall = 100 * (1 - trip.vdv / shuttle.dose([bump], against))
            why = "The fall is set by the target and the vehicle, and the study gives neither"
            rows.append(Row(f"{name}: fall in dose against {KMH * against:g} km/h", fall, "%", published, why=why))
        rms = _slowing_rms(trip, bump)
        rows.append(Row(f"{name}: weighted RMS of slowing", rms, "m/s2", f"under {CALM}", holds=rms < CALM))
        speeds.append(Line(name, trip.distance[::50] - AT, KMH * trip.speed[::50]))
        accelerations.append(Line(name, trip.distance[::50] - AT, trip.accel_x[::50]))
    along = "Front axle from the bump's start (m)"
    return Section(
        "Slowing in two stages",
        f"From 40 km/h, the map brings the shuttle to 25 km/h by the time that the camera sees the bump, "
        f"{settings.camera_range:g} m ahead. Only then do the two plans part.",
        rows,
        [Plot("Speed", along, "Speed (km/h)", speeds), Plot("Acceleration", along, "Forward (m/s2)", accelerations)],
    )


def _slowing_rms(trip: shuttle.Trip, bump: Bump) -> float:
    """Under Wd, from the start of the first stage to the bump."""
    first = int(np.argmax(trip.accel_x < -0.01))
    meter = Meter("Wd", 1 / shuttle.STEP)
    meter.settle(trip.accel_x[None, :first])
    meter.add(trip.accel_x[None, first : np.searchsorted(trip.distance, bump.at)])
    return float(meter.wrms[0])


def _random() -> Section:
    bumps = random_bumps(100)
    simulated = [shuttle_trial(bump) for bump in bumps]
    regressed = [shuttle_trial(bump, crossing="regression") for bump in bumps]
    flagged = sum(trial.status != MET for trial in simulated)

    def met(trials: list[Trial]) -> int:
        return sum(trial.vdv <= TARGET for trial in trials)

    unflagged = sum(trial.vdv > TARGET and trial.status == MET for trial in simulated)
    slow = sum(too_slow(trial, shuttle.dose, TARGET) for trial in simulated)
    acceleration, jerk = (max(getattr(trial, name) for trial in simulated) for name in ("acceleration", "jerk"))
    why = "A plane through doses of many times the target is too coarse near it"
    lines = [
        Line(label, [KMH * trial.speed for trial in trials], [trial.vdv for trial in trials], "points")
        for label, trials in (("By simulation", simulated), ("By the regression", regressed))
    ]
    return Section(
        "100 random bumps",
        "Seeded widths and heights within the regressions' ranges, each crossed in a run from rest to rest.",
        [
            Row("Meet the target, by the regression", met(regressed), published="most", why=why),
            Row("Meet the target, by simulation", met(simulated)),
            Row("Flagged as beyond the lowest speed", flagged),
            Row("Miss the target with no flag", unflagged, holds=not unflagged),
            Row("Crossed more than 10 % slower than need be", slow, holds=not slow),
            Row("Largest acceleration", acceleration, "m/s2", "at most 1.5", holds=acceleration <= 1.5),
            Row("Largest jerk", jerk, "m/s3", "at most 3", holds=jerk <= 3),
        ],
        [
            Plot(
                "Each crossing",
                "Speed (km/h)",
                DOSE,
                [*lines, Line("Target", [0, KMH * CRUISE], [TARGET] * 2, "dashed")],
            )
        ],
    )
