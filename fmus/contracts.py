"""What each replaceable subsystem takes and gives. Built-in models meet these too, and have no other channel."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from ..models import signals as s
from ..models.signals import Signal
from ..orchestrator.description import Description


@dataclass(frozen=True)
class Contract:
    """A subsystem must take `must_take` and give `gives`. The rest is optional."""

    must_take: tuple[Signal, ...]
    may_take: tuple[Signal, ...]
    gives: tuple[Signal, ...]
    may_give: tuple[Signal, ...] = ()

    @property
    def takes(self) -> tuple[Signal, ...]:
        return (*self.must_take, *self.may_take)

    @property
    def outputs(self) -> tuple[Signal, ...]:
        return (*self.gives, *self.may_give)


_POSE = (s.X, s.Y, s.YAW, s.SPEED)
_MOTION = (
    *(s.LATERAL_SPEED, s.YAW_RATE, s.ARTICULATION, s.STEER, s.HEAVE, s.ROLL, s.PITCH),
    *(s.ACCEL_X, s.ACCEL_Y, s.ACCEL_Z, s.ROLL_ACCEL, s.PITCH_ACCEL),
)
_MAP = (s.PATH_X, s.PATH_Y, s.PATH_HEADING, s.CURVATURE, s.DISTANCE)
_ON_BOARD = (s.SPEED, s.YAW_RATE, s.ARTICULATION, s.STEER, s.ACCEL_Y)

CONTRACTS = {
    "vehicle": Contract(
        must_take=(s.STEER_COMMAND, s.DRIVE_TORQUE, s.BRAKE_TORQUE),
        may_take=(s.ROAD_HEIGHT, s.FRICTION, s.GRADE, s.WIND_X, s.WIND_Y),
        gives=_POSE,
        may_give=(*_MOTION, s.TRAVEL, s.NORMAL_FORCE, s.SPIN),
    ),
    "plant": Contract(
        must_take=(s.STEER_COMMAND, s.FORCE_X, s.FORCE_Y, s.NORMAL_FORCE, s.STRUT_FORCE),
        may_take=(s.ALIGNING_MOMENT, s.GRADE, s.WIND_X, s.WIND_Y),
        gives=(*_POSE, s.HUB_VX, s.HUB_VY, s.HUB_Z, s.TRAVEL, s.TRAVEL_RATE),
        may_give=_MOTION,
    ),
    "route": Contract(
        must_take=(),
        may_take=(s.X, s.Y, s.YAW),
        gives=(s.PATH_ERROR, *_MAP, s.REMAINING),
        may_give=(s.GRADE, s.ROAD_HEIGHT, s.ROAD_AHEAD, s.FRICTION, s.WIND_X, s.WIND_Y),
    ),
    "speed_profiler": Contract(
        must_take=(),
        may_take=(s.DISTANCE, s.REMAINING, s.CURVATURE, s.SPEED),
        gives=(s.REFERENCE_SPEED,),
        may_give=(s.REFERENCE_ACCELERATION, s.FINISHED),
    ),
    "speed_controller": Contract(
        must_take=(),
        may_take=(s.REFERENCE_SPEED, s.REFERENCE_ACCELERATION, s.SPEED, s.GRADE),
        gives=(s.DRIVE_TORQUE, s.BRAKE_TORQUE),
    ),
    "sensing": Contract(must_take=(s.PATH_ERROR,), may_take=(*_MAP, *_ON_BOARD, s.ROLL), gives=(s.SENSED_ERROR,)),
    "guidance": Contract(
        must_take=(),
        may_take=(s.PATH_ERROR, *_MAP, *_ON_BOARD, s.REFERENCE_ACCELERATION, s.GRADE),
        gives=(s.STEER_COMMAND,),
    ),
    "suspension": Contract(
        must_take=(s.TRAVEL,),
        may_take=(
            *(s.TRAVEL_RATE, s.ROAD_HEIGHT, s.ROAD_AHEAD, s.HUB_VX, s.SPEED, s.ARTICULATION),
            *(s.ACCEL_X, s.ACCEL_Y, s.ACCEL_Z, s.ROLL_ACCEL, s.PITCH_ACCEL),
        ),
        gives=(s.STRUT_FORCE,),
    ),
    "tire": Contract(
        must_take=(s.HUB_VX, s.HUB_VY, s.HUB_Z, s.DRIVE_TORQUE, s.BRAKE_TORQUE),
        may_take=(s.ROAD_HEIGHT, s.FRICTION),
        gives=(s.FORCE_X, s.FORCE_Y, s.NORMAL_FORCE),
        may_give=(s.ALIGNING_MOMENT, s.SPIN),
    ),
}


# Where there is a `sensing` subsystem, guidance reads its estimate in place of the true error.
SENSED = dict(zip(s.PATH_ERROR.names, s.SENSED_ERROR.names, strict=True))


def scalars_of(signals: Iterable[Signal]) -> dict[str, Signal]:
    """Each scalar's name, and the signal that it belongs to."""
    return {name: signal for signal in signals for name in signal.names}


def sources(instances: Mapping[str, Description]) -> dict[str, str | None]:
    """For each input of a contract, as `instance.variable`: the output that feeds it, or None if nothing gives it.

    Instances are named for their subsystems, and `X_in` takes for X where that is an outside FMU.
    """

    def named(instance: str, causality: str, signals: Iterable[Signal]) -> list[str]:
        variables = instances[instance].variables
        return [name for name in scalars_of(signals) if name in variables and variables[name].causality == causality]

    def contracts(instance: str) -> list[Contract]:
        return [CONTRACTS[name] for name in (instance, *["vehicle"] * (instance == "plant")) if name in CONTRACTS]

    givers = {
        name: f"{instance}.{name}"
        for instance in instances
        for contract in contracts(instance)
        for name in named(instance, "output", contract.outputs)
    }
    sensed = {true: givers[own] for true, own in SENSED.items() if own in givers}
    return {
        f"{instance}.{name}": (givers | sensed if subsystem == "guidance" else givers).get(name)
        for instance in instances
        for subsystem in [instance.removesuffix("_in")]
        for contract in contracts(subsystem)
        for name in named(instance, "input", contract.takes)
    }
