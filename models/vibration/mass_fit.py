"""Fits the two cars' masses to their vibration, whatever the road does.

Eliminating the running gear from the three-mass model leaves, with each spring k taken as k·(1 + lag·s),

    (k2·m1·s² + K)·A1 = (k1·m2·s² + K)·A2,   K = k1·k2 + k1·kh + k2·kh.

Both accelerations pass one band-pass filter, whose states are the derivatives that this needs. Both are noisy, so
least squares would be biased. The fit minimises the residual's power over the power that white noise would give it
(generalised total least squares), and that minimum is the sensors' noise.
"""

from __future__ import annotations

import math

import casadi as ca
import numpy as np

from ..model import Expr, Model, clamp, column
from .three_mass import Structure

# Time is scaled by the hitch's mode, so that all derivatives are of one size.
HERTZ = 8.0
OMEGA = 2 * math.pi * HERTZ
# The band, as (frequency in Hz, damping ratio). The first pair of low-pass poles makes the residual nearly white.
HIGH_PASS, LOW_PASS = (3.5, 0.7), ((8.0, 0.5), (16.0, 0.92), (16.0, 0.38))
_HIGH, *_LOWS = (np.array([1, 2 * ratio * f / HERTZ, (f / HERTZ) ** 2]) for f, ratio in (HIGH_PASS, *LOW_PASS))
_LOW = np.polymul(np.polymul(_LOWS[0], _LOWS[1]), _LOWS[2])
# What is known beforehand (assumed): the masses to a factor of about two, and each spring's damping over stiffness.
MASS_SPREAD, MASS_RANGE = 0.7, math.log(10)
LAG, LAG_SPREAD, MOST_LAG = (OMEGA * seconds for seconds in (0.003, 0.005, 0.04))
COLOUR = 0.1  # the share by which the noise may depart from white across the band (assumed)
# However clean the signals, the residual is weighted as if it had the best sensor's noise and this share of them.
QUIETEST, EXACTNESS = 1e-9, 0.02  # (m/s²)²·s, 1


def filtered(m: Model, signal: Expr) -> Expr:
    """A signal within the band, and its first three derivatives."""
    slow, z = m.state([signal / _HIGH[2], 0]), m.state([0] * 6)
    passed = signal - _HIGH[2] * slow[0] - _HIGH[1] * slow[1]
    m.derivative(slow, OMEGA * column([slow[1], passed]))
    m.derivative(z, OMEGA * column([z[1:], passed - ca.dot(_LOW[:0:-1], z)]))
    return z[:4]


def terms(first: Expr, second: Expr) -> Expr:
    """What the relation is linear in, given each car's filtered derivatives."""
    return ca.vertcat(first[:2, :] - second[:2, :], first[2:, :], -second[2:, :])


def _response(hertz: np.ndarray) -> np.ndarray:
    """Of the four derivatives, by frequency."""
    s = 1j * hertz / HERTZ
    return s[:, None] ** np.arange(4) * (s**2 / np.polyval(_HIGH, s) / np.polyval(_LOW, s))[:, None]


def _noise(hertz: np.ndarray) -> np.ndarray:
    """The products of the terms under unit white noise in each sensor, summed over some frequencies."""
    response, each, none = _response(hertz), ca.DM.eye(4), ca.DM(4, 4)
    first, second = np.array(terms(each, none)), np.array(terms(none, each))
    products = (response.conj().T @ response).real
    return first @ products @ first.T + second @ products @ second.T


