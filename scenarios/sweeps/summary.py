"""What a sweep comes to, as it stands in sweep.json."""

from __future__ import annotations

import collections
import math
from collections.abc import Iterable
from typing import Any

import pandas as pd

from ..cases.case import Record
from .influence import influence, ranking
from .plan import Plan
from .table import requirement_column

FORMAT = 1
MOST_WORST, MOST_BROKEN, MOST_NOTICES, MOST_METRICS = 5, 50, 20, 60


def summarise(frame: pd.DataFrame, records: Iterable[tuple[dict[str, Any], Record]], plan: Plan) -> dict[str, Any]:
    requirements: dict[int, dict[str, Any]] = {}
    broken: list[dict[str, Any]] = []
    notices = collections.Counter[str]()
    for case, (settings, record) in enumerate(records, 1):
        notices.update(notice for notice in record.notices if notice in notices or len(notices) < MOST_NOTICES)
        if record.status in ("failed", "invalid") and len(broken) < MOST_BROKEN:
            broken.append({"case": case, "settings": settings, "status": record.status, "message": record.message})
        for number, verdict in enumerate(record.verdicts, 1):
            about = {key: verdict[key] for key in ("name", "rule", "unit", "above", "below")}
            tally = requirements.setdefault(number, about | {"met": 0, "worst": []})
            tally["met"] += verdict["passed"]
            if record.status == "ok":
                figures = {key: verdict[key] for key in ("passed", "value", "margin", "time", "distance", "reached")}
                tally["worst"].append({"case": case, "settings": settings} | figures)
                tally["worst"] = sorted(tally["worst"], key=_badness)[:MOST_WORST]
    statuses = frame["status"].value_counts()
    counts = {status: int(statuses.get(status, 0)) for status in ("ok", "failed", "invalid", "pending")}
    passed, finished = int(frame["passed"].sum()), len(frame) - counts["pending"]
    margins = [requirement_column(number, "margin") for number in requirements]
    shares = influence(frame, ["passed", *margins, *frame.attrs["metrics"][:MOST_METRICS]], plan.sampled)
    return {
        "format": FORMAT,
        "method": plan.method,
        "seed": plan.seed,
        "passed": passed == len(frame),
        "cases": {"all": len(frame), "passed": passed, **counts},
        "pass_rate": passed / finished if finished else None,
        "requirements": list(requirements.values()),
        "failures": broken,
        "influence": shares,
        "ranking": ranking(frame, {m: shares[m] for m in ("passed", *margins) if m in shares} if margins else shares),
        "notices": dict(notices),
    }


def _badness(entry: dict[str, Any]) -> tuple[bool, float]:
    """Failures first, and among them those that show nothing at all."""
    return entry["passed"], -math.inf if math.isnan(entry["margin"]) else entry["margin"]
