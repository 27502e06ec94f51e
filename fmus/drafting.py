"""Drafts an adapter from a model description alone."""

from __future__ import annotations

import json
import os
from pathlib import Path

from ..orchestrator.description import Description, describe
from ..orchestrator.errors import InputError, suggest
from . import naming
from .adapter import FORMAT, SIGNED_BY, UNMAPPABLE_INPUTS
from .adapting import PLAIN_NUMBERS
from .contracts import CONTRACTS, scalars_of

MOST_LISTED = 20
ORIGINS = {
    "TruckSim": (
        '"axle 1"',
        '"hitch"',
        "TruckSim's Xo and Yo are a unit's origin, usually its front axle or its hitch",
    ),
    "CarMaker": ('"hitch"', '"rear end"', "CarMaker's Fr1 is at a body's rear end; Car.tx is not, so check"),
}


def adapt(fmu: str | os.PathLike[str], replaces: str = "vehicle", out: str | os.PathLike[str] | None = None) -> Path:
    """Write a draft adapter, by default beside the FMU, and return its path. The FMU is not run.

    Each guess is marked GUESS. What cannot be guessed is "?", which must be filled in before the adapter will load.
    """
    if replaces not in CONTRACTS:
        raise InputError(f"There is no subsystem {replaces}. {suggest(replaces, CONTRACTS)}")
    description = describe(fmu)
    target = Path(fmu).with_suffix(".toml") if out is None else Path(out)
    if target.exists():
        raise InputError(f"{target}: already exists. Move it, or choose another --out.")
    try:
        file = Path(os.path.relpath(fmu, target.parent))
    except ValueError:  # they are on different drives of Windows
        file = Path(fmu).absolute()
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        target.write_text("\n".join(_lines(description, replaces, file.as_posix())) + "\n", encoding="utf-8")
    except OSError as error:
        raise InputError(f"{target}: cannot be written ({error.strerror}). Choose another --out.") from error
    return target


def _text(value: object) -> str:
    """A string or a list of them as TOML, on one line."""
    return json.dumps(value, ensure_ascii=False)


def _lines(description: Description, replaces: str, file: str) -> list[str]:
    tool, contract = naming.tool_of(description), CONTRACTS[replaces]
    lines = [
        '# A draft. Check each GUESS and fill in each "?"'
        + ", then run `cotram check-plant` on this file." * (replaces == "vehicle"),
        f"format = {FORMAT}",
        f"replaces = {_text(replaces)}",
        f"file = {_text(file)}",
    ]
    if description.obstacle():
        lines.append("# It cannot run on this machine. Start `cotram serve` where it can, and replace `file` with:")
        lines.append('# server = "127.0.0.1:7420"')
    if step := description.experiment.get("stepSize"):
        lines.append(f"step = {step!r}  # the FMU's default")
    else:
        lines.append('# step = "10 ms"  # left out: the run\'s')
    if any(signal.name in SIGNED_BY and signal.name != "speed" for signal in (*contract.takes, *contract.outputs)):
        lines.append(
            f'axes = "forward-left-up"  # GUESS{f": as in {tool}" if tool else "; rear-right-up is common too"}'
        )
    if replaces in ("vehicle", "plant"):
        lines.append('# settle = "2 s"  # if it does not start at rest on its springs')
        first, second, why = ORIGINS.get(
            tool or "", ('"centre of mass"', '"centre of mass"', "the point whose position it gives")
        )
        lines += ["", "[reference]", f"car1 = {first}  # GUESS: {why}", f"car2 = {second}  # GUESS"]
    lines += ["", "[parameters]", *_parameters(description, replaces in ("vehicle", "plant"))]
    used: set[str] = set()
    for causality, needed, others in (
        ("input", contract.must_take, contract.takes),
        ("output", contract.gives, contract.may_give),
    ):
        lines += ["", f"[{causality}s]"]
        required = scalars_of(needed)
        optional = next((name for name in scalars_of(others) if name not in required), None)
        for name, signal in (required | scalars_of(others)).items():
            lines += ["# The rest are optional."] * (name == optional)
            if causality == "input" and name in UNMAPPABLE_INPUTS:
                continue
            found = naming.guess(name, description, causality)
            if found and used.isdisjoint(found.names):
                used.update(found.names)
                lines.append(_mapping(name, signal.name in PLAIN_NUMBERS, found, description, tool))
            elif name in required and not _can_be_derived(name, description):
                lines.append(f'{_text(name)} = {{ name = "?", unit = "?" }}  # needed: {signal.description}')
        unused = [v.name for v in description.variables.values() if v.causality == causality and v.name not in used]
        lines += [f"# Not used: {_text(unused[i : i + 6])[1:-1]}" for i in range(0, min(len(unused), 120), 6)]
    return lines


def _parameters(description: Description, moves: bool) -> list[str]:
    """Its parameters, commented out. One that looks like a starting speed is tied to the scenario's."""
    names = [v.name for v in description.variables.values() if v.causality == "parameter"]
    speed = naming.start_speed(names) if moves else None
    lines = [f'# {_text(speed)} = {{ from = "start_speed", unit = "km/h" }}  # GUESS; check the unit'] * bool(speed)
    lines += [
        f"# {_text(n)} = {_text(description.variables[n].start)[1:-1]}" for n in names[:MOST_LISTED] if n != speed
    ]
    return lines + [f"# ... and {len(names) - MOST_LISTED} more; see `cotram inspect`"] * bool(names[MOST_LISTED:])


def _can_be_derived(name: str, description: Description) -> bool:
    return name in ("x[2]", "y[2]") or (
        name == "yaw[2]" and naming.guess("articulation", description, "output") is not None
    )


def _mapping(signal: str, is_plain: bool, found: naming.Guess, description: Description, tool: str | None) -> str:
    fields = [f"name = {_text(found.names if found.names[1:] else found.names[0])}"]
    remarks = [] if found.names == [signal] else ["GUESS from its name"]
    if declared := description.variables[found.names[0]].unit:
        remarks.append(f"it declares {_text(declared.name)}")
    elif not is_plain:
        fields.append(f"unit = {_text(found.unit or '?')}")
        remarks.append(
            f"the unit is a GUESS{f', usual in {tool}' * bool(tool)}" if found.unit else "it declares no unit"
        )
    fields += {naming.WHEEL_RATIO: ['ratio = "?"'], naming.PEDAL: ['full = "?"']}.get(found.remark, [])
    remarks += [found.remark] * bool(found.remark)
    return f"{_text(signal)} = {{ {', '.join(fields)} }}" + f"  # {'; '.join(remarks)}" * bool(remarks)
