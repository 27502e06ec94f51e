"""What commercial exports usually call our signals. Every match is only a guess."""

from __future__ import annotations

import difflib
import re
from typing import NamedTuple

from ..models.signals import CARS
from ..orchestrator.description import Description
from ..orchestrator.variables import REALS
from .contracts import CONTRACTS


class Guess(NamedTuple):
    """A variable, with the unit that its tool usually gives it, and a remark for the user."""

    names: list[str]
    unit: str | None = None
    remark: str = ""


WHEEL_RATIO = "a steering-wheel angle: give its ratio"
PEDAL = "a pedal: give the wheel torque at full travel"
# The names of TruckSim and CarMaker are fixed by the tool. ADAMS's are the modeller's, and are left to KEYWORDS.
_BY_TOOL = {  # our signal: TruckSim's name and unit, and CarMaker's names and unit
    "x": ("Xo", "m", "Fr1.tx tx", "m"),
    "y": ("Yo", "m", "Fr1.ty ty", "m"),
    "yaw": ("Yaw", "deg", "Yaw", "rad"),
    "yaw_rate": ("AVz", "deg/s", "YawRate", "rad/s"),
    "roll": ("Roll", "deg", "Roll", "rad"),
    "pitch": ("Pitch", "deg", "Pitch", "rad"),
    "lateral_speed": ("Vy", "km/h", "vy", "m/s"),
    **{f"accel_{axis}": (f"A{axis}", "gravity", f"a{axis}", "m/s2") for axis in "xyz"},
}
TOOLS: dict[str, dict[str, list[Guess]]] = {
    "TruckSim": {
        **{
            f"{ours}[{car}]": [Guess([theirs + ending], unit)]
            for car, ending in ((1, ""), (2, "_2"))
            for ours, (theirs, unit, _, _) in _BY_TOOL.items()
        },
        **{f"steer[{n}]": [Guess([f"Steer_L{n}", f"Steer_R{n}"], "deg")] for n in (1, 2, 3)},
        **{
            f"steer_command[{n}]": [
                Guess([f"IMP_STEER_L{n}", f"IMP_STEER_R{n}"], "deg"),
                *[Guess(["IMP_STEER_SW"], "deg", WHEEL_RATIO)] * (n == 1),
            ]
            for n in (1, 2, 3)
        },
        "speed": [Guess(["Vx"], "km/h")],
        "articulation": [Guess(["Art_H"], "deg")],
        "drive_torque": [Guess(["IMP_THROTTLE_ENGINE"], "1", PEDAL)],
        "brake_torque": [
            Guess(["IMP_PCON_BK"], None, 'a pressure: give unit = "N.m" and `ratio`, in MPa for each N.m')
        ],
    },
    "CarMaker": {
        **{
            f"{ours}[{car}]": [Guess([f"{body}.{name}"], unit) for name in theirs.split()]
            for car, body in ((1, "Car"), (2, "Tr"))
            for ours, (_, _, theirs, unit) in _BY_TOOL.items()
        },
        "speed": [Guess(["Car.vx"], "m/s"), Guess(["Car.v"], "m/s")],
        "steer_command[1]": [Guess([name], "rad", WHEEL_RATIO) for name in ("VC.Steer.Ang", "DM.Steer.Ang")],
        "drive_torque": [Guess([name], "1", PEDAL) for name in ("VC.Gas", "DM.Gas")],
        "brake_torque": [Guess([name], "1", PEDAL) for name in ("VC.Brake", "DM.Brake")],
    },
}

