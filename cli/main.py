"""The commands. Each is a thin call of a Python function, imported only when it is needed."""

import json
import logging
import os
import sys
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


def _text(metavar: str, help: str) -> Any:
    return typer.Option(metavar=metavar, help=help, show_default=False)


def _overrides(settings: list[str] | None) -> dict[str, Any]:
    from ..scenarios.layers import parse_value

    overrides = {}
    for setting in settings or []:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: needs the form KEY=VALUE, as in --set vehicle.payload=1.")
        overrides[key.strip()] = parse_value(value)
    return overrides


@app.command()
def run(
    what: What,
    out: Annotated[Path | None, _text("DIR", "Where to write. Left out: results/NAME.")] = None,
    settings: Settings = None,
    step: Annotated[str | None, _text("S", "Communication step, in seconds or as 2ms.")] = None,
    stop: Annotated[str | None, _text("S", "Stop time.")] = None,
    record_every: Annotated[str | None, _text("S", "Interval between recorded rows.")] = None,
    algorithm: Annotated[str | None, _text("NAME", "gauss-seidel, jacobi, iterative or adaptive.")] = None,
    executor: Annotated[str | None, _text("NAME", "compiled or python.")] = None,
    extrapolate: Annotated[bool, typer.Option("--extrapolate", help="Give inputs a slope over each step.")] = False,
    input: Annotated[str | None, _text("FILE", "A CSV file of inputs against time.")] = None,
    timeout: Annotated[str | None, _text("S", "Longest that one FMI call may take. Left out: 120 s.")] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Pace the run by the wall clock.")] = False,
    check_step: Annotated[
        bool, typer.Option("--check-step", help="Repeat at half the step, to estimate errors.")
    ] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Write results.csv too.")] = False,
    no_report: Annotated[bool, typer.Option("--no-report", help="Do not write report.html.")] = False,
) -> None:
    """Run a scenario, and write its results, summary and report."""
    from . import display

    with display.progress_bar() as progress:
        from .. import scenarios

        flags = {"step": step, "stop": stop, "record_every": record_every, "algorithm": algorithm, "executor": executor}
        flags |= {"input": input, "timeout": timeout}
        overrides = _overrides(settings) | {f"run.{key}": value for key, value in flags.items() if value is not None}
        overrides |= {f"run.{key}": True for key, on in (("extrapolate", extrapolate), ("realtime", realtime)) if on}
        result = scenarios.run(
            what, overrides, out=out, csv=csv, report=not no_report, check_step=check_step, progress=progress
        )
    display.show_result(
        result, ["results.parquet", *["results.csv"] * csv, "summary.json", *["report.html"] * (not no_report)]
    )
    statuses = {
        "failed": SIMULATION_FAILED,
        "interrupted": INTERRUPTED,
        "ok": 0 if result.passed else REQUIREMENT_FAILED,
    }
    raise typer.Exit(statuses[result.summary["status"]])


@app.command()
def build(
    models: Annotated[
        list[str] | None, typer.Argument(metavar="[MODEL...]", help="As `cotram list` names them. Left out: all.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Where to write.")] = Path("results/fmus"),
    kind: Annotated[str | None, _text("native|python", "Left out: native, if there is a C compiler.")] = None,
    fmi: Fmi = 2,
) -> None:
    """Write the built-in models as FMUs."""
    from .. import fmus

    for path in fmus.build(models or (), out, kind=kind, fmi=fmi):
        print(path)


@app.command()
def export(
    what: What,
    out: Annotated[Path, _text("FILE.ssp", "The package to write.")],
    settings: Settings = None,
    fmi: Fmi = 2,
) -> None:
    """Write a scenario as an SSP package, for another master to run."""
    from .. import scenarios

    print(scenarios.export(what, out, _overrides(settings), fmi=fmi))


@app.command()
def inspect(
    fmu: Annotated[Path, typer.Argument(metavar="FILE.fmu")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
) -> None:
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
    """List the bundled scenarios, models and presets."""
    from .. import scenarios
    from . import display

    display.show_catalogue(scenarios.catalogue())


class _Notices(logging.Handler):
    """Looks up stderr each time, as the progress bar replaces it."""

    def emit(self, record: logging.LogRecord) -> None:
        print(f"{'Notice: ' * (record.levelno >= logging.WARNING)}{record.getMessage()}", file=sys.stderr)


def main() -> None:
    logger = logging.getLogger("cotram")
    logger.addHandler(_Notices())
    logger.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        app()
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except OSError as error:
        print(f"Error: {error.filename or 'a file'}: {os.strerror(error.errno or 0)}.", file=sys.stderr)
        sys.exit(BAD_INPUT)
