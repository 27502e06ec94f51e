"""Path errors as a real tram knows them: read at magnets in the road, and estimated in between.

The true error enters only in the step in which a sensor passes a marker. path_estimator.py does the rest.
"""

from __future__ import annotations

import casadi as ca
import numpy as np
from pydantic import Field, StrictInt

from .. import signals as s
from ..model import Model, Table
from ..parameters import Parameters, quantity
from ..plant.spatial_plant import Steering
from ..signals import Signal
from ..situation import Prepared, Situation
from ..vehicle import Vehicle
from .path_estimator import Reading, estimate
from .path_points import path_inputs, sensor_distances

NEEDS = (s.YAW_RATE, s.ACCEL_Y, s.STEER)

READING = Signal("marker_reading", "m", "Path error that the sensor last read at a marker", s.AXLES, discrete=True)
COUNT = Signal("markers_read", "1", "Number of markers that the sensor has read", s.AXLES, discrete=True)

# Chance is drawn beforehand, so that a run repeats exactly at any step and on any platform. It recurs after ROWS.
DRAWS = Table("draws", ("marker", *(f"{kind}{i}" for kind in ("luck", "noise") for i in range(s.AXLES))))
ROWS = 2003


class Settings(Parameters):
    """Magnets along the lane's centre, and a Kalman filter on gyros, accelerometers and steering angles."""

    spacing: float = quantity(2.0, "m", "Distance between markers; 1 to 4 m in the study", least=0.1, most=20)
    noise: float = quantity(0.005, "m", "Standard deviation of a reading (assumed)", least=0, most=0.5)
    missed: float = quantity(0.02, "1", "Chance that a sensor misses a marker (assumed)", least=0, most=1)
    reach: float = quantity(0.5, "m", "Largest error at which a sensor still finds a marker (assumed)", above=0)
    seed: StrictInt = Field(default=0, ge=0, description="Seed of the noise and the misses")


class _Bodies(Parameters):
    sprung: bool = quantity(True, "1", "Whether the accelerometers ride on sprung bodies, not on rigid cars")


def prepare(p: Settings, situation: Situation) -> Prepared:
    # Of the built-in plants, only the planar one has no steering actuators, and it has no springs either.
    sprung = isinstance(situation.settings.get("plant", Steering()), Steering)
    return Prepared(_Bodies(sprung=sprung).scalars(), {DRAWS: _draws(p.seed)})


def _draws(seed: int) -> np.ndarray:
    random, shape = np.random.default_rng(seed), (ROWS + 1, s.AXLES)
    return np.column_stack([np.arange(ROWS + 1), random.random(shape), random.standard_normal(shape)])


def define() -> Model:
    m = Model("Noisy readings at magnetic markers, and a Kalman filter between them", max_step=0.01)
    v, p, bodies = m.parameters(Vehicle()), m.parameters(Settings(), tunable=True), m.parameters(_Bodies())
    m.table(DRAWS, _draws(0))
    error, path = m.input(s.PATH_ERROR), path_inputs(m)

    readings, held, counts = [], [], []
    for i, place in enumerate(sensor_distances(m, path)):
        last_place, last_value, count = m.memory(place), m.memory(0), m.memory(0)
        marker = ca.floor(place / p.spacing)
        draw, _ = m.lookup(DRAWS, ca.fmod(ca.fabs(marker), ROWS))
        passed = marker > ca.floor(last_place / p.spacing)
        fresh = passed * (getattr(draw, f"luck{i}") >= p.missed) * (ca.fabs(error[i]) <= p.reach)
        readings.append(Reading(fresh, error[i] + p.noise * getattr(draw, f"noise{i}")))
        held.append(ca.if_else(fresh, readings[i].value, last_value))
        counts.append(count + fresh)
        # The furthest place so far, so that a tram that rocks over a marker reads it once.
        m.remember(last_place, ca.fmax(place, last_place))
        m.remember(last_value, held[i])
        m.remember(count, counts[i])

    m.output(s.SENSED_ERROR, estimate(m, v, path, readings, p.noise, bodies.sprung * v.sprung_position[0]))
    m.output(READING, held)
    m.output(COUNT, counts)
    return m
