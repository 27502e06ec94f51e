"""cotram as a user installs it, away from the checkout."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

UV = shutil.which("uv")


@pytest.mark.skipif(UV is None or shutil.which("git") is None, reason="needs uv and git")
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_test_track(source, checkout, tmp_path):
    def call(*command, folder=tmp_path):
        done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    copy = tmp_path / "source"
    shutil.copytree(
        checkout, copy, ignore=shutil.ignore_patterns(".*", "build", "results", "*.egg-info", "__pycache__")
    )
    if source == "wheel":
        call(UV, "build", "--wheel", "--out-dir", tmp_path, folder=copy)
        (what,) = tmp_path.glob("*.whl")
    else:
        for arguments in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "test"],
        ):
            call("git", *arguments, folder=copy)
        what = f"git+{copy.as_uri()}"
    call(UV, "venv", "--python", sys.executable, "env")
    call(UV, "pip", "install", "--python", "env", "--no-deps", what)
    shutil.rmtree(copy)
    # The dependencies are borrowed from this environment. Its editable cotram is a .pth file, which is not followed.
    (site,) = tmp_path.glob("env/lib/*/site-packages")
    (site / "borrowed.pth").write_text(str(Path(pytest.__file__).parents[1]) + os.linesep)
    assert str(site) in call("env/bin/python", "-c", "import cotram.models as m; print(m.__file__)")
    assert "path_error_max" in call("env/bin/cotram", "run", "test-track", "--out", "out")
    assert json.loads((tmp_path / "out" / "summary.json").read_text())["passed"]
    assert (tmp_path / "out" / "report.html").stat().st_size > 10**6
