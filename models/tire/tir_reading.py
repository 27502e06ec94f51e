"""Makes a tire of the entries in a .tir file, and refuses values that no tire can have."""

from __future__ import annotations

import math
import os
from pathlib import Path
from typing import Any

import casadi as ca

from .magic_formula import FAMILIES, Coefficients, Contact
from .steady_tire import Tire
from .tir_file import TirFile

SECTION = {name: section for section, found in FAMILIES.items() for names, *_ in found for name in names.split()}
NEEDED = ("FNOMIN", "PCX1", "PDX1", "PKX1", "PCY1", "PDY1", "PKY1", "PKY2")
# What is possible for anything from a scooter to a mining truck. A value outside it has the wrong unit, or a slip.
PLAUSIBLE = {"FNOMIN": (100, 2e6), "UNLOADED_RADIUS": (0.05, 3), "PCX1": (0.1, 4), "PCY1": (0.1, 4)}
PLAUSIBLE |= dict.fromkeys(("LFZO", "LCX", "LMUX", "LKX", "LCY", "LMUY", "LKY"), (0.01, 100))
PLAUSIBLE |= {"PKX3": (-10, 10)}  # an exponent
LARGEST = 1e6  # of any other coefficient
PAC2002_NAMES = {"INFLPRES": "IP", "NOMPRES": "IP_NOM", "PPZ1": "QPZ1"}
WIDEST_RANGE = 3  # nominal loads, for a file that states no FZMAX


def read_tir(path: str | os.PathLike[str]) -> Tire:
    """Read a PAC2002, MF 5.x or MF 6.1 tire property file. Raises TirError, a ValueError, if it cannot be used."""
    file = TirFile(Path(path), {*FAMILIES, "STRUCTURAL", "TIRE_CONDITIONS"})
    values = _numbers(file)
    needed = (*NEEDED, *["UNLOADED_RADIUS"] * bool(values.get("QDZ1")))
    if missing := [name for name in needed if name not in values]:
        kind = file.word("MODEL", "PROPERTY_FILE_FORMAT")[:40]
        found = f" Its PROPERTY_FILE_FORMAT is {kind}." * bool(kind)
        raise file.error(None, f"has no {', '.join(missing)}.{found} A whole PAC2002, MF 5.x or MF 6.1 file is needed.")
    for name, value in values.items():
        unit = f" {Coefficients.about(name)['unit']}".removesuffix(" 1")
        least, most = PLAUSIBLE.get(name, (-math.inf, math.inf) if unit else (-LARGEST, LARGEST))
        if not least <= value <= most:
            problem = f"{name} is {value:g}{unit}, and must be from {least:g} to {most:g}{unit}."
            raise file.error(file.find(SECTION[name], name), problem + " Check [UNITS]." * bool(unit))

    # Fitting tools write 0 for what they did not fit.
    for name in ("VXLOW", "FZMAX", "PKY4", "INFLPRES", "NOMPRES"):
        if values.get(name, 0) <= 0:
            values.pop(name, None)
    if not {"INFLPRES", "NOMPRES"} <= values.keys():
        values["INFLPRES"] = values["NOMPRES"] = values.get("INFLPRES") or values.get("NOMPRES", 1.0)
    values.setdefault("FZMAX", WIDEST_RANGE * values["FNOMIN"] * values.get("LFZO", 1))
    fitted = all(values.get(name) for name in ("RBX1", "RCX1", "RBY1", "RCY1"))
    values["FE_METHOD"] = float(file.word("MODEL", "FE_METHOD") in ("YES", "TRUE", "1") or not fitted)
    values["TYRESIDE"] = -1.0 if file.word("MODEL", "TYRESIDE") in ("RIGHT", "1") else 1.0
    coefficients = Coefficients.model_construct(**values)
    _check_fit(file, coefficients)
    vertical = file.number("VERTICAL", "VERTICAL_STIFFNESS", "N/m") or 0
    vertical *= (file.number("SCALING_COEFFICIENTS", "LCZ") or 1) * (
        1 + (file.number("VERTICAL", "PFZ1") or 0) * (coefficients.INFLPRES / coefficients.NOMPRES - 1)
    )
    return Tire(coefficients, vertical if vertical > 0 else None, _relaxation(file))


def _numbers(file: TirFile) -> dict[str, float]:
    found = {}
    for name, section in SECTION.items():
        if name not in ("FE_METHOD", "TYRESIDE"):
            unit = Coefficients.about(name)["unit"]
            value = file.number(section, name, unit)
            if value is None and name in PAC2002_NAMES:
                value = file.number("TIRE_CONDITIONS" if unit == "Pa" else section, PAC2002_NAMES[name], unit)
            if value is not None:
                found[name] = value
    return found


def _check_fit(file: TirFile, c: Any) -> None:
    """At its nominal load, a tire must have some grip and stiffness, and drive forward when it spins forward."""
    if c.FZMAX < c.FNOMIN / 2:
        problem = f"FZMAX is {c.FZMAX:g} N, far below FNOMIN. Give the largest load for which the fit holds."
        raise file.error(file.find(SECTION["FZMAX"], "FZMAX"), problem)
    if not 0.1 <= c.INFLPRES / c.NOMPRES <= 10:
        entry = file.find(SECTION["INFLPRES"], "INFLPRES") or file.find("TIRE_CONDITIONS", "IP")
        raise file.error(entry, "the inflation pressure is far from the nominal one. Give both in the same unit.")
    contact = Contact(c.model_copy(update={name: ca.DM(value) for name, value in c}), c.FNOMIN * c.LFZO)
    for name, what, value, most in (
        ("PDX1", "forward friction", ca.fabs(contact.x.peak), 10),
        ("PDY1", "side friction", ca.fabs(contact.y.peak), 10),
        ("PKX1", "slip stiffness over load", contact.x.stiffness, 1000),
        ("PKY1" if c.PKY2 else "PKY2", "cornering stiffness over load", ca.fabs(contact.y.stiffness), 1000),
    ):
        if not 0.01 <= float(value) <= most:
            problem = f"{name} makes the {what} {float(value):.3g} at the nominal load. It must be from 0.01 to {most}."
            raise file.error(file.find(SECTION[name], name), problem)


def _relaxation(file: TirFile) -> dict[str, float] | None:
    """The tens of USE_MODE say whether the file's relaxation lengths are meant to be used."""
    if (mode := file.number("MODEL", "USE_MODE")) is not None and abs(mode) % 100 < 10:
        return None
    wanted = [
        ("LONGITUDINAL_COEFFICIENTS", "PTX1 PTX2 PTX3", "1", 0),
        ("LATERAL_COEFFICIENTS", "PTY1 PTY2", "1", 0),
        ("SCALING_COEFFICIENTS", "LSGKP LSGAL", "1", 1),
        ("STRUCTURAL", "LONGITUDINAL_STIFFNESS LATERAL_STIFFNESS", "N/m", 0),
        ("STRUCTURAL", "PCFX1 PCFX2 PCFX3 PCFY1 PCFY2 PCFY3", "1", 0),
    ]
    return {
        name: file.number(section, name, unit) or default
        for section, names, unit, default in wanted
        for name in names.split()
    }
