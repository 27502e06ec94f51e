"""What the car of car_8dof.py is coupled to: a road that passes at a steady speed, and the preview controller."""

from __future__ import annotations

from dataclasses import replace

from .. import signals as s
from ..model import Model, clamp, column
from ..parameters import Parameters, quantity
from ..roads.route import surface_height
from ..roads.surface import SURFACE
from .car_8dof import ACCELERATIONS, ACTUATOR_FORCE, ROAD_HEIGHT, TRAVEL, WHEELS, Car, car_ride
from .preview_controller import MAX_STEP, Controller, Level
from .preview_design import Cost, design

ROAD_AHEAD = replace(s.ROAD_AHEAD, size=2)
COST = Cost(travel=0.04, deflection=0.008, force=3000.0)  # (assumed)

# 16 states of the car and 6 of the filters. A sensor on each track serves both of its wheels, up to 21 m behind it.
CONTROLLER = Controller(states=22, accelerations=len(ACCELERATIONS), sensors=(0, 1, 0, 1), order=96)


class Rig(Parameters):
    """The front wheels start at distance 0."""

    cruise: float = quantity(10.0, "m/s", "Speed of the car", least=0)
    preview: float = quantity(0.0, "m", "How far ahead of the front wheels the road is read", least=0)
    force_limit: float = quantity(5000.0, "N", "Largest force of an actuator (assumed)", least=0)


def reaches(car: Car, level: Level, preview: float) -> list[float]:
    """`preview` is the distance at which the sensors read ahead of the front wheels."""
    seen = level in ("wheelbase", "full")
    return [seen * (preview + behind) for behind in (0, 0, car.wheelbase, car.wheelbase)]


def define_road() -> Model:
    m = Model("Two tracks of road under four wheels, and ahead of the front ones", max_step=1.0)
    car, p = m.parameters(Car()), m.parameters(Rig())
    m.table(SURFACE, SURFACE.blank)
    front = p.cruise * m.time
    for signal, places in ((ROAD_HEIGHT, [front, front - car.wheelbase]), (ROAD_AHEAD, [front + p.preview])):
        m.output(signal, [surface_height(m, place, right) for place in places for right in (False, True)])
    m.output(s.SPEED, p.cruise)
    return m


def define_suspension() -> Model:
    m = Model("Four actuators under LQ control with preview", max_step=MAX_STEP)
    p = m.parameters(Rig())
    m.tables |= CONTROLLER.tables(
        CONTROLLER.arrays(design(car_ride(Car()), COST), reaches(Car(), "full", Rig().preview))
    )
    applied = m.memory([0] * WHEELS)
    demand = CONTROLLER.demand(
        m,
        applied=applied,
        road=m.input(ROAD_HEIGHT),
        travel=m.input(TRAVEL),
        accelerations=column([m.input(signal) for signal in ACCELERATIONS]),
        ahead=m.input(ROAD_AHEAD),
        speed=m.input(s.SPEED),
    )
    force = clamp(demand, -p.force_limit, p.force_limit)
    m.remember(applied, force)
    m.output(ACTUATOR_FORCE, force)
    return m
