"""The frequency weightings of ISO 2631-1, as transfer functions and as filters."""

from __future__ import annotations

import functools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class _Shape(NamedTuple):
    """Frequencies in Hz, each resonance with its quality. A `step` rises from its first resonance to its second."""

    band: tuple[float, float]
    zero: float | None
    transition: tuple[float, float]
    step: tuple[tuple[float, float], tuple[float, float]] | None = None


WEIGHTINGS = {
    "Wk": _Shape((0.4, 100), 12.5, (12.5, 0.63), ((2.37, 0.91), (3.35, 0.91))),  # vertical
    "Wd": _Shape((0.4, 100), 2, (2, 0.63)),  # horizontal
    "We": _Shape((0.4, 100), 1, (1, 0.63)),  # rotation
    "Wf": _Shape((0.08, 0.63), None, (0.25, 0.86), ((0.0625, 0.8), (0.1, 0.8))),  # motion sickness
}
BLOCK = 64  # samples that a filter takes in one matrix product
MOST_BLOCKS = 64  # in one product; BLAS would start threads for more, which fight the FMUs for their core


def zeros_poles_gain(name: str) -> tuple[np.ndarray, np.ndarray, float]:
    """A weighting as gain * prod(s - zeros) / prod(s - poles), with s in rad/s. Each pole precedes its conjugate."""

    def resonance(frequency: float, quality: float = math.sqrt(0.5)) -> list[complex]:
        root = 2 * math.pi * frequency * complex(-0.5 / quality, math.sqrt(1 - 0.25 / quality**2))
        return [root, root.conjugate()]

    (low, high), zero, transition, step = WEIGHTINGS[name]
    zeros, poles = [0j, 0j], [*resonance(low), *resonance(high), *resonance(*transition)]
    gain = (2 * math.pi * high) ** 2 * (2 * math.pi * transition[0]) ** 2
    if zero:
        zeros.append(-2 * math.pi * zero)
        gain /= 2 * math.pi * zero
    if step:
        zeros += resonance(*step[0])
        poles += resonance(*step[1])
    return np.array(zeros), np.array(poles), gain


def response(name: str, frequency: ArrayLike) -> np.ndarray:
    """A weighting's complex gain at some frequencies in Hz."""
    zeros, poles, gain = zeros_poles_gain(name)
    s = 2j * np.pi * np.asarray(frequency, float)[..., None]
    return gain * (s - zeros).prod(axis=-1) / (s - poles).prod(axis=-1)


class Filter:
    """Weighs some channels that arrive in pieces, sampled at `rate`, and gives every `stride`th sample of the result.

    It has the weighting's own impulse response, so no frequency is warped: at 1 kHz it is within 0.2 % up to 80 Hz,
    where a bilinear filter is 4 % low. It works by matrix products, as importing scipy.signal takes longer than a run.
    """

    def __init__(self, name: str, channels: int, rate: float, stride: int = 1) -> None:
        assert BLOCK % stride == 0
        self._stride = stride
        self._direct, self._excite, self._ring, self._decays = _matrices(name, rate, stride)
        self._modes = np.zeros((channels, self._decays.shape[1]), complex)
        self._begun = np.empty((channels, 0))  # a block that is not yet whole, and is worked out again when it is

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        """The result for the next samples, a row for each channel."""
        channels, old = self._begun.shape
        count = old + samples.shape[1]
        whole = count // BLOCK
        groups = whole // MOST_BLOCKS + 1
        padded = np.empty((channels, groups * (whole // groups + 1) * BLOCK))
        padded[:, :old], padded[:, old:count], padded[:, count:] = self._begun, samples, 0
        blocks = padded.reshape(channels, groups, -1, BLOCK)

        # The modes at the start of each block: a recurrence, summed in doubling strides.
        excited = (blocks @ self._excite).view(complex).reshape(channels, -1, self._modes.shape[1])
        modes = np.concatenate([self._modes[:, None], excited[:, :-1]], axis=1).transpose(0, 2, 1).copy()
        for doubling, decay in enumerate(self._decays[: whole.bit_length()]):
            modes[..., 1 << doubling :] += decay * modes[..., : -(1 << doubling)]
        self._modes, self._begun = modes[..., whole], padded[:, whole * BLOCK : count]

        result = blocks @ self._direct
        result += modes.transpose(0, 2, 1).copy().view(float).reshape(*blocks.shape[:3], -1) @ self._ring
        return result.reshape(channels, -1)[:, math.ceil(old / self._stride) : math.ceil(count / self._stride)]


@functools.lru_cache(32)
def _matrices(name: str, rate: float, stride: int) -> tuple[np.ndarray, ...]:
    """For one block: from samples to results, from samples to modes, and from modes to results.

    Last come the modes' decays over 1, 2, 4, ... blocks, as long as any is left.
    """
    zeros, poles, gain = zeros_poles_gain(name)
    residues = [gain * (pole - zeros).prod() / (pole - poles[poles != pole]).prod() for pole in poles[::2]]
    powers = np.exp(np.outer(np.arange(BLOCK + 1), poles[::2] / rate))
    weights = 2 * np.array(residues) / rate
    impulse = (powers * weights).real.sum(axis=1)
    impulse[0] -= (weights / (1 - powers[1])).real.sum()  # or aliasing would let a trace of a constant through
    lags = np.arange(0, BLOCK, stride) - np.arange(BLOCK)[:, None]
    ring = (powers[:BLOCK:stride] * weights).conj().view(float).T
    exponents = np.outer(BLOCK * 2.0 ** np.arange(40), poles[::2] / rate)
    decays = np.where(exponents.real > -40, np.exp(exponents), 0)[..., None]
    decays = decays[: max(decays.any(axis=1).sum(), 1)]
    return np.where(lags >= 0, impulse[lags], 0), powers[:0:-1].copy().view(float), ring.copy(), decays
