"""Checks an adapter against its FMU and its contract, and puts that FMU into a system."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from typing import Any

from ..models.model import Model
from ..models.parameters import Parameters
from ..models.signals import Signal
from ..orchestrator.description import Description
from ..orchestrator.errors import InputError, suggest
from ..orchestrator.server import TOKEN_VARIABLE
from ..orchestrator.slaves.served import fetch_description
from ..orchestrator.system import Connection, Server, System
from ..orchestrator.units import Unit, conversion
from ..orchestrator.variables import REALS
from ..orchestrator.wiring import Scalar, spread
from .adapter import UNMAPPABLE_INPUTS, Adapter, Mapped
from .contracts import CONTRACTS, scalars_of
from .converters import input_converter, output_converter, raw_name
from .instances import add_model
from .naming import candidates, real_variables

Blame = Callable[[tuple[str | int, ...], str], str]
"""Takes a key of the adapter and what to say after it, and names the file and line."""

TORQUES = ("drive_torque", "brake_torque")
PLAIN_NUMBERS = ("friction", "finished")


class Adapted:
    """Adds three instances for a subsystem X: `X_in` takes our signals, `X_fmu` is the FMU, and `X` gives ours.

    A vehicle's instances are named for the plant, and a fourth, `tire`, gives what it says of its tires.
    """

    def __init__(self, adapter: Adapter, blame: Blame, system: System, known: list[Parameters], kind: str) -> None:
        self.adapter, self._blame, self._system, self._kind = adapter, blame, system, kind
        self._problems: list[str] = []
        self._contract = contract = CONTRACTS[adapter.replaces]
        self.name = "plant" if adapter.replaces == "vehicle" else adapter.replaces
        self.taker, self._outside = f"{self.name}_in", f"{self.name}_fmu"
        self._takes = {n: s for n, s in scalars_of(contract.takes).items() if n not in UNMAPPABLE_INPUTS}
        self._gives = scalars_of(contract.outputs)
        self._values = {
            name: (value, table.about(name.partition("[")[0])["unit"])
            for table in known
            for name, value in table.scalars().items()
        }

        description = self._add_outside()
        taken = self._gains("inputs", self._takes, description)
        given = self._gains("outputs", self._gives, description)
        self._check_complete(description)
        self._set_parameters(description)
        if self._problems:
            raise InputError(*self._problems)
        if adapter.inputs:
            self._wire_inputs(taken)
        # Last in, so that it steps between its converters.
        system.components[self._outside] = system.components.pop(self._outside)
        self._wire_outputs(given)

    def _complain(self, key: tuple[str | int, ...], problem: str) -> None:
        self._problems.append(self._blame(key, problem))

    def _add_outside(self) -> Description:
        adapter, system, server = self.adapter, self._system, None
        try:
            if adapter.server:
                host, _, port = adapter.server.rpartition(":")
                if int(port) > 65535:
                    raise InputError(f"{port} is no port. They go up to 65535.")
                if not os.environ.get(TOKEN_VARIABLE):
                    raise InputError(f"it needs a token: set {TOKEN_VARIABLE} to the one that `cotram serve` printed.")
                server = Server(host.strip("[]"), int(port), os.environ[TOKEN_VARIABLE])
            path = fetch_description(server, system._new_folder()) if server else adapter.file
            system.add(self._outside, str(path), step=adapter.step, own_process=adapter.own_process)
        except InputError as error:
            raise InputError(self._blame(("server" if adapter.server else "file",), f": {error}")) from error
        component = system.components[self._outside]
        component.settle, component.folder, component.server = adapter.settle, adapter.folder, server
        if obstacle := component.obstacle:
            self._complain(("file",), f": {obstacle} Or run it where it can, with `cotram serve`")
        return component.description

    def _gains(
        self, table: str, signals: Mapping[str, Signal], description: Description
    ) -> dict[str, list[tuple[str, float, float]]]:
        """For each signal and each of its variables: variable = gain * signal + offset."""
        found = {}
        for name, mapped in getattr(self.adapter, table).items():
            try:
                if table == "inputs" and name in UNMAPPABLE_INPUTS and self.name == "plant":
                    raise ValueError("an adapter cannot pass the route's wind on. Set the FMU's own under [parameters]")
                if name not in signals:
                    raise ValueError(
                        f"a {self.adapter.replaces} has no such {table[:-1]}. {suggest(name, signals, 40)}"
                    )
                found[name] = [self._gain(name, signals[name], mapped, v, table[:-1], description) for v in mapped.name]
            except ValueError as error:
                self._complain((table, name), f": {error}")
        return found

    def _gain(
        self, name: str, signal: Signal, mapped: Mapped, theirs: str, causality: str, description: Description
    ) -> tuple[str, float, float]:
        elements = description.elements(theirs)
        if len(elements) != 1 or elements[0][0].causality != causality or elements[0][0].type not in REALS:
            hint = suggest(theirs, real_variables(description, causality))
            raise ValueError(f"the FMU has no real {causality} {theirs}. {hint}")
        unit = Unit(mapped.unit) if mapped.unit else elements[0][0].unit
        if mapped.full and (name not in TORQUES or causality != "input"):
            raise ValueError("`full` is for a pedal, and so only for the inputs drive_torque and brake_torque")
        if mapped.unit == "?" or (unit is None and not mapped.full and signal.name not in PLAIN_NUMBERS):
            example = 'full = "26 kN.m" for a pedal, or ' * (name in TORQUES)
            raise ValueError(
                f"the unit of {theirs} is not known, and none is assumed. "
                f'Give {example}unit = "{signal.unit}" or whatever it is'
            )
        gain, _ = conversion(Unit("1" if mapped.full else signal.unit), unit, relative=True)
        share = mapped.full or (len(mapped.name) if name in TORQUES else 1)
        return theirs, gain * mapped.ratio * mapped.sign * self.adapter.axis_sign(name) / share, mapped.offset

    def _check_complete(self, description: Description) -> None:
        outputs = self.adapter.outputs.keys()
        needed = {
            "inputs": list(scalars_of(self._contract.must_take)),
            "outputs": list(scalars_of(self._contract.gives)),
        }
        if self.name == "plant":
            # Car 2's pose follows from its yaw, or from the articulation angle.
            spare = {"yaw[2]"} if "articulation" in outputs else set()
            spare |= {"x[2]", "y[2]"} if outputs.isdisjoint({"x[2]", "y[2]"}) else set()
            needed["outputs"] = [name for name in needed["outputs"] if name not in spare]
        for table, names in needed.items():
            for name in (name for name in names if name not in getattr(self.adapter, table)):
                offered = candidates(name, description, table[:-1])
                other = " (or articulation)" * (name == "yaw[2]")
                self._complain(
                    (table, name), f"{other} is needed, and not mapped. Candidates: {', '.join(offered) or 'none'}"
                )

    def _set_parameters(self, description: Description) -> None:
        for name, given in self.adapter.parameters.items():
            try:
                if not (elements := description.elements(name)) or not elements[0][0].settable:
                    settable = [v.name for v in description.variables.values() if v.settable]
                    raise ValueError(f"the FMU has no such parameter or input. {suggest(name, settable)}")
                value = self._derived(given, elements[0][0].unit) if isinstance(given, dict) else given
                spread([Scalar("", *element) for element in elements], value)
                self._system.components[self._outside].parameters[name] = value
            except ValueError as error:
                self._complain(("parameters", name), f": {error}")

    def _derived(self, given: dict[str, Any], declared: Unit | None) -> float:
        """A value from the scenario, such as the starting speed."""
        if "from" not in given or not given.keys() <= {"from", "unit"}:
            raise ValueError(
                'write a value, or { from = "start_speed", unit = "km/h" }. Put a name with dots in quotes'
            )
        if (source := str(given["from"])) not in self._values:
            raise ValueError(f"the scenario has no value {source}. {suggest(source, self._values)}")
        value, unit = self._values[source]
        wanted = Unit(str(given["unit"])) if "unit" in given else declared
        if wanted is None and unit != "1":
            raise ValueError(f'its unit is not known, and none is assumed. Add unit = "{unit}" or whatever it is')
        return value * conversion(Unit(unit), wanted, relative=True)[0]

    def _add_converter(self, name: str, when: str, define: Callable[..., Model], *arguments: Any) -> None:
        values = {name: value for name, (value, _) in self._values.items()}
        add_model(self._system, name, define, values, arguments=arguments, kind=self._kind)
        self._system.components[name].converter = when

    def _wire_inputs(self, gains: dict[str, list[tuple[str, float, float]]]) -> None:
        pedals = {name: mapped.full for name, mapped in self.adapter.inputs.items() if mapped.full}
        self._add_converter(
            self.taker, "before", input_converter, {n: s for n, s in self._takes.items() if n in gains}, pedals
        )
        for name, variables in gains.items():
            for theirs, gain, offset in variables:
                self._system.connections.append(
                    Connection(f"{self.taker}.{raw_name(name, 0)}", f"{self._outside}.{theirs}", gain, offset, False)
                )

    def _wire_outputs(self, gains: dict[str, list[tuple[str, float, float]]]) -> None:
        tire = CONTRACTS["tire"]
        of_tires = scalars_of(tire.outputs) if self.adapter.replaces == "vehicle" else {}
        instances = [self.name, "tire"] if of_tires.keys() & gains else [self.name]
        for instance in instances:
            signals = {name: s for name, s in self._gives.items() if (name in of_tires) == (instance != self.name)}
            counts = {name: len(gains[name]) for name in signals if name in gains}
            reference = self.adapter.reference if instance == "plant" else None
            self._add_converter(instance, "after", output_converter, signals, counts, reference)
            for name in counts:
                for i, (theirs, gain, offset) in enumerate(gains[name]):
                    link = Connection(
                        f"{self._outside}.{theirs}", f"{instance}.{raw_name(name, i)}", 1 / gain, -offset / gain, False
                    )
                    self._system.connections.append(link)
