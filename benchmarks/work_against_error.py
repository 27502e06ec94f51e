"""Plots each coupling algorithm's error on the two-mass oscillator against the FMU steps that it took."""

import sys
from pathlib import Path
from typing import Any
from unittest import mock

import matplotlib.pyplot as plt
from cotram.orchestrator import Simulation
from cotram.orchestrator.executors.python import PythonExecutor

CHECKOUT = Path(__file__).parent.parent
sys.path.append(str(CHECKOUT / "tests"))
from support import oscillator  # noqa: E402

STOP = 10.0
STEPS = 0.05, 0.02, 0.01, 0.005, 0.002, 0.001
TOLERANCES = {False: (1e-1, 3e-2, 1e-2, 3e-3, 1e-3), True: (3e-2, 3e-3, 3e-4, 3e-5, 3e-6)}
STIFF = {"coupling_spring": 200.0}


def run(coupling: dict[str, float], **options: Any) -> tuple[int, Any]:
    """The steps that each FMU took, those rolled back included, and the results."""
    attempts = mock.patch.object(PythonExecutor, "attempt", autospec=True, side_effect=PythonExecutor.attempt)
    system = oscillator.system(**coupling)
    with attempts as spy, Simulation(system, stop=STOP, executor="python", **options) as simulation:
        simulation.step(10**9)
        frame = simulation.frame()
    tried = sum(any(type(op).__name__ == "Step" for op in call.args[1].plan.ops) for call in spy.call_args_list)
    return tried or len(frame) - 1, frame


def main() -> None:
    figure, axes = plt.subplots(figsize=(8, 5), layout="constrained")
    for colour, algorithm in enumerate(("jacobi", "gauss-seidel", "iterative", "adaptive")):
        for extrapolate in (False, True):
            cases = [{"step": step} for step in STEPS]
            if algorithm == "adaptive":
                cases = [{"step": 0.5, "tolerance": tolerance} for tolerance in TOLERANCES[extrapolate]]
            runs = [run({}, algorithm=algorithm, extrapolate=extrapolate, **case) for case in cases]
            label = algorithm + ", extrapolated" * extrapolate
            errors = [oscillator.error(frame) for _, frame in runs]
            axes.loglog([work for work, _ in runs], errors, f"C{colour}o{'-' if extrapolate else '--'}", label=label)
            if algorithm != "adaptive":
                stiff = {
                    step: run(STIFF, algorithm=algorithm, extrapolate=extrapolate, step=step)
                    for step in (0.2, 0.1, *STEPS)
                }
                stable = [step for step, (_, frame) in stiff.items() if frame["left.position"].abs().max() <= 1]
                print(f"{label:28} with the stiff coupling, stays bounded up to a step of {max(stable)} s")
    axes.set(xlabel="Steps of each FMU, repeated ones included", ylabel="Largest error in position (m)")
    axes.grid(alpha=0.3)
    axes.legend(ncols=2, fontsize="small")
    figure.savefig(CHECKOUT / "docs" / "work-against-error.png", dpi=100)


if __name__ == "__main__":
    main()
