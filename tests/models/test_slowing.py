"""The planning of speed over bumps, with doses in closed form."""

import numpy as np
import pytest
from cotram.models.speed.comfort_profiler import Settings, plan
from cotram.models.speed.crossing_speed import Regression, Search, arc
from cotram.models.speed.slowing import MET, TOO_LATE, TOO_SEVERE, Axles
from cotram.models.speed.speed_plan import PLAN, TICK, Halt, Zone
from hypothesis import given
from hypothesis import strategies as st

AXLES = Axles(1.0, 14.0)
ENDS = [Halt(0, 0), Halt(400, 2)]


def dose(bumps, speed):
    return speed * np.linalg.norm([20 * bump.height / bump.width for bump in bumps], 4)


def planned(bumps, halts=ENDS, curves=(), dose=dose, **settings):
    prepared = plan(Settings(**{"cruise": 11.0} | settings), AXLES, halts, curves, bumps, dose)
    return prepared, prepared.tables[PLAN]


def speeds_over(bump, rows):
    return rows[(rows[:, 1] >= bump.at - AXLES.leading) & (rows[:, 1] <= bump.at + bump.width + AXLES.trailing), 2]


def statuses(prepared):
    return [crossing["status"] for crossing in prepared.facts["crossings"]]


@pytest.mark.parametrize("power", [0.2, 0.5, 1, 2, 3])
@pytest.mark.parametrize("fastest", [1.1, 2.5, 7, 10.9])
def test_the_search_needs_few_doses_to_come_close_under_the_fastest_speed(power, fastest):
    tried = []
    found = Search(lambda speed: tried.append(speed) or (speed / fastest) ** power, 1, 0.8).fastest(11)
    assert 0.94 * fastest <= found < fastest
    assert len(tried) <= (6 if power >= 1 else 20)


def test_a_dose_that_falls_again_at_speed_is_used_only_where_the_speed_can_be_held():
    def humped(bumps, speed):
        return 0.3 + 0.6 * np.exp(-((speed - 5) ** 2) / 4)

    bump = arc(2, 0.05, 200)
    _, free = planned([bump], dose=humped)
    _, stopping = planned([bump], [Halt(0, 0), Halt(210, 5), Halt(400, 2)], dose=humped)
    assert speeds_over(bump, free).min() > 9.9
    assert speeds_over(bump, stopping).max() > 3.2
    assert humped([bump], speeds_over(bump, stopping)).max() < 0.66


def test_the_search_looks_past_a_shallow_dip():
    def dipping(speed):
        return np.interp(speed, [0, 3, 5, 6.5, 8, 11], [0, 0.99, 1.02, 0.98, 1.02, 1.5])

    assert 6.6 < Search(dipping, 1, 0.8).fastest(11) < 7.25


def test_it_slows_in_two_stages_and_holds_its_speed_until_the_last_axle_is_clear():
    bump = arc(3.6, 0.1, 200)
    prepared, rows = planned([bump], approach_speed=6, camera_range=40)
    at = bump.at - AXLES.leading
    assert np.interp([at - 100, at - 40, at - 25], rows[:, 1], rows[:, 2]) == pytest.approx([11, 6, 6])
    assert np.ptp(speeds_over(bump, rows)) < 1e-9
    assert 0.94 * 0.66 < dose([bump], speeds_over(bump, rows)[0]) < 0.66
    assert (statuses(prepared), prepared.notices) == ([MET], [])


bumps = st.builds(arc, st.floats(1, 5), st.floats(0.002, 0.15), st.floats(20, 200))
settings = st.fixed_dictionaries(
    {"camera_range": st.floats(0, 50), "approach_speed": st.none() | st.floats(1, 12), "cruise": st.floats(0.5, 15)}
)
stops = st.lists(st.integers(10, 250), max_size=2, unique=True).map(
    lambda places: [ENDS[0], *(Halt(place, 1) for place in sorted(places)), ENDS[1]]
)
curves = st.lists(st.builds(lambda at, speed: Zone(at, at + 30, speed), st.floats(0, 200), st.floats(2, 8)), max_size=2)


