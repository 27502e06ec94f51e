"""The coupled tram against statics, steady cornering and values worked out from the published studies."""

import math

import numpy as np
import pytest
from cotram.orchestrator import SimulationError
from support.unsplit import Unsplit

G = 9.81
CONSTANT = {"speed_profiler__model": "constant"}
X1, X2, X3, H1, H2 = 2.839, -4.86, -3.538, -5.972, 2.925


def three(frame, stem):
    return frame[[f"{stem}[{i}]" for i in (1, 2, 3)]].to_numpy()


def axle_loads(row):
    return row.filter(like="tire.normal_force").to_numpy().reshape(3, 2).sum(axis=1)


@pytest.mark.parametrize(("payload", "kilograms"), [(0, [5099, 9487, 4379]), (1, [8639, 13523, 5703])])
def test_at_rest_the_axle_loads_are_the_computed_ones_at_ride_height(tram, payload, kilograms):
    frame = tram(**CONSTANT, speed_profiler__cruise=0, run__stop=5, vehicle__payload=payload)
    for row in (frame.iloc[0], frame.iloc[-1]):
        assert axle_loads(row) / G == pytest.approx(kilograms, rel=1e-3)
    assert frame.filter(regex="travel|heave|speed$").abs().max(axis=None) < 1e-9


def test_the_loads_come_from_the_plant_and_the_air_springs_level_an_unexpected_load():
    """Only the plant is told of the passengers; tires and springs are set up for the empty tram."""
    from cotram.scenarios.assembly import assemble
    from cotram.scenarios.loading import load
    from support.running import frame_of

    settings = {
        "speed_profiler.model": "constant",
        "speed_profiler.cruise": 0,
        "run.stop": 1,
        "suspension.levelling_time": 3,
    }
    system = assemble(load("test-track", settings)).system
    system.components["plant"].parameters["payload"] = 1
    frame = frame_of(system, step=1e-3, stop=40, record_every=0.1)
    assert axle_loads(frame.iloc[-1]) / G == pytest.approx([8639, 13523, 5703], rel=1e-3)
    travel = frame.filter(regex=r"travel\[").abs()
    assert travel.max(axis=None) > 0.05 and travel.iloc[-1].max() < 1e-4


@pytest.mark.parametrize("grade", [0.12, -0.12])
@pytest.mark.parametrize("speed", [0, 8])
def test_a_run_starts_in_equilibrium_on_a_grade(tram, grade, speed):
    frame = tram(**CONSTANT, speed_profiler__cruise=speed, route__grade=grade, run__stop=10)
    assert (frame["plant.speed"] - speed).abs().max() < 1e-3
    assert frame.filter(regex=r"travel\[").abs().max(axis=None) < 1e-4
    angle, last = math.atan(grade), frame.iloc[-1]
    assert axle_loads(last).sum() == pytest.approx(18965 * G * math.cos(angle), rel=1e-5)
    assert last.filter(like="force_x").sum() == pytest.approx(18965 * G * math.sin(angle) + 2.4242 * speed**2, rel=1e-4)
    if speed:
        # The published road-load equation.
        torque = 0.517 * (2.4242 * speed**2 + 18965 * G * (0.0175 * math.cos(angle) + math.sin(angle)))
        assert last["speed_controller.drive_torque"] - last["speed_controller.brake_torque"] == pytest.approx(
            torque, rel=1e-3
        )


@pytest.mark.parametrize(("grade", "payload"), [(0, 0), (0.08, 1), (-0.08, 1)])
def test_it_stops_in_place_and_stands_without_chatter_or_creep(tram, grade, payload):
    stops = [{"at": 60, "dwell": 30}]
    frame = tram(
        route__segments=[{"straight": 90}],
        route__stops=stops,
        route__grade=grade,
        vehicle__payload=payload,
        route__wind_speed=15,
    )
    waiting = frame[(frame["speed_profiler.reference_speed"] == 0) & frame["route.distance"].between(59, 61)]
    assert waiting.index[-1] - waiting.index[0] == pytest.approx(30, abs=0.2)
    settled = waiting.loc[waiting.index[0] + 10 : waiting.index[-1] - 1]
    assert settled["route.distance"].iloc[0] == pytest.approx(60, abs=0.05)
    assert np.ptp(settled["route.distance"]) < 1e-4
    assert settled.filter(regex=r"tire.spin|plant.speed").abs().max(axis=None) < 1e-4
    # Settling onto its brakes and tires, it rocks back a little.
    assert (frame["route.distance"].cummax() - frame["route.distance"]).max() < 0.01
    assert frame["route.remaining"].iloc[-1] == pytest.approx(0, abs=0.05)


def test_a_steady_turn_on_feedback_alone_has_the_computed_errors(tram):
    """The reference is for the planar model, which has no roll, Ackermann linkage or rolling loss at each wheel."""
    settings = {
        "route__segments": [{"straight": 30}, {"radius": 50, "angle": 6}],
        "speed_profiler__cruise": 7,
        "run__stop": 40,
        "guidance__model": "decentralized",
    }
    last = tram(**CONSTANT, **settings, guidance__feedforward=False).iloc[-1]
    assert 100 * three(last, "route.path_error") == pytest.approx([5.09, -2.20, -2.05], abs=0.15)
    assert math.degrees(last["plant.articulation"]) == pytest.approx(9.8, abs=0.05)
    assert 100 * np.abs(three(tram(**CONSTANT, **settings).iloc[-1], "route.path_error")).max() < 0.1


