"""The tram's dimensions and masses, which every subsystem shares.

The figures are those of Yun, Lee, Min, Kim and Byun (2011), and the body's outline and steering geometry those of Jeon,
Park, Lee, Kim and Moon (2007). What neither gives is marked as assumed.
"""

from __future__ import annotations

import math
from typing import NamedTuple, Self

from pydantic import model_validator

from .parameters import Pair, Parameters, SettingError, Triple, quantity

GRAVITY = 9.81
CAR_OF_AXLE = (0, 0, 1)
DRIVE_SHARE = (0.0, 0.5, 0.5)


class Wheel(NamedTuple):
    """A wheel's axle and car, counted from 0, and its place from the car's centre of mass."""

    axle: int
    car: int
    x: float
    y: float


class Vehicle(Parameters):
    """Pairs are by car and triples by axle, unless a description says otherwise. The defaults are `tram-19t`."""

    payload: float = quantity(0.0, "1", "Passenger load, from 0 for empty to 1 for full", least=0, most=1)
    empty_mass: Pair = quantity((9289.0, 9676.0), "kg", "Mass of the empty car, wheels included", least=1000)
    full_mass: Pair = quantity((15264.0, 12601.0), "kg", "Mass of the full car, wheels included", least=1000)
    yaw_inertia: Pair = quantity(
        (121000.0, 53600.0), "kg.m2", "Yaw inertia of the empty car; assumed to grow with its mass", above=0
    )
    axle_position: Triple = quantity((2.839, -4.86, -3.538), "m", "Axle's place ahead of its car's centre of mass")
    hitch_position: Pair = quantity((-5.972, 2.925), "m", "Hitch's place ahead of the car's centre of mass")
    sensor_position: Triple = quantity((1.879, -3.6, -2.388), "m", "Sensor's place ahead of its car's centre of mass")
    half_track: Triple = quantity((1.102, 1.0805, 1.0805), "m", "Half the distance between an axle's wheels", above=0)
    wheel_radius: Triple = quantity((0.469, 0.517, 0.517), "m", "Rolling radius", above=0)
    cornering_stiffness: Triple = quantity(
        (117941.0, 159752.0, 184254.0), "N/rad", "Cornering stiffness of one wheel", above=0
    )
    drag: float = quantity(2.4242, "kg/m", "Air drag over the square of air speed", least=0)
    rolling_resistance: float = quantity(0.0175, "1", "Rolling resistance over load", least=0, most=0.5)
    motor_inertia: float = quantity(1.2177, "kg.m2", "Inertia of the motors", least=0)
    axle_inertia: float = quantity(63.6, "kg.m2", "Spin inertia of all six wheels", above=0)
    gear_ratio: float = quantity(0.916, "1", "Wheel speed over motor speed", above=0)
    overhang: Pair = quantity((1.19, 1.525), "m", "Length of body ahead of axle 1, and behind axle 3", least=0)
    width: float = quantity(2.54, "m", "Width of the body", above=0)
    height: float = quantity(3.12, "m", "Height of the body", above=0)
    turn_centre: Triple = quantity(
        (-4.8, 2.9, 3.2), "m", "Place ahead of the axle of the line on which its Ackermann linkage turns (assumed)"
    )
    body_height: Pair = quantity(
        (1.3, 1.4), "m", "Height of the bodies' centres of mass, empty and full (assumed)", above=0
    )
    chassis_height: float = quantity(
        0.5, "m", "Height of the roll axis, the pitch axes and the hitch (assumed)", least=0
    )
    roll_gyration: float = quantity(1.05, "m", "Radius of gyration of the bodies in roll (assumed)", above=0)
    unsprung_mass: Triple = quantity((250.0, 350.0, 350.0), "kg", "Unsprung mass of one wheel (assumed)", above=0)

    @model_validator(mode="after")
    def _check(self) -> Self:
        (front, middle, rear), (behind, ahead) = self.axle_position, self.hitch_position
        first, second, third = self.sensor_position
        checks = {
            "axle_position": (front > 0 > max(middle, rear), "axle 1 must be ahead (+), and axles 2 and 3 behind (-)"),
            "hitch_position": (behind < 0 < ahead, "the hitch must be behind car 1 (-) and ahead of car 2 (+)"),
            "sensor_position": (
                first - 1 > second and third < ahead - 1,
                "sensors must lie in order, 1 m or more apart",
            ),
            "full_mass": (all(map(float.__ge__, self.full_mass, self.empty_mass)), "it is below empty_mass"),
            "turn_centre": (min(map(abs, self.turn_centre)) > max(self.half_track), "it must be beyond the half track"),
        }
        for key, (holds, problem) in checks.items():
            if not holds:
                raise SettingError(key, problem)
        if min(self.sprung_mass) <= 0 or min(self.axle_mass) <= 2 * max(self.unsprung_mass):
            raise SettingError("empty_mass", "with these axle positions, an axle would carry less than its own wheels")
        if min(self.sprung_inertia) <= 0:
            raise SettingError("yaw_inertia", "it is less than that of the wheels alone")
        return self

    # What follows is plain arithmetic, so that it serves numbers and CasADi symbols alike.

    @property
    def mass(self) -> list[float]:
        return [
            empty + self.payload * (full - empty) for empty, full in zip(self.empty_mass, self.full_mass, strict=True)
        ]

    @property
    def inertia(self) -> list[float]:
        return [self.yaw_inertia[car] * self.mass[car] / self.empty_mass[car] for car in (0, 1)]

    @property
    def wheels(self) -> list[Wheel]:
        return [
            Wheel(axle, car, self.axle_position[axle], side * self.half_track[axle])
            for axle, car in enumerate(CAR_OF_AXLE)
            for side in (1, -1)
        ]

    def _unsprung(self, car: int) -> list[tuple[float, Wheel]]:
        return [(self.unsprung_mass[wheel.axle], wheel) for wheel in self.wheels if wheel.car == car]

    @property
    def sprung_mass(self) -> list[float]:
        return [self.mass[car] - sum(mass for mass, _ in self._unsprung(car)) for car in (0, 1)]

    @property
    def sprung_position(self) -> list[float]:
        """How far each body's own centre of mass lies ahead of that of its whole car."""
        return [-sum(mass * w.x for mass, w in self._unsprung(car)) / self.sprung_mass[car] for car in (0, 1)]

    @property
    def sprung_inertia(self) -> list[float]:
        """Each body's inertia in yaw, which is taken for pitch too."""
        return [
            self.inertia[car]
            - sum(mass * (w.x**2 + w.y**2) for mass, w in self._unsprung(car))
            - self.sprung_mass[car] * self.sprung_position[car] ** 2
            for car in (0, 1)
        ]

    @property
    def roll_arm(self) -> float:
        """Height of the bodies' centres of mass over the roll axis."""
        empty, full = self.body_height
        return empty + self.payload * (full - empty) - self.chassis_height

    @property
    def ends(self) -> list[tuple[float, float]]:
        """Front and rear of each car's body, from its centre of mass."""
        return [
            (self.axle_position[0] + self.overhang[0], self.hitch_position[0]),
            (self.hitch_position[1], self.axle_position[2] - self.overhang[1]),
        ]

    @property
    def nose(self) -> float:
        """From the front sensor to the front of the body."""
        return self.ends[0][0] - self.sensor_position[0]

    @property
    def length(self) -> float:
        return sum(front - rear for front, rear in self.ends)

    @property
    def spin_inertia(self) -> list[float]:
        """Of one wheel of each axle, with its share of the motors."""
        return [self.axle_inertia / 6 + share / 2 * self.motor_inertia / self.gear_ratio**2 for share in DRIVE_SHARE]

    @property
    def drive_radius(self) -> float:
        return 1 / sum(share / radius for share, radius in zip(DRIVE_SHARE, self.wheel_radius, strict=True))

    @property
    def axle_mass(self) -> list[float]:
        """The mass that each axle carries at rest on the level."""
        return self.axle_forces(self.mass, [0.0, 0.0])

    def axle_forces(self, forces: list[float], moments: list[float]) -> list[float]:
        """The axle forces that sum to `forces` on each car, with `moments` of force times distance ahead.

        The hitch passes force but no moment, so this is statically determinate, sideways and vertically alike.
        """
        (x1, x2, x3), (h1, h2) = self.axle_position, self.hitch_position
        third = (h2 * forces[1] - moments[1]) / (h2 - x3)
        hitch = forces[1] - third
        first = (moments[0] + h1 * hitch - x2 * (forces[0] + hitch)) / (x1 - x2)
        return [first, forces[0] + hitch - first, third]


PRESETS = {
    "tram-19t": Vehicle.model_construct(),
    # Jeon and others give the axle spacings, and 16850 kg weighed as 3470, 5730 and 7650 kg. The rest is assumed: the
    # cars share the mass as those of tram-19t do, their centres of mass are placed to give those axle loads, and their
    # inertias are those of uniform boxes. Passengers, tires, and each sensor's place from its axle are tram-19t's.
    "tram-17t": Vehicle.model_construct(
        empty_mass=(8250.0, 8600.0),
        full_mass=(14225.0, 11525.0),
        yaw_inertia=(73400.0, 50200.0),
        axle_position=(4.332, -3.368, -0.713),
        hitch_position=(-4.491, 5.739),
        sensor_position=(3.372, -2.108, 0.437),
    ),
}
MOST_STEER = math.radians(32.5)
