"""Keeps what is slow to work out, such as a controller's gains, from one run to the next."""

from __future__ import annotations

import functools
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..fmus.sources import source_hash
from ..orchestrator.cache import cached, digest


def remember(inputs: object, compute: Callable[[], dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    """What `compute` returns, cached by the `repr` of `inputs` and by the source of the module that it is from."""
    function = compute.func if isinstance(compute, functools.partial) else compute
    key = digest(source_hash(function.__code__.co_filename), function.__qualname__, repr(inputs))

    def fill(folder: Path) -> None:
        np.savez(folder / "arrays.npz", allow_pickle=False, **compute())

    with np.load(cached("design", key, fill) / "arrays.npz") as arrays:
        return dict(arrays)
