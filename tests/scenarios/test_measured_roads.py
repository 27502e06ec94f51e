"""CSV profiles and OpenCRG surfaces as the road under the wheels."""

import sys

import numpy as np
import pytest
from cotram.orchestrator import InputError
from cotram.scenarios.direct import drive
from cotram.scenarios.loading import load
from cotram.scenarios.tram import Tram

S = np.arange(0, 200.01, 0.05)


def profile(path, **columns):
    np.savetxt(path, np.column_stack(list(columns.values())), delimiter=",", header=",".join(columns), comments="")
    return str(path)


def laid(**settings):
    """The tram, and the heights under its left and right wheels at some distances."""
    tram = Tram(load(None, {f"route.{key}": value for key, value in settings.items()}))
    s, *tracks = next(rows for table, rows in tram.prepared["route"].tables.items() if table.name == "surface").T
    return tram, lambda at: np.array([np.interp(at, s, track) for track in tracks])


def test_the_tram_starts_in_equilibrium_and_then_feels_each_track(tmp_path):
    left, right = 120.03 + 0.01 * np.sin(S), 120 + 0.01 * np.cos(2 * S)
    settings = {"speed_profiler.model": "constant", "speed_profiler.cruise": 5, "run.stop": 4}
    run = drive(None, {"route.surface": profile(tmp_path / "road.csv", s=S, left=left, right=right), **settings})
    frame = run.frame.set_index("time")
    loads = frame.filter(like="tire.normal_force")
    assert (
        np.abs(loads.loc[:0.2] / loads.iloc[0] - 1).max().max() < 1e-4 < np.abs(loads / loads.iloc[0] - 1).max().min()
    )
    late = frame.loc[2:]
    axle = late["route.distance"] + 2.839 - 1.879
    datum = np.interp(17.989, S, (left + right) / 2)
    for wheel, track in ((1, left), (2, right)):
        assert late[f"route.road_height[{wheel}]"].to_numpy() == pytest.approx(
            np.interp(axle, S, track) - datum, abs=2e-4
        )
    assert "set route.surface_at = 18" in run.tram.notices[0]


def test_a_short_profile_goes_where_it_is_put_and_bumps_add_to_it(tmp_path):
    (tmp_path / "step.csv").write_text("Chainage [km];Height [mm]\n12;5\n12,002;5\n12,002;25\n12,003;\n12,004;45\n")
    tram, heights = laid(surface=str(tmp_path / "step.csv"), surface_at=50, bumps=[{"at": 100, "width": 4}])
    assert heights([40, 51.9, 52.01, 53, 60, 102])[1] == pytest.approx([0, 0, 0.02, 0.03, 0.04, 0.14], abs=2e-4)
    tram, heights = laid(surface=str(tmp_path / "step.csv"))
    assert "begins at 18 m" in tram.notices[0] and heights(21) == pytest.approx(0.03, abs=1e-4)


def test_a_hill_in_a_profile_becomes_a_grade_once(tmp_path):
    path = profile(tmp_path / "hill.csv", distance=S, height=0.05 * S + 0.01 * np.sin(2 * S))
    tram, heights = laid(surface=path)
    assert tram.start.start_grade == (0, 0) and tram.centreline.grade[20:198] == pytest.approx(0.05, abs=1e-3)
    assert np.ptp(heights(S[S > 30])[0] - 0.01 * np.sin(2 * S[S > 30])) < 2e-3
    assert laid(surface=path, grade=0.05)[0].centreline.grade == pytest.approx(0.05)


def test_an_opencrg_file_gives_the_surface_or_the_whole_route(tmp_path):
    pycrg = pytest.importorskip("pycrg")
    v = np.linspace(-2, 2, 9)
    z = 0.01 * np.outer(np.sin(S) * (10 * np.pi < S), 2 + v)
    pycrg.write(tmp_path / "road.crg", z, 0.05, v, np.maximum(S[1:] - 100, 0) / 80)
    half_track = (1.102 + 2 * 1.0805) / 3
    for key, curvature in (("surface", 0), ("file", 1 / 80)):
        tram, heights = laid(**{key: str(tmp_path / "road.crg")})
        assert heights(S[700:3000]) == pytest.approx(
            0.01 * np.outer([2 + half_track, 2 - half_track], np.sin(S[700:3000])), abs=1e-6
        )
        assert tram.centreline.length == pytest.approx(200, abs=0.01)
        assert np.interp(150, tram.centreline.s, tram.centreline.curvature) == pytest.approx(curvature, abs=1e-4)


@pytest.mark.parametrize(
    ("name", "text", "settings", "words"),
    [
        ("a.csv", "s,left\n0,0\n9,0", {}, "needs a column called height, or two called left and right"),
        ("a.csv", "s,z\n0,0\n9,0\n8,0", {}, "line 4: distance goes backwards"),
        ("a.csv", "s,z\n0,0", {}, "covers 0 m of road"),
        ("a.csv", "s,z\n0,0\n1,8\n2,-5\n3,4", {}, r"height \[mm\]"),
        ("a.csv", "s,z\n0,0\n9,0", {"surface_at": 300}, "route.surface_at: from 300 m, no wheel would meet a.csv"),
        ("a.csv", None, {}, "route.surface: there is no file"),
        ("a.crg", "hello", {}, "a.crg: (is not a usable OpenCRG file|OpenCRG needs pycrg)"),
    ],
)
def test_a_bad_profile_is_refused(name, text, settings, words, tmp_path):
    if text:
        (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=words):
        laid(surface=str(tmp_path / name), **settings)


def test_a_missing_extra_gets_the_command_that_installs_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "pycrg", None)
    (tmp_path / "a.crg").touch()
    with pytest.raises(InputError, match="pip install pycrg"):
        laid(surface=str(tmp_path / "a.crg"))