class Fit:
    """The fit at some `unknowns`: a symbol for the masses' logarithms and the three lags.

    `products` are the mean products of the terms, over what is worth so many `seconds`. `prior` is the logarithm of
    the masses that are expected without data.
    """

    def __init__(self, structure: Structure, unknowns: Expr, prior: Expr, products: Expr, seconds: Expr) -> None:
        self._unknowns, self._prior, self._products, self._seconds = unknowns, prior, products, seconds
        spacing, modes = 0.05, np.array([6.0, 8.0, 10.0])
        self.white = ca.DM(2 * spacing * _noise(np.arange(spacing, 100, spacing)))
        self._p = p = _coefficients(structure, unknowns)
        self._slopes = ca.jacobian(p, unknowns)
        self._unit = ca.bilin(self.white, p, p)
        self.noise = ca.bilin(products, p, p) / self._unit
        self._floor = QUIETEST + EXACTNESS**2 * products[2, 2] / self.white[2, 2]
        self._weight = seconds / (ca.fmax(self.noise, self._floor) * ca.bilin(_noise(modes) / len(modes), p, p))
        # A lag that both suspensions share is a common factor of the relation, so no vibration shows it, and any colour
        # in the noise would pull it further with every sample. The hold on one of them grows at the same rate.
        self._samples = 2 * HERTZ * seconds
        self._known = column([MASS_SPREAD] * 2 + [LAG_SPREAD] * 3) ** -2 + column([0, 0, 0, COLOUR * self._samples, 0])
        self._seen = self._information(products) + ca.diag(self._known)
        self._factors = ca.ldl(self._seen, False)

    def _information(self, products: Expr) -> Expr:
        return self._weight * ca.triu2symm(ca.triu(self._slopes.T @ products @ self._slopes))

    def _gradient(self, products: Expr) -> Expr:
        p, echo = self._p, products @ self._p
        return self._weight * self._slopes.T @ (echo - ca.dot(p, echo) / self._unit * self.white @ p)

    def improved(self, typical: Expr) -> Expr:
        """The unknowns after a Gauss-Newton step, with the masses' logarithms kept in range of `typical`."""
        gradient = self._gradient(self._products)
        gradient += self._known * (self._unknowns - column([self._prior, LAG, LAG, LAG]))
        step = ca.ldl_solve(gradient, *self._factors)
        step *= 1 / ca.fmax(5 * ca.norm_inf(step), 1)
        least, most = column([typical - MASS_RANGE, 0, 0, 0]), column([typical + MASS_RANGE, *[MOST_LAG] * 3])
        return clamp(self._unknowns - step, least, most)

    def masses(self, excess: Expr) -> tuple[Expr, Expr]:
        """The masses' logarithms and their covariance. `excess` is the vibration's power over that of the noise."""
        # Noise in the terms adds scatter and no information. Its power is itself known only to `resolution`.
        resolution = 2 / ca.sqrt(self._samples + 4)
        informed = self._seen - self._information(self.white) * self.noise * (1 - resolution)
        spread = ca.ldl_solve(ca.SX(np.eye(5, 2)), *ca.ldl(informed, False))
        # Mere noise has a best fit too, which means nothing.
        chance = (3 * resolution / ca.fmax(excess - 1, resolution)) ** 8
        covariance, before = spread.T @ self._seen @ spread + chance * ca.DM.eye(2), MASS_SPREAD**2 * ca.DM.eye(2)
        trust = before @ ca.inv(before + covariance)
        return self._prior + trust @ (self._unknowns[:2] - self._prior), trust @ covariance

    def surprise(self, products: Expr, seconds: Expr) -> tuple[Expr, Expr]:
        """How far some recent `seconds` of data disagree: as a chi-square, and as the largest share of a mass."""
        gradient = self._gradient(products - self._products)
        step = ca.ldl_solve(gradient, *self._factors)
        noisier = ca.fmax(ca.bilin(products, self._p, self._p) / self._unit / ca.fmax(self.noise, self._floor), 1)
        return ca.dot(gradient, step) * seconds / (self._seconds + 1e-9) / noisier, ca.norm_inf(step[:2])


def _coefficients(structure: Structure, unknowns: Expr) -> Expr:
    """Of the terms, in the relation divided by K."""
    (k1, k2), kh = structure.suspension_stiffness, structure.hitch_stiffness
    m1, m2, (lag1, lag2, lagh) = ca.exp(unknowns[0]), ca.exp(unknowns[1]), ca.vertsplit(unknowns[2:])
    pairs = (k1 * k2, lag1, lag2), (k1 * kh, lag1, lagh), (k2 * kh, lag2, lagh)
    whole = sum(product for product, _, _ in pairs)
    once = sum(product / whole * (a + b) for product, a, b in pairs)
    twice = sum(product / whole * a * b for product, a, b in pairs)
    first, second = k2 * OMEGA**2 / whole * m1, k1 * OMEGA**2 / whole * m2
    return column([1, once, first + twice, first * lag2, second + twice, second * lag1])
