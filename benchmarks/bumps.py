"""Drives the shuttle and the tram over seeded random bumps, and checks the `comfort` profiler's speed at each.

python benchmarks/bumps.py [COUNT [KEY=VALUE ...]], where the settings are the tram's, as for `cotram run --set`.
"""

import functools
import sys
import time
from collections.abc import Callable

from cotram.models.roads.road import Bump
from cotram.models.speed.comfort_profiler import Settings
from cotram.models.speed.crossing_speed import Dose
from cotram.models.speed.slowing import MET
from cotram.scenarios import crossing
from cotram.scenarios.layers import parse_value
from cotram.scenarios.loading import load
from cotram.scenarios.studies import shuttle
from cotram.scenarios.studies.random_bumps import Trial, random_bumps, shuttle_trial, too_slow, tram_trial


def report(name: str, count: int, trial_of: Callable[[Bump], Trial], dose: Dose, ratio: float) -> bool:
    target, began = Settings().vdv_target, time.process_time()
    trials = [trial_of(bump) for bump in random_bumps(count)]
    spent = (time.process_time() - began) / count
    passed = [trial for trial in trials if trial.status == MET]
    missed = sum(trial.vdv > target for trial in passed)
    needless = sum(trial.vdv <= target for trial in trials if trial.status != MET)
    slow = sum(too_slow(trial, dose, target, ratio) for trial in trials)
    acceleration, jerk = max(t.acceleration for t in trials), max(t.jerk for t in trials)
    print(
        f"{name}: {len(passed) - missed} meet the target, with doses up to {max(t.vdv for t in passed):.3f}; "
        f"{count - len(passed)} flagged, {needless} of them needlessly; {missed} miss it with no flag; "
        f"{slow} over 10 % too slow; up to {acceleration:.2f} m/s2 and {jerk:.2f} m/s3; {spent:.2f} CPU s a bump",
        flush=True,
    )
    return not (missed or slow or acceleration > 1.5 or jerk > 3)


def main() -> None:
    count = int(sys.argv[1]) if sys.argv[1:] else 100
    overrides = {key: parse_value(value) for key, _, value in (setting.partition("=") for setting in sys.argv[2:])}
    tram_dose = functools.partial(crossing.dose, load(None, overrides))
    held = [
        report("shuttle", count, shuttle_trial, shuttle.dose, 1.1),
        report("tram", count, functools.partial(tram_trial, overrides=overrides), tram_dose, 1.5),
    ]
    sys.exit(not all(held))


if __name__ == "__main__":
    main()
