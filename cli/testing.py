"""The commands that run many cases: tests and sweeps."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..orchestrator.errors import InputError
from .app import NoReport, Settings, What, app, exit_for, option, overrides_of, pairs

Jobs = Annotated[
    int | None, typer.Option("--jobs", "-j", metavar="N", help="Cases to run at once. Left out: one for each core.")
]
Scheduler = Annotated[str | None, option("ADDRESS", "Run on the Dask cluster with this scheduler.")]


@app.command()
def test(
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH...", help="Scenario files, folders of them, or bundled scenarios.")
    ],
    settings: Settings = None,
    junit: Annotated[Path, typer.Option(metavar="FILE", help="The JUnit XML to write.")] = Path("results/junit.xml"),
    update_baselines: Annotated[
        bool, typer.Option("--update-baselines", help="Store each run as its baseline.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run scenarios in parallel, each over its matrix, against their requirements and baselines."""
    from . import tallies

    with tallies.progress_bar() as progress:
        from ..scenarios.testing.suite import run_tests

        where: dict[str, Any] = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
        tests = run_tests(paths, overrides_of(settings), junit=junit, update_baselines=update_baselines, **where)
    tallies.show_tests(tests, junit)
    raise exit_for(tests["passed"].all(), set(tests["status"]))


@app.command()
def sweep(
    what: What,
    vary: Annotated[
        list[str] | None,
        option("KEY=VALUES", "A list 0,0.5,1, a range LOW:HIGH:COUNT, or a distribution {uniform=[0,1]}. Repeatable."),
    ] = None,
    settings: Settings = None,
    samples: Annotated[
        int | None, option("N", "Draws from the distributions. Left out: the scenario's, or 128.")
    ] = None,
    method: Annotated[str | None, option("NAME", "monte-carlo or sobol.")] = None,
    seed: Annotated[int | None, option("N", "Seed of the samples.")] = None,
    limit: Annotated[str | None, option("KEY=LOW:HIGH", "Find where a requirement first fails in this range.")] = None,
    requirement: Annotated[str | None, option("NAME", "For --limit: the only requirement that counts.")] = None,
    tolerance: Annotated[str | None, option("VALUE", "For --limit. Left out: a thousandth of the range.")] = None,
    replay: Annotated[int | None, option("CASE", "Run one case in full. WHAT may be the sweep's folder.")] = None,
    out: Annotated[Path | None, option("DIR", "Where to write. Left out: results/NAME-sweep.")] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    fresh: Annotated[bool, typer.Option("--fresh", help="Forget the cases that are already finished.")] = False,
    no_report: NoReport = False,
) -> None:
    """Run a scenario over a grid or samples of its settings, or find a setting's limit. Repeat it to resume."""
    from . import tallies

    if replay is not None:
        # Added to the sweep's own command, it finds the sweep in --out.
        folder, out = (what, out) if Path(what).is_dir() else (str(out or what), None)
        raise _replay(folder, replay, out, not no_report)
    if limit is None and (requirement, tolerance) != (None, None):
        raise InputError("--requirement and --tolerance belong to --limit. Add that, or leave them out.")
    if limit is not None and (vary or (samples, method, seed) != (None, None, None)):
        raise InputError("--limit varies one setting by itself. Leave out --vary and sampling, and use --set.")
    with tallies.progress_bar() as progress:
        from ..scenarios.layers import parse_value
        from ..scenarios.sweeps import running
        from ..scenarios.sweeps.limit import find_limit

        common: dict[str, Any] = {"out": out, "jobs": jobs, "scheduler": scheduler, "fresh": fresh}
        common |= {"overrides": overrides_of(settings), "report": not no_report, "progress": progress}
        if limit is None:
            done = running.sweep(what, _varied(vary), samples=samples, method=method, seed=seed, **common)
        else:
            key, _, ends = limit.partition("=")
            between = [parse_value(end) for end in ends.replace(",", ":").split(":")]
            done = find_limit(what, key.strip(), between, requirement=requirement, tolerance=tolerance, **common)
    tallies.show_sweep(done, ["sweep.parquet", "sweep.json", *["report.html"] * (not no_report)])
    if limit is not None:
        raise exit_for(done.summary["limit"]["holds"] is not None)
    raise exit_for(done.passed, set(done.frame["status"]))


def _varied(given: list[str] | None) -> dict[str, Any]:
    from ..scenarios.sweeps.plan import parse_values

    varied = {}
    for key, values in pairs("--vary", given, "KEY=VALUES", "vehicle.payload=0,0.5,1"):
        try:
            if key in varied:
                raise ValueError(f"{key} is varied twice. Put all its values in one list")
            varied[key] = parse_values(values)
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"--vary {key}={values}: {error}.") from error
    return varied


def _replay(sweep: str, case: int, out: Path | None, report: bool) -> typer.Exit:
    from . import display

    with display.progress_bar() as progress:
        from ..scenarios.sweeps.running import replay

        result = replay(sweep, case, out=out, report=report, progress=progress)
    display.show_result(result, csv=False, report=report)
    return exit_for(result.passed, [result.summary["status"]])
