"""The commands that run a scenario or a study."""

from typing import Annotated

import typer

from .app import NoReport, Out, Settings, What, app, exit_for, option, overrides_of


@app.command()
def run(
    what: What,
    out: Out = None,
    settings: Settings = None,
    step: Annotated[str | None, option("S", "Communication step, in seconds or as 2ms.")] = None,
    stop: Annotated[str | None, option("S", "Stop time.")] = None,
    record_every: Annotated[str | None, option("S", "Interval between recorded rows.")] = None,
    algorithm: Annotated[str | None, option("NAME", "gauss-seidel, jacobi, iterative or adaptive.")] = None,
    executor: Annotated[str | None, option("NAME", "compiled or python.")] = None,
    extrapolate: Annotated[bool, typer.Option("--extrapolate", help="Give inputs a slope over each step.")] = False,
    input: Annotated[str | None, option("FILE", "A CSV file of inputs against time.")] = None,
    timeout: Annotated[str | None, option("S", "Longest that one FMI call may take. Left out: 120 s.")] = None,
    realtime: Annotated[bool, typer.Option("--realtime", help="Pace the run by the wall clock.")] = False,
    check_step: Annotated[
        bool, typer.Option("--check-step", help="Repeat at half the step, to estimate errors.")
    ] = False,
    threads: Annotated[int | None, option("N", "Most threads for jacobi. Left out: one a core.")] = None,
    profile: Annotated[bool, typer.Option("--profile", help="Show where the time went, FMU by FMU.")] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Write results.csv too.")] = False,
    no_report: NoReport = False,
) -> None:
    """Run a scenario, and write its results, summary and report."""
    from . import display

    flags: dict[str, object] = {
        "step": step,
        "stop": stop,
        "record_every": record_every,
        "algorithm": algorithm,
        "executor": executor,
        "input": input,
        "timeout": timeout,
        "threads": threads,
        "extrapolate": extrapolate or None,
        "realtime": realtime or None,
        "profile": profile or None,
    }
    with display.progress_bar() as progress:
        from .. import scenarios

        overrides = overrides_of(settings) | {f"run.{key}": value for key, value in flags.items() if value is not None}
        result = scenarios.run(
            what, overrides, out=out, csv=csv, report=not no_report, check_step=check_step, progress=progress
        )
    display.show_result(result, csv=csv, report=not no_report)
    raise exit_for(result.passed, [result.summary["status"]])


@app.command()
def study(name: Annotated[str, typer.Argument(help="As `cotram list` names it.")], out: Out = None) -> None:
    """Repeat a published study, and show its figures beside ours."""
    from .. import scenarios
    from . import display

    result = scenarios.study(name, out=out, progress=display.show_section)
    display.say(f"Wrote study.json, report.html to {result.out}")
    raise exit_for(result.passed)
