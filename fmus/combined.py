"""Merges several subsystems' models into one, which is then exported like any other.

Each output is substituted into the inputs of the same name, so inside there is no coupling step and no delay.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import casadi as ca
import numpy as np

from ..models.model import Declared, Expr, Lookup, Model, Table, column
from ..orchestrator.errors import InputError


@dataclass(frozen=True)
class Part:
    """A subsystem's model, the tables to give it, and each parameter's name and value in the merged model.

    Parameters that are given the same name become one. An input is fed by the output of its own name, or by the one
    that `fed_by` names.
    """

    model: Model
    parameters: Mapping[str, tuple[str, float]]
    tables: Mapping[Table, np.ndarray]
    fed_by: Mapping[str, str] = dataclasses.field(default_factory=dict)


class Combined(Model):
    """Gives all outputs of its parts, and takes the inputs that none of them gives and that are not `held`."""

    def __init__(self, summary: str, parts: Mapping[str, Part], held: Collection[str] = ()) -> None:
        models = [part.model for part in parts.values()]
        super().__init__(summary, min(model.max_step for model in models))
        outputs: dict[str, Declared] = {}
        for name, part in parts.items():
            for output in part.model.outputs:
                if outputs.setdefault(output.name, output) is not output:
                    raise InputError(f"{name} gives {output.name}, and so does another subsystem. Leave one out.")

        parameters: dict[str, Declared] = {}
        inputs: dict[str, Declared] = {}
        pairs = [(model.time, self.time) for model in models]
        for subsystem, part in parts.items():
            for own in part.model.declared_parameters:
                name, value = part.parameters.get(own.name, (f"{subsystem}.{own.name}", own.start))
                renamed = dataclasses.replace(own, name=name, value=ca.SX.sym(name), start=value)
                pairs.append((own.value, parameters.setdefault(name, renamed).value))
            for own in part.model.inputs:
                if source := outputs.get(part.fed_by.get(own.name, ""), outputs.get(own.name)):
                    pairs.append((own.value, source.value))
                elif own.name in held:
                    pairs.append((own.value, own.start))
                else:
                    taken = inputs.setdefault(own.name, dataclasses.replace(own, value=ca.SX.sym(own.name)))
                    pairs.append((own.value, taken.value))
            self.tables |= part.model.tables | dict(part.tables)
        symbols = column([symbol for symbol, _ in pairs])
        values = _resolved(symbols, column([value for _, value in pairs]), "signals")

        def closed(expression: Expr) -> Expr:
            return ca.substitute(column(expression), symbols, values)

        self.declared_parameters, self.inputs = list(parameters.values()), list(inputs.values())
        given = ca.vertsplit(closed([output.value for output in outputs.values()]))
        self.outputs = [dataclasses.replace(o, value=value) for o, value in zip(outputs.values(), given, strict=True)]
        self.lookups = [Lookup(one.table, closed(one.at), one.rows) for model in models for one in model.lookups]
        self.updates = {key: closed(update) for model in models for key, update in model.updates.items()}

        # One part's start may follow another's outputs, and so that one's start.
        states = [(symbol, closed(start)) for model in models for symbol, start in model.states]
        memories = [(symbol, closed(start)) for model in models for symbol, start in model.memories]
        carried = column([symbol for symbol, _ in states + memories])
        starts = _resolved(carried, column([start for _, start in states + memories]), "start values")
        self.states = [(symbol, ca.substitute(start, carried, starts)) for symbol, start in states]
        self.memories = [(symbol, ca.substitute(start, carried, starts)) for symbol, start in memories]


def _resolved(symbols: Expr, values: Expr, what: str) -> Expr:
    """The values of some symbols, substituted into each other until none of those symbols is left."""
    # Each pass doubles the length of the chains that are resolved.
    for _ in range(symbols.numel().bit_length() + 1):
        if not {s.element_hash() for s in ca.symvar(symbols)} & {s.element_hash() for s in ca.symvar(values)}:
            return values
        values = ca.substitute(values, symbols, values)
    raise InputError(
        f"The subsystems' {what} form an algebraic loop, which one FMU cannot hold. Export fewer, or an SSP."
    )
