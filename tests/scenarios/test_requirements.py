import numpy as np
import pytest
from cotram.orchestrator import InputError
from cotram.orchestrator.recording import MemoryRecorder
from cotram.orchestrator.unsupervised import run_here
from cotram.scenarios.loading import load
from cotram.scenarios.trial import Trial
from support.small_fmus import Fault, probe

BEND = {"route.segments": [{"straight": 30}, {"radius": 30, "angle": 0.5}, {"straight": 25}], "run.record_every": 1e-3}


def judged(what, overrides, requirements):
    trial = Trial(load(what, overrides | {"require": list(requirements.values())}), "test")
    recorder = MemoryRecorder(trial.job)
    verdicts = trial.conclude(run_here(trial.job, [*trial.observers, recorder]))
    return dict(zip(requirements, verdicts, strict=True)), recorder.frame()


@pytest.fixture(scope="module")
def bend():
    return judged(
        None,
        BEND,
        {
            "stretch": {"signal": "abs(route.path_error)", "below": "0.001 mm", "from_distance": 35, "to_distance": 50},
            "metric": {"metric": "path_error_max", "below": "1 m", "from_distance": "35 m", "to_distance": "50 m"},
            "window": {"signal": "plant.speed", "above": "1 km/h", "below": "90 km/h", "after": 2, "before": "4 s"},
            "both": {"metric": "duration", "above": 0, "after": 2, "to_distance": 40},
            "to the end": {"metric": "speed_max", "above": 0, "from_distance": 60, "to_distance": 70},
            "input": {"signal": "plant.steer_command[1]", "below": "45 deg"},
            "too late": {"metric": "speed_max", "below": 99, "after": "1 h"},
            "cut short": {"signal": "plant.speed", "below": 99, "before": "1 h"},
            "too far": {"metric": "vdv_z", "below": 99, "to_distance": "1 km"},
            "behind": {"metric": "vdv_z", "below": 99, "to_distance": "5 m"},
            "no value": {"metric": "docking_along_max", "below": 99},
        },
    )


def test_a_failure_gives_the_worst_value_when_and_where_it_came_and_the_margin(bend):
    verdicts, frame = bend
    errors = frame[frame["route.distance"].between(35, 50)].filter(like="route.path_error").abs()
    row, found = frame.loc[errors.max(axis=1).idxmax()], verdicts["stretch"]
    assert not found["passed"] and found["value"] == errors.max(axis=None) == verdicts["metric"]["value"]
    assert (found["time"], found["margin"]) == (row["time"], pytest.approx(1e-6 - found["value"]))
    assert found["distance"] == pytest.approx(row["route.distance"], abs=1e-3)
    assert found["rule"] == "abs(route.path_error) below 0.001 mm from 35 m to 50 m"
    assert (
        f"mm in {errors.max().idxmax()} at {row['time']:g} s, {row['route.distance']:.1f} m along" in found["reached"]
    )


def test_windows_and_stretches_hold_only_their_own_rows(bend):
    verdicts, frame = bend
    window = verdicts["window"]
    assert window["passed"] and (window["time"], window["value"]) == (2, frame["plant.speed"][2000])
    assert window["margin"] == pytest.approx(window["value"] - 1 / 3.6)
    assert verdicts["both"]["value"] == pytest.approx(frame["time"][frame["route.distance"] <= 40].max() - 2)
    assert verdicts["to the end"]["value"] == frame["plant.speed"][frame["route.distance"] >= 60].max()
    assert verdicts["to the end"]["passed"]
    assert verdicts["input"]["value"] == pytest.approx(frame["guidance.steer_command[1]"].max())


@pytest.mark.parametrize(
    ("name", "why"),
    [
        ("too late", "the run ended at"),
        ("cut short", "the run ended at"),
        ("too far", "the tram got only to"),
        ("behind", "no step of the run lies there"),
        ("no value", "it has no value in this run"),
    ],
)
def test_what_could_not_be_shown_fails(name, why, bend):
    assert not bend[0][name]["passed"] and f"not shown: {why}" in bend[0][name]["reached"]


def test_a_signal_of_any_fmu_is_bounded_in_its_own_unit_and_a_nan_fails(tmp_path):
    (tmp_path / "own.toml").write_text(
        f"""
        [fmu.p]
        file = '{probe(y="mm")}'
        allow_nonfinite = true
        parameters = {{ bias = -3, fault = {Fault.NOT_A_NUMBER.value}, fault_at = 0.05 }}
        """
    )
    early = {"signal": "p.y", "above": "-0.5 cm", "below": "-0.2 cm", "before": 0.04}
    verdicts, _ = judged(
        tmp_path / "own.toml", {"run.stop": 0.1}, {"early": early, "all": {"signal": "p.y", "below": 0}}
    )
    assert verdicts["early"]["passed"] and (verdicts["early"]["margin"], verdicts["early"]["unit"]) == (1, "mm")
    assert not verdicts["all"]["passed"] and np.isnan(verdicts["all"]["value"]) and verdicts["all"]["time"] == 0.05


@pytest.mark.parametrize(
    ("requirement", "message"),
    [
        ("below = 1", "needs either `metric` or `signal`"),
        ('signal = "yy"\nbelow = 1', r"line 3: require\[1\].signal: probe has no variable yy. Did you mean y\?"),
        ('signal = "duration"\nbelow = 1', 'Write metric = "duration"'),
        ('metric = "probe.y"\nbelow = 1', 'write signal = "probe.y"'),
        ('signal = "folder"\nbelow = 1', "cannot be compared"),
        ('signal = "y"\nbelow = "1 s"', "line 4: .*dimensions differ"),
        ('signal = "y"\nbelow = 1\nabove = 2', "nothing can meet both"),
        ('signal = "y"\nbelow = 1\nafter = 2\nbefore = 1', "line 6: .*greater than `after`"),
        ('signal = "y"\nbelow = 1\nto_distance = 2', "has no route"),
    ],
)
def test_a_mistake_is_refused_before_the_run(requirement, message, tmp_path):
    (tmp_path / "bad.toml").write_text(f"system = '{probe(y='mm')}'\n[[require]]\n{requirement}")
    with pytest.raises(InputError, match=message):
        Trial(load(tmp_path / "bad.toml", {"run.stop": 1}), "bad")
