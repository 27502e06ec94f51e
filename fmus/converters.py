"""The small models on either side of an outside FMU, which speak our signals.

Units, signs and ratios are gains on their connections. These do what a gain cannot.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import casadi as ca

from ..models.model import Expr, Model, clamp, rotate
from ..models.signals import Signal
from ..models.start import Start
from ..models.vehicle import Vehicle
from .adapter import Reference


def raw_name(signal: str, index: int) -> str:
    """The converter's variable that faces the outside FMU."""
    return f"raw_{signal.replace('[', '').replace(']', '')}_{index}"


def input_converter(signals: Mapping[str, Signal], pedals: Mapping[str, float]) -> Model:
    """Takes our signals. A torque that works a pedal is limited to what the pedal can ask."""
    m = Model("Passes the tram's signals to an outside FMU", max_step=1.0)
    for name, signal in signals.items():
        value = m.input(Signal(name, signal.unit, signal.description), 1.0 if signal.name == "friction" else 0.0)
        m.output(
            Signal(raw_name(name, 0), signal.unit, signal.description),
            clamp(value, 0, pedals[name]) if name in pedals else value,
        )
    return m


def output_converter(signals: Mapping[str, Signal], counts: Mapping[str, int], reference: Reference | None) -> Model:
    """Gives our signals, each the mean of `counts` raw ones. With a `reference`, it completes and places the pose."""
    m = Model("Gives an outside FMU's results as the tram's signals", max_step=1.0)
    values = {}
    for name, count in counts.items():
        signal = signals[name]
        values[name] = (
            sum(m.input(Signal(raw_name(name, i), signal.unit, signal.description)) for i in range(count)) / count
        )
    if reference:
        _pose(m, values, reference)
    for name in (name for name in signals if name in values):
        m.output(
            Signal(name, signals[name].unit, signals[name].description, discrete=signals[name].discrete), values[name]
        )
    return m


def _wrapped(angle: Expr) -> Expr:
    return angle - 2 * math.pi * ca.floor(angle / (2 * math.pi) + 0.5)


def _pose(m: Model, values: dict[str, Any], reference: Reference) -> None:
    v, start = m.parameters(Vehicle()), m.parameters(Start())

    def at_start(value: Expr) -> Expr:
        kept = m.memory(value)
        m.remember(kept, kept)
        return kept

    def unwrapped(name: str, first: Expr) -> Expr:
        """An angle, counted on from `first` past any jump of a whole turn."""
        last = m.memory(first)
        angle = last + _wrapped(values[name] - last)
        m.remember(last, angle)
        return angle

    yaw = [unwrapped("yaw[1]", values["yaw[1]"])]
    if "articulation" in values:
        values["articulation"] = unwrapped("articulation", _wrapped(values["articulation"]))
    if "yaw[2]" in values:
        yaw.append(unwrapped("yaw[2]", values["yaw[1]"] + _wrapped(values["yaw[2]"] - values["yaw[1]"])))
        values.setdefault("articulation", yaw[0] - yaw[1])
    else:
        yaw.append(yaw[0] - values["articulation"])

    def moved(x: Expr, y: Expr, car: int, ahead: Expr, left: Expr) -> tuple[Expr, Expr]:
        dx, dy = rotate(ahead, left, ca.cos(yaw[car]), ca.sin(yaw[car]))
        return x + dx, y + dy

    centres: list[tuple[Expr, Expr]] = []
    for car in (0, 1):
        ahead, left = reference.point(v, car)
        x, y, lateral, rate = (f"{name}[{car + 1}]" for name in ("x", "y", "lateral_speed", "yaw_rate"))
        if x in values:
            centres.append(moved(values[x], values[y], car, -ahead, -left))
        else:
            centres.append(moved(*moved(*centres[0], 0, v.hitch_position[0], 0), 1, -v.hitch_position[1], 0))
        if lateral in values and rate in values:
            values[lateral] -= values[rate] * ahead
        if car == 0 and rate in values:
            values["speed"] += values[rate] * left

    # The route is laid where the plant starts: car 1's first pose becomes the one that the route expects.
    first_x, first_y = map(at_start, centres[0])
    turn = start.start_yaw[0] - at_start(yaw[0])
    for car, (x, y) in enumerate(centres):
        dx, dy = rotate(x - first_x, y - first_y, ca.cos(turn), ca.sin(turn))
        values |= {
            f"x[{car + 1}]": start.start_x + dx,
            f"y[{car + 1}]": start.start_y + dy,
            f"yaw[{car + 1}]": yaw[car] + turn,
        }
