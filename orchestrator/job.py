"""A run that has passed every check that needs no FMU to be loaded."""

from __future__ import annotations

import math

from .algorithms import ALGORITHMS
from .errors import InputError, suggest
from .layout import Layout
from .options import Options
from .slopes import Slopes
from .system import System
from .timing import make_timing
from .wiring import Wiring


class Job:
    """Plain data, which may be handed to another process."""

    def __init__(self, system: System, options: Options, needs_stop: bool = True) -> None:
        if not isinstance(system, System):
            raise InputError(f"{system!r} is not a System. Make one with System() and add(), or with read_system().")
        if options.algorithm not in ALGORITHMS:
            raise InputError(f"There is no algorithm {options.algorithm}. {suggest(options.algorithm, ALGORITHMS)}")
        self.algorithm = ALGORITHMS[options.algorithm]
        wanted = [options.record] if isinstance(options.record, str) else options.record
        self.wiring = Wiring(system, options.guards, wanted or ())
        components = self.wiring.components
        if obstacles := [obstacle for c in components.values() if (obstacle := c.obstacle)]:
            raise InputError(*dict.fromkeys(obstacles))
        stop_is_default = options.stop is None
        self.options = options = options.completed(system, needs_stop)
        assert options.start is not None and options.step is not None
        self.timing = make_timing(components, options.start, options.stop, options.step, self.algorithm.divisions)
        self.folders = list(system._folders)
        self.layout = Layout(self.wiring)
        if wanted is not None:
            self.layout.keep_only({str(scalar) for address in wanted for scalar in self.wiring.resolve(address)})
        self.slopes = Slopes(self.wiring, self.layout, options.extrapolate)
        self.notices = [*system.notices, *self.slopes.notices, *self.algorithm.review(self.wiring, self.timing)]
        if options.stop is not None and options.step > options.stop - options.start:
            self.notices.append(
                f"The step ({options.step:g} s) is longer than the run, which therefore takes one whole step."
            )
        end = max((float(feed.times[-1]) for feed in self.wiring.feeds), default=-math.inf)
        if stop_is_default and options.stop is not None and end > options.stop:
            self.notices.append(
                f"The inputs go on to {end:g} s, past the default stop time of {options.stop:g} s. "
                "Give a stop time to use them all."
            )
        for description in {c.description.sha256: c.description for c in components.values()}.values():
            if warnings := description.warnings:
                more = f" (and {len(warnings) - 1} more; see `cotram inspect`)" if warnings[1:] else ""
                self.notices.append(f"{description.path.name} is run despite a flaw: {warnings[0]}{more}")
