"""Files that earlier releases wrote must go on opening, whole. Never change those in tests/stored: add a new folder."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
from cotram import scenarios
from cotram.orchestrator import read_results
from cotram.scenarios.loading import load

FORMATS = sorted((Path(__file__).parents[1] / "stored").iterdir())


@pytest.fixture(params=FORMATS, ids=lambda folder: folder.name)
def stored(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "stored"))


def within(old, new):
    if isinstance(old, dict):
        return all(key in new and within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(within, old, new))
    return old == new


def test_a_scenario_means_what_it_meant(stored):
    then = json.loads(Path("results/summary.json").read_text())["scenario"]
    assert within(then, load("scenario.toml").resolved())


def test_an_adapter_opens(stored):
    adapter = load(None, {"vehicle.adapter": "adapter.toml"}).subsystems["plant"].adapter.adapter
    assert (adapter.step, adapter.inputs["drive_torque"].full, adapter.reference.car1) == (5e-4, 26e3, "axle 1")


def test_results_open_and_can_be_compared(stored):
    frame = read_results("results")
    assert frame["time"].iloc[-1] == 0.2 and frame.attrs["units"]["plant.speed"] == "m/s"
    assert scenarios.compare("results", "scenario.toml").passed


def test_a_sweep_store_opens_and_a_case_replays(stored):
    case = pd.read_parquet("sweep/sweep.parquet").iloc[1]
    replayed = scenarios.replay("sweep", 2)
    assert replayed.summary["scenario"]["vehicle"]["payload"] == case["vehicle.payload"] == 1
    assert replayed.metrics["distance"] == pytest.approx(case["distance"], rel=0.01)