def test_load_transfer_balances_the_overturning_moment(tram):
    last = tram(
        **CONSTANT, route__segments=[{"radius": 200, "angle": 3}], speed_profiler__cruise=14, run__stop=30
    ).iloc[-1]
    loads = last.filter(like="normal_force").to_numpy().reshape(3, 2)
    restoring = (loads[:, 1] - loads[:, 0]) @ [1.102, 1.0805, 1.0805]
    lateral, roll, body, wheels = 14**2 / 200, last["plant.roll[1]"], 18965 - 1900, 1900
    assert last["plant.accel_y[1]"] == pytest.approx(lateral, rel=2e-3) and roll > 0
    assert restoring == pytest.approx(lateral * (1.3 * body + 0.5 * wheels) + body * G * 0.8 * roll, rel=5e-3)


def test_side_wind_is_held_by_the_tires(tram):
    last = tram(
        **CONSTANT, guidance__model="decentralized", speed_profiler__cruise=5, route__wind_speed=20, run__stop=25
    ).iloc[-1]
    assert last.filter(like="force_y").sum() == pytest.approx(-0.5 * 1.225 * 17.99 * 3.12 * 20**2, rel=0.02)
    assert np.all(three(last, "route.path_error") < 0)


def test_tires_keep_within_friction_and_leave_the_road_on_a_fast_bump(tram):
    bump = [{"at": 40, "width": 1, "height": 0.12}]
    frame = tram(
        **CONSTANT,
        speed_profiler__cruise=14,
        route__bumps=bump,
        route__friction=0.4,
        run__stop=8,
        run__record_every=1e-3,
    )
    load = frame.filter(like="normal_force").to_numpy()
    force = np.hypot(frame.filter(like="force_x").to_numpy(), frame.filter(like="force_y").to_numpy())
    assert load.min() == 0 and np.all(force <= 0.4 * load + 1e-6)
    assert frame.filter(regex=r"travel\[").max(axis=None) > 0.08
    assert axle_loads(frame.iloc[-1]).sum() == pytest.approx(18965 * G, rel=2e-3)
    # Each axle meets the bump in its turn.
    met = [frame[f"route.road_height[{wheel}]"].idxmax() for wheel in (1, 3, 5)]
    assert 14 * np.diff(met) == pytest.approx([X1 - X2, X2 - H1 + H2 - X3], rel=0.02)


def test_steering_has_its_lag_and_its_rate_and_angle_limits(tram):
    events = [{"action": "override", "target": "plant.steer_command", "value": [0.01, 1, 0]}]
    frame = tram(**CONSTANT, speed_profiler__cruise=0, event=events, run__stop=2, run__record_every=1e-3)
    assert frame["plant.steer[1]"][0.03] == pytest.approx(0.01 * (1 - math.exp(-1)), rel=1e-4)
    assert np.degrees(frame["plant.steer[2]"][[0.5, 2]]).tolist() == pytest.approx([20, 32.5])


def test_torque_limits_slow_the_tram_and_it_still_stops_in_place(tram):
    frame = tram(speed_controller__drive_torque_limit=6000, speed_profiler__cruise=10)
    rolling = 0.0175 * 18965 * G
    assert frame["speed_controller.drive_torque"].max() <= 6000
    assert frame["plant.accel_x[1]"][6] == pytest.approx((6000 / 0.517 - rolling) / (18965 + 65 / 0.5**2), rel=0.01)
    assert frame["plant.speed"].max() < 10.1
    assert frame["route.remaining"].iloc[-1] == pytest.approx(0, abs=0.05)


def test_a_route_may_cross_and_retrace_itself(tram):
    eight = [
        {"straight": 25},
        {"clothoid": 10},
        {"radius": 16, "angle": "760 deg"},
        {"clothoid": 20},
        {"radius": 20, "angle": "-400 deg"},
    ]
    frame = tram(route__segments=eight)
    assert np.abs(three(frame, "route.path_error")).max() < 0.02
    assert frame["route.distance"].diff().iloc[1:].between(-1e-3, 0.08).all()
    assert frame["route.remaining"].iloc[-1] == pytest.approx(0, abs=0.1)
    assert (frame["plant.speed"] ** 2 * frame["route.curvature[1]"].abs()).max() < 1.2


def test_low_friction_slides_off_and_high_friction_rolls_over(tram):
    settings = {
        "route__segments": [{"straight": 30}, {"clothoid": 150}, {"radius": 20, "angle": 3}],
        "speed_profiler__cruise": 16,
    }
    with pytest.raises(SimulationError, match="left the route"):
        tram(**CONSTANT, **settings, route__friction=0.3)
    with pytest.raises(SimulationError, match="rolled over"):
        tram(**CONSTANT, **settings, route__friction=1.2, vehicle__body_height=[2, 2])


@pytest.mark.parametrize(
    ("speed", "changed", "stable"),
    [
        (3, {}, True),
        (16, {}, True),
        (12, {"plant.steer_lag": 0.1}, False),
        (7, {"tire.relaxation_length[2]": 0.6}, False),
    ],
)
def test_where_the_published_gains_are_stable(speed, changed, stable):
    poles = Unsplit(
        "test-track",
        {
            "guidance.model": "decentralized",
            "speed_profiler.model": "constant",
            "speed_profiler.cruise": speed,
            **changed,
        },
    ).poles()
    assert (poles.real.max() < 1e-6) == stable
