import dataclasses
import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

# Hundreds of processes are started. Each would compile our sources anew, and spin up BLAS threads on busy cores.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("quick")


def pytest_configure(config):
    """One fresh cache for the whole run, so that the user's own is neither used nor filled.

    COTRAM_TEST_CACHE names one to keep between runs instead.
    """
    if kept := os.environ.get("COTRAM_TEST_CACHE"):
        os.environ["COTRAM_CACHE"] = kept
    elif not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="cotram-tests-")
        config.add_cleanup(folder.cleanup)
        os.environ["COTRAM_CACHE"] = folder.name


@pytest.fixture
def tram(tmp_path):
    """Runs a tram scenario in this process, and returns its frame. A key's dots are written as two underscores."""
    from cotram.scenarios.assembly import assemble
    from cotram.scenarios.loading import load
    from support.running import frame_of

    def run(what=None, **overrides):
        if what is None:
            what = tmp_path / "empty.toml"
            what.write_text("format = 1")
        assembly = assemble(load(what, {key.replace("__", "."): value for key, value in overrides.items()}))
        options = {field.name: getattr(assembly.options, field.name) for field in dataclasses.fields(assembly.options)}
        return frame_of(assembly.system, **options).set_index("time")

    return run


@pytest.fixture
def cotram(tmp_path, monkeypatch, capsys):
    """Runs the command line in this process and in a scratch folder, and returns its exit status and all it printed."""
    import logging

    from cotram.cli.main import main

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(logging.getLogger("cotram"), "handlers", [])

    def run(*arguments):
        logging.getLogger("cotram").handlers.clear()
        monkeypatch.setattr("sys.argv", ["cotram", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        printed = capsys.readouterr()
        return stop.value.code, printed.out + printed.err

    return run


@pytest.fixture
def checkout():
    return Path(__file__).parent.parent


@pytest.fixture
def reference_data(checkout):
    """Public data that is not ours to commit. COTRAM_REFERENCE_DATA names its folder."""
    folder = Path(os.environ.get("COTRAM_REFERENCE_DATA", checkout.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("there is no folder of reference data; set COTRAM_REFERENCE_DATA")
    return folder
