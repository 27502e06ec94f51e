"""The tram's ride, linearised from the equations of the spatial plant, standing straight on a level road."""

from __future__ import annotations

from collections.abc import Sequence

import casadi as ca
import numpy as np

from .. import signals as s
from ..model import Expr, column
from ..plant import spatial_plant
from ..start import Start, trim
from ..vehicle import CAR_OF_AXLE, Vehicle
from ..vibration.seats import SEAT_OFFSET
from . import passive_suspension
from .linear_ride import Linear, Linearisation, LinearRide

ACCELERATIONS = s.ACCEL_Z, s.PITCH_ACCEL, s.ROLL_ACCEL


def measured(v: Vehicle, heave: Expr, pitch: Expr, roll: Expr) -> Expr:
    """The floor's acceleration over the middle of each axle, and what roll adds at a seat."""
    over_axles = [heave[car] - v.axle_position[axle] * pitch[car] for axle, car in enumerate(CAR_OF_AXLE)]
    return column([*over_axles, SEAT_OFFSET * roll[0]])


def spring_rates(v: Vehicle, springs: passive_suspension.Settings) -> list[Expr]:
    """Of each axle's air springs, on the level."""
    return [passive_suspension.spring_rate(springs, load) for load in trim(v, Start()).strut]


def tram_ride(v: Vehicle, springs: passive_suspension.Settings, tire_stiffness: Sequence[float]) -> LinearRide:
    """Twenty states. What the tires do in the plane is left to the loads, so the result holds at any speed."""
    at_rest = trim(v, Start())
    axles = [wheel.axle for wheel in v.wheels]
    values = v.scalars()
    for signal, forces in ((s.NORMAL_FORCE, at_rest.load), (s.STRUT_FORCE, at_rest.strut)):
        values |= {name: float(forces[axle]) for name, axle in zip(signal.names, axles, strict=True)}
    plant = Linearisation(spatial_plant.define(), values)

    strokes = plant.outputs([*s.TRAVEL.names, *s.TRAVEL_RATE.names, *s.HUB_Z.names])
    felt = measured(v, *(plant.outputs(signal.names) for signal in ACCELERATIONS))
    (stroke,) = plant.slopes(strokes, plant.states)
    vertical = np.flatnonzero(stroke.any(axis=0)).tolist()
    travel, travel_rate, hub = np.vsplit(stroke[:, vertical], 3)
    by_state, by_strut, by_tire = plant.slopes(
        ca.vertcat(plant.rates[vertical], felt),
        plant.states[vertical],
        plant.inputs(s.STRUT_FORCE.names),
        plant.inputs(s.NORMAL_FORCE.names),
    )

    def each(by_axle: Sequence[float]) -> np.ndarray:
        return np.diag([float(by_axle[axle]) for axle in axles])

    struts = each(spring_rates(v, springs)) @ travel + each(springs.damping) @ travel_rate
    by_road = by_tire @ each(tire_stiffness)
    closed, size = (by_state + by_strut @ struts - by_road @ hub, by_strut, by_road), len(vertical)
    # A strut's force that the tire answers at once acts on the body alone.
    on_body = by_strut + by_tire
    nothing = np.zeros((s.WHEELS, s.WHEELS))
    return LinearRide(
        rates=Linear(*(matrix[:size] for matrix in closed)),
        travel=Linear(travel, nothing, nothing),
        deflection=Linear(-hub, nothing, np.eye(s.WHEELS)),
        accelerations=Linear(*(matrix[size:] for matrix in closed)),
        # The mean square over six seats, one to each side over each axle.
        comfort={"Wk": np.diag([*[s.AXLES**-0.5] * s.AXLES, 1])},
        loads=on_body[:size] @ np.linalg.pinv(on_body[size:], rcond=1e-9),
    )
