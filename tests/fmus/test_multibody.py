"""The multibody stand-in, through FMPy and in its own units, against closed forms."""

import math
import sys

import fmpy
import numpy as np
import pandas as pd
import pytest
from cotram.fmus.multibody.packing import multibody_fmu
from cotram.models.vehicle import GRAVITY, Vehicle
from cotram.orchestrator import InputError
from fmpy.fmi1 import FMICallException
from fmpy.validation import validate_fmu

pytest.importorskip("mujoco")

V = Vehicle()
MASS = sum(V.mass)
MOVING_MASS = MASS + sum(2 * inertia / r**2 for inertia, r in zip(V.spin_inertia, V.wheel_radius, strict=True))
ROLLING = V.rolling_resistance * MASS * GRAVITY
WHEELBASE = V.axle_position[0] - V.axle_position[1]


def built(payload=0.0):
    return multibody_fmu({"payload": payload})


def run(stop, payload=0.0, step=0.02, **values):
    result = fmpy.simulate_fmu(built(payload), stop_time=stop, output_interval=step, start_values=values)
    return pd.DataFrame(result).round({"time": 6}).set_index("time")


def test_it_is_valid_and_as_bare_as_an_export():
    assert validate_fmu(str(built())) == []
    description = fmpy.read_model_description(built())
    assert not any(variable.unit for variable in description.modelVariables)
    assert not description.coSimulation.canGetAndSetFMUstate
    assert not description.coSimulation.canHandleVariableCommunicationStepSize
    assert float(description.defaultExperiment.stepSize) == 0.001


def test_a_step_must_be_whole_milliseconds():
    with pytest.raises(FMICallException, match="fmi2DoStep"):
        run(0.003, step=0.0015)


def test_without_mujoco_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    with pytest.raises(InputError, match="pip install mujoco"):
        built()


@pytest.mark.parametrize(("payload", "published"), [(0.0, (5099, 9487, 4379)), (1.0, (8639, 13523, 5703))])
def test_it_stands_still_on_the_published_axle_loads(payload, published):
    frame = run(0.5, payload)
    for axle, mass in enumerate(published, 1):
        load = frame[f"TIRE_FZ_L{axle}"] + frame[f"TIRE_FZ_R{axle}"]
        assert load.to_numpy() / GRAVITY == pytest.approx(mass, rel=0.01)
    assert np.abs(frame[["FRONT_DX", "FRONT_DY", "REAR_DY"]] - [5000, -2000, -2000]).max(axis=None) < 1e-3
    assert frame.filter(like="ACC").abs().max(axis=None) < 1e-3


def test_it_brakes_to_a_stop_on_a_hill_and_does_not_creep():
    frame = run(7, INIT_SPEED=3.6, BRAKE_TORQUE=15e6, SLOPE_FRONT=-8, SLOPE_REAR=-8)
    angle = math.atan(0.08)
    force = 15e3 / V.drive_radius + ROLLING * math.cos(angle) - MASS * GRAVITY * math.sin(angle)
    assert 5000 - frame.FRONT_DX[7] == pytest.approx(1000 * MOVING_MASS / force / 2, rel=0.1)
    assert np.ptp(frame.FRONT_DX.loc[6:]) < 0.1


def test_a_torque_accelerates_it_from_rest():
    frame = run(3, DRIVE_TORQUE=10e6)
    speed = -frame.FRONT_VX[2.5] / 3.6
    expected = (10e3 / V.drive_radius - ROLLING - V.drag * speed**2) / MOVING_MASS
    assert (frame.FRONT_VX[2] - frame.FRONT_VX[3]) / 3.6 == pytest.approx(expected, rel=0.005)
    assert frame.REAR_ACC_X.loc[2:].mean() == pytest.approx(-1000 * expected, rel=0.01)
    assert frame.FRONT_PITCH[3] > 0  # the nose, at -x, rises


def test_locked_wheels_slide_at_the_friction_of_the_road():
    ice = {f"ROAD_MU_{side}{axle}": 0.2 for side in "LR" for axle in (1, 2, 3)}
    frame = run(1.5, INIT_SPEED=18, BRAKE_TORQUE=80e6, **ice)
    assert (frame.FRONT_VX[1.5] - frame.FRONT_VX[0.5]) / 3.6 == pytest.approx(0.2 * GRAVITY, rel=0.02)


def test_a_slow_left_turn_follows_the_kinematics():
    end = run(4, INIT_SPEED=3.6, DRIVE_TORQUE=1000 * ROLLING * V.drive_radius, STEER_DEMAND_A1=15).iloc[-1]
    curvature = math.radians(end.FRONT_YAW_RATE) / (-end.FRONT_VX / 3.6)
    assert curvature == pytest.approx(math.tan(math.radians(15)) / WHEELBASE, rel=0.02)
    assert end.FRONT_YAW > end.REAR_YAW
    assert end.FRONT_DY < -2000


def test_it_leans_out_of_a_left_turn():
    end = run(3, INIT_SPEED=36, STEER_DEMAND_A1=4).iloc[-1]
    centripetal = math.radians(end.FRONT_YAW_RATE) * end.FRONT_VX / 3.6 * 1000
    assert pytest.approx(centripetal, rel=0.05) == end.FRONT_ACC_Y
    assert max(end.FRONT_ACC_Y, end.FRONT_ROLL, end.REAR_ROLL) < 0
    assert end.TIRE_FZ_R1 > end.TIRE_FZ_L1


def test_the_steering_has_its_lag_and_its_limits():
    frame = run(1.2, step=0.01, STEER_DEMAND_A1=1, STEER_DEMAND_A2=-60)
    assert frame.STEER_A1[0.03] == pytest.approx(1 - 1 / math.e, rel=0.02)
    assert frame.STEER_A2[0.5] == pytest.approx(-20, abs=0.05)
    assert frame.STEER_A2[1.2] == pytest.approx(-32.5, abs=0.05)


def test_a_raised_road_lifts_its_own_wheel():
    frame = run(0.1, ROAD_Z_L1=10)
    assert frame.TIRE_FZ_L1[0] - frame.TIRE_FZ_R1[0] == pytest.approx(0.01 * 1e6)
    assert frame.FRONT_ROLL[0.1] < 0 < frame.FRONT_PITCH[0.1]
    assert frame.FRONT_ROLL_ACC[0.02] < 0 < min(frame.FRONT_PITCH_ACC[0.02], frame.FRONT_ACC_Z[0.02])
