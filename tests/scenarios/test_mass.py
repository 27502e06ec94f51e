"""The three-mass model and the mass estimator, against a separate simulation by SciPy."""

import json

import numpy as np
import pytest
from cotram.fmus.instances import add_model
from cotram.models.vibration import mass_estimator, three_mass
from cotram.orchestrator import Event, InputError, System
from cotram.scenarios import study
from cotram.scenarios.direct import drive_system
from cotram.scenarios.logs.mass import estimate_mass
from scipy import linalg, signal

HEADER = "time,a1,a2,force"
PUBLISHED = 3e5, 9.7e5, 1.2e7


def network(first, second, hitch):
    return np.array(
        [[first + hitch, -hitch, -first], [-hitch, second + hitch, -second], [-first, -second, first + second]]
    )


def respond(mass, stiffness, damping, push, step):
    """The cars' accelerations under a force on the running gear that is held over each step."""
    inverse = np.diag(1 / np.array([*mass, 1000.0]))
    a = np.block([[np.zeros((3, 3)), np.eye(3)], [-inverse @ stiffness, -inverse @ damping]])
    b = np.r_[np.zeros(3), inverse[2]][:, None]
    return signal.dlsim(signal.cont2discrete((a, b, a[3:5], np.zeros((2, 1))), step), push)[1]


