"""The runs of the preview study: its two roads, and the car on them as coupled FMUs or as one set of equations."""

from __future__ import annotations

import functools
from dataclasses import astuple, dataclass

import numpy as np
from scipy import signal

from ...fmus.instances import add_model
from ...models.roads.surface import BAND, SURFACE
from ...models.suspension import car_8dof, car_rig
from ...models.suspension.preview_controller import Level
from ...models.suspension.preview_design import Cost, Law, design
from ...models.vibration.comfort import AXES, Meter
from ...orchestrator.system import System
from ..direct import drive_system

CAR = car_8dof.PRESETS["car-8dof"]
RATE = 1000.0  # Hz, of the results
STEP = 2.5e-4  # s
INCH = 0.0254
SPACING = 0.02  # m
LEAD_IN = 20.0  # m of flat road, which is more than the longest preview


@dataclass(frozen=True, eq=False)
class Case:
    """`surface` has the columns distance, left and right."""

    name: str
    speed: float
    duration: float
    surface: np.ndarray


@dataclass(frozen=True)
class Motion:
    """A row for each millisecond. The accelerations are of the seat, heave, roll and pitch, and the rest by wheel."""

    accelerations: np.ndarray
    travel: np.ndarray
    deflection: np.ndarray
    force: np.ndarray

    @property
    def time(self) -> np.ndarray:
        return np.arange(len(self.force)) / RATE

    @functools.cached_property
    def rms(self) -> dict[str, float]:
        """Accelerations are weighted by ISO 2631-1. `body` is the total value of heave, roll and pitch."""
        found = {}
        axes = {"seat": "z", "heave": "z", "roll": "roll", "pitch": "pitch"}
        for (name, axis), samples in zip(axes.items(), self.accelerations.T, strict=True):
            meter = Meter(AXES[axis][0], RATE)
            meter.add(samples[None])
            found[name] = float(meter.wrms[0])
        found["body"] = float(np.linalg.norm([AXES[axes[name]][1] * found[name] for name in list(axes)[1:]]))
        plain = "travel", "deflection", "force"
        return found | {name: float(np.sqrt(np.mean(getattr(self, name) ** 2))) for name in plain}

    def difference(self, reference: Motion) -> float:
        """The largest, over all sixteen signals, of the RMS difference from a reference over the reference's RMS."""
        ours, theirs = (np.hstack(astuple(motion)) for motion in (self, reference))
        return float((np.linalg.norm(ours - theirs, axis=0) / np.linalg.norm(theirs, axis=0)).max())


def bump(height: float = 0.05, length: float = 2.0) -> Case:
    """A haversine of an assumed size at 36 km/h, which the right wheels meet 4.5 m after the left ones."""
    s = np.arange(0, LEAD_IN + 10, SPACING)
    tracks = [height * np.sin(np.pi * np.clip((s - at) / length, 0, 1)) ** 2 for at in (LEAD_IN, LEAD_IN + 4.5)]
    return Case("bump", 10.0, 5.0, np.column_stack([s, *tracks]))


def highway_density(frequency: np.ndarray) -> np.ndarray:
    """In m³, at cycles a metre. The published 6.5e-4·n^-1.6 has no units, and makes a highway only in inches."""
    return 6.5e-4 * (frequency * INCH) ** -1.6 * INCH**3


def highway(duration: float = 12.0) -> Case:
    """At 72 km/h. The tracks are unrelated (assumed), and rise from flat over 10 m."""
    s = np.arange(1 << 15) * SPACING
    frequency = np.fft.rfftfreq(len(s), SPACING)
    inside = (frequency >= BAND[0]) & (frequency <= BAND[1])
    amplitude = np.zeros_like(frequency)
    amplitude[inside] = np.sqrt(2 * highway_density(frequency[inside]) * frequency[1])
    phases = np.exp(2j * np.pi * np.random.default_rng(0).random((2, len(frequency))))
    tracks = np.fft.irfft(amplitude * phases * len(s) / 2) * np.clip((s - LEAD_IN) / 10, 0, 1)
    return Case("highway", 20.0, duration, np.column_stack([s, *tracks])[s < 20 * (duration + 1)])


