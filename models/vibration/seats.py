"""Where the tram's passengers sit."""

from __future__ import annotations

from typing import NamedTuple

from ..vehicle import Vehicle

SEAT_OFFSET = 0.8  # m either side of the centre line (assumed)


class Seat(NamedTuple):
    """A seat's car, counted from 0, and its place from that car's centre of mass, at whose height it is (assumed)."""

    name: str
    car: int
    x: float
    y: float


def seats(vehicle: Vehicle) -> list[Seat]:
    """Over each axle and each centre of mass, on both sides, from front to rear."""
    first, second, third = vehicle.axle_position
    places = [
        ("axle 1", 0, first),
        ("car 1 centre", 0, 0.0),
        ("axle 2", 0, second),
        ("car 2 centre", 1, 0.0),
        ("axle 3", 1, third),
    ]
    sides = {"left": SEAT_OFFSET, "right": -SEAT_OFFSET}
    return [Seat(f"{place} {side}", car, x, y) for place, car, x in places for side, y in sides.items()]
