"""The SSP packages that every master is given."""

from pathlib import Path
from typing import Any

import fmpy
from cotram import scenarios
from cotram.fmus.package import write_members
from cotram.orchestrator import System, write_ssp
from cotram.orchestrator.toolchain import LIBRARY_SUFFIX, compile_library

STEP = 1e-3
SOURCE = Path(__file__).with_name("ring.c")


def ring_library(folder: Path, width: int, *flags: str) -> Path:
    library = folder / f"ring{width}{''.join(flags)}{LIBRARY_SUFFIX}"
    compile_library(SOURCE, library, [f"-DWIDTH={width}", *flags])
    return library


def ring(folder: Path, count: int = 5, width: int = 8, work: int = 0) -> Path:
    """`count` instances, each feeding `width` signals to the next."""
    names = [(f"{stem}{i}", kind) for stem, kind in (("u", "input"), ("y", "output")) for i in range(width)]
    variables = "".join(
        f'<ScalarVariable name="{name}" valueReference="{i}" causality="{kind}" {extra}>'
        '<Real start="0"/></ScalarVariable>'
        for i, (name, kind) in enumerate([*names, ("rate", "parameter"), ("work", "parameter")])
        for extra in [{"input": "", "output": 'initial="exact"', "parameter": 'variability="fixed"'}[kind]]
    )
    outputs = "".join(f'<Unknown index="{width + i + 1}" dependencies=""/>' for i in range(width))
    description = (
        '<?xml version="1.0" encoding="UTF-8"?><fmiModelDescription fmiVersion="2.0" modelName="ring" '
        f'guid="ring{width}"><CoSimulation modelIdentifier="ring"/><ModelVariables>{variables}</ModelVariables>'
        f"<ModelStructure><Outputs>{outputs}</Outputs></ModelStructure></fmiModelDescription>"
    )
    binary = {f"binaries/{fmpy.platform}/ring{LIBRARY_SUFFIX}": ring_library(folder, width).read_bytes()}
    write_members(fmu := folder / f"ring{width}.fmu", {"modelDescription.xml": description.encode(), **binary})
    system = System()
    system.experiment = {"startTime": 0, "stopTime": 1e5, "stepSize": STEP}
    for k in range(count):
        system.add(f"m{k}", fmu, parameters={"rate": k + 1, "work": work})
        for i in range(width):
            system.connect(f"m{(k - 1) % count}.y{i}", f"m{k}.u{i}")
    return write_ssp(system, folder / f"ring_{count}_{width}_{work}.ssp")


def tram(folder: Path, name: str = "tram", **overrides: Any) -> Path:
    return scenarios.export("test-track", folder / f"{name}.ssp", overrides)
