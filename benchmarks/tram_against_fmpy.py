"""Steps the test track's native FMUs under our master and under a plain FMPy loop, side by side.

Both take the same Gauss-Seidel steps and read every output at every step. Only stepping is timed.
"""

import os
import platform
import statistics
import tempfile
import time
from pathlib import Path
from typing import Any

import fmpy
from cotram.orchestrator import Simulation, System, simulate
from cotram.scenarios.assembly import assemble
from cotram.scenarios.loading import load

STEP, STEPS, ROUNDS = 1e-3, 50_000, 5


def fmpy_loop(system: System) -> tuple[float, dict[str, float]]:
    """One setReal, doStep and getReal for each FMU and step. Returns the seconds taken, and the last outputs."""
    with Simulation(system, step=STEP) as simulation:
        values: dict[str, Any] = dict(simulation.frame().iloc[0])
    source_of = {connection.target: connection.source for connection in system.connections}
    with tempfile.TemporaryDirectory() as scratch:
        slaves = []
        for name, component in system.components.items():
            folder = fmpy.extract(component.description.path, Path(scratch, name))
            description = fmpy.read_model_description(folder)
            references = {v.name: v.valueReference for v in description.modelVariables}
            inputs = [variable for variable in references if f"{name}.{variable}" in source_of]
            outputs = [v.name for v in description.modelVariables if v.causality == "output"]
            taken, sources = [references[v] for v in inputs], [source_of[f"{name}.{v}"] for v in inputs]
            fmu = fmpy.instantiate_fmu(folder, description)
            fmu.setReal([references[key] for key in component.parameters], list(component.parameters.values()))
            fmu.setupExperiment()
            fmu.enterInitializationMode()
            fmu.setReal(taken, [values[source] for source in sources])
            fmu.exitInitializationMode()
            slaves.append((fmu, taken, sources, [references[v] for v in outputs], [f"{name}.{v}" for v in outputs]))
        began = time.perf_counter()
        for step in range(STEPS):
            for fmu, taken, sources, given, names in slaves:
                fmu.setReal(taken, [values[source] for source in sources])
                fmu.doStep(step * STEP, STEP)
                values.update(zip(names, fmu.getReal(given), strict=True))
        seconds = time.perf_counter() - began
        for fmu, *_ in slaves:
            fmu.freeInstance()
    return seconds, values


def ours(system: System, executor: str) -> tuple[float, dict[str, float]]:
    frame = simulate(system, step=STEP, stop=STEP * STEPS, executor=executor, record_every=0.01)
    return frame.attrs["timing"]["stepping_s"], dict(frame.iloc[-1])


def main() -> None:
    system = assemble(load("test-track", {"run.fmu_kind": "native"})).system
    masters = {
        "cotram, compiled": lambda: ours(system, "compiled"),
        "cotram, Python": lambda: ours(system, "python"),
        "FMPy loop": lambda: fmpy_loop(system),
    }
    times: dict[str, list[float]] = {name: [] for name in masters}
    for _ in range(ROUNDS):
        answers = []
        for name, master in masters.items():
            seconds, last = master()
            times[name].append(seconds)
            answers.append({key: value for key, value in last.items() if key != "time"})
        if any(answer != answers[0] for answer in answers):
            raise SystemExit("The masters reached different answers, so their times cannot be compared.")
    print(f"{STEPS} steps of {STEP * 1e3:g} ms, median of {ROUNDS}; {os.cpu_count()} cores, {platform.machine()}")
    print(f"{'Master':18}{'µs a step':>10}{'Real-time factor':>18}{'Against FMPy':>14}")
    slowest = statistics.median(times["FMPy loop"])
    for name, taken in times.items():
        median = statistics.median(taken)
        print(f"{name:18}{median / STEPS * 1e6:10.1f}{STEP * STEPS / median:18.0f}{slowest / median:13.1f}x")


if __name__ == "__main__":
    main()
