"""A quick stand-in for a commercial export: our own vehicle as one native FMU, behind foreign names and habits."""

import copy
import dataclasses
import json
import math
import re

import casadi as ca
from cotram.fmus.combined import Combined, Part
from cotram.fmus.export import cached_fmu
from cotram.fmus.package import read_members, write_members
from cotram.models import signals
from cotram.models.model import column
from cotram.models.plant import spatial_plant
from cotram.models.suspension import passive_suspension
from cotram.models.tire import linear_tire
from cotram.models.vehicle import Vehicle

DEG, RATIO, FULL_DRIVE = math.degrees(1), 18, 30e3
HEADING, ORIGIN = 3.1, 100 - 40j  # so that a left turn takes the yaw through 180 degrees


def foreign():
    """In mm, km/h and degrees, with x rearward, positions at axles 1 and 3, a steering wheel and a throttle."""
    parts = {}
    for name, module in (("plant", spatial_plant), ("suspension", passive_suspension), ("tire", linear_tire)):
        model = module.define()
        parts[name] = Part(model, {p.name: (p.name, p.start) for p in model.declared_parameters}, {}, {})
    m = Combined("An outside vehicle", parts, signals.ALIGNING_MOMENT.names)
    ours, given = {o.name: o for o in m.outputs}, {i.name: i for i in m.inputs}
    names = ("SW", "RearL", "RearR", "Trailer", "Gas", "BrakeNmm", "Gear")
    theirs = {name: ca.SX.sym(name) for name in names}
    meaning = {
        "steer_command[1]": theirs["SW"] / RATIO / DEG,
        "steer_command[2]": (theirs["RearL"] + theirs["RearR"]) / 2 / DEG,
        "steer_command[3]": theirs["Trailer"] / DEG,
        "drive_torque": theirs["Gas"] * FULL_DRIVE * theirs["Gear"],
        "brake_torque": theirs["BrakeNmm"] / 1000,
    }
    old, new = column([i.value for i in m.inputs]), column([meaning.get(n, i.start) for n, i in given.items()])

    def value(name):
        return ca.substitute(ours[name].value, old, new)

    def degrees(angle):
        return ca.atan2(ca.sin(angle), ca.cos(angle)) * DEG

    results = {"V": -3.6 * value("speed"), "Bend": DEG * value("articulation")}
    for car, body, ahead in ((1, "A", Vehicle().axle_position[0]), (2, "B", Vehicle().axle_position[2])):
        yaw = value(f"yaw[{car}]")
        x, y = value(f"x[{car}]") + ahead * ca.cos(yaw), value(f"y[{car}]") + ahead * ca.sin(yaw)
        results[f"{body}x"] = -1000 * (ORIGIN.real + x * math.cos(HEADING) - y * math.sin(HEADING))
        results[f"{body}y"] = -1000 * (ORIGIN.imag + x * math.sin(HEADING) + y * math.cos(HEADING))
        results[f"{body}psi"] = degrees(yaw + HEADING)
        results[f"{body}r"] = DEG * value(f"yaw_rate[{car}]")
    results |= {"Lean": -DEG * value("roll[1]"), "Gx": -value("accel_x[1]") / 9.80665, "Delta": DEG * value("steer[1]")}
    results |= {"FzL": value("normal_force[1]") / 1000, "FzR": value("normal_force[2]") / 1000}
    sample = given["drive_torque"]
    m.inputs = [dataclasses.replace(sample, name=name, value=symbol) for name, symbol in theirs.items()]
    m.outputs = [dataclasses.replace(sample, name=name, value=result) for name, result in results.items()]
    m.states = [(symbol, ca.substitute(start, old, new)) for symbol, start in m.states]
    m.updates = {key: ca.substitute(update, old, new) for key, update in m.updates.items()}
    return m


def foreign_fmu(folder):
    """Like a real export, it declares no units."""
    members = read_members(cached_fmu(foreign, "foreign", "native"))
    xml = re.sub(rb' unit="[^"]*"', b"", members["modelDescription.xml"])
    write_members(folder / "bus.fmu", members | {"modelDescription.xml": xml})
    return folder / "bus.fmu"


def line(name, unit, **more):
    return {"name": name, "unit": unit, **more}


RIGHT = {
    "format": 1,
    "replaces": "vehicle",
    "file": "bus.fmu",
    "axes": "rear-right-up",
    "reference": {"car1": "axle 1", "car2": "axle 3"},
    "parameters": {"Gear": 1, "start_speed": {"from": "start_speed", "unit": "m/s"}},
    "inputs": {
        "steer_command[1]": line("SW", "deg", ratio=RATIO),
        "steer_command[2]": line(["RearL", "RearR"], "deg"),
        "steer_command[3]": line("Trailer", "deg"),
        "drive_torque": {"name": "Gas", "full": "30 kN.m"},
        "brake_torque": line("BrakeNmm", "N.mm"),
    },
    "outputs": {
        "speed": line("V", "km/h"),
        **{
            f"{ours}[{car}]": line(body + theirs, unit)
            for car, body in ((1, "A"), (2, "B"))
            for ours, theirs, unit in (
                ("x", "x", "mm"),
                ("y", "y", "mm"),
                ("yaw", "psi", "deg"),
                ("yaw_rate", "r", "deg/s"),
            )
        },
        "articulation": line("Bend", "deg"),
        "roll[1]": line("Lean", "deg"),
        "accel_x[1]": line("Gx", "gravity"),
        "steer[1]": line("Delta", "deg"),
        "normal_force[1]": line("FzL", "kN"),
        "normal_force[2]": line("FzR", "kN"),
    },
}


def adapter(folder, changes=None, base=RIGHT):
    """Writes bus.toml. A change is keyed as "outputs/yaw[1]/unit", and None removes."""
    data = copy.deepcopy(base)
    for key, value in (changes or {}).items():
        *path, last = key.split("/")
        table = data
        for part in path:
            table = table[part]
        table.pop(last) if value is None else table.update({last: value})

    def inline(value):
        if isinstance(value, dict):
            return "{ " + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + " }"
        return json.dumps(value)

    lines = [f"{key} = {inline(value)}" for key, value in data.items() if not isinstance(value, dict)]
    for name, table in ((name, table) for name, table in data.items() if isinstance(table, dict)):
        lines += [f"[{name}]", *(f"{json.dumps(key)} = {inline(value)}" for key, value in table.items())]
    (folder / "bus.toml").write_text("\n".join(lines) + "\n")
    return folder / "bus.toml"
