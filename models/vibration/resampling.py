"""Brings a measured record, however unevenly it was sampled, onto an even grid without losing its faster content."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

LEAST_RATE = 1000.0  # Hz, of the grid
GAP_TIME, GAP_STEPS = 0.25, 20  # an interval longer than both, in s and in usual steps, is a gap
LEAD_IN, MOST_LEAD_IN = 40.0, 400_000  # s, in which Wf settles, and samples
TAIL = 16  # samples past the end, which the interpolation draws on
ORDER = 24
TWINS = 0.25  # samples closer than this share of the usual step are one, or noise would throw the spline about
DROPOUT = 4  # an interval this many times longer than its neighbours is bridged by a straight line, for the same reason


class Record(NamedTuple):
    """Even `samples` at `rate`, a row for each channel, after a `lead_in` for filters to settle on.

    The source had a mean of `source_rate`, and `gaps` of some lengths in s. Its `usable_rate` weighs each interval by
    its length, as the long ones limit what it shows.
    """

    lead_in: np.ndarray
    samples: np.ndarray
    rate: float
    source_rate: float
    usable_rate: float
    gaps: np.ndarray


def resample(time: np.ndarray, values: np.ndarray) -> Record:
    """`time` must not fall, and must rise somewhere. Gaps are closed up, and each channel's mean is taken out."""
    from scipy.interpolate import CubicSpline
    from scipy.signal import resample_poly

    time = _spread(time - time[0])
    steps = np.diff(time)
    usual = float(np.median(steps))
    gaps = steps > max(GAP_TIME, GAP_STEPS * usual)
    time = np.concatenate([[0], np.cumsum(np.where(gaps, usual, steps))])
    source_rate = (len(time) - 1) / time[-1]
    usable_rate = time[-1] / np.sum(np.diff(time) ** 2)
    grid = np.arange(len(time)) / source_rate
    if np.abs(time - grid).max() * source_rate > 1e-3:
        time, values = _without_twins(time, values, TWINS * min(usual, 1 / source_rate))
        grid = np.arange(2 * len(grid) - 1) / (2 * source_rate)
        spans = np.diff(time)
        beside = np.pad(spans, 1, mode="edge")
        dropout = spans > DROPOUT * np.maximum(beside[:-2], beside[2:])
        bridged = dropout[np.clip(np.searchsorted(time, grid) - 1, 0, len(spans) - 1)]
        even = CubicSpline(time, values, axis=1, bc_type="natural")(grid)
        even[:, bridged] = [np.interp(grid[bridged], time, channel) for channel in values]
        values = even
    rate = 1 / grid[1]
    # A tapered mean, as a part of a cycle at either end would leave the plain one a little off.
    values = values - np.average(values, axis=1, weights=np.hanning(len(grid) + 2)[1:-1])[:, None]
    count = min(math.ceil(LEAD_IN * rate), MOST_LEAD_IN)
    earlier = [_before(channel, count) for channel in values[:, :count]]
    later = [_before(channel[::-1], TAIL)[::-1] for channel in values[:, -count:]]
    values = np.hstack([earlier, values, later])
    if (factor := math.ceil(LEAST_RATE / rate - 1e-6)) > 1:
        values = resample_poly(values, factor, 1, axis=1)
    lead_in, samples = np.split(values[:, : -TAIL * factor], [count * factor], axis=1)
    return Record(lead_in, samples, rate * factor, source_rate, usable_rate, steps[gaps])


def _before(samples: np.ndarray, count: int) -> np.ndarray:
    """What probably came before some samples, by Burg's linear prediction.

    A log is cut out of a ride that was going on. Filters that started from rest would take the cut for a shock.
    """
    from scipy.signal import lfilter, lfiltic

    forward = backward = samples
    floor, predictor = 1e-10 * (forward @ forward), np.ones(1)
    for _ in range(min(ORDER, len(forward) // 4)):
        forward, backward = forward[1:], backward[:-1]
        if (energy := forward @ forward + backward @ backward) <= floor:
            break
        reflection = -2 * (forward @ backward) / energy
        forward, backward = forward + reflection * backward, backward + reflection * forward
        predictor = np.append(predictor, 0) + reflection * np.append(predictor, 0)[::-1]
    if len(predictor) == 1:
        return np.zeros(count)
    earlier, _ = lfilter([1], predictor, np.zeros(count), zi=lfiltic([1], predictor, samples[: len(predictor) - 1]))
    return np.clip(earlier[::-1], samples.min(), samples.max())


def _spread(time: np.ndarray) -> np.ndarray:
    """Rows with one time stamp, as from a clock that is coarser than the sampling, are spread up to the next stamp."""
    stamps, firsts = np.unique(time, return_index=True)
    if len(stamps) == len(time):
        return time
    step = np.median(np.diff(stamps) / np.diff(firsts))
    rows = np.arange(len(time))
    spread = np.interp(rows, [*firsts, len(time)], [*stamps, stamps[-1] + step * (len(time) - firsts[-1])])
    return np.minimum(spread, time + 2 * step * (rows - np.repeat(firsts, np.diff([*firsts, len(time)]))))


def _without_twins(time: np.ndarray, values: np.ndarray, close: float) -> tuple[np.ndarray, np.ndarray]:
    """Chains of close samples are cut at the lines of a grid, so that a stretch of fast sampling is only thinned."""
    apart = (np.diff(time) > close) | (np.diff(time // (2 * close)) > 0) & (np.diff(time) > close / 4)
    firsts = np.flatnonzero(np.concatenate([[True], apart]))
    counts = np.diff([*firsts, len(time)])
    return np.add.reduceat(time, firsts) / counts, np.add.reduceat(values, firsts, axis=1) / counts
