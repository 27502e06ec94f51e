"""The optional outputs, each against what the checked ones say it should be."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ...models.vehicle import GRAVITY
from .inquiry import Inquiry
from .manoeuvres import DRIVING, MOVING, STANDING, TURNING, rate
from .steering import Steering

# A bus leans by about this much, in rad for each m/s². Only an error of tenfold or more can be told from that.
ROLL_GAIN, PITCH_GAIN, LEAN_DOUBT = 0.012, 0.002, 7.0


def check_extras(case: Inquiry, steering: Steering) -> None:
    def compare(name: str, expected: np.ndarray, where: Any, doubt: float = 1.15, from_rest: bool = False) -> None:
        """`where` picks runs and samples, and `doubt` is the factor by which the two may differ."""
        if name not in case.signals or name in case.checked:
            return
        values = case[name] - from_rest * case[name][:, STANDING].mean(axis=1, keepdims=True)
        given, wanted = values[where].ravel(), expected[where].ravel()
        gain = float(given @ wanted / (wanted @ wanted))
        fits = [r for r in case.readings(name) if 1 / doubt < gain * r.factor < doubt]
        if fits and (doubt > 2 or np.linalg.norm(given - gain * wanted) < 0.25 * np.linalg.norm(given)):
            case.correct(name, fits[0])
        else:
            case.checked.add(name)
            case.report(("outputs", name), " does not follow the motion. Check that it is the right variable and car")

    v, speed, (first, _, _) = case.vehicle, case["speed"], steering.runs
    turning = [rate(case[f"yaw[{car}]"]) for car in (1, 2)]
    moving, in_turn, speeding = np.s_[:, MOVING], np.s_[first, TURNING], np.s_[0, DRIVING]
    compare("articulation", case["yaw[1]"] - case["yaw[2]"], moving)
    for car in (1, 2):
        compare(f"yaw_rate[{car}]", turning[car - 1], moving)
        compare(f"accel_x[{car}]", rate(speed), speeding, 1.3)
        compare(f"accel_y[{car}]", speed * turning[car - 1], in_turn, 1.6)
        compare(f"roll[{car}]", ROLL_GAIN * speed * turning[0], in_turn, LEAN_DOUBT, from_rest=True)
        if (name := f"accel_z[{car}]") in case.signals and abs(bias := case[name][0, MOVING].mean()) > 0.5:
            case.report(("outputs", name), f" reads {bias:.3g} m/s2 on a flat road. Take gravity out with `offset`")
    compare("pitch[1]", -PITCH_GAIN * rate(speed), speeding, LEAN_DOUBT, from_rest=True)
    sideways = (rate(case["x[1]"] + 1j * case["y[1]"]) * np.exp(-1j * case["yaw[1]"])).imag
    compare("lateral_speed[1]", sideways, np.s_[:, TURNING], 1.3)
    for axle, (run, angle) in enumerate(zip(steering.runs, steering.angles, strict=True), 1):
        compare(f"steer[{axle}]", np.outer(np.arange(3) == run, np.full(speed.shape[1], angle)), np.s_[:, TURNING], 1.3)
    for i, wheel in enumerate(v.wheels, 1):
        compare(f"spin[{i}]", speed / v.wheel_radius[wheel.axle], speeding, 1.3)
        compare(f"hub_vx[{i}]", speed, speeding)
        load = np.full_like(speed, v.axle_mass[wheel.axle] * GRAVITY / 2)
        compare(f"normal_force[{i}]", load, np.s_[0, STANDING], 3.0)
    for axle in range(3):
        left, right = (f"normal_force[{2 * axle + side}]" for side in (1, 2))
        if left in case.signals and right in case.signals:
            shift = case[right] - case[left]
            outward = (shift[in_turn].mean() - shift[first, STANDING].mean()) * math.copysign(1, steering.angles[0])
            if outward < 0:
                case.report(
                    ("outputs", left), f" rises on the inside of a turn. Are left and right swapped with {right}?"
                )
