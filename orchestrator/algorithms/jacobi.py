"""Every instance steps on the values that all had at the start of the step.

First order, or second with extrapolation. The result does not depend on the order of the instances, and each FMU
whose outputs follow its inputs at once adds a step of delay. Slow FMUs can step on several threads.
"""

from __future__ import annotations

from ..plan import Fork, Op
from .base import FixedStep, finish_step, period, scheduled


class Jacobi(FixedStep):
    def operations(self) -> list[Op]:
        components = self.network.wiring.components
        stages = (
            [name for name in components if components[name].converter == when] for when in ("before", None, "after")
        )
        return [
            op for names, late in zip(stages, (False, False, True), strict=True) for op in self._together(names, late)
        ]

    def _together(self, names: list[str], late: bool) -> list[Op]:
        """Step some instances on the same values: those at the start of their step, or if `late` at its end."""
        network = self.network

        def when_due(ops: list[Op], name: str) -> list[Op]:
            every = period(self.timing, name)
            return scheduled(ops, every, (every - 1) * late)

        ops = [op for name in names for op in when_due(network.gather(name), name)]
        chains = {n: [*when_due(network.send(n), n), *finish_step(network, n, self.timing.step)] for n in names}
        return [*ops, Fork(chains)]
