"""How well the tram keeps to its path and its speed, and how hard it works for that."""

from __future__ import annotations

from ...models import signals as s
from ..tram import Tram
from .gauges import Change, Gauge, Metric, Peak, Rate, columns, duration_gauge


def _plant(*signals: s.Signal) -> list[str]:
    return columns("plant", *signals)


def gauges(tram: Tram) -> list[Gauge]:
    reference, reference_rate = columns("speed_profiler", s.REFERENCE_SPEED, s.REFERENCE_ACCELERATION)
    return [
        Peak(Metric("path_error_max", "m", "Largest path error at any sensor", "cm"), columns("route", s.PATH_ERROR)),
        Peak(
            Metric("speed_error_max", "m/s", "Largest difference from the reference speed", "km/h"),
            [reference, "plant.speed"],
            lambda rows: rows[reference] - rows["plant.speed"],
        ),
        Peak(Metric("speed_max", "m/s", "Highest speed", "km/h"), _plant(s.SPEED)),
        Peak(
            Metric("acceleration_max", "m/s2", "Largest forward or backward acceleration of a body"), _plant(s.ACCEL_X)
        ),
        Peak(Metric("lateral_acceleration_max", "m/s2", "Largest sideways acceleration of a body"), _plant(s.ACCEL_Y)),
        Peak(
            Metric("reference_acceleration_max", "m/s2", "Largest acceleration of the reference speed"),
            [reference_rate],
        ),
        Peak(
            Metric("reference_jerk_max", "m/s3", "Largest jerk of the reference speed"),
            [reference_rate],
            Rate(reference_rate),
        ),
        Peak(Metric("steer_max", "rad", "Largest steering angle", "deg"), _plant(s.STEER)),
        Peak(Metric("articulation_max", "rad", "Largest articulation angle", "deg"), _plant(s.ARTICULATION)),
        Peak(Metric("roll_max", "rad", "Largest roll of a body", "deg"), _plant(s.ROLL)),
        Peak(Metric("travel_max", "m", "Largest travel of a strut", "cm"), _plant(s.TRAVEL)),
        Peak(
            Metric("normal_force_min", "N", "Lowest load on a tire", "kN"), columns("tire", s.NORMAL_FORCE), lowest=True
        ),
        Change(Metric("distance", "m", "Distance travelled"), "route.distance"),
        duration_gauge(),
    ]
