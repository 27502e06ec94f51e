"""Lines fitted to waypoints, against the known roads that the waypoints were taken from."""

import math

import numpy as np
import pytest
from cotram.models.roads.centreline import Centreline
from cotram.models.roads.fitting import WaypointError, fit_line, with_heights
from cotram.models.roads.road import Road
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter
from scipy.spatial import KDTree

STREET = Centreline(
    Road(
        segments=[
            {"straight": 200},
            {"radius": 50, "angle": 1.5},
            {"straight": 80},
            {"radius": 15, "angle": -1.5},
            {"straight": 200},
        ]
    )
)


def line_of(fit):
    return Centreline(Road().along(fit.alignment))


def apart(points, line):
    """The distance of each point from a line, by brute force."""
    dense = line.at(np.arange(-5, line.length + 5, 0.01))[0]
    return KDTree(np.c_[dense.real, dense.imag]).query(np.c_[points.real, points.imag])[0]


@pytest.mark.parametrize(("spacing", "within"), [(0.1, 0.02), (2, 0.02), (10, 0.2)])
def test_clean_points_give_back_their_road(spacing, within):
    fit = fit_line(np.repeat(STREET.at(np.linspace(0, STREET.length, int(STREET.length / spacing)))[0], 2), 1, 15)
    line = line_of(fit)
    assert apart(line.place, STREET).max() < within and line.length == pytest.approx(STREET.length, abs=0.1)
    assert np.interp([100, 240], line.s, line.curvature) == pytest.approx([0, 1 / 50], abs=2e-4)
    assert np.array_equal(fit.alignment.first[1:], fit.alignment.last[:-1])


def test_a_circle_keeps_its_radius_however_much_it_is_smoothed():
    line = line_of(fit_line(20 * np.exp(1j * np.linspace(0, 4 * math.pi, 50)), 20, 15))
    assert np.abs(line.place) == pytest.approx(20, abs=0.005) and line.length == pytest.approx(80 * math.pi, abs=0.1)


def test_a_recorded_track_loses_its_noise_its_stops_and_its_strays():
    random = np.random.default_rng(1)
    s = np.sort(np.r_[np.cumsum(random.uniform(1, 10, 100)), [150] * 80])
    noise = random.normal(size=(len(s), 2)) @ [1, 1j]
    for error in (noise, lfilter([0.44], [1, -0.9], noise)):
        points = STREET.at(s)[0] + error
        points[10] += 80j
        fit = fit_line(points, 1, 15)
        line = line_of(fit)
        assert np.flatnonzero(fit.stray).tolist() == [10]
        assert np.sqrt(np.mean(apart(line.place, STREET) ** 2)) < 1
        assert np.abs(line.curvature[line.s < 180]).max() < 1 / 100 and 10 < 1 / np.abs(line.curvature).max() < 25
        assert fit.deviation[~fit.stray].max() == pytest.approx(apart(points[~fit.stray], line).max(), abs=0.02)


def test_parking_at_the_end_of_a_track_is_left_out():
    points = np.r_[0:400:4, 396:380:-4] + np.random.default_rng(0).normal(0, 0.2, (104, 2)) @ [1, 1j]
    fit = fit_line(points, 1, 15)
    assert not fit.stray[:100].any() and fit.stray[101:].all()
    assert line_of(fit).length == pytest.approx(396, abs=1)


@pytest.mark.parametrize("points", [[0, 100, 100 + 100j], np.r_[0:100, 100 + 1j * np.arange(101)]])
def test_a_corner_becomes_an_arc_between_straight_legs(points):
    fit = fit_line(np.array(points), 1, 20)
    assert fit.corners == 1 and fit.deviation.max() == pytest.approx(20 * (math.sqrt(2) - 1), abs=0.02)
    wanted = Centreline(Road(segments=[{"straight": 80}, {"radius": 20, "angle": math.pi / 2}, {"straight": 80}]))
    assert apart(line_of(fit).place, wanted).max() < 0.02


def test_a_slight_corner_gets_a_wide_curve_and_a_tight_curve_is_not_hidden():
    assert 1 / np.abs(fit_line(np.array([0, 200, 400 + 15j]), 1, 15).alignment.first).max() > 300
    hairpin = Centreline(Road(segments=[{"straight": 50}, {"radius": 5, "angle": 3}, {"straight": 50}]))
    assert 1 / fit_line(hairpin.at(np.arange(115.0))[0], 1, 15).alignment.first.max() == pytest.approx(5, abs=0.4)


@pytest.mark.parametrize(("noise", "within"), [(0, 1e-4), (3, 0.015)])
def test_heights_give_grades_without_their_noise(noise, within):
    x = np.arange(0, 3000, 5.0)
    heights = 200 + 15 * np.sin(x / 400) + np.random.default_rng(0).normal(0, noise, len(x))
    heights[100:103] = np.nan
    line = line_of(with_heights(fit_line(x + 0j, 1, 15), heights))
    inner = (line.s > 600) & (line.s < 2800)
    assert line.grade[inner] == pytest.approx(15 / 400 * np.cos(line.s[inner] / 400), abs=within)


@given(st.lists(st.tuples(st.integers(-9, 9), st.integers(-9, 9)), min_size=1, max_size=25), st.sampled_from([1, 8]))
def test_any_points_are_fitted_or_refused(steps, scale):
    try:
        fit = fit_line(scale * np.cumsum(np.array(steps) @ [1, 1j] + 4), 1, 15)
    except WaypointError as error:
        assert error.index is None or 0 <= error.index < len(steps)
    else:
        assert np.isfinite(line_of(fit).rows).all() and np.isfinite(fit.deviation).all()
