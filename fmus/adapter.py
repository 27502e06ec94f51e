"""What an adapter says: how an outside FMU's variables stand for the signals of a contract."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, StrictBool, field_validator, model_validator

from ..models.parameters import Pair, Parameters, quantity
from ..models.vehicle import Vehicle

FORMAT = 1
Axes = Literal[
    "forward-left-up", "forward-right-down", "rear-right-up", "rear-left-down", "forward-right-up", "rear-left-up"
]

# The axes whose directions set a signal's sign. A turn about one axis takes the signs of the other two.
SIGNED_BY = {
    name: axes
    for axes, names in {
        "x": "x path_x speed accel_x hub_vx force_x wind_x",
        "y": "y path_y lateral_speed accel_y hub_vy force_y wind_y path_error sensed_error",
        "z": "heave accel_z hub_z road_height road_ahead",
        "xy": "yaw path_heading yaw_rate articulation steer steer_command curvature aligning_moment",
        "yz": "roll roll_accel",
        "xz": "pitch pitch_accel",
    }.items()
    for name in names.split()
}
# An outside plant's world is turned against the route's by an angle that only its start shows, so it can get no wind.
UNMAPPABLE_INPUTS = ("wind_x", "wind_y")


class Mapped(Parameters):
    """One of our signals, in the outside FMU's terms."""

    name: list[str] = Field(
        min_length=1,
        description="Its variable. Of several, outputs are averaged; a torque is split and any other input is copied",
    )
    unit: str | None = Field(default=None, description="The variable's unit. Left out: the one that the FMU declares")
    sign: Literal[1, -1] = Field(default=1, description="-1 if it runs against what `axes` implies")
    ratio: float = quantity(1.0, "1", "The variable over the signal, as for a steering wheel", above=0)
    offset: float = quantity(0.0, "1", "What the variable reads when the signal is zero, in its own unit")
    full: float | None = quantity(None, "N.m", "For a pedal from 0 to 1: the wheel torque at 1", above=0)

    @model_validator(mode="before")
    @classmethod
    def _spell_out(cls, given: Any) -> Any:
        given = {"name": given} if isinstance(given, str | list) else given
        if isinstance(given, dict) and isinstance(given.get("name"), str):
            return {**given, "name": [given["name"]]}
        return given


class Reference(Parameters):
    """The point of each car whose position the FMU gives: a name, or [ahead, left] of the centre of mass in metres."""

    car1: Any = Field(default="centre of mass", description="centre of mass, front end, axle 1, axle 2 or hitch")
    car2: Any = Field(default="centre of mass", description="centre of mass, hitch, axle 3 or rear end")

    @field_validator("car1", "car2")
    @classmethod
    def _check(cls, given: Any, info: Any) -> Any:
        names = named_points(Vehicle(), int(info.field_name[-1]) - 1)
        if isinstance(given, list) and len(given) == 2 and all(type(n) in (int, float) and abs(n) < 100 for n in given):
            return float(given[0]), float(given[1])
        if not isinstance(given, str) or given not in names:
            raise ValueError(
                f"{given!r} is no point of this car. Give [ahead, left] in metres, or one of: {', '.join(names)}"
            )
        return given

    def point(self, vehicle: Vehicle, car: int) -> Pair:
        given = (self.car1, self.car2)[car]
        return (named_points(vehicle, car)[given], 0.0) if isinstance(given, str) else given


def named_points(vehicle: Vehicle, car: int) -> dict[str, float]:
    """How far each lies ahead of a car's centre of mass."""
    axles, (front, rear) = vehicle.axle_position, vehicle.ends[car]
    if car == 0:
        return {"centre of mass": 0.0, "front end": front, "axle 1": axles[0], "axle 2": axles[1], "hitch": rear}
    return {"centre of mass": 0.0, "hitch": front, "axle 3": axles[2], "rear end": rear}


class Adapter(Parameters):
    """An outside FMU, and how to talk to it."""

    format: Literal[1] = Field(default=1, description="Version of this format")
    replaces: Literal[
        "vehicle", "plant", "tire", "suspension", "guidance", "speed_profiler", "speed_controller", "sensing", "route"
    ] = Field(description="The subsystem that it stands for; `vehicle` is plant, tire and suspension together")
    file: Path | None = Field(default=None, description="The .fmu file")
    server: str | None = Field(
        default=None, pattern=r"^\S+:\d{1,5}$", description="In place of `file`: HOST:PORT of `cotram serve`"
    )
    step: float | None = quantity(None, "s", "Its step, a whole multiple or fraction of the run's", least=1e-9)
    settle: float = quantity(
        0.0, "s", "How long it runs on its initial inputs before the run starts", least=0, most=600
    )
    own_process: StrictBool = Field(default=False, description="Run it in a process of its own")
    folder: Path | None = Field(default=None, description="Its working folder, which implies a process of its own")
    axes: Axes = Field(default="forward-left-up", description="Where its x, y and z point, for a tram at zero yaw")
    reference: Reference = Field(default_factory=Reference, description="The points whose positions it gives")
    parameters: dict[str, Any] = Field(
        default_factory=dict,
        description='Its parameters and constant inputs: a value, or { from = "start_speed", unit = "km/h" }',
    )
    inputs: dict[str, Mapped] = Field(default_factory=dict, description="The signals that it takes, by our names")
    outputs: dict[str, Mapped] = Field(default_factory=dict, description="The signals that it gives, by our names")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.file is None) == (self.server is None):
            raise ValueError('an adapter needs either file = "X.fmu" or server = "HOST:PORT"')
        if self.server and self.folder:
            raise ValueError("a served FMU's folder is set on its own machine, with `cotram serve --folder`")
        return self

    def axis_sign(self, signal: str) -> int:
        flipped = {
            axis for axis, way in zip("xyz", self.axes.split("-"), strict=True) if way in ("rear", "right", "down")
        }
        return -1 if len(flipped.intersection(SIGNED_BY.get(signal.partition("[")[0], ""))) % 2 else 1
