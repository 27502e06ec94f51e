"""Which axle each command steers, which way and how far, from how the two cars move."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .inquiry import Inconclusive, Inquiry
from .manoeuvres import DRIVING, MOVING, STEER, TURNING, rate
from .points import check_point

STEER_DOUBT = 1.25  # compliance and understeer take some of the angle
PIVOT_DOUBT = 0.3  # m: tire slip moves the point that a car turns about


@dataclass(frozen=True)
class Steering:
    """By axle: the run in which it steered, and its angle then."""

    runs: tuple[int, int, int]
    angles: tuple[float, float, float]


def check_steering(case: Inquiry) -> Steering:
    v = case.vehicle
    rear = "yaw[2]" if "yaw[2]" in case.signals else "articulation"
    swings = [np.ptp(case[name][:, MOVING], axis=1) for name in ("yaw[1]", rear)]
    for run in np.flatnonzero(np.maximum(*swings) < 1e-7):
        case.report(("inputs", f"steer_command[{run + 1}]"), " steers nothing. Check its name and the FMU's set-up")
    if np.maximum(*swings).min() < 1e-7:
        raise Inconclusive

    yaw, speed = case["yaw[1]"], case["speed"]
    turning = rate(yaw)
    sideways = (rate(case["x[1]"] + 1j * case["y[1]"]) * np.exp(-1j * yaw)).imag
    u, r = speed[:, TURNING].mean(axis=1), turning[:, TURNING].mean(axis=1)
    # Car 1 turns about whichever of its axles is straight. `lever` is how far its point is ahead of that one.
    lever = sideways[:, TURNING].mean(axis=1) / np.where(r, r, 1)
    third = int(np.argmin(swings[0] / np.maximum(swings[1], 1e-300)))
    second, first = sorted((run for run in range(3) if run != third), key=lever.__getitem__)
    slip = [
        u[run] ** 2 * v.axle_mass[axle] / (2 * v.cornering_stiffness[axle]) for run, axle in ((first, 1), (second, 0))
    ]
    ahead = [lever[first] + slip[0] + v.axle_position[1], lever[second] + slip[1] + v.axle_position[0]]
    wheelbase = v.axle_position[0] - v.axle_position[1]
    if abs(ahead[0] - ahead[1]) > 2 * PIVOT_DOUBT:
        found = wheelbase + ahead[0] - ahead[1]
        case.report(
            ("replaces",),
            f": car 1 turns as if its wheelbase were {found:.1f} m, and the scenario's is {wheelbase:.1f} m. "
            "Check that each command steers one axle, or give your vehicle's dimensions with --scenario",
        )
        raise Inconclusive
    point = float(np.mean(ahead))
    if "x[2]" not in case.signals:
        check_point(case, 0, complex(point, case.adapter.reference.point(v, 0)[1]), PIVOT_DOUBT)

    def third_angle(articulation: np.ndarray) -> np.ndarray:
        """The direction in which axle 3 travels, from car 2's axis."""
        hitch = (speed + 1j * (sideways + turning * (v.hitch_position[0] - point))) * np.exp(1j * articulation)
        return np.angle(hitch - 1j * (turning - rate(articulation)) * (v.hitch_position[1] - v.axle_position[2]))

    def articulation_if(factor: float) -> np.ndarray:
        angle = yaw - factor * case[rear] if rear == "yaw[2]" else factor * case[rear]
        return angle - angle[:, [DRIVING.stop]]

    reading = min(
        case.readings(rear),
        key=lambda r: np.abs(third_angle(articulation_if(r.factor))[[first, second], TURNING]).mean(),
    )
    case.correct(rear, reading)
    bent = math.remainder(float((yaw - case[rear] if rear == "yaw[2]" else case[rear])[0, DRIVING.stop]), math.tau)
    if abs(bent) > math.radians(2):
        case.report(
            ("outputs", rear), f" puts the cars {math.degrees(bent):.1f} deg apart on a straight. Give it an `offset`"
        )
    articulation = articulation_if(1.0)
    case.signals["yaw[2]"] = yaw - articulation

    angles = (
        math.atan(r[first] * wheelbase / u[first]),
        -math.atan(r[second] * wheelbase / u[second]),
        float(third_angle(articulation)[third, TURNING].mean()),
    )
    steering = Steering((first, second, third), angles)
    _report(case, steering)
    return steering


def _report(case: Inquiry, steering: Steering) -> None:
    mirrored = all(angle < 0 for angle in steering.angles)
    for axle, (run, angle) in enumerate(zip(steering.runs, steering.angles, strict=True), 1):
        name, share = f"steer_command[{run + 1}]", abs(angle) / STEER
        key = "inputs", name
        case.checked.add(name)
        if run + 1 != axle:
            case.report(
                key, f" steers axle {axle}, so the axles look swapped. Give its variable to steer_command[{axle}]"
            )
        if angle < 0:
            other = ", unless it is y and yaw that are both mirrored" * mirrored
            case.report(key, f": axle {axle} steers the wrong way. {case.sign_hint(name)}{other}")
        if 1 / STEER_DOUBT < share < STEER_DOUBT:
            continue
        # Too large an angle runs into the steering's stops, so any large excess may be degrees sent for radians.
        fits = [
            r.unit
            for r in case.readings(name)
            if r.unit and (0.8 < share / r.factor < 1.25 or min(share, r.factor) > 2.2)
        ]
        ratio = case.adapter.inputs[name].ratio / share
        remedy = f"It {case.unit_hint(name, fits[0])}" if fits else f"For a steering wheel, set ratio = {ratio:.3g}"
        case.report(
            key, f": axle {axle} steers {math.degrees(abs(angle)):.2g} deg for {math.degrees(STEER):g}. {remedy}"
        )
