"""The ride metrics of a run, and the speed over bumps of the tram and the shuttle."""

import functools

import numpy as np
import pytest
from cotram.models.speed.crossing_speed import arc
from cotram.models.speed.slowing import MET, TOO_SEVERE
from cotram.models.vibration.seats import seats
from cotram.models.vibration.weighting import response
from cotram.scenarios import crossing
from cotram.scenarios.direct import drive
from cotram.scenarios.loading import load
from cotram.scenarios.studies import shuttle
from cotram.scenarios.studies.random_bumps import random_bumps, shuttle_trial, too_slow, tram_trial

PLAIN = {"guidance.model": "decentralized"}
ROUGH = PLAIN | {
    "route": {
        "segments": [{"straight": 40}, {"radius": 30, "angle": 1}, {"straight": 40}],
        "roughness": "C",
        "bumps": [{"at": 50, "height": 0.05, "side": "left"}],
    },
    "speed_profiler": {"model": "constant"},
}


def weighted(name, samples):
    """By Fourier transform, at 1 kHz."""
    count = 1 << 17
    return np.fft.irfft(np.fft.rfft(samples, count) * response(name, np.fft.rfftfreq(count, 1e-3)))[: len(samples)]


@functools.cache
def rough_ride():
    return drive(None, ROUGH | {"run.record_every": 1e-3})


def test_each_seats_measures_agree_with_weighing_its_own_acceleration():
    run = rough_ride()
    expected = {}
    for seat in seats(run.tram.vehicle):
        of = {
            name[6:-3]: run.frame[name].to_numpy()
            for name in run.frame
            if name.startswith("plant.") and name.endswith(f"[{seat.car + 1}]")
        }
        yaw = np.gradient(of["yaw_rate"], 1e-3)
        z = of["accel_z"] - seat.x * of["pitch_accel"] + seat.y * of["roll_accel"]
        x = of["accel_x"] - 9.81 * of["pitch"] - seat.y * yaw - seat.x * of["yaw_rate"] ** 2
        y = of["accel_y"] + 9.81 * of["roll"] + seat.x * yaw - seat.y * of["yaw_rate"] ** 2
        turns = 0.63 * of["roll_accel"], 0.4 * of["pitch_accel"], 0.2 * yaw
        axes = [weighted("Wd", x), weighted("Wd", y), weighted("Wk", z), *(weighted("We", turn) for turn in turns)]
        rms = np.sqrt(np.mean(np.square(axes), axis=1))
        expected[seat.name] = dict(zip(("wrms_x", "wrms_y", "wrms_z"), rms, strict=False)) | {
            "wrms_total": np.linalg.norm(rms),
            "vdv_z": np.sum(1e-3 * axes[2] ** 4) ** 0.25,
            "vdv_y": np.sum(1e-3 * axes[1] ** 4) ** 0.25,
            "mtvv_z": np.sqrt(np.convolve(axes[2] ** 2, np.full(1000, 1e-3)).max()),
            "crest_factor_z": abs(axes[2]).max() / rms[2],
            "msdv_z": np.sqrt(np.sum(1e-3 * weighted("Wf", z) ** 2)),
        }
    for name, found in run.panel.details()["seats"].items():
        assert {measure: found[measure] for measure in expected[name]} == pytest.approx(expected[name], rel=0.01)
    doses = [measures["vdv_z"] for measures in expected.values()]
    worst = [run.metrics[name] for name in ("vdv_z", "vdv_z_car1", "vdv_z_car2")]
    assert worst == pytest.approx([max(doses), max(doses[:6]), max(doses[6:])], rel=0.002)


@pytest.mark.parametrize("step", [3e-4, 1.5e-3])
def test_the_measures_do_not_depend_on_the_step(step):
    names = "vdv_z", "wrms_x", "wrms_total", "msdv_z"
    found = drive(None, ROUGH | {"run.step": step}).metrics
    assert [found[name] for name in names] == pytest.approx([rough_ride().metrics[name] for name in names], rel=0.03)


def test_a_plant_with_no_heave_still_has_horizontal_measures_and_the_same_plan():
    route = PLAIN | {"route": {"segments": [{"straight": 70}], "bumps": [{"at": 40}]}}
    planar, spatial = (drive(None, route | {"plant.model": model}) for model in ("planar", "spatial"))
    assert planar.metrics["wrms_x"] == pytest.approx(spatial.metrics["wrms_x"], rel=0.2)
    assert np.isnan([planar.metrics["vdv_z"], planar.metrics["wrms_total"]]).all()
    assert planar.tram.facts["speed_profiler"] == spatial.tram.facts["speed_profiler"]


