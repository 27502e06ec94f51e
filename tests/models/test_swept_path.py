"""The swept path and clearance, on motions that are made here, against closed forms and brute force."""

import numpy as np
import pytest
from cotram.models.outline import swept_path
from cotram.models.outline.clearance import Obstacles
from cotram.models.outline.swept_path import SPACING, Sections, Sweep
from cotram.models.outline.turning_circle import TurningCircle
from cotram.models.roads.centreline import Centreline
from cotram.models.roads.kerb_lines import kerb_lines
from cotram.models.roads.road import Road
from cotram.models.vehicle import PRESETS
from scipy.integrate import solve_ivp

TRAM = PRESETS["tram-17t"]
HALF = TRAM.width / 2


def rolled(steer, length, p1, p2):
    """Poses at 1 m/s of two cars that roll on fixed axles p1 and p2 ahead of their rear ones. Axle 1 starts at 0."""
    d, to_hitch, trailer = 7.7 - p1, 1.123 + p1, 6.452 - p2

    def rates(time, state):
        bend, turning = state[2] - state[3], np.tan(steer(time)) / d
        following = (np.sin(bend) - to_hitch * turning * np.cos(bend)) / trailer
        return np.cos(state[2]), np.sin(state[2]), turning, following

    time = np.arange(0, length, 0.05)
    x, y, *yaw = solve_ivp(rates, (0, length), [-d, 0, 0, 0], t_eval=time, rtol=1e-8, atol=1e-8, max_step=1).y
    first = x + 1j * y + (d - TRAM.axle_position[0]) * np.exp(1j * yaw[0])
    second = first + TRAM.hitch_position[0] * np.exp(1j * yaw[0]) - TRAM.hitch_position[1] * np.exp(1j * yaw[1])
    return np.array([time, first.real, second.real, first.imag, second.imag, *yaw])


def cuts(poses, batches=1):
    sweep = Sweep(TRAM, SPACING * np.arange(-67, 0) + 0j)
    return [*(cut for part in np.array_split(poses, batches, axis=1) for cut in sweep.add(part)), *sweep.finish()]


def joined(chunks):
    return Sections(*(np.concatenate(field, axis=-1) for field in zip(*chunks, strict=True)))


def outline(place, yaw, step):
    """Points all round the body, for poses with a row for each car."""
    parts = []
    for car, (front, rear) in enumerate(TRAM.ends):
        along, across = (np.linspace(a, b, round((b - a) / step) + 1) for a, b in ((rear, front), (-HALF, HALF)))
        points = [along + 1j * HALF, along - 1j * HALF, front + 1j * across, rear + 1j * across]
        points += [rear + HALF * np.exp(1j * np.arange(0, 2 * np.pi, step))] * (car == 0)
        parts.append(place[car][:, None] + np.exp(1j * yaw[car])[:, None] * np.concatenate(points))
    return np.hstack(parts)


@pytest.mark.parametrize(("p1", "p2", "turn"), [(2.9, 3.2, 1), (0, 0, -1)])
def test_many_laps_of_a_circle_sweep_the_ring_that_geometry_gives(p1, p2, turn):
    poses = rolled(lambda time: turn * np.radians(25.5), 1100, p1, p2)
    circle = TurningCircle(TRAM)
    for cut in cuts(poses, 40):
        circle.add(cut)
    first = (7.7 - p1) / np.tan(np.radians(25.5))
    second = np.sqrt(first**2 + (1.123 + p1) ** 2 - (6.452 - p2) ** 2)
    assert circle.tightest.outer == pytest.approx(np.hypot(first + HALF, 7.7 - p1 + 1.19), abs=2e-3)
    assert circle.tightest.inner == pytest.approx(min(first, second) - HALF, abs=2e-3)
    assert circle.tightest.centre == pytest.approx(p1 - 7.7 + 1j * turn * first, abs=2e-3)
    body = outline(poses[1:3, :400] + 1j * poses[3:5, :400], poses[5:7, :400], 0.05)
    assert circle.tightest.swing_out == pytest.approx(max((-turn * body.imag).max() - HALF, 0), abs=0.01)


def test_a_quarter_turn_is_no_turning_circle():
    circle = TurningCircle(TRAM)
    circle.add(*cuts(rolled(lambda time: 0.15 * (time < 80), 120, 0, 0)))
    assert circle.tightest is None


