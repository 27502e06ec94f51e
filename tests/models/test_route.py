"""The route's geometry and surface, and the speed plan, against closed forms."""

import math

import numpy as np
import pytest
from cotram.models.roads.centreline import Centreline
from cotram.models.roads.road import Road
from cotram.models.roads.surface import SPACING, surface_rows
from cotram.models.speed.speed_plan import TICK, Halt, Zone, plan_rows
from cotram.models.vehicle import Vehicle
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special


def test_a_clothoid_is_fresnels_spiral():
    line = Centreline(Road(segments=[{"clothoid": 60}, {"radius": 20, "angle": -1}]))
    scale = math.sqrt(math.pi * 60 * 20)
    for s in (13.3, 60):
        sine, cosine = special.fresnel(s / scale)
        assert line.at(s)[0] == pytest.approx(scale * complex(cosine, -sine), abs=1e-9)
    assert line.at(80)[1] == pytest.approx(-60 / 40 - 1)


def test_two_and_a_half_turns_end_opposite_the_start():
    line = Centreline(Road(segments=[{"radius": 15, "angle": 5 * math.pi}]))
    assert line.at(line.length) == (pytest.approx(30j, abs=1e-9), pytest.approx(5 * math.pi))


def test_the_tram_starts_with_its_sensors_on_a_curve():
    vehicle = Vehicle()
    start = Centreline(Road(segments=[{"radius": 15, "angle": -6}])).start(vehicle, speed=3)
    first, second = np.exp(1j * np.array(start.start_yaw))
    centre = complex(start.start_x, start.start_y)
    rear = centre - 5.972 * first - 2.925 * second
    sensors = np.array([centre + 1.879 * first, centre - 3.6 * first, rear - 2.388 * second])
    assert np.abs(sensors + 15j) == pytest.approx([15] * 3, abs=1e-9)
    assert start.start_yaw_rate == pytest.approx([-3 / math.sqrt(15**2 - (5.479 / 2) ** 2)] * 2)


def test_a_transition_is_sharpest_at_its_tighter_end():
    line = Centreline(Road(segments=[{"clothoid": 1, "radius": -10}, {"clothoid": 1}]))
    assert line.sharpest[:8] == pytest.approx(np.array([1, 2, 3, 4, 4, 3, 2, 1]) / 40)


@pytest.mark.parametrize(("name", "density"), [("A", 16e-6), ("c", 256e-6)])
def test_roughness_has_the_spectrum_of_iso_8608(name, density):
    rows = surface_rows(Road(segments=[{"straight": 5000}], roughness=name), flat_until=20)
    assert not rows[rows[:, 0] <= 20, 1:].any()
    for track in (1, 2):
        frequency, spectrum = signal.welch(rows[1000:, track], 1 / SPACING, nperseg=8192)
        for low, high in ((0.05, 0.3), (0.3, 2.5)):
            band = (frequency > low) & (frequency < high)
            assert np.mean(spectrum[band] * (frequency[band] / 0.1) ** 2) == pytest.approx(density, rel=0.1)


def test_roughness_follows_its_seed_and_its_segment():
    def rows(seed):
        return surface_rows(Road(segments=[{"straight": 100}, {"straight": 100, "roughness": "B"}], seed=seed), 20)

    assert np.array_equal(rows(1), rows(1)) and not np.array_equal(rows(1), rows(2))
    assert not rows(1)[rows(1)[:, 0] < 100, 1:].any()


def test_bumps_have_their_shape_and_side():
    road = Road(
        bumps=[
            {"at": 30, "width": 4, "height": 0.1},
            {"at": 50, "width": 2, "height": -0.05, "shape": "haversine", "side": "right"},
        ]
    )
    s, left, right = surface_rows(road, 20).T
    assert np.interp([29, 30, 31, 32, 34, 50.5, 51], s, right) == pytest.approx(
        [0, 0, 0.07505, 0.1, 0, -0.025, -0.05], abs=1e-5
    )
    assert np.interp([32, 51], s, left) == pytest.approx([0.1, 0])


@given(
    gaps=st.lists(st.floats(0.02, 150), min_size=1, max_size=3),
    zones=st.lists(st.tuples(st.floats(0, 300), st.floats(0.1, 40), st.floats(0.5, 15)), max_size=4),
    cruise=st.floats(1, 22),
    acceleration=st.floats(0.3, 3),
    jerk=st.floats(0.3, 10),
)
def test_a_plan_keeps_every_limit_and_stops_in_every_place(gaps, zones, cruise, acceleration, jerk):
    halts = [Halt(distance, 3) for distance in np.cumsum([0, *gaps])]
    zones = [Zone(begin, begin + length, speed) for begin, length, speed in zones]
    _, distance, speed, rate, _ = plan_rows(halts, zones, cruise, acceleration, jerk).T
    slack = 1 + 1e-6
    assert speed.min() >= 0 and speed.max() <= cruise * slack
    assert np.abs(rate).max() <= acceleration * slack
    assert np.abs(np.diff(rate)).max() / TICK <= jerk * slack
    assert np.diff(speed) == pytest.approx(TICK * (rate[1:] + rate[:-1]) / 2, abs=1e-9)
    for zone in zones:
        assert np.all(speed[(distance >= zone.begin) & (distance <= zone.end)] <= zone.speed * slack)
    for halt in halts[1:]:
        assert TICK * np.sum((speed == 0) & (np.abs(distance - halt.distance) < 1e-6)) >= halt.dwell
