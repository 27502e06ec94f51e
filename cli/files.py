"""The commands that list, inspect and write files."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .app import AsJson, Fmi, FmuFile, Settings, What, app, option, overrides_of

Platforms = Annotated[
    list[str] | None,
    typer.Option("--platform", metavar="NAME", help="win64, linux64, darwin64 or an FMI 3 name. Repeatable."),
]


def _names(given: list[str] | None) -> list[str]:
    """A repeated option's values, each of which may be a list with commas."""
    return [name.strip() for item in given or () for name in item.split(",") if name.strip()]


@app.command()
def build(
    models: Annotated[
        list[str] | None,
        typer.Argument(metavar="[MODEL...]", help="As `cotram list` names them. Left out: the tram's."),
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("results/fmus"),
    kind: Annotated[str | None, option("native|python", "Left out: native, if there is a C compiler.")] = None,
    fmi: Fmi = 2,
    platforms: Platforms = None,
) -> None:
    """Write the built-in models as FMUs."""
    from .. import fmus

    for path in fmus.build(models or (), out, kind=kind, fmi=fmi, platforms=_names(platforms)):
        print(path)


@app.command()
def export(
    what: What,
    out: Annotated[Path, option("FILE", "The .ssp package or the .fmu to write.")],
    settings: Settings = None,
    fmi: Fmi = 2,
    only: Annotated[list[str] | None, option("A,B,...", "The subsystems to put in the .fmu. Left out: all.")] = None,
    platforms: Platforms = None,
) -> None:
    """Write a scenario as an SSP package for another master, or as one FMU for another simulator."""
    from .. import scenarios

    print(scenarios.export(what, out, overrides_of(settings), fmi=fmi, only=_names(only), platforms=_names(platforms)))


@app.command()
def inspect(fmu: FmuFile, as_json: AsJson = False) -> None:
    """Show an FMU's variables, units, capabilities and platforms, and whether it can run here."""
    from .. import orchestrator
    from . import display

    found = orchestrator.inspect(fmu)
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        display.show_fmu(found)


@app.command()
def init(name: str, folder: Annotated[Path, typer.Argument(metavar="[DIR]")] = Path()) -> None:
    """Write a bundled scenario as a commented file to edit."""
    from .. import scenarios

    print(scenarios.init(name, folder))


@app.command("list")
def list_() -> None:
    """List the bundled scenarios, studies, models and presets."""
    from .. import scenarios
    from . import display

    display.show_catalogue(scenarios.catalogue())