@functools.cache
def _law(cost: Cost, knows_road: bool) -> Law:
    return design(car_8dof.car_ride(CAR), cost, knows_road)


def coupled(
    case: Case, level: Level | None, preview_time: float = 0.0, *, step: float = STEP, cost: Cost = car_rig.COST
) -> Motion:
    """Road, car and suspension as three FMUs. With no `level` the car is passive."""
    preview = preview_time * case.speed
    values = CAR.scalars() | car_rig.Rig(cruise=case.speed, preview=preview).scalars()
    system = System()
    add_model(system, "road", car_rig.define_road, values, {SURFACE: case.surface})
    add_model(system, "car", car_8dof.define, values)
    system.connect("road.road_height", "car.road_height")
    felt = [one.name for one in car_8dof.ACCELERATIONS]
    if level:
        reaches = car_rig.reaches(CAR, level, preview)
        arrays = car_rig.CONTROLLER.arrays(_law(cost, level != "feedback"), reaches, np.array([0, case.speed]))
        add_model(system, "suspension", car_rig.define_suspension, values, car_rig.CONTROLLER.tables(arrays))
        for source, names in (("road", ["road_height", "road_ahead", "speed"]), ("car", ["travel", *felt])):
            for name in names:
                system.connect(f"{source}.{name}", f"suspension.{name}")
        system.connect("suspension.actuator_force", "car.actuator_force")
    run = drive_system(system, step=step, stop=case.duration, record_every=1 / RATE).completed()
    travel, deflection, force = (
        run.frame.filter(like=f".{name}[").to_numpy() for name in ("travel", "deflection", "actuator_force")
    )
    accelerations = run.frame[[f"car.{name}" for name in felt]].to_numpy()
    return Motion(accelerations, travel, deflection, force if level else np.zeros_like(travel))


def unsplit(case: Case, preview_time: float) -> Motion:
    """Full preview as one linear system, solved by SciPy, with no FMU, coupling step, force limit or road window.

    The feedforward is summed straight from the road by the trapezoid rule, as in the study.
    """
    ride, law, interval = car_8dof.car_ride(CAR), _law(car_rig.COST, True), 2e-4
    time = np.arange(round(case.duration / interval) + 1) * interval
    road, feedforward = np.zeros((2, len(time), car_8dof.WHEELS))
    preview = preview_time * case.speed
    for wheel, reach in enumerate(car_rig.reaches(CAR, "full", preview)):
        ahead = np.arange(round(reach / case.speed / interval) + 1) * interval
        places = case.speed * interval * np.arange(len(time) + len(ahead) - 1) + preview - reach
        heights = np.interp(places, case.surface[:, 0], case.surface[:, 1 + wheel % 2])
        road[:, wheel] = heights[: len(time)]
        if len(ahead) > 1:
            kernel = law.kernel(ahead)[::-1, :, wheel]
            feedforward += signal.fftconvolve(
                np.diff(heights)[:, None], (kernel[1:] + kernel[:-1]) / 2, "valid", axes=0
            )

    # Each quantity as a matrix on the car's state, the controller's state, the road and the feedforward.
    sizes = [len(ride.rates.state), len(law.dynamics), car_8dof.WHEELS, car_8dof.WHEELS]
    x, q, w, extra = np.vsplit(np.eye(sum(sizes)), np.cumsum(sizes)[:-1])
    u = law.feedback @ q + law.present @ w + extra
    rates, felt, travel, deflection = (
        part.state @ x + part.force @ u + part.road @ w
        for part in (ride.rates, ride.accelerations, ride.travel, ride.deflection)
    )
    loop = np.vstack([rates, law.dynamics @ q + law.drive @ np.vstack([u, w, travel, felt])])
    matrices = [
        half for whole in (loop, np.vstack([felt, travel, deflection, u])) for half in np.hsplit(whole, [len(loop)])
    ]
    _, results, _ = signal.lsim(matrices, np.hstack([road, feedforward]), time)
    return Motion(*np.hsplit(results[:: round(1 / RATE / interval)], 4))