@pytest.mark.parametrize(("p1", "p2"), [(2.9, 3.2), (0, 0)])
def test_the_envelope_of_a_slalom_is_that_of_every_point_of_the_body(p1, p2):
    poses = rolled(lambda time: 0.5 * np.sin(time / 6), 70, p1, p2)
    (cut,) = cuts(poses)
    body = outline(poses[1:3] + 1j * poses[3:5], poses[5:7], 0.1)
    for i in range(1, len(cut.place) - 100, 4):
        seen = (body[np.abs(poses[0] - cut.time[i] - 9) < 13] - cut.place[i]) * np.exp(-1j * cut.heading[i])
        before, after = seen[:-1], seen[1:]
        crossing = (before.real < 0) & (after.real >= 0)
        before, after = before[crossing], after[crossing]
        offsets = before.imag - before.real * (after - before).imag / (after - before).real
        assert (cut.left[i], cut.right[i]) == pytest.approx((offsets.max(), offsets.min()), abs=0.01)


def test_batches_and_chunks_do_not_change_the_sections(monkeypatch):
    poses = rolled(lambda time: 0.4 * np.sin(time / 7), 200, 2.9, 3.2)
    (whole,) = cuts(poses)
    monkeypatch.setattr(swept_path, "CHUNK", 90)
    parts = joined(cuts(poses, 333))
    for name in ("place", "left", "right", "axles", "rear"):
        np.testing.assert_allclose(getattr(parts, name), getattr(whole, name), atol=1e-3)


@pytest.mark.parametrize("leap", [1e3, 1e300, np.nan])
def test_the_sections_end_where_a_run_diverges(leap):
    poses = rolled(lambda time: 0.1, 250, 2.9, 3.2)
    (before,) = cuts(poses[:, :1000])
    poses[1:5, 1000:] += leap
    np.testing.assert_allclose(joined(cuts(poses, 9)).edges, before.edges)


def test_clearance_is_the_least_distance_between_outline_and_line():
    random, overlaps = np.random.default_rng(1), 0
    poses = rolled(lambda time: 0.5 * np.sin(time / 6), 40, 0, 0)
    for pose in poses.T[::8, :, None]:
        place, yaw = pose[1:3] + 1j * pose[3:5], pose[5:7]
        line = place[0] + random.normal(0, 4, 2) @ [1, 1j] + np.cumsum(random.normal(0, 2, (3, 2)) @ [1, 1j])
        points = np.linspace(line[:-1], line[1:], 150).ravel()
        seen = (points - place) * np.exp(-1j * yaw)
        front, rear = np.array(TRAM.ends).T[:, :, None]
        inside = ((np.abs(seen.imag) < HALF) & (rear < seen.real) & (seen.real < front)).any()
        distance = np.abs(outline(place, yaw, 0.04).T - points).min()
        found = Obstacles([line], TRAM).closest(place, yaw)
        overlaps += inside
        assert np.abs(points - found.place).min() < 0.04
        assert found.clearance < 0 if inside else found.clearance == pytest.approx(distance, abs=0.03)
    assert 10 < overlaps < 90


def test_an_overlap_is_as_deep_as_the_corner_that_makes_it():
    poses = rolled(lambda time: 0.3, 20, 2.9, 3.2)
    place, yaw = poses[1:3] + 1j * poses[3:5], poses[5:7]
    lowest = outline(place, yaw, 0.05).imag.min()
    for clearance in (-0.2, 0.3):
        wall = np.linspace(-40, 40, 30) + 1j * (lowest - clearance)
        assert Obstacles([wall], TRAM).closest(place, yaw).clearance == pytest.approx(clearance, abs=1e-6)


def test_kerb_lines_keep_their_offset_and_round_their_corners():
    corners = [{"x": 0, "y": 0}, {"x": 20, "y": 0, "radius": 6}, {"x": 20, "y": -20}]
    road = Road(
        segments=[{"straight": 100}, {"radius": 20, "angle": 1}],
        kerbs=[{"offset": 2, "side": "right", "begin": 10}, {"points": corners}],
    )
    beside, corner = kerb_lines(road, Centreline(road))
    assert beside[:2] == pytest.approx([10 - 2j, 100 - 2j])
    assert np.abs((beside[1:-1] + beside[2:]) / 2 - (100 + 20j)) == pytest.approx(22, abs=3e-4)
    assert corner[[0, 1, -2, -1]] == pytest.approx([0, 14, 20 - 6j, 20 - 20j])
    assert np.abs(corner[1:-1] - (14 - 6j)) == pytest.approx(6)
