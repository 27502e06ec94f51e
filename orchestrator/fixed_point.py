"""Solves x = sweep(x) for the signals that close a loop."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from .errors import SimulationError

MOST_SWEEPS = 50


def solve(
    sweep: Callable[[np.ndarray], np.ndarray], guess: np.ndarray, tolerance: float, labels: Sequence[str], time: float
) -> None:
    """Call `sweep` until it returns what it was given, to `tolerance` times (1 + magnitude).

    Anderson acceleration (Walker and Ni, 2011) solves a linear loop of n signals in n + 2 sweeps, whatever its gain.
    The last sweep is the converged one, so the FMUs are left in its state.
    """
    results: list[np.ndarray] = []
    residuals: list[np.ndarray] = []
    for _ in range(MOST_SWEEPS):
        result = sweep(guess)
        if not results:
            scale = 1 + np.abs(result)
        residual = result - guess
        # Judged against the first sweep's size too: a runaway iterate makes any residual look small.
        if np.all(np.abs(residual) <= tolerance * np.minimum(1 + np.abs(result), scale / np.sqrt(tolerance))):
            return
        if not np.all(np.isfinite(residual)):
            break
        results, residuals = [*results[-len(guess) :], result], [*residuals[-len(guess) :], residual / scale]
        guess = result
        if len(results) > 1:
            weights = np.linalg.lstsq(np.diff(residuals, axis=0).T, residuals[-1], rcond=1e-13)[0]
            guess = result - np.diff(results, axis=0).T @ weights
    worst = np.argsort(-np.nan_to_num(np.abs(residual) / scale, nan=np.inf))[:8]
    lines = "".join(f"\n  {labels[i]}: residual {residual[i]:.3g}" for i in worst)
    raise SimulationError(
        f"At t = {time:.9g} s, a loop did not converge in {MOST_SWEEPS} sweeps. It may have no solution; check its "
        f"signs, or break it with a state.{lines}"
    )
