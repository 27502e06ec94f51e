"""Time as a count of integer ticks, so that steps never drift."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from .errors import InputError
from .system import Component

MOST_STEPS = 10**10
SHORTEST_STEP = 1e-9


def exact(seconds: float) -> Fraction:
    """The fraction that a float was meant to be: 1/1000 for 0.001, and 1/60 for 1 / 60."""
    simple = Fraction(seconds).limit_denominator(10**6)
    return simple if math.isclose(simple, seconds, rel_tol=1e-13) else Fraction(seconds).limit_denominator(10**10)


@dataclass(frozen=True)
class Timing:
    """A run's clock. `rate` is ticks a second; all else is in ticks.

    `own` holds each instance's step, and `ahead` how far its clock is ahead of the run's, from settling.
    """

    rate: int
    start: int
    stop: int | None
    step: int
    own: Mapping[str, int]
    ahead: Mapping[str, int]

    def seconds(self, ticks: int) -> float:
        return ticks / self.rate

    def first_step_at(self, seconds: float) -> int:
        """The first communication point at or after a time."""
        steps = math.ceil((exact(seconds) * self.rate - self.start) / self.step)
        return self.start + max(steps, 0) * self.step


def make_timing(
    components: Mapping[str, Component], start: float, stop: float | None, step: float, divisions: int = 1
) -> Timing:
    """A clock on which every step, and the run's step over `divisions`, is a whole number of ticks.

    A stop between two communication points moves to the later one: a fixed-step FMU takes no short last step.
    """
    steps = {name: step if component.step is None else component.step for name, component in components.items()}
    for name, value in {"The step": step, **{f"The step of {name}": own for name, own in steps.items()}}.items():
        if not SHORTEST_STEP <= value < math.inf:
            raise InputError(f"{name} is {value:g} s. It must be at least {SHORTEST_STEP:g} s.")
    if not math.isfinite(start) or (stop is not None and not start < stop < math.inf):
        raise InputError(f"The stop time ({stop} s) must come after the start time ({start:g} s).")
    if stop is not None and (stop - start) / step > MOST_STEPS:
        raise InputError(f"{stop - start:g} s in steps of {step:g} s is past the limit of {MOST_STEPS:.0e} steps.")
    base = exact(step)
    ratios = {}
    for name, own in steps.items():
        ratio = Fraction(round(own / step)) if own >= step else Fraction(1, round(step / own))
        if not math.isclose(ratio, own / step, rel_tol=1e-9):
            raise InputError(
                f"The step of {name} ({own:g} s) must be a whole multiple or fraction of the run's ({step:g} s)."
            )
        ratios[name] = base * ratio
    rate = math.lcm(*(value.denominator for value in (exact(start), base / divisions, *ratios.values())))
    first, ticks = int(exact(start) * rate), int(base * rate)
    last = None if stop is None else first + math.ceil((exact(stop) * rate - first) / ticks) * ticks
    if max(rate, abs(first), abs(last or 0)) >= 2**62:
        raise InputError("The start, stop and step have too many digits to share one clock. Round them.")
    ahead = {name: int(math.ceil(exact(components[name].settle) / own) * own * rate) for name, own in ratios.items()}
    return Timing(rate, first, last, ticks, {name: int(own * rate) for name, own in ratios.items()}, ahead)
