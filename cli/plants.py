"""The commands that bring in an outside plant: draft its adapter, check it, serve it and compare it."""

import contextlib
import os
from pathlib import Path
from typing import Annotated

import typer

from .app import FmuFile, Settings, app, exit_for, option, overrides_of, pairs


@app.command()
def adapt(
    fmu: FmuFile,
    replaces: Annotated[str, typer.Option("--as", metavar="SUBSYSTEM", help="What it stands for.")] = "vehicle",
    out: Annotated[Path | None, option("FILE.toml", "Where to write. Left out: beside the FMU.")] = None,
) -> None:
    """Draft an adapter for an outside FMU, without running it."""
    from .. import fmus

    path = fmus.adapt(fmu, replaces, out)
    lines = path.read_text("utf-8").splitlines()[1:]
    guesses, blanks = (sum(mark in line for line in lines) for mark in ("GUESS", '"?"'))
    print(f'Wrote {path}, with {guesses} lines marked GUESS to check and {blanks} marked "?" to fill in.')


@app.command("check-plant")
def check_plant(
    adapter: Annotated[Path, typer.Argument(metavar="ADAPTER")],
    scenario: Annotated[str | None, option("WHAT", "The scenario whose vehicle it is. Left out: tram-19t.")] = None,
    settings: Settings = None,
) -> None:
    """Drive an outside plant through short manoeuvres, and name the mistakes in its adapter."""
    from .. import scenarios

    found = scenarios.check_plant(adapter, scenario, overrides_of(settings))
    for mistake in found.mistakes:
        print(mistake)
    if found.passed:
        print(f"No mistake found in {adapter}. Checked: {_grouped(found.checked)}.")
    if found.unchecked:
        print(f"Not checked{'' if found.passed else ' yet'}: {_grouped(found.unchecked)}.")
    raise exit_for(found.passed)


def _grouped(names: list[str]) -> str:
    """`x[1]` and `x[2]` as `x[1,2]`."""
    groups: dict[str, list[str]] = {}
    for stem, _, index in (name.rstrip("]").partition("[") for name in names):
        groups.setdefault(stem, []).append(index)
    return ", ".join(f"{stem}[{','.join(indices)}]" if indices[0] else stem for stem, indices in groups.items())


@app.command()
def serve(
    fmu: FmuFile,
    host: Annotated[str, typer.Option(metavar="ADDRESS", help="Where to listen.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(metavar="N", help="0 takes any free one.")] = 7420,
    folder: Annotated[Path | None, option("DIR", "The FMU's working folder. Left out: a new one for each run.")] = None,
) -> None:
    """Host one FMU for a master on another machine, until Ctrl-C."""
    from .. import orchestrator
    from ..orchestrator.server import TOKEN_VARIABLE

    def ready(port: int, token: str) -> None:
        secret = "to its value here" if os.environ.get(TOKEN_VARIABLE) else f"to {token}"
        print(f'Serving {fmu}. In its adapter, write server = "{host}:{port}"', flush=True)
        print(f"Where the master runs, set {TOKEN_VARIABLE} {secret}", flush=True)

    with contextlib.suppress(KeyboardInterrupt):
        orchestrator.serve(fmu, host=host, port=port, folder=folder, ready=ready)


@app.command()
def compare(
    a: Annotated[str, typer.Argument(metavar="A", help="A scenario, or a folder of results.")],
    b: Annotated[str, typer.Argument(metavar="B", help="Another.")],
    tolerance: Annotated[
        list[str] | None, option("NAME=LIMIT", "As route.path_error=2cm or vdv_z=5%. Repeatable.")
    ] = None,
    settings: Settings = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("results/compare"),
) -> None:
    """Compare two runs against tolerances, and plot them over each other."""
    from .. import scenarios
    from ..scenarios.comparing import HEADINGS
    from . import display

    limits = dict(pairs("--tolerance", tolerance, "NAME=LIMIT", "route.path_error=2cm"))
    with display.progress_bar() as progress:
        result = scenarios.compare(a, b, overrides_of(settings), tolerances=limits, out=out, progress=progress)
    checks, metrics, _ = result.sections
    for section in (metrics, checks):
        display.show_section(section, HEADINGS)
    display.say(f"Wrote comparison.json, report.html to {result.out}")
    raise exit_for(result.passed)
