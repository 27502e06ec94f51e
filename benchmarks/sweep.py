"""Sweeps test-track on one worker and on two: memory, throughput, and the time spent outside stepping.

Run it on an idle machine with two cores or more: python benchmarks/sweep.py [--cases 1000]
"""

from __future__ import annotations

import argparse
import platform
import tempfile

import numpy as np
import pandas as pd
import psutil
from cotram.scenarios import sweep

VARY = {"vehicle.payload": {"uniform": [0, 1]}, "route.friction": {"uniform": [0.6, 1]}}
TENTHS = 10


def measure(cases: int, jobs: int) -> tuple[pd.DataFrame, dict[str, float], np.ndarray]:
    """The sweep's table, its timing, and the client's and the largest worker's memory in MB after each case."""
    client, memory = psutil.Process(), []

    def note(done: int, failed: int, total: int) -> None:
        if done and done % max(total // 200, 1) == 0:
            memory.append((client.memory_info().rss, max(map(resident, client.children()), default=0)))

    with tempfile.TemporaryDirectory() as out:
        result = sweep("test-track", VARY, samples=cases, out=out, jobs=jobs, progress=note)
    if not result.passed:
        raise SystemExit("Some cases failed, so they did not all do the same work.")
    return result.frame, result.summary["timing"], np.array(memory) / 1e6


def resident(process: psutil.Process) -> int:
    try:
        return process.memory_info().rss
    except psutil.NoSuchProcess:  # it has just been renewed
        return 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=1000, help="at least 10")
    cases = max(parser.parse_args().cases, TENTHS)
    print(f"{cases} cases of test-track; {psutil.cpu_count()} cores, {platform.machine()}, {platform.system()}")
    measure(2, 1)  # fills the cache of FMUs, and imports what a sweep needs
    frames, rates, paces = [], [], []
    for jobs in (1, 2):
        frame, timing, memory = measure(cases, jobs)
        frames.append(frame)
        rates.append(cases / timing["wall_s"])
        each, stepping = timing["cases_s"] / cases, timing["stepping_s"] / cases
        paces.append(stepping)
        print(f"\n{jobs} worker{'s' * (jobs > 1)}: {timing['wall_s']:.1f} s in all, {rates[-1]:.2f} cases a second")
        print(f"  a case: {1e3 * each:.0f} ms with its share of the workers' start, {1e3 * stepping:.0f} ms stepping")
        print(f"  outside stepping: {100 * (1 - stepping / each):.1f} % (target: under 15 %)")
        for who, column in zip(("client", "worker"), memory.T, strict=True):
            peaks = (f"{part.max():.0f}" for part in np.array_split(column, TENTHS))
            print(f"  {who}'s MB, by tenths of the sweep: {' '.join(peaks)}")
    if not frames[0].equals(frames[1]):
        raise SystemExit("The results differ between one worker and two.")
    print(f"\nTwo workers against one: {rates[1] / rates[0]:.2f} times (target: 1.7), with identical results")
    print(f"The FMUs' own stepping was {paces[1] / paces[0]:.2f} times as slow with both cores busy")


if __name__ == "__main__":
    main()
