"""Turns a model into a few functions of one flat vector, which is all that a runtime needs to know of it."""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import casadi as ca

from .model import Declared, Expr, Lookup, Model, column

PARTS = ("time", "parameters", "inputs", "outputs", "next", "states", "memory", "rows", "constants")


@dataclass(frozen=True)
class Search:
    """One look-up: copy two rows of a table to `first` in the vector."""

    table: int
    first: int


class Equations:
    """The vector is laid out as PARTS, and `first` and `size` give each part's place.

    | function    | fills                                                          |
    |-------------|----------------------------------------------------------------|
    | `constants` | constants: all that depends on parameters alone                |
    | `start`     | states and memory                                              |
    | `locate<k>` | where to search for the look-ups of stage k, given those before |
    | `rates`     | the derivatives of the states                                  |
    | `outputs`   | outputs, and the next memory                                   |
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        carried = model.states + model.memories
        stages = _stages(model.lookups)
        lookups = [lookup for stage in stages for lookup in stage]
        results = {
            "start": column([start for _, start in carried]),
            "rates": column([model.updates[id(state)] for state, _ in model.states]),
            "outputs": column([*(o.value for o in model.outputs), *(model.updates[id(m)] for m, _ in model.memories)]),
        } | {f"locate{k}": column([lookup.at for lookup in stage]) for k, stage in enumerate(stages)}
        everything = ca.cse(column(list(results.values())))
        used = {symbol.element_hash() for symbol in ca.symvar(everything)}
        self.parameters = [p for p in model.declared_parameters if p.value.element_hash() in used]
        hoisted, constants, formulas = ca.extract_parametric(everything, _values(self.parameters))
        memory = column([symbol for symbol, _ in model.memories])
        parts = {
            "time": model.time,
            "parameters": _values(self.parameters),
            "inputs": _values(model.inputs),
            "outputs": ca.SX.sym("output", len(model.outputs)),
            "next": ca.SX.sym("next", memory.numel()),
            "states": column([symbol for symbol, _ in model.states]),
            "memory": memory,
            "rows": column([lookup.rows for lookup in lookups]),
            "constants": column(constants),
        }
        self.size = {name: parts[name].numel() for name in PARTS}
        self.first = dict(zip(PARTS, itertools.accumulate(self.size.values(), initial=0), strict=False))
        vector = column([parts[name] for name in PARTS])
        self.length = vector.numel()
        cuts = list(itertools.accumulate((result.numel() for result in results.values()), initial=0))
        bodies = dict(zip(results, ca.vertsplit(hoisted, cuts), strict=True)) | {"constants": column(formulas)}
        self.functions = {
            name: ca.Function(f"model_{name}", [vector], [ca.densify(body)]) for name, body in bodies.items()
        }

        firsts = itertools.accumulate((lookup.rows.numel() for lookup in lookups), initial=self.first["rows"])
        tables = list(model.tables)
        self.stages = [[Search(tables.index(lookup.table), next(firsts)) for lookup in stage] for stage in stages]

        # For dependencies alone, a look-up's rows are as good as the place where it searches.
        outputs = _values(model.outputs)
        for lookup in reversed(lookups):
            outputs = ca.substitute(outputs, lookup.rows, ca.repmat(lookup.at, lookup.rows.numel()))
        self.feedthrough = _dependencies(outputs, model.inputs)
        initial = ca.substitute(outputs, column([symbol for symbol, _ in carried]), results["start"])
        self.initial_feedthrough = _dependencies(initial, [*self.parameters, *model.inputs])


def _values(variables: list[Declared]) -> Expr:
    return column([variable.value for variable in variables])


def _stages(lookups: list[Lookup]) -> list[list[Lookup]]:
    """Look-ups in groups, each of which needs only the rows of the groups before it."""
    stages: list[list[Lookup]] = []
    for lookup in lookups:
        needed = [k for k, stage in enumerate(stages) if ca.depends_on(lookup.at, column([s.rows for s in stage]))]
        k = max(needed, default=-1) + 1
        if k == len(stages):
            stages.append([])
        stages[k].append(lookup)
    return stages


def _dependencies(outputs: Expr, variables: list[Declared]) -> list[list[str]]:
    """For each output, the variables that appear in it."""
    found = ({symbol.element_hash() for symbol in ca.symvar(output)} for output in ca.vertsplit(outputs))
    return [[v.name for v in variables if v.value.element_hash() in symbols] for symbols in found]
