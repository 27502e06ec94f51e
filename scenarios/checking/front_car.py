"""Car 1's position, yaw and speed against each other, and against the torque that it was given."""

from __future__ import annotations

import itertools
import math

import numpy as np

from .inquiry import Inconclusive, Inquiry, Reading
from .manoeuvres import ACCELERATION, BRAKING, DRIVING, MOVING, TURNING, rate

MISFIT = 0.02  # of the speed: what tire slip, roll and sampling may leave unexplained
TORQUE_DOUBT = 2.0  # the plant's mass and drive line need not be the preset's
POSE = ("x[1]", "y[1]", "yaw[1]", "speed")


def check_moving(case: Inquiry) -> None:
    gained, braked = (float(np.ptp(case["speed"][0, window])) for window in (DRIVING, BRAKING))
    travelled = sum(float(np.ptp(case[name][0, MOVING])) for name in POSE[:2])
    if braked > 10 * gained and braked > 1e-4:
        case.report(("inputs", "drive_torque"), ": the tram moves under brake_torque instead. Are the two swapped?")
    elif gained < 1e-4 and travelled < 0.5:
        case.report(
            ("inputs", "drive_torque"), f" does not move the tram. {_torque_remedy(case, 'drive_torque', 1e-3)}"
        )
    else:
        return
    raise Inconclusive


def check_car_order(case: Inquiry) -> None:
    """Whatever the units, car 1 is the one that some axle leaves on its course."""

    def stirred(names: list[str]) -> np.ndarray:
        """How far each run moves these off their straight course."""
        if len(names) == 1:
            sizes = np.ptp(case[names[0]][:, MOVING], axis=1)
        else:
            track = (case[names[0]] + 1j * case[names[1]])[:, MOVING]
            straight = track[:, [DRIVING.stop - DRIVING.start]] - track[:, :1]
            sizes = np.ptp(((track - track[:, :1]) * straight.conj()).imag, axis=1)
        return sizes + 1e-100

    for stems in (["x", "y"], ["yaw"]):
        front, rear = ([f"{stem}[{car}]" for stem in stems] for car in (1, 2))
        if rear[0] not in case.signals:
            continue
        least, middle, most = np.sort(stirred(front) / stirred(rear))
        if most / middle > 4 * middle / least:
            names = " and ".join(f"{a} with {b}" for a, b in zip(front, rear, strict=True))
            case.report(("outputs", front[0]), f" follows axle 3, so the cars look swapped. Exchange {names}")
            for pair in zip(front, rear, strict=True):
                case.swap(*pair)


