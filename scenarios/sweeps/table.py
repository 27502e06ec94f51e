"""A sweep as a table with one row for each case."""

from __future__ import annotations

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from ...orchestrator.saving import replacing
from ..cases.case import Record, written
from ..quantities import in_si, split_quantity

FORMAT = 1
OWN_COLUMNS = ("case", "status", "passed", "message")


def requirement_column(number: int, part: str) -> str:
    return f"require[{number}].{part}"


def tabulate(records: Iterable[tuple[dict[str, Any], Record]]) -> pd.DataFrame:
    """`attrs` has the `units`, and the columns that are `settings` and `metrics`."""
    own: dict[str, list[Any]] = {name: [] for name in OWN_COLUMNS}
    settings: dict[str, list[Any]] = {}
    metrics: dict[str, list[float]] = {}
    verdicts: dict[str, list[float]] = {}
    units: dict[str, str] = {}
    for row, (given, record) in enumerate(records):
        for name, value in zip(own, (row + 1, record.status, record.passed, "\n".join(record.faults)), strict=True):
            own[name].append(value)
        for key, value in given.items():
            settings.setdefault(key, []).append(value)
        units |= record.units
        judged = {}
        for number, verdict in enumerate(record.verdicts, 1):
            # What was reached in a part of a run that should have been longer is no margin.
            shown = verdict["passed"] or (record.status == "ok" and verdict["margin"] < 0)
            for part in ("value", "margin"):
                judged[name := requirement_column(number, part)] = verdict[part] if shown else math.nan
                units[name] = verdict["unit"]
        for columns, values in ((metrics, record.metrics), (verdicts, judged)):
            for name in values:
                if name not in columns:
                    columns[name] = [math.nan] * row
            for name, column in columns.items():
                column.append(values.get(name, math.nan))
    # A lone FMU's parameter needs no prefix, and may be called as one of the other columns is.
    varied = {f"parameters.{k}" if k in own or k in metrics else k: _column(values) for k, values in settings.items()}
    frame = pd.DataFrame({"case": own.pop("case"), **varied, **own, **metrics, **verdicts})
    frame.attrs = {"units": units, "settings": list(varied), "metrics": list(metrics)}
    return frame


def _column(values: list[Any]) -> list[Any]:
    """Quantities as SI numbers. A column has one type, so a mixture is all text."""
    if all(type(value) is bool for value in values) or all(type(v) is int and abs(v) < 2**63 for v in values):
        return values
    quantities = [quantity for value in values if (quantity := split_quantity(value))]
    return [in_si(*q) for q in quantities] if len(quantities) == len(values) else [written(value) for value in values]


def write_table(frame: pd.DataFrame, path: Path) -> None:
    import pyarrow as pa
    import pyarrow.parquet

    table = pa.Table.from_pandas(frame, preserve_index=False)
    about = {"cotram": json.dumps({"format": FORMAT, **frame.attrs}), "PANDAS_ATTRS": json.dumps(frame.attrs)}
    with replacing(path) as partial:
        pyarrow.parquet.write_table(table.replace_schema_metadata(about), partial)
