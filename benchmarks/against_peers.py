"""Runs cotram and other FMI masters side by side on the same packages, and prints medians and ratios.

uv run --group benchmark --group test python benchmarks/against_peers.py [PART...] [--rounds N]
"""

import argparse
import json
import math
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import packages
from cotram.orchestrator import read_system, simulate

ROUNDS = 5
SHORT = 2000  # steps, after which all must have reached the same answer


def race(
    title: str, output: str, entrants: dict[str, tuple[Path, int]], records: bool = False, short: int = SHORT
) -> dict[str, np.ndarray]:
    """Seconds a step in each round, by master. Each entrant has its package and its steps, about a second's worth."""
    paces: dict[str, list[float]] = {name: [] for name in entrants}
    answers = {}
    with tempfile.TemporaryDirectory() as folder:
        result = Path(folder, "result.json")
        for _ in range(ROUNDS):
            for name, (package, steps) in entrants.items():
                task = json.dumps([name.partition(" on ")[0], str(package), output, records, short, steps, str(result)])
                script = Path(__file__).with_name("masters.py")
                done = subprocess.run(
                    [sys.executable, script, task], capture_output=True, text=True, cwd=folder, check=False
                )
                if not result.exists():
                    raise SystemExit(f"{name} failed:\n{done.stderr[-2000:]}")
                pace, answers[name] = json.loads(result.read_text())
                paces[name].append(pace)
                result.unlink()
    if not all(math.isclose(answer, next(iter(answers.values())), rel_tol=1e-7) for answer in answers.values()):
        raise SystemExit(f"{title}: the masters reached different answers, so their times mean nothing: {answers}")
    print(f"\n{title}; µs a step, median (least to most)")
    for name, found in paces.items():
        print(f"  {name:34}{statistics.median(found) * 1e6:10.3f}  ({min(found) * 1e6:.3f} to {max(found) * 1e6:.3f})")
    return {name: np.array(found) for name, found in paces.items()}


def better_peer(paces: dict[str, np.ndarray]) -> np.ndarray:
    return min(paces["libcosimpy"], paces["ecospy"], key=lambda found: float(np.median(found)))


def verdict(what: str, values: float | np.ndarray, least: float = -math.inf, most: float = math.inf) -> None:
    """A ratio is taken within each round, as a machine's own pace drifts, and then its median."""
    value = float(np.median(values))
    target = f"at least {least:g}" if most == math.inf else f"at most {most:g}"
    print(f"  {what}: {value:.3g} ({target}: {'met' if least <= value <= most else 'MISSED'})", flush=True)


def ring(folder: Path) -> None:
    package, bare = packages.ring(folder), packages.ring_library(folder, 8, "-DBARE")
    steps = {
        "cotram": 10**7,
        "cotram, Python executor": 300_000,
        "libcosimpy": 500_000,
        "ecospy": 300_000,
        "FMPy loop": 30_000,
    }
    t = race(
        "Ring of five", "m0.y0", {name: (package, n) for name, n in steps.items()} | {"bare C loop": (bare, 10**7)}
    )
    verdict("times faster than the better peer", better_peer(t) / t["cotram"], least=8)
    verdict("times the bare loop", t["cotram"] / t["bare C loop"], most=2.5)
    verdict("Python executor, times faster than the FMPy loop", t["FMPy loop"] / t["cotram, Python executor"], least=5)


def recording(folder: Path) -> None:
    package, steps = packages.ring(folder), {"cotram": 10**6, "libcosimpy": 50_000, "ecospy": 50_000}
    t = race(
        "Ring of five, every step written", "m0.y0", {name: (package, n) for name, n in steps.items()}, records=True
    )
    verdict("times faster than the better peer", better_peer(t) / t["cotram"], least=10)


