"""The runs of the all-wheel steering study, and what is read from them."""

from __future__ import annotations

import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from ...models.vehicle import CAR_OF_AXLE
from ..direct import Drive, drive

STEER_TIME = 2.0  # s from straight ahead to the full angle (assumed)


def finished(what: str | None, overrides: dict[str, Any]) -> Drive:
    return drive(what, {"vehicle.preset": "tram-17t", "tire.model": "magic-formula"} | overrides).completed()


def cruise(model: str, speed: float, overrides: dict[str, Any]) -> Drive:
    steady = {"guidance.model": model, "speed_profiler.model": "constant", "speed_profiler.cruise": speed}
    return finished(None, steady | overrides)


def steered(model: str, speed: float, angles: dict[float, float], overrides: dict[str, Any]) -> Drive:
    """A run with the angle of axle 1 given against time, until the last of those times."""
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "steer.csv")
        table.write_text("time,front_steer\n" + "".join(f"{time},{angle}\n" for time, angle in angles.items()))
        return cruise(model, speed, {"guidance.front_steer": str(table), "run.stop": round(max(angles), 2)} | overrides)


def right_angle_turn(model: str, speed: float, angle: float) -> Drive:
    """A left turn, with the angle held for just so long that the tram leaves along the y axis."""

    def turn(held: float) -> Drive:
        times = np.cumsum([0, 2, STEER_TIME, held, STEER_TIME, 30 / speed]).tolist()
        return steered(model, speed, dict(zip(times, [0, 0, angle, angle, 0, 0], strict=True)), {})

    held = 2.0
    for _ in range(3):
        frame = (run := turn(held)).frame
        rate = np.interp(2 + STEER_TIME + held, frame["time"], frame["plant.yaw_rate[1]"])
        held += (math.pi / 2 - frame["plant.yaw[1]"].iloc[-1]) / rate
    return run


def lane_change(model: str, speed: float, length: float, shift: float, overrides: dict[str, Any]) -> Drive:
    """A driver follows four clothoids that move the path to the left."""
    radius = length**2 / (8 * shift)
    segments = [
        {"straight": 25},
        {"clothoid": length / 4, "radius": radius},
        {"clothoid": length / 2, "radius": -radius},
        {"clothoid": length / 4},
        {"straight": 25 + 3 * speed},
    ]
    return cruise(model, speed, {"route.segments": segments} | overrides)


def poses(run: Drive) -> tuple[np.ndarray, np.ndarray]:
    """Place, as x + iy, and yaw, with a row for each car."""
    x, y, yaw = (run.frame[[f"plant.{name}[{car}]" for car in (1, 2)]].to_numpy().T for name in ("x", "y", "yaw"))
    return x + 1j * y, yaw


def axle_tracks(run: Drive) -> np.ndarray:
    assert run.tram
    place, yaw = (part[list(CAR_OF_AXLE)] for part in poses(run))
    return np.asarray(place + np.array(run.tram.vehicle.axle_position)[:, None] * np.exp(1j * yaw))


def last_circles(run: Drive) -> tuple[np.ndarray, np.ndarray]:
    """The centre and radius of the circle that best fits each axle's last quarter turn."""
    yaw = poses(run)[1][0]
    centres, radii = [], []
    for track in axle_tracks(run)[:, np.abs(yaw[-1] - yaw) < math.pi / 2]:
        terms = np.column_stack([2 * track.real, 2 * track.imag, np.ones(len(track))])
        x, y, _ = np.linalg.lstsq(terms, np.abs(track) ** 2)[0]
        centres.append(complex(x, y))
        radii.append(np.abs(track - centres[-1]).mean())
    return np.array(centres), np.array(radii)


def shapes(run: Drive, kind: str) -> list[np.ndarray]:
    return [shape["points"] for gauge in run.panel.gauges for shape in gauge.shapes() if shape["kind"] == kind]
