"""Least squares with a penalty on roughness, in a time that is linear in the number of nodes."""

from __future__ import annotations

import numpy as np


def penalised_fit(
    at: np.ndarray, values: np.ndarray, weights: np.ndarray, stencils: np.ndarray, wanted: np.ndarray | float = 0.0
) -> np.ndarray:
    """Values x at nodes 0, 1, 2, ... that minimise Σ weight (x(at) - value)² + Σ (stencil · x[j:] - wanted)².

    x is linear between nodes. `stencils` has a row for each node j from which its width still fits.
    """
    from scipy.linalg import solveh_banded

    rows, width = stencils.shape
    count = rows + width - 1
    bands, right = np.zeros((width, count)), np.zeros(count)
    for a in range(width):
        right[a : a + rows] += stencils[:, a] * wanted
        for b in range(a, width):
            bands[b - a, a : a + rows] += stencils[:, a] * stencils[:, b]
    node = np.clip(at.astype(int), 0, count - 2)
    share = at - node
    for index, part in ((node, 1 - share), (node + 1, share)):
        bands[0] += np.bincount(index, weights * part**2, count)
        right += np.bincount(index, weights * part * values, count)
    bands[1] += np.bincount(node, weights * share * (1 - share), count)
    bands[0] *= 1 + 1e-14  # rounding must not make a stiff stretch without values indefinite
    return solveh_banded(bands, right, lower=True, check_finite=False)


def smoothed(s: np.ndarray, values: np.ndarray, grid: np.ndarray, length: float) -> np.ndarray:
    """Values against distance, on an even grid, without waves much shorter than 2π `length`. Slopes are kept."""
    # Nodes much closer than the length add nothing but rounding error.
    nodes = np.linspace(grid[0], grid[-1], int(np.clip(40 * (grid[-1] - grid[0]) / length, 3, max(len(grid), 3))))
    step = nodes[1] - nodes[0]
    stencils = np.tile(np.array([1.0, -2.0, 1.0]) * length**2 / step**1.5, (len(nodes) - 2, 1))
    spans = np.abs(np.gradient(s)) + 1e-6
    return values[0] + np.interp(grid, nodes, penalised_fit((s - grid[0]) / step, values - values[0], spans, stencils))
