"""Estimates each car's mass while driving, from an accelerometer on each and the driving force.

The vibration gives both masses for the stiffnesses as set (mass_fit.py). The driving force gives their sum, which
corrects an error that scales both, as one in the hitch's stiffness does. The estimate is held at a stop, and begins
anew on leaving it, or when the vibration no longer fits.
"""

from __future__ import annotations

import casadi as ca

from .. import signals as s
from ..model import Expr, Model, column
from ..parameters import Pair, quantity
from ..signals import Signal
from .mass_fit import LAG, QUIETEST, Fit, filtered, terms
from .three_mass import TRACTION, Structure

MASS = Signal("mass", "kg", "Estimated mass of the car, without the running gear", s.CARS)
UNCERTAINTY = Signal("uncertainty", "kg", "Standard deviation of the estimated mass", s.CARS)
STIFFNESS_SCALE = Signal("stiffness_scale", "1", "Stiffness that the driving force points to, over that which is set")
DRIVEN = Signal("driven", "s", "Driving time that the estimate rests on")
WEAK = Signal("weak", "1", "1 while the excitation has been too weak to trust the estimate, else 0", discrete=True)
MISMATCH = Signal("mismatch", "1", "1 if the driving force contradicts the vibration, else 0", discrete=True)

TRUSTED = 0.025  # scatter of a mass, which puts an error of 5 % at two standard deviations
SETTLING = 1.0  # s for the filters to forget a start or a jump; the slower one on the force is given twice that
LOUDNESS_TIME, RECENT_TIME, BASELINE_TIME = 0.5, 3.0, 3.0  # s, of the short averages
SHORTEST_STOP, IDLE_PULL = 2.0, 0.05  # s of silence, and m/s² of driving force over mass, which is too little to roll
SURPRISING, LEAST_CHANGE = 35.0, 0.04  # a chi-square of five degrees that chance seldom gives, and a share of a mass
SLOW = 3.0  # rad/s, below which the bus moves as one body
FINEST = 0.005  # m/s², a change of acceleration that is too small to weigh the bus by


class Settings(Structure):
    """Each car's mass from its vibration and the driving force."""

    start_mass: Pair = quantity((11000.0, 9000.0), "kg", "Mass of the car that is expected at first", least=1000)
    stiffness_tolerance: float = quantity(
        0.05, "1", "Standard deviation of the hitch's stiffness, as a share of it (assumed)", least=0, most=1
    )
    force_tolerance: float = quantity(
        0.01, "1", "Standard deviation of the driving force's calibration (assumed)", least=0.001, most=1
    )
    memory: float = quantity(30.0, "s", "Time constant with which old data is forgotten", least=5)


class _Mean:
    """The mean of a column, with old data fading, and how many seconds of even data that is worth."""

    def __init__(self, m: Model, size: int, memory: Expr) -> None:
        self._m, self._memory = m, memory
        self.value, self._weights = m.memory(ca.SX.zeros(size)), m.memory([0, 0])
        self.seconds = self._weights[0] ** 2 / (self._weights[1] + 1e-12)

    def add(self, value: Expr, time: Expr, restart: Expr = 0) -> None:
        kept = 1 / (1 + time / self._memory)
        weights = self._weights * column([kept, kept**2]) + time
        mean = self.value + (column(value) - self.value) * (time / (weights[0] + 1e-12))
        self._m.remember(self._weights, weights * (1 - restart))
        self._m.remember(self.value, mean * (1 - restart))


