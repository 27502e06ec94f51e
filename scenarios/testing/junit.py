"""Writes test results as JUnit XML, which every CI server reads."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from lxml import etree

from ..cases.case import Record, titled, written
from ..files import write_text

_NOT_XML = re.compile("[^\t\n\r\x20-\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")


class Tested(NamedTuple):
    """One test of the scenario `file`."""

    file: str
    name: str
    settings: dict[str, Any]
    record: Record


def account(record: Record) -> list[str]:
    """A line for every verdict and notice."""
    lines = [f"{'PASS' if v['passed'] else 'FAIL'}  {titled(v)}: {v['reached']}" for v in record.verdicts]
    return lines + [f"Notice: {notice}" for notice in record.notices]


def write_junit(path: Path, tests: Sequence[Tested]) -> None:
    """A requirement that is not met is a failure. A run that did not finish, or could not begin, is an error."""
    files: dict[str, list[Tested]] = {}
    for test in tests:
        files.setdefault(test.file, []).append(test)
    root = etree.Element("testsuites", name="cotram", **_counts(tests))
    for file, own in files.items():
        suite = _add(root, "testsuite", name=file, **_counts(own), skipped="0")
        for _, name, settings, record in own:
            case = _add(suite, "testcase", classname=file, name=name, time=f"{record.seconds:.3f}")
            if not record.passed:
                kind = {"ok": "requirement", "failed": "simulation"}.get(record.status, "input")
                message = "; ".join(record.faults).partition("\n")[0]
                _add(
                    case,
                    "failure" if record.status == "ok" else "error",
                    "\n".join(record.faults),
                    message=message,
                    type=kind,
                )
            lines = [f"{key} = {written(value)}" for key, value in settings.items()] + account(record)
            _add(case, "system-out", "\n".join(lines))
    write_text(
        path, '<?xml version="1.0" encoding="utf-8"?>\n' + etree.tostring(root, encoding="unicode", pretty_print=True)
    )


def _counts(tests: Sequence[Tested]) -> dict[str, str]:
    errors = sum(test.record.status != "ok" for test in tests)
    return {
        "tests": str(len(tests)),
        "failures": str(sum(not test.record.passed for test in tests) - errors),
        "errors": str(errors),
        "time": f"{sum(test.record.seconds for test in tests):.3f}",
    }


def _add(parent: Any, tag: str, text: str = "", **attributes: str) -> Any:
    element = etree.SubElement(parent, tag, {name: _as_text(value) for name, value in attributes.items()})
    element.text = _as_text(text) or None
    return element


def _as_text(text: str) -> str:
    """XML cannot hold most control characters even escaped, and an FMU's log may have any."""
    return _NOT_XML.sub(lambda found: ascii(found[0])[1:-1], text)