def check_pose(case: Inquiry) -> None:
    """Find the reading of the four signals, with the fewest changes, under which the car rolls where it points."""
    every = slice(MOVING.start, MOVING.stop, 10)
    dx, dy, turning = (rate(case[name])[:, every] for name in POSE[:3])
    yaw, speed = case["yaw[1]"][:, every], case["speed"][:, every]
    gain = float(rate(case["speed"])[0, DRIVING].mean())
    # Axle 1 should turn the car left and axle 2 right. That tells a mirrored y from a mirrored yaw.
    turned = rate(case["yaw[1]"])[:, TURNING].mean(axis=1)
    xs, ys, yaws, speeds = map(case.readings, POSE)
    found: list[tuple[float, bool, tuple[Reading, ...]]] = []
    for swapped, of_yaw, of_x, of_y in itertools.product((False, True), yaws, xs, ys):
        parts = (dx * of_x.factor, dy * of_y.factor)[:: -1 if swapped else 1]
        velocity = (parts[0] + 1j * parts[1]) * np.exp(-1j * of_yaw.factor * yaw)
        size = np.linalg.norm(velocity)
        # Sideways speed may be any multiple of the yaw rate, as the point's place on the car is still in doubt.
        lever = (velocity.imag * turning).sum(1, keepdims=True) / ((turning**2).sum(1, keepdims=True) + 1e-300)
        if not (drift := np.linalg.norm(velocity.imag - lever * turning)) < MISFIT * size:
            continue
        for of_speed in (reading for reading in speeds if reading.factor * gain > 0):
            if math.hypot(drift, np.linalg.norm(velocity.real - of_speed.factor * speed)) < MISFIT * size:
                readings = of_x, of_y, of_yaw, of_speed
                doubt = abs(math.log(of_speed.factor * gain / ACCELERATION)) / 1.5 + 20 * drift / size
                doubt += 1.2 * (of_yaw.factor * (turned[0] - turned[1]) < 0)
                found.append((swapped + sum(r.changes for r in readings) + doubt, swapped, readings))
    if not found:
        _explain_misfit(case, dx + 1j * dy, yaw, speed)
        raise Inconclusive
    _, swapped, (of_x, of_y, of_yaw, of_speed) = min(found, key=lambda item: item[0])
    if of_x.factor < 0 and of_speed.factor < 0 and not swapped:
        x, _, z = case.adapter.axes.split("-")
        y = "left" if (x == "rear") == (z == "up") else "right"
        axes = f"{'forward' if x == 'rear' else 'rear'}-{y}-{z}"
        case.report(("axes",), f': the tram drives backwards, so x is flipped. Set axes = "{axes}"')
        raise Inconclusive
    for name, reading in zip(POSE, (of_x, of_y, of_yaw, of_speed), strict=True):
        case.correct(name, reading)
    if swapped:
        case.report(("outputs", "x[1]"), " and y[1] look swapped. Exchange their names")
        case.swap("x[1]", "y[1]")


def _explain_misfit(case: Inquiry, velocity: np.ndarray, yaw: np.ndarray, speed: np.ndarray) -> None:
    straight = slice((DRIVING.stop - DRIVING.start) // 10)
    travelled, claimed = velocity[0, straight].sum(), speed[0, straight].sum()
    askew = math.degrees(np.angle(travelled * np.exp(-1j * yaw[0, 0])))
    if not abs(abs(travelled) - claimed) < 0.05 * abs(travelled):
        times = claimed / (abs(travelled) or math.nan)
        problem = f" is {times:.3g} times what x[1] and y[1] show, which no usual unit explains"
        case.report(("outputs", "speed"), f"{problem}. Check that all three are of car 1")
    elif abs(askew) > 1:
        case.report(("outputs", "yaw[1]"), f" is {-askew:.1f} deg off the direction of travel. Give it an `offset`")
    else:
        case.report(("outputs", "yaw[1]"), " does not follow x[1] and y[1] in a turn. Check that all are of car 1")


def check_torques(case: Inquiry) -> None:
    speed = case["speed"][0]
    for name, window, sign in (("drive_torque", DRIVING, 1), ("brake_torque", BRAKING, -1)):
        effect = sign * float(rate(speed)[window].mean()) / ACCELERATION
        if sign < 0 and speed[window.start] < 0.1 * speed[TURNING.stop]:
            effect = 1e3  # it had stopped before the window began
        case.checked.add(name)
        if not 1 / TORQUE_DOUBT < effect < TORQUE_DOUBT:
            how = "too strong" if effect > 1 else "too weak"
            case.report(("inputs", name), f" is far {how}. {_torque_remedy(case, name, 1e3 if effect > 1 else 1e-3)}")
            if sign > 0:
                raise Inconclusive


def _torque_remedy(case: Inquiry, name: str, factor: float) -> str:
    """Tires and rolling resistance hide how far off a torque is, so only the direction is known."""
    if case.adapter.inputs[name].full:
        return f"{'Raise' if factor > 1 else 'Lower'} `full`, and check the gear and the pedal's range"
    units = [r.unit for r in case.readings(name) if r.unit and math.isclose(r.factor, factor)]
    hint = f"It {case.unit_hint(name, units[0])}" if units else "Check its unit"
    return f"{hint}; or check its sign, `ratio` and the gear"
