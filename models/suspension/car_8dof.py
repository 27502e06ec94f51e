"""The linear car of Kim and Yoon: heave, roll and pitch, four wheels and the driver's seat. Each strut has an actuator.

Wheels 1 to 4 are front left, front right, rear left and rear right. Heights are from rest.
"""

from __future__ import annotations

from dataclasses import replace

import casadi as ca
import numpy as np

from .. import signals as s
from ..mechanics import Mechanism
from ..model import Model, column
from ..parameters import Pair, Parameters, quantity
from ..signals import Signal
from ..vibration.comfort import AXES
from .linear_ride import Linear, Linearisation, LinearRide

WHEELS = 4
ROAD_HEIGHT, TRAVEL = replace(s.ROAD_HEIGHT, size=WHEELS), replace(s.TRAVEL, size=WHEELS)
ACTUATOR_FORCE = Signal("actuator_force", "N", "Force with which the actuator pushes body and wheel apart", WHEELS)
DEFLECTION = Signal("deflection", "m", "Compression of the tire from rest", WHEELS)
ACCELERATIONS = (
    Signal("seat_accel", "m/s2", "Upward acceleration of the driver's seat"),
    *(replace(signal, size=1) for signal in (s.ACCEL_Z, s.ROLL_ACCEL, s.PITCH_ACCEL)),
)


class Car(Parameters):
    """Pairs are front and rear, unless a description says otherwise. The defaults are `car-8dof`."""

    body_mass: float = quantity(1375.9, "kg", "Mass of the body", above=0)
    roll_inertia: float = quantity(484.4, "kg.m2", "Roll inertia of the body", above=0)
    pitch_inertia: float = quantity(2344.4, "kg.m2", "Pitch inertia of the body", above=0)
    unsprung_mass: float = quantity(40.0, "kg", "Unsprung mass of one wheel", above=0)
    tire_stiffness: float = quantity(182087.0, "N/m", "Vertical stiffness of one tire", above=0)
    spring_stiffness: Pair = quantity((20984.8, 19121.7), "N/m", "Stiffness of one strut", above=0)
    damping: Pair = quantity((1306.0, 1470.0), "N.s/m", "Damping of one strut", least=0)
    axle_position: Pair = quantity((1.125, -1.511), "m", "Axle's place ahead of the body's centre of mass")
    half_track: float = quantity(0.72, "m", "Half the distance between an axle's wheels", above=0)
    seat_mass: float = quantity(60.0, "kg", "Mass of the seat with its driver", above=0)
    seat_stiffness: float = quantity(10507.1, "N/m", "Stiffness of the seat", above=0)
    seat_damping: float = quantity(875.6, "N.s/m", "Damping of the seat", least=0)
    seat_position: Pair = quantity((0.0, 0.35), "m", "Seat's place ahead of and left of the centre of mass (assumed)")

    @property
    def wheelbase(self) -> float:
        return self.axle_position[0] - self.axle_position[1]


PRESETS = {"car-8dof": Car.model_construct()}


def define() -> Model:
    m = Model("A linear car with heave, roll, pitch, four wheels and a seat", max_step=2e-3)
    p = m.parameters(Car())
    road, actuator = m.input(ROAD_HEIGHT), m.input(ACTUATOR_FORCE)
    position, velocity = m.state([0] * 8), m.state([0] * 8)

    car = Mechanism(8)
    seat, heave, roll, pitch, *hubs = ca.vertsplit(car.q)
    car.inertia(p.seat_mass, seat)
    car.inertia(p.body_mass, heave)
    car.inertia(p.roll_inertia, roll)
    car.inertia(p.pitch_inertia, pitch)
    car.inertia(p.unsprung_mass, *hubs)
    cushion = heave - p.seat_position[0] * pitch + p.seat_position[1] * roll - seat
    car.force(-p.seat_stiffness * cushion - p.seat_damping * car.velocity(cushion), cushion)
    travels = []
    for i, (axle, side) in enumerate([(0, 1), (0, -1), (1, 1), (1, -1)]):
        travel = hubs[i] - (heave - p.axle_position[axle] * pitch + side * p.half_track * roll)
        car.force(-p.spring_stiffness[axle] * travel - p.damping[axle] * car.velocity(travel) - actuator[i], travel)
        car.force(p.tire_stiffness * (road[i] - hubs[i]), hubs[i])
        travels.append(travel)

    now = car.solve(position, velocity)
    m.derivative(position, velocity)
    m.derivative(velocity, now.ddq)
    for i, signal in enumerate(ACCELERATIONS):
        m.output(signal, now.ddq[i])
    m.output(TRAVEL, now(travels))
    m.output(DEFLECTION, road - now(column(hubs)))
    return m


def car_ride(car: Car) -> LinearRide:
    """Sixteen states. The cost weighs the body's heave, roll and pitch, and not the seat."""
    plant = Linearisation(define(), car.scalars())
    by = plant.states, plant.inputs(ACTUATOR_FORCE.names), plant.inputs(ROAD_HEIGHT.names)
    outputs = TRAVEL.names, DEFLECTION.names, [signal.name for signal in ACCELERATIONS]
    rates, travel, deflection, felt = (
        Linear(*plant.slopes(of, *by)) for of in (plant.rates, *map(plant.outputs, outputs))
    )
    _, heave, roll, pitch = np.eye(len(ACCELERATIONS))
    comfort = {"Wk": np.array([heave]), "We": np.array([AXES["roll"][1] * roll, AXES["pitch"][1] * pitch])}
    return LinearRide(rates, travel, deflection, felt, comfort, loads=np.zeros((len(rates.state), 0)))
