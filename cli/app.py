"""The application that the commands join, and the arguments that several share."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..orchestrator.errors import InputError

REQUIREMENT_FAILED, BAD_INPUT, SIMULATION_FAILED, INTERRUPTED = 1, 2, 3, 130

app = typer.Typer(
    help="Co-simulation of a bimodal tram, and of any FMUs.\n\n"
    "Exit status: 0 done; 1 a requirement failed; 2 bad input; 3 the simulation failed.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)

What = Annotated[str, typer.Argument(metavar="WHAT", help="A bundled scenario, or a .toml, .ssp, .ssd or .fmu file.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Replace a setting or an FMU's parameter. Repeatable."),
]
Fmi = Annotated[int, typer.Option(metavar="2|3", help="FMI version of the built-in FMUs.")]


def option(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


def overrides_of(settings: list[str] | None) -> dict[str, Any]:
    from ..scenarios.layers import parse_value

    overrides = {}
    for setting in settings or []:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: needs the form KEY=VALUE, as in --set vehicle.payload=1.")
        overrides[key.strip()] = parse_value(value)
    return overrides


Out = Annotated[Path | None, option("DIR", "Where to write. Left out: results/NAME.")]
