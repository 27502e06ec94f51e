"""The active suspension on the whole tram."""

import numpy as np
import pytest
from cotram.models.suspension.passive_suspension import Settings
from cotram.orchestrator import InputError
from cotram.scenarios.assembly import assemble
from cotram.scenarios.direct import drive, drive_system
from cotram.scenarios.loading import load

ACTIVE = {"suspension.model": "active"}
ROUGH = {"route.roughness": "C", "route.segments": [{"straight": 110}], "speed_profiler.model": "constant"}


def columns(result, name):
    return result.frame.filter(like=name).to_numpy()


def load_variation(result):
    loads = columns(result, "tire.normal_force")
    return (loads.std(axis=0) / loads.mean(axis=0)).max()


@pytest.mark.parametrize("payload", [0, 1])
def test_preview_cuts_vibration_by_40_percent_within_force_and_travel(payload):
    passive, active = (drive(None, ROUGH | {"vehicle.payload": payload} | model) for model in ({}, ACTIVE))
    assert active.metrics["wrms_z"] < 0.6 * passive.metrics["wrms_z"]
    assert active.metrics["travel_max"] < 0.03
    assert np.abs(columns(active, "actuator_force")).max() < 15e3
    assert load_variation(active) < load_variation(passive)


def test_the_passive_dampers_lie_between_the_best_for_comfort_and_the_best_for_grip():
    soft, usual, hard = (
        drive(None, ROUGH | {"suspension.damping": [scale * c for c in Settings().damping]}) for scale in (0.5, 1, 1.5)
    )
    assert soft.metrics["wrms_z"] < usual.metrics["wrms_z"] < hard.metrics["wrms_z"]
    assert load_variation(soft) > 1.15 * load_variation(usual)
    assert load_variation(hard) > 0.95 * load_variation(usual)


def test_the_force_limit_holds_and_at_zero_leaves_the_passive_suspension():
    short = ROUGH | {"run.stop": 5}
    passive = drive(None, short)
    off, weak = (drive(None, short | ACTIVE | {"suspension.force_limit": limit}) for limit in (0, 2000))
    assert columns(off, "plant.travel[") == pytest.approx(columns(passive, "plant.travel["), abs=1e-9)
    assert np.abs(columns(weak, "actuator_force")).max() == 2000
    assert weak.metrics["wrms_z"] < 0.9 * passive.metrics["wrms_z"]


@pytest.mark.parametrize(
    ("level", "early"), [("present", [False] * 3), ("wheelbase", [False, True, True]), ("full", [True] * 3)]
)
def test_each_level_reads_the_road_ahead_of_its_own_axles(level, early):
    road = {"route.segments": [{"straight": 45}], "route.bumps": [{"at": 22, "width": 1, "height": 0.03}]}
    given = {"speed_profiler.model": "constant", "suspension.level": level, "suspension.preview": 2}
    result = drive(None, road | ACTIVE | given)
    under, ahead, force = (columns(result, name)[:, ::2] for name in ("road_height", "road_ahead", "actuator_force"))
    meets, sees = (under > 0).argmax(axis=0), (ahead > 0).argmax(axis=0)
    assert (meets - sees) * 0.01 * 25 / 3.6 == pytest.approx([2] * 3, abs=0.07)
    assert [abs(force[row - 10 : row, axle]).max() > 1000 for axle, row in enumerate(meets)] == early


def test_it_holds_the_body_level_in_a_tight_curve_and_is_still_at_a_stop_with_a_bump_in_sight():
    route = {
        "route.segments": [{"straight": 25}, {"radius": 12, "angle": 2}, {"straight": 45, "grade": 0.08}],
        "route.stops": [{"at": 70, "dwell": 5}],
        "route.bumps": [{"at": 71.5}],
    }
    given = route | {"vehicle.payload": 1, "tire.model": "magic-formula", "speed_profiler.bump_speed": 3}
    passive, active = drive(None, given), drive(None, given | ACTIVE)
    assert active.ok
    assert active.metrics["roll_max"] < 0.5 * passive.metrics["roll_max"]
    assert active.metrics["vdv_z"] < 0.5 * passive.metrics["vdv_z"]
    frame = active.frame
    standing = frame[(frame["speed_profiler.reference_speed"] == 0) & frame["route.distance"].between(69, 71)].tail(100)
    assert standing["route.road_ahead[1]"].min() > 0.05
    assert np.abs(standing.filter(like="plant.travel[").to_numpy()).max() < 2e-3
    assert np.abs(standing.filter(like="accel_z").to_numpy()).max() < 2e-3


@pytest.mark.parametrize(("designed", "real", "tires"), [(0, 1, 0.7), (1, 0, 1.3)])
def test_it_still_helps_when_load_and_tires_are_not_those_designed_for(designed, real, tires):
    def heave(model):
        system = assemble(load(None, ROUGH | {"vehicle.payload": designed} | model)).system
        for component in system.components.values():
            given = component.parameters
            given |= {name: real for name in given if name == "payload"}
            given |= {name: tires * value for name, value in given.items() if name.startswith("vertical_stiffness")}
        return columns(drive_system(system, step=1e-3, stop=8, record_every=0.005), "accel_z").std()

    assert heave(ACTIVE) < 0.7 * heave({})


def test_an_impossible_preview_is_refused():
    with pytest.raises(InputError, match=r"suspension\.preview.*at most 5 m"):
        drive(None, ACTIVE | {"suspension.preview": "20 m"})
