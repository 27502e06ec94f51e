"""Things that happen during a run: what a user asks for, before it is bound to a system."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

from .units import Unit, magnitude

ACTIONS = ("set", "override", "bias", "freeze", "delay", "noise")


@dataclass(frozen=True)
class Event:
    """An action on one variable, `at` a time or `when` a condition first holds; with neither, from the start.

    | action     | target                            | value                                  |
    |------------|-----------------------------------|----------------------------------------|
    | `set`      | a tunable parameter or free input | its new value                          |
    | `override` | an input                          | replaces the signal                    |
    | `bias`     | a real input                      | is added to the signal                 |
    | `freeze`   | an input                          | none: the signal holds                 |
    | `delay`    | an input                          | the delay, in seconds                  |
    | `noise`    | a real input                      | standard deviation, drawn from `seed`  |

    A condition reads like "plant.speed > 5 m/s" or "abs(route.path_error[1]) >= 10 cm". `duration` ends any action
    but `set`.
    """

    action: str
    target: str
    value: Any = None
    at: float | None = None
    when: str | None = None
    duration: float | None = None
    seed: int = 0


@dataclass(frozen=True)
class Guard:
    """Ends a run when a condition holds: as a failure with `message` if `fails`, else as its normal end."""

    when: str
    message: str
    fails: bool = True


@dataclass(frozen=True)
class Condition:
    """A comparison of one variable with a value."""

    address: str
    absolute: bool
    operator: str
    value: str

    @classmethod
    def parse(cls, text: str) -> Condition:
        match = re.fullmatch(r"\s*(?:abs\((.+)\)|(.+?))\s*(<=|>=|<|>)\s*(\S.*?)\s*", text)
        if not match or (match[1] and match[3].startswith("<")):
            raise ValueError(
                f"{text!r} is not a condition. Write `instance.variable > value` with <, <=, > or >=, "
                "or `abs(instance.variable) > value`"
            )
        return cls((match[1] or match[2]).strip(), bool(match[1]), match[3], match[4])

    def quiet_range(self, unit: Unit | None) -> tuple[float, float]:
        """The closed range in which the condition is false."""
        limit = magnitude(self.value, unit)
        if self.operator.startswith("<"):
            return (math.nextafter(limit, math.inf) if "=" in self.operator else limit), math.inf
        high = math.nextafter(limit, -math.inf) if "=" in self.operator else limit
        return (-high if self.absolute else -math.inf), high