_RATE, _ACCEL = "rate|vel|velocity|wz|omega", "acc|accel|acceleration"
# For each signal: the words that its name must hold, one from each group, and those that it must not.
KEYWORDS = {
    "x": (["x|dx|px|longitudinal"], f"{_RATE}|{_ACCEL}|speed|force"),
    "y": (["y|dy|py|lateral"], f"{_RATE}|{_ACCEL}|speed|force"),
    "yaw": (["yaw|psi|heading"], f"{_RATE}|{_ACCEL}"),
    "yaw_rate": (["yaw|psi|wz", _RATE], _ACCEL),
    "speed": (["vx|speed|velocity|vel"], "yaw|wheel|lateral|y|z|ref|reference|engine"),
    "articulation": (["articulation|artic|hitch"], f"{_RATE}|force|x|y"),
    "steer": (["steer|steering|delta"], f"{_RATE}|torque"),
    "steer_command": (["steer|steering|delta"], f"{_RATE}|torque"),
    "roll": (["roll"], f"{_RATE}|{_ACCEL}"),
    "pitch": (["pitch"], f"{_RATE}|{_ACCEL}"),
    "roll_accel": (["roll", _ACCEL], ""),
    "pitch_accel": (["pitch", _ACCEL], ""),
    **{f"accel_{axis}": ([f"a{axis}|{_ACCEL}", f"a{axis}|{axis}"], "") for axis in "xyz"},
    "drive_torque": (["drive|driving|motor|traction|throttle|gas"], ""),
    "brake_torque": (["brake|braking"], ""),
    "normal_force": (["fz|normal|load"], ""),
    "road_height": (["road|ground", "z|height"], ""),
    "friction": (["mu|friction"], ""),
    "grade": (["grade|slope"], ""),
}
_CARS, _AXLES = ("1|front|tractor|chassis", "2|rear|trailer"), ("1|front", "2|mid|middle", "3|rear")
_SIDES = ("l|left", "r|right")
_BY_CAR = {signal.name for signal in CONTRACTS["vehicle"].takes + CONTRACTS["vehicle"].outputs if signal.size == CARS}


def tool_of(description: Description) -> str | None:
    """The tool whose fixed names the FMU uses most, if any."""
    hits = {
        tool: sum(guess.names[0] in description.variables for guesses in table.values() for guess in guesses)
        for tool, table in TOOLS.items()
    }
    return max(hits, key=hits.__getitem__) if max(hits.values()) >= 3 else None


def guess(signal: str, description: Description, causality: str) -> Guess | None:
    """The likeliest variable for a signal: by its own name, by a tool's, or by the words in a name."""
    offered = real_variables(description, causality)
    if signal in offered:
        return Guess([signal])
    for known in TOOLS.get(tool_of(description) or "", {}).get(signal, []):
        if set(known.names) <= set(offered):
            return known
    stem, _, index = signal.rstrip("]").partition("[")
    if stem not in KEYWORDS:
        return None
    groups, banned = KEYWORDS[stem]
    n = int(index or 1) - 1
    if stem in _BY_CAR or stem == "speed":
        # A name that says nothing of its car is taken for the first.
        groups, banned = [*groups, *_CARS[1:] * n], f"{banned}|{_CARS[1 - n]}"
    elif index:
        groups = [*groups, *([_AXLES[n]] if stem.startswith("steer") else [_AXLES[n // 2], _SIDES[n % 2]])]
    found = [name for name in offered if all(_says(name, group) for group in groups) and not _says(name, banned)]
    both_wheels = len(found) == 2 and all(any(_says(name, side) for name in found) for side in _SIDES)
    if both_wheels and stem.startswith("steer"):
        return Guess(found)
    if not found:
        return None
    best = min(found, key=len)
    pedal = stem.endswith("torque") and _says(best, "throttle|gas|pedal")
    return Guess([best], "1" if pedal else None, PEDAL if pedal else "")


def start_speed(parameters: list[str]) -> str | None:
    """The parameter that most looks like the speed at the start."""
    found = [n for n in parameters if _says(n, "speed|vx|v|vel|velocity") and _says(n, "init|initial|start|0|sv")]
    return min(found, key=len, default=None)


def candidates(signal: str, description: Description, causality: str) -> list[str]:
    """The variables to show a user who has yet to map a signal, likeliest first."""
    likely, offered = guess(signal, description, causality), real_variables(description, causality)
    by_likeness = sorted(offered, key=lambda name: -difflib.SequenceMatcher(None, signal, name.lower()).ratio())
    return list(dict.fromkeys([*(likely.names if likely else ()), *by_likeness]))[:6]


def real_variables(description: Description, causality: str) -> list[str]:
    return [v.name for v in description.variables.values() if v.causality == causality and v.type in REALS]


def _says(name: str, words: str) -> bool:
    return not set(words.split("|")).isdisjoint(
        word.lower() for word in re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+", name)
    )
