"""What tests and sweeps print."""

from __future__ import annotations

import collections
import contextlib
import shlex
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.text import Text

from .display import bar, say, show_table, verdict

if TYPE_CHECKING:
    import pandas as pd

    from ..scenarios.cases import crew
    from ..scenarios.sweeps.running import Sweep

MOST_SHOWN = 5


@contextlib.contextmanager
def progress_bar() -> Iterator[crew.Progress]:
    with bar("Checking the cases, and building FMUs that are not cached") as show:
        yield lambda done, failed, total: show(f"{done} of {total} cases, {failed} failing", done, total)


def show_tests(tests: pd.DataFrame, junit: Path) -> None:
    rows = list(tests.itertuples())
    show_table(
        ["", "Test", "Requirements met", "Time"],
        (
            [
                verdict(row.passed) if row.status == "ok" else Text("ERROR", "bold red"),
                row.name,
                f"{sum(v['passed'] for v in row.requirements)} of {len(row.requirements)}" * (row.status == "ok"),
                f"{row.seconds:.1f} s",
            ]
            for row in rows
        ),
    )
    for row in (row for row in rows if not row.passed):
        say(Text(f"\n{row.name} in {row.file}", "bold"))
        say("\n".join(f"  {line}" for line in row.message.splitlines()))
    say("")
    _show_notices(collections.Counter(notice for row in rows for notice in row.notices))
    errors, passed = sum(tests["status"] != "ok"), sum(tests["passed"])
    say(f"{passed} passed, {len(rows) - passed - errors} failed, {errors} did not finish. Wrote {junit}")


def _show_notices(notices: Mapping[str, int]) -> None:
    for notice, count in notices.items():
        say(f"Notice{f' ({count} cases)' * (count > 1)}: {notice}")


def show_sweep(sweep: Sweep, files: Sequence[str]) -> None:
    summary = sweep.summary
    counts, timing = summary["cases"], summary["timing"]
    _show_notices(summary["notices"])
    work = f"{timing['ran']} run, {timing['reused']} reused"
    say(f"{summary['name']}: {counts['all']} cases in {timing['wall_s']:.1f} s; {work}")
    case = _show_limit(summary["limit"]) if "limit" in summary else _show_outcome(summary)
    say(f"\nWrote {', '.join(files)} to {sweep.out}")
    if counts["pending"]:
        say(f"Interrupted with {counts['pending']} cases to go. The same command resumes.")
    else:
        say(f"To see a case in full: cotram sweep {shlex.quote(str(sweep.out))} --replay {case}")


def _show_outcome(summary: Mapping[str, Any]) -> int:
    """Returns the case that most deserves a look."""
    from ..scenarios.cases.case import brief

    counts = summary["cases"]
    if finished := counts["all"] - counts["pending"]:
        say(f"{counts['passed']} of {finished} pass ({1000 * counts['passed'] // finished / 10:g} %)")
    judged = [(found, found["worst"][0]) for found in summary["requirements"] if found["worst"]]
    if judged:
        say("")
        show_table(
            ["", "Requirement", "Met in", "Worst that finished", "Reached"],
            (
                [verdict(r["met"] == finished), r["rule"], r["met"], f"case {w['case']}", w["reached"]]
                for r, w in judged
            ),
        )
    if failures := summary["failures"]:
        say(f"\n{counts['failed'] + counts['invalid']} did not finish{', among them' * (len(failures) > MOST_SHOWN)}:")
        for failure in failures[:MOST_SHOWN]:
            say(f"  case {failure['case']} ({brief(failure['settings'])}): {failure['message'].splitlines()[0]}")
    if len(ranking := summary["ranking"]) > 1:
        shares = [f"{key} ({100 * share:.0f} %)" for key, share in ranking.items()]
        say(f"\nWhat matters most: {', '.join(shares[:MOST_SHOWN])}")
    suspects = [*(w for _, w in judged if not w["passed"]), *failures, *(w for _, w in judged)]
    return int(suspects[0]["case"]) if suspects else 1


def _show_limit(limit: Mapping[str, Any]) -> int:
    holds, fails, setting = limit["holds"], limit["fails"], limit["setting"]
    if holds and fails:
        say(f"\nThe limit: it holds at {setting} = {holds['given']}, and fails at {fails['given']}")
    else:
        say(f"\nNo limit in this range: it {'holds' if holds else 'fails'} at every value of {setting} that was tried")
    if fails:
        say(f"At {fails['given']}: {fails['why']}")
    if limit["changes_elsewhere"]:
        say("The verdict changes elsewhere in the range too; see the report.")
    return int((fails or holds)["case"])
