"""What the commands print. Names from FMUs and files are never read as markup."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeRemainingColumn
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from ..scenarios import running
    from ..scenarios.findings import Section

MOST_METRICS = 40


def say(*things: Any) -> None:
    # A log file has no width to wrap to.
    Console(markup=False, highlight=False, emoji=False, width=None if sys.stdout.isatty() else 400).print(
        *things, soft_wrap=isinstance(things[0], str)
    )


def show_table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    table = Table(box=None, pad_edge=False, show_header=any(headings), header_style="bold")
    for heading in headings:
        table.add_column(heading, overflow="fold")
    for row in rows:
        table.add_row(*(cell if isinstance(cell, Text) else Text(str(cell)) for cell in row))
    say(table)


@contextlib.contextmanager
def bar(waiting: str) -> Iterator[Callable[[str, float, float], None]]:
    """A bar on a terminal, which leaves no trace; nothing in a log file. Tell it a text, a count and a total."""
    console = Console(stderr=True)
    columns = TextColumn("{task.description}"), BarColumn(), TaskProgressColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as shown:
        task = shown.add_task(waiting, total=None)
        yield lambda text, done, total: shown.update(task, description=text, completed=done, total=total)


@contextlib.contextmanager
def progress_bar() -> Iterator[running.Progress]:
    with bar("Building the FMUs, if they are not cached") as show:
        yield lambda doing, done, total: show(f"{doing}: {done:.1f} s", done, total)


def show_result(result: running.Result, csv: bool, report: bool) -> None:
    summary, timing = result.summary, result.summary["timing"]
    pace = (
        f", {timing['real_time_factor']:.4g} times real time ({timing['executor']} executor)"
        if timing["real_time_factor"]
        else ""
    )
    say(f"{summary['name']}: {timing['simulated_s']:.6g} s in {timing['steps']} steps{pace}")
    if "overruns" in timing:
        say(f"Real time: {timing['overruns']} overruns, the worst by {timing['worst_overrun_s'] * 1e3:.3g} ms")
    _show_metrics(result)
    if verdicts := summary["requirements"]:
        say("")
        show_table(["", "Requirement", "Reached"], ([verdict(v["passed"]), v["rule"], v["reached"]] for v in verdicts))
    if "profile" in timing:
        _show_profile(timing["profile"], timing["stepping_s"], timing["steps"])
    files = ["results.parquet", *["results.csv"] * csv, "summary.json", *["report.html"] * report]
    say(f"\nWrote {', '.join(files)} to {result.out}")
    if summary["status"] == "ok":
        say(f"Finished: {summary['message']}.")
    else:
        print(f"{'Error: ' * (summary['status'] == 'failed')}{summary['message']}", file=sys.stderr)


def _show_metrics(result: running.Result) -> None:
    metrics = [metric for name, metric in result._shown.items() if result.summary["metrics"][name] is not None]
    check = (result.summary.get("step_check") or {}).get("metrics")
    rows = []
    for metric in metrics[:MOST_METRICS]:
        rows.append([metric.name, metric.show(metric.value), "" if metric.time is None else f"{metric.time:.6g} s"])
        if check and (found := check[metric.name])["error"] is not None:
            rows[-1] += [metric.show(found["error"]), "" if found["share"] is None else f"{100 * found['share']:.2g} %"]
    if rows:
        say("")
        show_table(["Metric", "Value", "At", *["Coupling error", "Share"] * bool(check)], rows)
    if metrics[MOST_METRICS:]:
        say(f"... and {len(metrics) - MOST_METRICS} more in summary.json")


def _show_profile(profile: Mapping[str, Any], stepping: float, steps: int) -> None:
    def row(name: str, per_step: Sequence[float | None], once: float | None) -> list[str]:
        cells = ["" if spent is None else f"{spent / max(steps, 1) * 1e6:.2f}" for spent in per_step]
        share = f"{100 * sum(spent or 0 for spent in per_step) / (stepping or 1):.1f} %"
        return [name, share, *cells, "" if once is None else f"{once * 1e3:.0f}"]

    rows, starting = [], 0.0
    for name, spent in profile["fmus"].items():
        once = sum(spent.get(activity, 0) for activity in ("loading", "initialising", "closing"))
        stepped = spent.get("stepping", 0) + spent.get("saving state", 0)
        rows.append(row(name, [stepped, spent.get("setting inputs", 0), spent.get("getting outputs", 0)], once))
        starting += once
    rows.append(row("(the master)", [profile["master"], None, None], None))
    say("")
    show_table(["Profile", "Share", "Step (µs)", "Set (µs)", "Get (µs)", "Start and end (ms)"], rows)
    rest = max(profile["total"] - stepping - starting, 0)
    say(f"Stepping took {stepping:.3g} s ({profile['samples']} samples); start-up and recording, {rest:.2g} s.")


def show_fmu(fmu: Mapping[str, Any]) -> None:
    facts = [
        ("Model", f"{fmu['name']}{': ' * bool(fmu['description'])}{fmu['description']}"),
        ("FMI version", fmu["fmi"]),
        ("Made by", fmu["tool"] or "not stated"),
        *((kind, ", ".join(flags) or "no optional capabilities") for kind, flags in fmu["interfaces"].items()),
        ("Platforms", ", ".join(fmu["platforms"]) or "none"),
        (
            "Experiment",
            ", ".join(f"{key} {value:g}" for key, value in fmu["default_experiment"].items()) or "not stated",
        ),
        ("Runs here", "yes" if fmu["runs_here"] else f"no. {fmu['obstacle']}"),
        *(("Warning", warning) for warning in fmu["warnings"]),
    ]
    show_table(["", ""], facts)
    say("")
    order = {"input": 0, "output": 1, "structuralParameter": 2, "parameter": 2}
    show_table(
        ["Variable", "Causality", "Variability", "Type", "Unit", "Start", "Description"],
        (
            [
                v["name"],
                v["causality"],
                v["variability"],
                f"{v['type']}{v['shape'] or ''}",
                v["unit"] or "",
                v["start"] or "",
                v["description"],
            ]
            for v in sorted(fmu["variables"], key=lambda v: order.get(v["causality"], 3))
        ),
    )


def show_catalogue(catalogue: Mapping[str, Mapping[str, str]]) -> None:
    for kind, entries in catalogue.items():
        show_table([kind.capitalize(), ""], entries.items())
        say("")


def verdict(passed: bool | None) -> Text:
    return Text("") if passed is None else Text("PASS", "bold green") if passed else Text("FAIL", "bold red")


def show_section(section: Section, headings: Sequence[str] = ()) -> None:
    from ..scenarios.findings import HEADINGS, shown

    say(Text(section.title, "bold underline"))
    if columns := section.columns:
        show_table(
            ["", *((headings or HEADINGS)[i] for i in columns), "Unit", "", ""],
            (
                [row.label, *(shown(row.figures[i]) for i in columns), row.unit, verdict(row.passed), row.why]
                for row in section.rows
            ),
        )
    say("")
