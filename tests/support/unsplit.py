"""The tram's equations as one ODE, with no FMU, shell or master in between."""

import casadi as ca
import numpy as np
from cotram.models.catalogue import MODELS
from cotram.models.model import column
from cotram.scenarios.assembly import assemble
from cotram.scenarios.loading import load


class Unsplit:
    """Substitutes every output into the inputs that it feeds. Table rows are found anew for each evaluation."""

    def __init__(self, what, overrides=None):
        scenario = load(what, overrides)
        assembly = assemble(scenario)
        models = {name: MODELS[name][part.model].define() for name, part in scenario.instances.items()}
        source_of = {c.target: c.source for c in assembly.system.connections}
        outputs = {f"{name}.{o.name}": o.value for name, m in models.items() for o in m.outputs}
        symbols, values = [], []
        for name, m in models.items():
            given = assembly.system.components[name].parameters
            symbols += [v.value for v in (*m.declared_parameters, *m.inputs)]
            values += [given.get(p.name, p.start) for p in m.declared_parameters]
            values += [outputs.get(source_of.get(f"{name}.{i.name}"), i.start) for i in m.inputs]
        symbols, values = column(symbols), column(values)
        while ca.depends_on(values, symbols):
            values = ca.substitute(values, symbols, values)

        def closed(expressions):
            return ca.substitute(column(list(expressions)), symbols, values)

        def gathered(kind):
            pairs = [(m, *pair) for m in models.values() for pair in getattr(m, kind)]
            return (
                column([s for _, s, _ in pairs]),
                closed(x for *_, x in pairs),
                closed(m.updates[id(s)] for m, s, _ in pairs),
            )

        (x, x0, rates), (memory, memory0, remembered) = gathered("states"), gathered("memories")
        lookups = [
            (assembly.tram.prepared[name].tables[lookup.table], lookup)
            for name, m in models.items()
            for lookup in m.lookups
        ]
        self.tables = [table for table, _ in lookups]
        arguments = [x, memory, column([lookup.rows for _, lookup in lookups])]
        results = {
            "start": x0,
            "rates": rates,
            "remember": remembered,
            "locate": closed(lookup.at for _, lookup in lookups),
            "outputs": closed(outputs.values()),
            "jacobian": ca.jacobian(rates, x),
        }
        self._buffers = []
        self._arguments = [np.zeros(argument.numel()) for argument in arguments]
        self._call = {name: self._bind(ca.Function(name, arguments, [ca.densify(r)])) for name, r in results.items()}
        self.names = list(outputs)
        self._arguments[1][:] = ca.evalf(memory0).full().ravel()
        self._arguments[2][:] = np.concatenate([table[:2].ravel() for table in self.tables])
        # Starts depend on other subsystems' starts, so repeat until they have all been passed on.
        memory0, self.start = self._arguments[1].copy(), np.zeros(x.numel())
        for _ in range(6):
            self._arguments[1][:] = memory0
            self.start = self.evaluate("start", self.start)

    def _bind(self, function):
        buffer, call = function.buffer()
        result = np.zeros(function.numel_out(0))
        for i, argument in enumerate(self._arguments):
            buffer.set_arg(i, argument.data)
        buffer.set_res(0, result.data)
        self._buffers.append((function, buffer))
        return lambda: (call(), result.copy())[1]

    def evaluate(self, name, x):
        states, memory, rows = self._arguments
        states[:] = x
        for _ in range(20):
            before = rows.copy()
            found = (
                min(max(t[:, 0].searchsorted(at, "right") - 1, 0), len(t) - 2)
                for t, at in zip(self.tables, self._call["locate"](), strict=True)
            )
            rows[:] = np.concatenate(
                [table[row : row + 2].ravel() for table, row in zip(self.tables, found, strict=True)]
            )
            memory[:] = self._call["remember"]()
            if np.array_equal(before, rows):
                break
        return self._call[name]()

    def poles(self):
        """Of the closed loop, linearised at the start."""
        return np.linalg.eigvals(self.evaluate("jacobian", self.start).reshape(len(self.start), -1))
