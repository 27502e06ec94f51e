"""The pytest plugin. It is loaded by every pytest run, so the rest of cotram is imported only once it is needed."""

from __future__ import annotations

import itertools
import os
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

from .discovery import is_scenario

if TYPE_CHECKING:
    from ..cases.pool import Pool
    from ..running import Result
    from .matrix import Entry

UPDATE = "--cotram-update-baselines"
_POOL: pytest.StashKey[Pool] = pytest.StashKey()


def pytest_addoption(parser: pytest.Parser) -> None:
    parser.getgroup("cotram").addoption(UPDATE, action="store_true", help="Store each scenario's run as its baseline.")
    parser.addini("cotram_files", "Patterns of the files that may be cotram scenarios.", "args", default=["*.toml"])


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "cotram: a test that was collected from a cotram scenario file")


def pytest_collect_file(file_path: Path, parent: pytest.Collector) -> pytest.Collector | None:
    if file_path.suffix.lower() != ".toml":
        return None
    named = parent.session.isinitpath(file_path)
    if (named or any(map(file_path.match, parent.config.getini("cotram_files")))) and is_scenario(file_path):
        return ScenarioFile.from_parent(parent, path=file_path)
    return None


class ScenarioFile(pytest.File):
    def collect(self) -> Iterator[pytest.Item]:
        from ...orchestrator.errors import InputError
        from .matrix import entries

        try:
            found = entries(self.path)
        except InputError as error:
            # A test that fails, where an error in collecting would stop all the others.
            yield ScenarioTest.from_parent(self, name=self.path.stem, entry=str(error))
        else:
            yield from (ScenarioTest.from_parent(self, name=entry.name, entry=entry) for entry in found)


class ScenarioTest(pytest.Item):
    """`entry` is what to run, or why the file cannot be read. FMUs run in a worker, so a crash fails only this test."""

    def __init__(self, *, entry: Entry | str, **keywords: Any) -> None:
        super().__init__(**keywords)
        self._entry = entry
        self.add_marker("cotram")

    def runtest(self) -> None:
        from ..cases.pool import Pool
        from .junit import account

        if isinstance(entry := self._entry, str):
            pytest.fail(entry, pytrace=False)
        if _POOL not in self.config.stash:
            self.config.stash[_POOL] = Pool()
            self.config.add_cleanup(self.config.stash[_POOL].close)
        record = entry.conclude(self.config.stash[_POOL].run(entry.case), self.config.getoption(UPDATE), UPDATE)
        self.add_report_section("call", "cotram", "\n".join(account(record)))
        if not record.passed:
            pytest.fail("\n".join(record.faults), pytrace=False)

    def reportinfo(self) -> tuple[Path, int, str]:
        return self.path, 0, self.name


@pytest.fixture
def run_scenario(request: pytest.FixtureRequest, tmp_path: Path) -> Callable[..., Result]:
    """`cotram.scenarios.run`, writing to a temporary folder and with no report unless asked.

    A scenario file is looked for beside the test first.
    """
    numbers = itertools.count(1)

    def run(what: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None, **keywords: Any) -> Result:
        from .. import running

        beside = request.path.parent / what
        keywords.setdefault("out", tmp_path / f"run-{next(numbers)}")
        keywords.setdefault("report", False)
        return running.run(beside if beside.is_file() else what, overrides, **keywords)

    return run