def define() -> Model:
    m = Model("Each car's mass, from two accelerometers and the driving force", max_step=5e-3)
    p = m.parameters(Settings())
    accel, traction = m.input(s.ACCEL_X), m.input(TRACTION)
    typical, before = ca.log(column(p.start_mass)), m.memory(m.time)
    m.remember(before, m.time)
    step = m.time - before
    age, driven, hushed, stood = (m.memory(0) for _ in range(4))
    unknowns, prior = m.memory([typical, LAG, LAG, LAG]), m.memory(typical)

    # The vibration.
    first, second = filtered(m, accel[0]), filtered(m, accel[1])
    now = ca.vertcat(terms(first, second), filtered(m, traction / sum(p.start_mass))[2:])
    products = ca.triu(now @ now.T).nonzeros()
    vibration, usual = _Mean(m, len(products), p.memory), _Mean(m, 1, p.memory)
    fit = Fit(p, unknowns, prior, _undriven(vibration.value), vibration.seconds)
    m.remember(unknowns, fit.improved(typical))
    power, hiss = (first[1] ** 2 + second[1] ** 2), fit.white[1, 1] * ca.fmax(fit.noise, QUIETEST)
    logarithm, noisy = fit.masses(usual.value / hiss)

    # The driving force against the acceleration of the whole, each less its recent mean: resistance, grade and bias.
    whole = ca.sum1(ca.exp(logarithm))
    split, given = ca.exp(logarithm) / whole, column([accel, traction])
    smooth, smoother = m.state(given), m.state(given)
    m.derivative(smooth, SLOW * (given - smooth))
    m.derivative(smoother, SLOW * (smooth - smoother))
    baseline, pushing = _Mean(m, 3, BASELINE_TIME), _Mean(m, 3, p.memory)
    swing = (smoother - baseline.value) * (baseline.seconds > 0)
    body, force = ca.dot(split, swing[:2]), swing[2]

    # The two together.
    total, doubt = _total(pushing.value, pushing.seconds, p.gear_mass, whole)
    gap, unsure = ca.log(total / whole), noisy + p.stiffness_tolerance**2 * ca.DM.ones(2, 2)
    correction, variance, expected = _weigh(unsure, split, gap, doubt + p.force_tolerance**2)
    mass = ca.exp(logarithm + correction)
    weak = ca.mmax(_weigh(noisy, split, gap, doubt)[1]) > TRUSTED**2

    # Stops and changes of load. Silence is vibration that has sunk to the sensors' noise or, where they have next to
    # none, to a fiftieth of its usual power. It lasts until the power is twice that. A bus has `set_out` if it stood
    # for most of the leg so far.
    loudness, recent = _Mean(m, 1, LOUDNESS_TIME), _Mean(m, len(products) + 1, RECENT_TIME)
    quiet = ca.fmax(ca.fmin(2.5 * hiss, 0.25 * usual.value), 0.02 * usual.value)
    settled, silent = age > SETTLING + RECENT_TIME, loudness.value < quiet * (1 + hushed)
    idle = smooth[2] < IDLE_PULL * whole
    moved_off = (stood > SHORTEST_STOP) * (1 - silent * idle)
    set_out = (driven < age / 4) * (loudness.value > 8 * ca.fmax(usual.value, hiss))
    rougher = ca.fmax(recent.value[-1] / (usual.value + 1e-20), 1)
    chi_square, change = fit.surprise(_undriven(recent.value[:-1]), recent.seconds / rougher)
    restart = settled * (moved_off + set_out + (chi_square > SURPRISING) * (change > LEAST_CHANGE) > 0)
    m.remember(hushed, settled * silent * (1 - restart))
    m.remember(stood, hushed * (stood + step * idle) * (1 - restart))
    m.remember(prior, ca.if_else(restart * (1 - weak), logarithm, prior))

    counted = step * (age > SETTLING) * (1 - hushed)
    lively = (usual.value > 2 * hiss) + (doubt < 0.1**2) > 0
    m.remember(age, (age + step) * (1 - restart))
    m.remember(driven, (driven + counted * lively) * (1 - restart))
    loudness.add(power, step)
    usual.add(power, counted, restart)
    vibration.add(products, counted, restart)
    recent.add([*products, power], counted, restart)
    # At rest, force and acceleration have nothing to do with each other, and the vibration fades before the stop.
    baseline.add(smoother, step * (age > 2 * SETTLING), restart)
    rolling = ca.fmin(4 * loudness.value / (usual.value + 1e-20), 1) ** 2
    pushing.add([body**2, body * force, force**2], counted * rolling, restart)

    m.output(MASS, mass)
    m.output(UNCERTAINTY, mass * ca.sqrt(variance))
    m.output(STIFFNESS_SCALE, ca.exp(gap * p.stiffness_tolerance**2 / expected))
    m.output(DRIVEN, driven)
    m.output(WEAK, weak)
    m.output(MISMATCH, gap**2 > 3**2 * expected)
    return m


def _undriven(triangle: Expr) -> Expr:
    """The products of the relation's six terms, without all that follows the two of the driving force.

    A force that acts on a car, and not on the running gear, would add those two to the relation.
    """
    products = ca.triu2symm(ca.SX(ca.Sparsity.upper(8), triangle))
    shared = products[:6, 6:]
    return products[:6, :6] - shared @ ca.inv(products[6:, 6:] + 1e-12 * ca.DM.eye(2)) @ shared.T


def _total(products: Expr, seconds: Expr, gear_mass: Expr, guess: Expr) -> tuple[Expr, Expr]:
    """The two cars' mass by Newton's law, and the variance of its logarithm."""
    accel, both, force = ca.vertsplit(products)
    unexplained = (accel + FINEST**2) * (force + (FINEST * guess) ** 2) / (both**2 + 1e-18) - 1
    total = ca.fmin(ca.fmax(force / (ca.fabs(both) + 1e-12) - gear_mass, guess / 1e4), guess * 1e4)
    # Scatter, with a new disturbance every few seconds, and the bias if some of it is noise in the force.
    return total, ca.fabs(unexplained) * BASELINE_TIME / (seconds + 1e-9) + (unexplained / 4) ** 2


def _weigh(covariance: Expr, split: Expr, gap: Expr, doubt: Expr) -> tuple[Expr, Expr, Expr]:
    """Kalman's update of the masses' logarithms, when that of their sum is measured `gap` higher, give or take `doubt`.

    Returns the correction, the variances after it, and the variance that `gap` was expected to have.
    """
    shared = covariance @ split
    expected = ca.dot(split, shared) + doubt
    return shared * gap / expected, ca.fmax(ca.diag(covariance) - shared**2 / expected, 0), expected
