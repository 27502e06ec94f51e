"""Runs a study, and writes its findings and report."""

from __future__ import annotations

import importlib
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ...orchestrator.errors import InputError, suggest
from ..files import check_writable, write_json, write_text
from ..findings import Section

if TYPE_CHECKING:
    import pandas as pd

FORMAT = 1
# Each is a module of that name, whose `sections()` yields one Section at a time.
STUDIES = {
    "all-wheel-steering": "Axle loads, a steady circle, an intersection and a lane change (Jeon and others, 2007)",
    "guidance-robustness": "Path errors under load, friction, stiffness, speed and wind (Yun and others, 2011)",
    "preview-suspension": "Active suspension with preview on a car with eight degrees of freedom (Kim and Yoon)",
    "speed-bumps": "Vibration dose against a bump's shape and the speed, on a shuttle's half car",
    "hitch-vibration": "The two longitudinal modes of an articulated bus, and each car's mass (Ko and Choi)",
}


@dataclass
class Study:
    """A finished study: the folder `out` that it wrote, and its `sections`."""

    name: str
    out: Path
    sections: list[Section]

    @property
    def passed(self) -> bool:
        """Whether every row that is a check holds."""
        return all(row.passed is not False for section in self.sections for row in section.rows)

    @property
    def frame(self) -> pd.DataFrame:
        """One row for each comparison. `passed` is None for one that is no check."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def _rows(self) -> list[dict[str, Any]]:
        return [
            {"section": section.title} | {k: v for k, v in vars(row).items() if k != "holds"} | {"passed": row.passed}
            for section in self.sections
            for row in section.rows
        ]


def study(
    name: str, *, out: str | os.PathLike[str] | None = None, progress: Callable[[Section], None] | None = None
) -> Study:
    """Run a bundled study, and write study.json and report.html to `out` (results/NAME).

    `progress` is given each section as it is finished.
    """
    from ..report.findings import findings_page

    if name not in STUDIES:
        raise InputError(f"There is no study {name}. {suggest(name, STUDIES)}")
    result = Study(name, Path("results", name) if out is None else Path(out), [])
    check_writable(result.out)
    for section in importlib.import_module(f".{name.replace('-', '_')}", __package__).sections():
        result.sections.append(section)
        if progress:
            progress(section)
    summary = {"format": FORMAT, "name": name, "passed": result.passed, "rows": result._rows()}
    write_json(result.out / "study.json", summary)
    write_text(result.out / "report.html", findings_page(name, STUDIES[name], result.sections))
    return result