def test_the_half_car_agrees_with_its_transfer_function():
    p, speed, bump = shuttle.SHUTTLE, 6.0, arc(3.6, 0.1, 1).model_copy(update={"shape": "haversine"})
    trip = shuttle.cross([bump], speed)
    time = np.arange(1 << 14) * 1e-3
    s = 2j * np.pi * np.fft.rfftfreq(len(time), 1e-3)[:, None, None]
    front, rear = p.wheelbase * (1 - p.front_share), -p.wheelbase * p.front_share
    struts = np.array([[-1, front, 1, 0], [-1, rear, 0, 1]])
    tires = np.diag([0, 0, *p.tire_stiffness])
    mass = np.diag([p.body_mass, p.pitch_inertia, *p.unsprung_mass])
    stiffness = mass * s**2 + struts.T @ (np.diag(p.spring_stiffness) + s * np.diag(p.damping)) @ struts + tires
    roads = [0.1 * np.sin(np.pi * np.clip((speed * time - 1 - behind) / 3.6, 0, 1)) ** 2 for behind in (0, 3.7)]
    heave = (np.linalg.solve(stiffness, tires[None, :, 2:]) * s**2)[:, 0]
    expected = np.fft.irfft(np.sum(heave * np.fft.rfft(roads).T, axis=1))[: len(trip.time)]
    assert abs(trip.accel_z - expected).max() < 0.02 * abs(expected).max()


@pytest.mark.parametrize(
    ("trial_of", "dose", "count"),
    [
        (shuttle_trial, shuttle.dose, 8),
        (functools.partial(tram_trial, overrides=PLAIN), lambda *given: crossing.dose(load(None), *given), 2),
    ],
    ids=["shuttle", "tram"],
)
def test_random_bumps_meet_the_target_at_nearly_the_fastest_speed_or_are_flagged(trial_of, dose, count):
    trials = [trial_of(bump) for bump in random_bumps(count)]
    assert MET in [trial.status for trial in trials]
    for trial in trials:
        assert trial.status == (MET if trial.vdv <= 0.66 else TOO_SEVERE)
        assert not too_slow(trial, dose, 0.66, ratio=4)
        assert trial.acceleration <= 1.5 and trial.jerk <= 3


def test_close_bumps_before_a_stop_meet_a_set_target_at_part_load_and_the_stop_is_accurate():
    bumps = [{"at": 50, "height": 0.06}, {"at": 57.7, "height": 0.06}]
    route = {"segments": [{"straight": 100}], "bumps": bumps, "stops": [{"at": 77, "dwell": 2}]}
    run = drive(None, PLAIN | {"route": route, "vehicle.payload": 0.4, "speed_profiler.vdv_target": 1.0})
    assert 0.8 < run.metrics["vdv_z"] <= 1.0
    standing = run.frame.query("`speed_profiler.reference_speed` == 0 and 30 < `route.distance` < 90")
    assert standing["route.distance"].iloc[-20] == pytest.approx(77, abs=0.02)


def test_a_dose_is_simulated_again_only_for_what_bears_on_ride(monkeypatch):
    def dose(at=100, **overrides):
        scenario = load("test-track", {key.replace("__", "."): value for key, value in overrides.items()})
        return crossing.dose(scenario, [arc(2, 0.03, at)], 9.0)

    usual = dose()
    assert dose(suspension__ride_frequency=2.0) != pytest.approx(usual, rel=0.02)
    monkeypatch.setattr(crossing, "_simulate", None)
    assert usual == dose(
        at=250,
        route__friction=0.3,
        guidance__model="aws",
        tire__stiffness_scale=[0.5, 1, 2],
        vehicle__cornering_stiffness=[1e5] * 3,
        plant__steer_lag=0.1,
    )


def test_a_stop_in_a_tight_curve_is_accurate_though_the_sensor_outruns_its_car():
    route = {"segments": [{"straight": 25}, {"radius": 10.4, "angle": 4}]}
    run = drive(None, {"guidance.model": "aws", "route": route})
    assert run.ok and abs(run.frame["route.remaining"].iloc[-1]) < 0.03


def test_steered_open_loop_the_tram_keeps_its_speed():
    steering = {"guidance.model": "aws", "guidance.front_steer": 0.4, "route.segments": [{"straight": 30}]}
    run = drive(None, steering | {"speed_profiler.cruise": 2.5, "run.stop": 25})
    assert run.frame.query("time > 5")["plant.speed"].to_numpy() == pytest.approx(2.5, abs=0.03)
