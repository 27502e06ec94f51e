"""How far a line fitted to waypoints lies from the road that they were taken from, over 20 seeded trials."""

import math

import numpy as np
from cotram.models.roads.centreline import Centreline
from cotram.models.roads.fitting import fit_line
from cotram.models.roads.road import Road
from scipy.spatial import KDTree

STRAIGHTS, RADII = (60, 30, 40, 310, 100), (50, -50, -12, 15)


def main() -> None:
    segments = [{"straight": float(STRAIGHTS[0])}]
    for radius, straight in zip(RADII, STRAIGHTS[1:], strict=True):
        segments += [{"radius": abs(radius), "angle": math.copysign(math.pi / 2, radius)}, {"straight": straight}]
    road, defaults, random = Centreline(Road(segments=segments)), Road(), np.random.default_rng(0)
    dense = road.at(np.arange(-20, road.length + 20, 0.002))[0]
    tree = KDTree(np.column_stack([dense.real, dense.imag]))
    print("| Points | White noise | Largest error | RMS error | Least radius |\n|---|---|---|---|---|")
    for spacing, noise in ((1, 0), (5, 0), (2, 0.3), (8, 2)):
        trials = []
        for _ in range(20):
            points = road.at(np.arange(random.uniform(0, spacing), road.length, spacing))[0]
            points += random.normal(0, noise, (len(points), 2)) @ [1, 1j]
            line = Centreline(defaults.along(fit_line(points, defaults.smoothing, defaults.corner_radius).alignment))
            errors = tree.query(np.column_stack([line.place.real, line.place.imag]))[0]
            trials.append([errors.max(), np.sqrt(np.mean(errors**2)), 1 / np.abs(line.curvature).max()])
        largest, rms, least = np.median(trials, axis=0)
        print(f"| Every {spacing} m | {noise} m | {largest:.2g} m | {rms:.2g} m | {least:.1f} m |")


if __name__ == "__main__":
    main()
