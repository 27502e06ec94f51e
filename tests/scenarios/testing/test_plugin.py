"""The plugin as a user meets it: in another pytest, which finds it by its entry point."""

import os
import subprocess
import sys
from importlib.metadata import entry_points

import pytest
from cotram.scenarios.layers import bundled
from cotram.scenarios.testing.discovery import is_scenario
from support.campaigns import probe_scenario


def run_pytest(folder, *arguments):
    # Other plugins only slow it down.
    others = [f"-pno:{point.name}" for point in entry_points(group="pytest11") if point.name != "cotram"]
    command = [sys.executable, "-m", "pytest", "-rA", *others, *arguments]
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTEST")}
    return subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False).stdout


def test_scenario_files_are_collected_and_the_fixture_runs_one(tmp_path):
    probe_scenario(tmp_path / "checks", "[matrix]\ngain = [1, 9]\n[baseline.signals]\ny = 0")
    (tmp_path / "checks/slip.toml").write_text("[[require]]\nbelow = 10 cm")
    (tmp_path / "checks/test_own.py").write_text(
        "def test_gain(run_scenario):\n    assert run_scenario('study.toml', {'gain': 3}).metrics['p.y_max'] == 3"
    )
    said = run_pytest(tmp_path, "--cotram-update-baselines")
    assert "2 failed, 2 passed" in said and "PASSED checks/study.toml::study[gain=1]" in said
    assert "Stays low (y below 5 mm): 9 mm" in said and "is not valid TOML" in said and "Traceback" not in said
    assert len(list((tmp_path / "checks/baselines").iterdir())) == 2


def test_in_another_project_it_collects_nothing_and_imports_nothing_heavy(tmp_path):
    (tmp_path / "tool.toml").write_text("format = 1\n[build]\nrequires = []")
    (tmp_path / "test_light.py").write_text(
        """import sys
def test_light(pytestconfig):
    assert pytestconfig.pluginmanager.has_plugin("cotram")
    assert not {"numpy", "pydantic", "lxml", "cotram.orchestrator"} & sys.modules.keys()
"""
    )
    assert "= 1 passed in" in run_pytest(tmp_path)


def test_every_bundled_scenario_is_one_of_this_suites_tests(pytestconfig, checkout):
    assert "scenarios/bundled" in pytestconfig.getini("testpaths") and pytestconfig.pluginmanager.has_plugin("cotram")
    assert all(map(is_scenario, bundled().values())) and not is_scenario(checkout / "pyproject.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp949"])
def test_a_scenario_is_known_in_any_encoding(encoding, tmp_path):
    (tmp_path / "s.toml").write_text('extends = "test-track"  # 전차', encoding)
    assert is_scenario(tmp_path / "s.toml")


@pytest.mark.parametrize("text", ["[[Require]]", "Format = 1\n[Route]", "format = 1\nvehicle.payload = 1"])
def test_a_scenario_is_known_however_its_keys_are_written(text, tmp_path):
    (tmp_path / "s.toml").write_text(text)
    assert is_scenario(tmp_path / "s.toml")
