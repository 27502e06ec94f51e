"""Which settings matter most: the share of an outcome's variance that each explains by itself."""

from __future__ import annotations

import math
from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

ROUNDING = 1e-9  # an outcome that varies by less than this share of its size does not vary


def first_order(setting: pd.Series, outcome: np.ndarray, sampled: bool) -> float:
    """The first-order Sobol index, Var(E[outcome | setting]) / Var(outcome), from the cases at hand.

    On a grid that is exact. Samples are grouped into bins of equal count, and what chance alone would put between so
    many groups is taken off (Kelley's epsilon squared).
    """
    groups = pd.factorize(setting, sort=True)[0]
    if sampled and setting.dtype.kind in "if":
        levels = groups.max() + 1
        groups = groups * min(levels, max(round(math.sqrt(len(groups))), 2)) // levels
    counts = np.bincount(groups)
    centred = outcome - outcome.mean()
    share = (np.bincount(groups, centred) ** 2 / counts).sum() / (centred**2).sum()
    if sampled:
        if len(groups) == len(counts):
            return math.nan
        share = 1 - (1 - share) * (len(groups) - 1) / (len(groups) - len(counts))
    return float(np.clip(share, 0, 1))


def influence(frame: pd.DataFrame, outcomes: Sequence[str], sampled: Collection[str]) -> dict[str, dict[str, float]]:
    """For each outcome that varies, each setting's index. A run that did not finish counts only towards `passed`."""
    found = {}
    for name in outcomes:
        values = frame[name].to_numpy(float)
        counted = frame["status"].isin(("ok", "failed") if name == "passed" else ("ok",)).to_numpy()
        values = values[counted := counted & np.isfinite(values)]
        if len(values) > 1 and np.ptp(values) > ROUNDING * np.abs(values).max():
            found[name] = {
                key: first_order(
                    frame[key][counted], values, key.removeprefix("parameters.") in sampled or key in sampled
                )
                for key in frame.attrs["settings"]
            }
    return found


def ranking(frame: pd.DataFrame, shares: Mapping[str, Mapping[str, float]]) -> dict[str, float]:
    """Each setting's mean index, largest first. An outcome counts by its spread against its distance from zero.

    So a margin that hardly moves has no say, and one that comes near zero has a large one.
    """
    if not shares:
        return {}
    outcomes = frame.loc[frame["status"] == "ok", list(shares)].astype(float)
    spread = outcomes.std()
    weights = (spread / (spread + outcomes.mean().abs())).where(spread.index != "passed", 1)
    means = (pd.DataFrame(shares) * weights).sum(axis=1, min_count=1) / weights.sum()
    return dict(means.dropna().sort_values(ascending=False, kind="stable"))
