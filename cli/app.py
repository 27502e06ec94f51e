"""The application that the commands join, and the arguments that several share."""

from collections.abc import Collection, Iterator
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


Out = Annotated[Path | None, option("DIR", "Where to write. Left out: results/NAME.")]
NoReport = Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON in place of a table.")]
FmuFile = Annotated[Path, typer.Argument(metavar="FILE.fmu")]


def pairs(flag: str, given: list[str] | None, form: str, example: str) -> Iterator[tuple[str, str]]:
    """The two sides of each `=` that a repeated option was given."""
    for item in given or ():
        key, equals, value = item.partition("=")
        if not equals:
            raise InputError(f"{flag} {item}: needs the form {form}, as in {flag} {example}.")
        yield key.strip(), value.strip()


def overrides_of(settings: list[str] | None) -> dict[str, Any]:
    from ..scenarios.layers import parse_value

    return {key: parse_value(value) for key, value in pairs("--set", settings, "KEY=VALUE", "vehicle.payload=1")}


def exit_for(passed: bool, statuses: Collection[str] = ()) -> typer.Exit:
    """The gravest of the runs' `statuses` decides, and if all are ok, whether they `passed`."""
    gravest = {"pending": INTERRUPTED, "interrupted": INTERRUPTED, "invalid": BAD_INPUT, "failed": SIMULATION_FAILED}
    return typer.Exit(next((gravest[s] for s in gravest if s in statuses), 0 if passed else REQUIREMENT_FAILED))
