"""Which signals a report plots."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from ...models import signals as s
from ...models.suspension.active_suspension import ACTUATOR_FORCE
from ...orchestrator.layout import Signal
from ...orchestrator.variables import TEXTS
from ..metrics.gauges import columns

MOST_SIGNALS, LINES_A_CHART = 60, 6
AXLES, CARS = ("axle 1", "axle 2", "axle 3"), ("car 1", "car 2")
SENSORS = ("sensor 1", "sensor 2", "sensor 3")
WHEELS = tuple(f"{axle} {side}" for axle in AXLES for side in ("left", "right"))


@dataclass(frozen=True)
class Chart:
    """`lines` maps a result column to its label. `converts` says that SI values are to be shown in `unit`."""

    section: str
    title: str
    unit: str
    lines: dict[str, str]
    converts: bool = True


def tram_charts(present: Collection[str], follows_path: bool) -> list[Chart]:
    """The tram's charts, with those of their lines that the run has. A path error needs a path to follow."""

    def lines(instance: str, signal: s.Signal, *labels: str) -> dict[str, str]:
        return {name: label for name, label in zip(columns(instance, signal), labels, strict=True) if name in present}

    speeds = lines("speed_profiler", s.REFERENCE_SPEED, "reference") | lines("plant", s.SPEED, "actual")
    torques = lines("speed_controller", s.DRIVE_TORQUE, "drive") | lines("speed_controller", s.BRAKE_TORQUE, "brake")
    steering = lines("plant", s.STEER, *AXLES) | lines("plant", s.ARTICULATION, "articulation")
    path = [
        Chart("Path errors", "Path error", "cm", lines("route", s.PATH_ERROR, *SENSORS)),
        Chart("Path errors", "Path error as sensed", "cm", lines("sensing", s.SENSED_ERROR, *SENSORS)),
    ]
    charts = [
        *(path if follows_path else []),
        Chart("Steering", "Angle", "deg", steering),
        Chart("Speed", "Speed", "km/h", speeds),
        Chart("Speed", "Forward acceleration", "m/s²", lines("plant", s.ACCEL_X, *CARS)),
        Chart("Speed", "Wheel torque", "kN.m", torques),
        Chart("Ride", "Vertical acceleration", "m/s²", lines("plant", s.ACCEL_Z, *CARS)),
        Chart("Ride", "Sideways acceleration", "m/s²", lines("plant", s.ACCEL_Y, *CARS)),
        Chart("Ride", "Roll", "deg", lines("plant", s.ROLL, *CARS)),
        Chart("Ride", "Strut travel", "cm", lines("plant", s.TRAVEL, *WHEELS)),
        Chart("Ride", "Actuator force", "kN", lines("suspension", ACTUATOR_FORCE, *WHEELS)),
        Chart("Ride", "Tire load", "kN", lines("tire", s.NORMAL_FORCE, *WHEELS)),
    ]
    return [chart for chart in charts if chart.lines]


def general_charts(signals: Sequence[Signal]) -> list[Chart]:
    """For any FMUs: each instance's first numeric outputs, those with the same unit together."""
    groups: dict[tuple[str, str], list[str]] = {}
    for signal in [signal for signal in signals if signal.type not in TEXTS][:MOST_SIGNALS]:
        groups.setdefault((signal.instance, signal.unit), []).append(signal.name)
    return [
        Chart(
            instance, "Value", unit, {n: n[len(instance) + 1 :] for n in names[i : i + LINES_A_CHART]}, converts=False
        )
        for (instance, unit), names in groups.items()
        for i in range(0, len(names), LINES_A_CHART)
    ]
