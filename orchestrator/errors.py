"""The two ways a run goes wrong, and the wording they share."""

from __future__ import annotations

import difflib
from collections.abc import Iterable
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


class InputError(ValueError):
    """A file, setting or connection is wrong. Each of `problems` names the place and the remedy."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(problems)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return self.problems[0]
        return "\n".join([f"{len(self.problems)} problems:", *(f"- {problem}" for problem in self.problems)])

    def within(self, place: object) -> InputError:
        """The same problems, each prefixed with the file or setting that they came from."""
        return InputError(*(f"{place}: {problem}" for problem in self.problems))


class SimulationError(RuntimeError):
    """A run failed after it had started. From `simulate`, `frame` holds the results up to then."""

    frame: pd.DataFrame | None = None


class FmuError(SimulationError):
    """One instance failed. `what` continues a sentence that begins with the instance's name."""

    def __init__(self, instance: str, what: str) -> None:
        super().__init__(instance, what)
        self.instance = instance
        self.what = what

    def __str__(self) -> str:
        return f"{self.instance} {self.what}"


def suggest(word: str, choices: Iterable[str], most: int = 12) -> str:
    """A sentence that points from a wrong name to the right ones."""
    names = list(choices)
    folded = {name.lower(): name for name in names}
    close = difflib.get_close_matches(word.lower(), folded, n=1)
    if close:
        return f"Did you mean {folded[close[0]]}?"
    if not names:
        return "There are none to choose from."
    return f"Choose from {', '.join(names[:most])}{', ...' if len(names) > most else '.'}"


def describe_fault(instance: str, what: str, time: float, log: Iterable[str]) -> str:
    """What a user is told when an FMU fails: its name, the time and its last words."""
    lines = [f"  {line}" for line in log]
    return "\n".join([f"At t = {time:.9g} s, {instance} {what}.", *(["Its last log lines:", *lines] if lines else [])])
