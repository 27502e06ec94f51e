"""CPU time to lay out routes of growing length, and to read a long log."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from cotram.models.roads.centreline import Centreline
from cotram.models.roads.road import Road
from cotram.models.vehicle import MOST_STEER, Vehicle
from cotram.orchestrator.tables import read_columns
from cotram.scenarios.roads.course import lay_out

# 500 m with two tight corners, which the steering is checked on.
BLOCK = [{"straight": 231.15}, {"radius": 12, "angle": 1.571}, {"straight": 231.15}, {"radius": 12, "angle": -1.571}]


def milliseconds(work: Callable[[], object], before: Callable[[], object] = lambda: None) -> float:
    """The best of seven."""
    times = []
    for _ in range(7):
        before()
        begun = time.process_time()
        work()
        times.append(time.process_time() - begun)
    return 1e3 * min(times)


def main(folder: Path) -> None:
    lay = partial(lay_out, vehicle=Vehicle(), speed=0, steer_limit=(MOST_STEER,) * 3)
    path, random = folder / "table.csv", np.random.default_rng(0)
    print("| Length | Segments | With roughness | Noisy waypoints, first | The same again |")
    for blocks in (1, 10, 100):
        road = Road(segments=BLOCK * blocks)
        points = Centreline(road).at(np.arange(0, road.length, 5))[0]
        noisy = np.column_stack([points.real, points.imag]) + random.normal(0, 0.5, (len(points), 2))
        np.savetxt(path, noisy, "%.3f", ",", header="x,y")
        times = [
            milliseconds(partial(lay, road)),
            milliseconds(partial(lay, Road(segments=BLOCK * blocks, roughness="B"))),
            milliseconds(partial(lay, Road(file=path)), path.touch),
            milliseconds(partial(lay, Road(file=path))),
        ]
        print(f"| {blocks / 2:g} km | {' | '.join(f'{spent:.1f} ms' for spent in times)} |")

    np.savetxt(path, random.random((1_000_000, 4)), "%.6f", ",", header="time,ax,ay,az")
    units = {"time": "s"} | dict.fromkeys(("ax", "ay", "az"), "m/s2")
    print(f"A million rows of four columns: {milliseconds(partial(read_columns, path, units)):.0f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
