"""What each replaceable subsystem takes and gives. Built-in models meet these too, and have no other channel."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from ..models import signals as s
from ..models.signals import Signal
from ..orchestrator.description import Description


@dataclass(frozen=True)
class Contract:
    """A subsystem must give all of `gives`, and may give `may_give`. It may take any of `takes`."""

    takes: tuple[Signal, ...]
    gives: tuple[Signal, ...]
    may_give: tuple[Signal, ...] = ()


CONTRACTS = {
    "plant": Contract(
        takes=(s.STEER_COMMAND, s.FORCE_X, s.FORCE_Y, s.NORMAL_FORCE, s.STRUT_FORCE, s.GRADE, s.WIND_X, s.WIND_Y),
        gives=(s.X, s.Y, s.YAW, s.SPEED, s.HUB_VX, s.HUB_VY, s.HUB_Z, s.TRAVEL, s.TRAVEL_RATE),
        may_give=(
            *(s.LATERAL_SPEED, s.YAW_RATE, s.ARTICULATION, s.STEER, s.HEAVE, s.ROLL, s.PITCH),
            *(s.ACCEL_X, s.ACCEL_Y, s.ACCEL_Z, s.ROLL_ACCEL, s.PITCH_ACCEL),
        ),
    ),
    "route": Contract(
        takes=(s.X, s.Y, s.YAW),
        gives=(s.PATH_ERROR, s.PATH_X, s.PATH_Y, s.PATH_HEADING, s.CURVATURE, s.DISTANCE, s.REMAINING),
        may_give=(s.GRADE, s.ROAD_HEIGHT, s.FRICTION, s.WIND_X, s.WIND_Y),
    ),
    "speed_profiler": Contract(
        takes=(s.DISTANCE, s.REMAINING, s.CURVATURE, s.SPEED),
        gives=(s.REFERENCE_SPEED,),
        may_give=(s.REFERENCE_ACCELERATION, s.FINISHED),
    ),
    "speed_controller": Contract(
        takes=(s.REFERENCE_SPEED, s.REFERENCE_ACCELERATION, s.SPEED, s.GRADE),
        gives=(s.DRIVE_TORQUE, s.BRAKE_TORQUE),
    ),
    "guidance": Contract(
        takes=(
            s.PATH_ERROR,
            s.PATH_X,
            s.PATH_Y,
            s.PATH_HEADING,
            s.CURVATURE,
            s.SPEED,
            s.YAW_RATE,
            s.ARTICULATION,
            s.STEER,
        ),
        gives=(s.STEER_COMMAND,),
    ),
    "suspension": Contract(takes=(s.TRAVEL, s.TRAVEL_RATE), gives=(s.STRUT_FORCE,)),
    "tire": Contract(
        takes=(s.HUB_VX, s.HUB_VY, s.HUB_Z, s.ROAD_HEIGHT, s.FRICTION, s.DRIVE_TORQUE, s.BRAKE_TORQUE),
        gives=(s.FORCE_X, s.FORCE_Y, s.NORMAL_FORCE),
        may_give=(s.SPIN,),
    ),
}


def connections(subsystems: Mapping[str, Description]) -> list[tuple[str, str]]:
    """Source and target of every scalar that one subsystem gives and another takes."""

    def has(subsystem: str, name: str, causality: str) -> bool:
        variable = subsystems[subsystem].variables.get(name)
        return variable is not None and variable.causality == causality

    giver = {signal: name for name in subsystems for signal in (*CONTRACTS[name].gives, *CONTRACTS[name].may_give)}
    return [
        (f"{giver[signal]}.{name}", f"{taker}.{name}")
        for taker in subsystems
        for signal in CONTRACTS[taker].takes
        for name in signal.names
        if has(taker, name, "input") and has(giver[signal], name, "output")
    ]
