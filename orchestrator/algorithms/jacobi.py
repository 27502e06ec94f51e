"""Every instance steps on the values that all had at the start of the step.

First order, or second with extrapolation. The result does not depend on the order of the instances, and each FMU
whose outputs follow its inputs at once adds a step of delay.
"""

from __future__ import annotations

from ..plan import Op
from .base import FixedStep, finish_step, period, scheduled


class Jacobi(FixedStep):
    def operations(self) -> list[Op]:
        network = self.network
        ops = [op for name in network.slaves for op in scheduled(network.gather(name), period(self.timing, name), 0)]
        for name in network.slaves:
            ops += scheduled(network.send(name), period(self.timing, name), 0)
            ops += finish_step(network, name, self.timing.step)
        return ops