def drive(mass, seconds=60, road=2000.0, springs=PUBLISHED, seed=0):
    """Unlike the bundled journey, it has modal damping, a white road and a driving force that jumps."""
    random, time = np.random.default_rng(seed), np.arange(200 * seconds) / 200
    inertia, stiffness = np.diag([*mass, 1000.0]), network(*springs)
    squares, shapes = linalg.eigh(stiffness, inertia)
    damping = inertia @ shapes @ np.diag(2 * 0.04 * np.sqrt(np.abs(squares))) @ shapes.T @ inertia
    force = np.repeat(random.uniform(-1e4, 2e4, seconds // 5), 1000) * (road > 0)
    accel = respond(mass, stiffness, damping, force - 3000 * (road > 0) + random.normal(0, road, len(time)), 1 / 200)
    return np.column_stack([time, accel + random.normal([0.1, -0.05], 0.02, accel.shape), force])


@pytest.fixture(scope="module")
def rows():
    return drive((13000, 10000))


@pytest.fixture
def saved(tmp_path):
    def save(rows, header=HEADER, change=str):
        np.savetxt(path := tmp_path / "log.csv", rows, "%.7g", ",", header=header, comments="")
        path.write_text(change(path.read_text()))
        return path

    return save


def masses(legs):
    return legs[["mass_1", "mass_2"]].to_numpy()


def test_the_fmu_moves_as_scipy_says():
    system = System()
    add_model(system, "bus", three_mass.define, {})
    system.schedule(Event("override", "bus.traction", 1e4, at=0.1))
    frame = drive_system(system, step=1e-3, stop=2).frame
    push = 1e4 * (frame["time"] > 0.0995)
    expected = respond((11000, 9000), network(*PUBLISHED), network(800, 2600, 14e3), push, 1e-3)
    assert frame.filter(like="accel_x").to_numpy() == pytest.approx(expected, abs=1e-5)
    assert frame["bus.speed"].iloc[-1] == pytest.approx(1.9 * 1e4 / 21000, rel=1e-2)


def test_the_two_fmus_work_coupled():
    system = System()
    add_model(system, "bus", three_mass.define, {"mass[1]": 15000, "mass[2]": 8000})
    add_model(system, "estimator", mass_estimator.define, {})
    system.connect("bus.accel_x", "estimator.accel_x")
    system.schedule(Event("noise", "bus.road_force", 6000))
    for car in (1, 2):
        system.schedule(Event("noise", f"estimator.accel_x[{car}]", 0.06, seed=car))
    last = drive_system(system, step=1e-3, stop=20, record_every=1).frame.iloc[-1]
    assert last.filter(like="mass").to_numpy() == pytest.approx([15000, 8000], rel=0.05)
    assert last["estimator.weak"] == last["estimator.mismatch"] == 0


@pytest.mark.parametrize("pause", [0, 10])
def test_it_follows_a_load_from_empty_to_full_with_or_without_a_stop(saved, pause):
    loads = (9289, 9676), (15264, 12601)
    stop = [drive(loads[0], pause, road=0, seed=2)] if pause else []
    rows = np.vstack([*stop, drive(loads[0]), *stop, drive(loads[1], seed=1), *stop])
    rows[:, 0] = 1000 + np.arange(len(rows)) / 200
    legs = estimate_mass(saved(rows))
    assert legs["status"].tolist() == ["ok", "ok"] and masses(legs) == pytest.approx(np.array(loads), rel=0.05)
    assert np.all(np.abs(masses(legs) - loads) < 3 * legs.filter(like="uncertainty").to_numpy())
    assert legs["start"].to_numpy() == pytest.approx([1000 + pause, 1060 + 2 * pause], abs=3)


def test_a_bus_that_stands_is_too_weak_to_weigh(saved, cotram):
    status, said = cotram("estimate-mass", saved(drive((13000, 10000), 30, road=0)))
    assert status == 0 and "excitation is too weak" in said


def test_the_last_estimate_does_not_outlive_a_stop_that_a_smooth_road_follows(saved, rows):
    stop, smooth = drive((9500, 9500), 10, road=0), drive((9500, 9500), 30, road=0, seed=1)
    push = 5000 * np.sin(0.4 * smooth[:, 0])
    rows = np.vstack([rows, stop, smooth + np.column_stack([0 * push, push / 2e4, push / 2e4, push + 3000])])
    rows[:, 0] = np.arange(len(rows)) / 200
    assert estimate_mass(saved(rows))["status"].tolist() == ["ok", "too weak"]


def test_own_stiffnesses_are_used_and_wrong_ones_are_noticed(saved, cotram):
    log = saved(drive((12000, 11000), springs=(4e5, 1.3e6, 1.8e7)))
    given = "--suspension-stiffness", "400 N/mm", "1.3e6", "--hitch-stiffness", "18 kN/mm"
    found = json.loads(cotram("estimate-mass", log, *given, "--json")[1])
    assert found["status"] == "ok" and [found["mass_1"], found["mass_2"]] == pytest.approx([12000, 11000], rel=0.05)
    wrong = estimate_mass(log).iloc[0]
    assert wrong["status"] == "mismatch" and wrong["stiffness_scale"] == pytest.approx(1.5, rel=0.05)


def test_names_units_and_sampling_as_people_log_them(saved, rows, caplog):
    clean = masses(estimate_mass(saved(rows)))
    header = "Time [ms],Accel Front (g),acc_trailer [g],Driving force [kN]"
    other = saved(rows * [1e3, 1 / 9.80665, 1 / 9.80665, 1e-3], header, lambda t: t.replace(",", ";").replace(".", ","))
    assert masses(estimate_mass(other)) == pytest.approx(clean, rel=1e-4)
    uneven = rows[np.random.default_rng(0).random(len(rows)) > 0.2]
    assert masses(estimate_mass(saved(uneven))) == pytest.approx(clean, rel=0.02)
    assert masses(estimate_mass(saved(rows[::4]))) == pytest.approx(clean, rel=0.04)
    sparse = rows.copy()
    sparse[np.arange(len(rows)) % 10 > 0, 3] = np.nan
    assert masses(estimate_mass(saved(sparse, change=lambda t: t.replace("nan", "")))) == pytest.approx(clean, rel=0.02)
    assert len(estimate_mass(saved(np.delete(rows, slice(6000, 6400), axis=0)))) == 2 and "gap" in caplog.text


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda rows: rows[::10], "is sampled at 20 Hz"),
        (lambda rows: rows * [1e3, 1, 1, 1], r"as in time \[ms\]"),
        (lambda rows: rows * [1, 1, 1, 1e-3], r"as in force \[kN\]"),
        (lambda rows: rows[:100], "covers under 5 s"),
        (lambda rows: rows[:, [0, 1, 1, 3]], "a1 and a2 are the same"),
        (lambda rows: rows * [1, 1e4, 1, 1], "an acceleration reaches"),
        (lambda rows: np.column_stack([rows[:, 0].round(1), rows[:, 1:]]), "more digits"),
    ],
)
def test_an_unusable_log_is_refused(saved, rows, spoil, message):
    with pytest.raises(InputError, match=message):
        estimate_mass(saved(spoil(rows)))


def test_bad_options_are_refused_and_a_sample_overwrites_nothing(saved, rows, cotram):
    log = saved(rows)
    status, said = cotram("estimate-mass", log, "--hitch-stiffness", "3 kg")
    assert status == 2 and "hitch_stiffness: kg cannot be converted to N/m" in said
    status, said = cotram("estimate-mass", log, "--write-sample")
    assert status == 2 and "exists already" in said and log.read_text().startswith(HEADER)


def test_the_study_holds(tmp_path):
    frame = study("hitch-vibration", out=tmp_path).frame
    assert frame["passed"].count() > 40 and frame["label"][frame["passed"].eq(False)].tolist() == []