@given(st.lists(bumps, min_size=1, max_size=4), settings, stops, curves, st.floats(0.002, 0.15))
def test_a_bumps_shape_has_no_effect_until_the_camera_sees_it(bumps, settings, halts, curves, height):
    _, one = planned(bumps, halts, curves, **settings)
    _, other = planned([arc(2.2, height, bumps[0].at), *bumps[1:]], halts, curves, **settings)
    unseen = np.sum(one[:, 1] <= bumps[0].at - AXLES.leading - settings["camera_range"])
    assert one[:unseen, :4] == pytest.approx(other[:unseen, :4], abs=1e-6)


@given(st.lists(bumps, min_size=1, max_size=4), settings, stops, curves)
def test_every_crossing_meets_the_target_or_is_flagged_and_limits_and_stops_hold(bumps, settings, halts, curves):
    prepared, rows = planned(bumps, halts, curves, **settings)
    _, distance, speed, acceleration, _ = rows.T
    for bump, status in zip(sorted(bumps, key=lambda bump: bump.at), statuses(prepared), strict=True):
        assert status != MET or dose([bump], speeds_over(bump, rows).max()) <= 0.66
        assert status != TOO_LATE or settings["approach_speed"]
    assert abs(acceleration).max() <= 1.5
    assert abs(np.diff(acceleration)).max() <= 3 * TICK
    assert np.unique(distance[speed == 0].round(5)) == pytest.approx([halt.distance for halt in halts])
    for curve in curves:
        assert speed[(distance >= curve.begin) & (distance <= curve.end)].max() <= curve.speed + 1e-9


def test_bumps_under_the_vehicle_together_share_one_dose():
    close, apart = ([arc(3.6, 0.05, 200), arc(3.6, 0.05, 200 + gap)] for gap in (8, 80))
    assert dose(close, speeds_over(close[1], planned(close)[1]).max()) < 0.66
    assert dose(apart, speeds_over(apart[1], planned(apart)[1]).max()) > 0.66


def test_a_bump_in_a_curve_is_crossed_at_the_lower_of_their_speeds():
    for height, expected in ((0.01, 3), (0.1, 0.66 / dose([arc(3.6, 0.1)], 1))):
        bump = arc(3.6, height, 200)
        assert speeds_over(bump, planned([bump], curves=[Zone(180, 240, 3)])[1]) == pytest.approx(expected, rel=0.06)


def test_a_bump_that_is_too_severe_or_seen_too_late_is_flagged():
    prepared, rows = planned([arc(1, 0.15, 200)])
    assert statuses(prepared) == [TOO_SEVERE]
    assert "The bump at 200 m is beyond the lowest speed: even 3 km/h" in prepared.notices[0]
    assert speeds_over(arc(1, 0.15, 200), rows) == pytest.approx(3 / 3.6)

    prepared, rows = planned([arc(3.6, 0.1, 200), arc(3.6, 0.002, 300)], approach_speed=7, camera_range=10)
    assert statuses(prepared) == [TOO_LATE, MET]
    assert "The bump at 200 m is seen too late" in prepared.notices[0]
    assert np.interp(199, rows[:, 1], rows[:, 3]) == pytest.approx(-1.35)


def test_a_set_speed_asks_for_no_dose():
    bump = arc(3.6, 0.1, 200)
    assert speeds_over(bump, planned([bump], dose=None, bump_speed=2.5)[1]) == pytest.approx(2.5)


def test_the_regression_recovers_a_plane_and_is_inverted():
    def plane(bumps, speed):
        return 0.5 - 0.2 * bumps[0].width + 6 * bumps[0].height + 0.1 * speed

    fit = Regression.of_vehicle(plane)
    assert [*fit.coefficients, fit.r_squared] == pytest.approx([0.5, -0.2, 6, 0.1, 1])
    prepared, _ = planned([arc(3, 0.05, 200)], dose=plane, crossing="regression")
    assert 0.94 * 4.6 < prepared.facts["crossings"][0]["speed"] < 4.6