def tram(folder: Path) -> None:
    native, python = packages.tram(folder), packages.tram(folder, "python", **{"run.fmu_kind": "python"})
    entrants = dict.fromkeys(("cotram", "cotram, Python executor", "libcosimpy", "ecospy"), (native, 75_000))
    entrants |= {"FMPy loop": (native, 20_000), "FMPy loop on pythonfmu exports": (python, 5000)}
    t = race("The tram on test-track", "plant.speed", entrants)
    print(f"  real-time factor: {packages.STEP / np.median(t['cotram']):.0f}")
    verdict("times faster than the better peer", better_peer(t) / t["cotram"], least=1)
    verdict("times faster than the FMPy loop", t["FMPy loop"] / t["cotram"], least=10)
    verdict("times faster than that on pythonfmu", t["FMPy loop on pythonfmu exports"] / t["cotram"], least=30)
    timings = [simulate(read_system(native), record_every=1, profile=True).attrs["timing"] for _ in range(ROUNDS)]
    verdict(
        "% outside the FMUs",
        statistics.median(100 * t["profile"]["master"] / t["stepping_s"] for t in timings),
        most=20,
    )


def threads(folder: Path) -> None:
    for title, work, steps, least in (("Two heavy FMUs", 100_000, 8000, 1.6), ("Two light FMUs", 0, 2 * 10**7, 0.95)):
        entrants = dict.fromkeys(("cotram", "cotram, one thread"), (packages.ring(folder, 2, work=work), steps))
        t = race(title, "m0.y0", entrants, short=500)
        verdict("times faster than on one thread", t["cotram, one thread"] / t["cotram"], least=least)


def scaling(folder: Path) -> None:
    """Whole commands, so that a slow start would show too."""

    def cost(*arguments: object) -> tuple[float, float]:
        command = [sys.executable, "-m", "cotram.cli", "run", *map(str, arguments), "--out", str(folder / "out")]
        found = []
        for _ in range(min(ROUNDS, 3)):
            began = time.perf_counter()
            _, status, usage = os.wait4(subprocess.Popen(command, stdout=subprocess.DEVNULL).pid, 0)
            if status:
                raise SystemExit(f"{command} failed.")
            found.append((time.perf_counter() - began, usage.ru_maxrss / 1024))
        return statistics.median(t for t, _ in found), max(memory for _, memory in found)

    def route(laps: int) -> list[object]:
        lap = '{ straight = 200 }, { radius = 50, angle = "90 deg" }, { radius = 50, angle = "-90 deg" }, '
        (folder / "route.toml").write_text(f'[route]\nroughness = "A"\nsegments = [{lap * laps}]')
        return [folder / "route.toml"]

    options = ["--algorithm", "jacobi", "--record-every", 1, "--stop"]
    cases: dict[str, Callable[[int], list[object]]] = {
        "FMUs": lambda k: [packages.ring(folder, count=20 * k), *options, 300],
        "connections": lambda k: [packages.ring(folder, width=32 * k), *options, 300],
        "route length": lambda k: route(3 * k),
        # Even the shorter run writes enough rows to fill the recorder's buffer, whose size is fixed.
        "duration": lambda k: [packages.ring(folder), *options, 2000 * k, "--record-every", 0.02],
    }
    print("\nTen times the work, as whole commands")
    for name, arguments in cases.items():
        (small, small_memory), (large, large_memory) = cost(*arguments(1)), cost(*arguments(10))
        verdict(f"{name}: {small:.2f} s to {large:.2f} s, times", large / small, most=10)
        if name == "duration":
            verdict(
                f"memory: {small_memory:.0f} MiB to {large_memory:.0f} MiB, times",
                large_memory / small_memory,
                most=1.1,
            )


def main() -> None:
    global ROUNDS
    parts = {part.__name__: part for part in (ring, recording, tram, threads, scaling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(parts))
    parser.add_argument("--rounds", type=int, default=ROUNDS)
    arguments = parser.parse_args()
    ROUNDS = arguments.rounds
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}; medians of {ROUNDS}")
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.parts or parts:
            parts[name](Path(folder))


if __name__ == "__main__":
    main()
