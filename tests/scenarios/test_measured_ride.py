import json

import numpy as np
import pytest
from cotram.orchestrator import InputError
from cotram.scenarios import comfort

G = 9.80665
EVEN = np.arange(10_000) / 1000
UNEVEN = np.cumsum(np.random.default_rng(1).uniform(0.001, 0.005, 3300))
# A sine on each axis, with its factor from the standard's tables.
EXPECTED = {"wrms_x": 0.2 * 0.853 / 2**0.5, "wrms_y": 0.3 * 0.253 / 2**0.5, "wrms_z": 0.636 / 2**0.5}


def shaking(time):
    return np.array([size * np.sin(2 * np.pi * hz * time + 1) for size, hz in ((0.2, 0.5), (0.3, 8), (1, 20))])


@pytest.fixture
def log(tmp_path):
    def write(header, *columns):
        np.savetxt(tmp_path / "log.csv", np.transpose(columns), "%.7f", ",", header=header, comments="")
        return tmp_path / "log.csv"

    return write


@pytest.mark.parametrize(
    ("header", "time", "stamps", "gravity", "unit", "warning"),
    [
        ("time,ax,ay,az", EVEN, EVEN, (0, 0, 0), 1, ""),
        ("time,ax,ay,az", UNEVEN, UNEVEN + 1.7e9, (1.5, 0, -9.7), 1, ""),
        ("time,ax,ay,az", EVEN, EVEN, (0, 0, G), G, "taken to be in g"),
        ("t_ms,AccX [g],accel_y (g),az_g", EVEN, EVEN * 1000, (0, 0, 0), G, ""),
        ("time,ax,ay,az", EVEN[::2], np.floor(EVEN[::2] * 100 + 1e-6) / 100, (0, 0, G), 1, ""),
        ("time,ax,ay,az", EVEN[::20], EVEN[::20], (0, 0, G), 1, "The sampling is too slow: 50 Hz"),
        ("time,ax,ay,az", np.r_[EVEN, EVEN + 600], np.r_[EVEN, EVEN + 600], (0, 0, G), 1, "gaps, 1 of 590 s"),
        ("time,ax,ay,az", EVEN, EVEN, (0, G, 0), 1, "Gravity lies along y"),
    ],
)
def test_a_ride_rates_the_same_however_it_was_logged(log, header, time, stamps, gravity, unit, warning):
    rating = comfort(log(header, stamps, *(shaking(time) + np.array(gravity)[:, None]) / unit))
    assert {name: rating[name] for name in EXPECTED} == pytest.approx(EXPECTED, rel=0.01)
    assert rating["vdv_z"] == pytest.approx(0.636 * (3 / 8 * rating["duration"]) ** 0.25, rel=0.01)
    assert rating["crest_factor_z"] == pytest.approx(2**0.5, rel=0.02)
    assert rating["gravity_included"] == any(gravity)
    assert rating["comfort_band"] == "a little uncomfortable"
    assert [warning in text for text in rating["warnings"]] == [True] * bool(warning)


def test_the_command_prints_a_table_or_json(log, cotram):
    time = np.arange(12_000) / 1000
    file = log("time,ax,ay,az,roll_accel", time, *shaking(time) / G, np.sin(2 * np.pi * time))
    status, printed = cotram("comfort", file, "--json", "--unit", "g")
    total = np.linalg.norm([*EXPECTED.values(), 0.63 * 0.88 / 2**0.5])
    assert (status, json.loads(printed)["wrms_total"]) == (0, pytest.approx(total, rel=0.01))
    status, printed = cotram("comfort", log("time,az", time[::10], 0 * time[::10] + G))
    assert status == 0
    assert "too slow" in printed and "With no ax or ay" in printed and "not uncomfortable" in printed


def test_a_lone_shock_keeps_its_dose_wherever_it_falls(log):
    doses = []
    for at in (0.3, 5):
        rating = comfort(log("time,az", EVEN, G + np.sin(40 * (EVEN - at)) * np.exp(-(((EVEN - at) / 0.05) ** 2))))
        doses.append(rating["vdv_z"])
        assert "Judge by the VDV" in rating["warnings"][-1]
    assert doses[0] == pytest.approx(doses[1], rel=1e-3)


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("time,speed\n0,1\n", None, "has no accelerations"),
        ("time,az\n0,1\n0.01,2\n", None, "too short to rate"),
        ("time,az\n" + "".join(f"{10 * i},1\n" for i in range(50)), None, r"as in time \[ms\]"),
        ("time,az\n" + "".join(f"{i / 50},1\n" for i in range(50)), "kg", "The unit kg is no acceleration"),
        ("time,az\n" + "".join(f"{i}e-9,1\n" for i in range(50)), None, "covers only 5e-08 s"),
        ("time,az\n" + "".join(f"{i / 50},{3e38 * (i == 7)}\n" for i in range(50)), None, r"line 9: az is 3e\+38"),
        ("time,az\n1,1\n0,2\n", None, "line 3: time goes backwards"),
    ],
)
def test_a_log_that_cannot_be_rated_is_refused(tmp_path, text, unit, message):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        comfort(tmp_path / "log.csv", unit=unit)
