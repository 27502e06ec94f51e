"""Guidance in the closed loop: the robust controller, the published one's decoupler, and their study."""

import numpy as np
import pytest
from cotram.models.guidance.curve_preview import MAP, NO_MAP
from cotram.scenarios.assembly import assemble
from cotram.scenarios.direct import drive
from cotram.scenarios.loading import load
from cotram.scenarios.studies import guidance_beyond, guidance_robustness
from cotram.scenarios.studies import guidance_cases as cases
from cotram.scenarios.studies.guidance_cases import FEEDBACK, PUBLISHED, ROBUST, circle, curve, run, straight
from support.running import frame_of


def largest(frame):
    return frame.filter(like="route.path_error").abs().max(axis=None)


@pytest.mark.parametrize(
    "changed",
    [
        {},
        {"plant.model": "planar"},
        {"vehicle.preset": "tram-17t", "tire.model": "magic-formula", "vehicle.payload": 1},
    ],
)
def test_robust_holds_the_test_track_through_a_windy_stop_in_its_tightest_curve(changed):
    route = {"stops": [{"at": 300, "dwell": 5}], "wind_speed": 10, "bumps": []}
    done = drive("test-track", ROBUST | changed | {"route": route, "run.stop": 65})
    assert done.frame["route.distance"].iloc[-1] > 330
    assert done.ok and done.metrics["path_error_max"] < 0.02


def test_robust_holds_the_multibody_plant_closer_than_the_published_gains():
    pytest.importorskip("mujoco")
    theirs, ours = (run("multibody", given, curve(5), {"run.stop": 3}).largest for given in (PUBLISHED, ROBUST))
    assert ours < min(theirs / 2, 2)


@pytest.mark.parametrize("plant", ["planar", "spatial"])
def test_robust_halves_the_error_in_the_wind_which_is_its_worst_case(plant):
    assert run(plant, ROBUST, cases.WIND).largest <= run(plant, PUBLISHED, cases.WIND).largest / 2


def test_the_integral_removes_the_steady_error_without_feedforward():
    done = run("spatial", ROBUST, circle(7, 50), {"guidance.feedforward": False})
    assert done.largest > 2 and np.abs(done.errors[-1]).max() < 0.01


def test_a_jump_that_saturates_a_slow_steering_dies_away_where_the_published_gains_lose_the_path():
    jump = {"action": "bias", "target": "guidance.path_error", "value": 0.3, "at": 1}
    case = straight(22, 15) | {"event": [jump], "plant.steer_lag": 0.15, "guidance.lead_time": 0.03}
    done = run("spatial", ROBUST, case)
    assert done.largest < 45 and done.errors[-20:] == pytest.approx(-30, abs=0.2)
    assert run("spatial", PUBLISHED, case).left_the_path


def test_the_integral_does_not_wind_up_against_the_steering_stop():
    """The error is held at 30 cm for long enough to wind up a plain integral by some radians."""
    held = {"action": "override", "target": "guidance.path_error", "value": 0.3, "duration": 15}
    locked = {"action": "override", "target": "plant.steer_command", "value": 0}
    frame = drive(None, ROBUST | straight(5, 16) | {"event": [held, locked], "guidance.steer_limit": [0.3] * 3}).frame
    command = frame.set_index("time").filter(like="guidance.steer_command")
    assert command.loc[5:14].to_numpy() == pytest.approx(0.3)
    assert command.iloc[-1].abs().max() < 0.3 / 2


def test_preview_helps_and_a_wrong_map_is_dropped():
    def carrying(segments):
        """The guidance has the map of these segments, and the road is always the same."""
        system = assemble(load(None, ROBUST | curve(12, 50))).system
        if segments:
            other = assemble(load(None, ROBUST | curve(12, 50) | {"route.segments": segments})).system
            system.components["guidance"] = other.components["guidance"]
        return frame_of(system, step=1e-3, stop=8, record_every=0.01)

    right, straight_on = carrying(None), carrying([{"straight": 200}])
    wrong = carrying([{"straight": 22}, {"radius": 50, "angle": 0.8}, {"radius": 12, "angle": -3}, {"straight": 99}])
    assert largest(right) < 0.005
    for frame in (straight_on, wrong):
        assert 2 * largest(right) < largest(frame) < 0.1


def test_the_map_is_not_carried_for_an_outside_route(tmp_path):
    from cotram import fmus

    (fmu,) = fmus.build(["guideway"], tmp_path)
    names = [f"{n}[{i}]" for n in ("path_error", "path_x", "path_y", "path_heading", "curvature") for i in (1, 2, 3)]
    tables = {
        "inputs": [f"{n}[{i}]" for n in ("x", "y", "yaw") for i in (1, 2)],
        "outputs": [*names, "distance", "remaining"],
    }
    mapped = "".join(f"[{t}]\n" + "".join(f'"{n}" = "{n}"\n' for n in listed) for t, listed in tables.items())
    (tmp_path / "route.toml").write_text(f'format = 1\nreplaces = "route"\nfile = "{fmu.name}"\n{mapped}')
    done = drive(None, ROBUST | curve(7) | {"route.adapter": str(tmp_path / "route.toml"), "run.stop": 4})
    assert np.array_equal(done.tram.prepared["guidance"].tables[MAP], NO_MAP)
    assert done.ok and done.metrics["steer_max"] < 1e-6


def test_a_long_step_is_borne_once_it_is_declared_as_a_delay():
    case = ROBUST | curve(7, 50) | {"run.step": 0.05, "run.record_every": 0.05, "plant.model": "planar"}
    told, untold = (drive(None, case | given).metrics["path_error_max"] for given in ({"guidance.delay": 0.025}, {}))
    assert told < 0.02 < untold


def test_a_range_that_cannot_be_met_is_named():
    tram = assemble(load(None, ROBUST | {"guidance.delay": 0.3, "guidance.longest_lag": 1})).tram
    assert tram.facts["guidance"]["least_damping"] < 0
    assert any("The guidance is unstable at" in notice for notice in tram.notices)


def test_the_decoupler_keeps_a_push_on_loop_2_away_from_sensor_1():
    push = {"event": [{"action": "bias", "target": "guidance.path_error[2]", "value": 0.01, "at": 1}]}
    plain, decoupled = (
        np.abs(run("planar", FEEDBACK, straight(7, 4), push, given).errors).max(axis=0)
        for given in ({}, {"guidance.decoupler": True})
    )
    assert decoupled[1] > 0.9 and decoupled[0] < plain[0] / 20


@pytest.mark.parametrize(
    "section",
    [*(getattr(guidance_robustness, n) for n in ("plant", "load", "friction", "wind")), guidance_beyond.stability],
)
def test_the_study_meets_the_computed_values(section):
    checks = {row.label: row.passed for row in section().rows if row.passed is not None}
    assert checks and all(checks.values()), checks
