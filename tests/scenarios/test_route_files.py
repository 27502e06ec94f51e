"""Routes from waypoints and OpenDRIVE, and the checks of a route before a run."""

import json
import math

import numpy as np
import pytest
from cotram.models.roads.centreline import Centreline
from cotram.models.roads.road import Road
from cotram.models.roads.tightness import steering_needed
from cotram.models.vehicle import Vehicle
from cotram.orchestrator import InputError
from cotram.scenarios.direct import drive
from cotram.scenarios.loading import load
from cotram.scenarios.tram import Tram
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate

BEND = Centreline(Road(segments=[{"straight": 40}, {"radius": 30, "angle": 1.5}, {"straight": 35}]))
POINTS = BEND.at(np.linspace(0, 120, 61))[0] * np.exp(2j)
LANES = """<lanes><laneOffset s="0" a="0.5" b="0" c="0" d="0"/>
<laneSection s="0"><left><lane id="1"><width sOffset="0" a="4" b="0" c="0" d="0"/></lane></left><right>
<lane id="-1"><link><successor id="-2"/></link><width sOffset="0" a="3" b="0" c="0" d="0"/></lane></right></laneSection>
<laneSection s="20"><left><lane id="1"><width sOffset="0" a="4" b="0" c="0" d="0"/></lane></left><right>
<lane id="-1"><width sOffset="0" a="0" b="0" c="0" d="0"/></lane>
<lane id="-2"><width sOffset="0" a="3" b="0" c="0" d="0"/></lane></right></laneSection></lanes>"""
ARC = '<arc curvature="0.02"/>'


def opendrive(shape, length=60.0):
    return f"""<?xml version="1.0" encoding="UTF-8"?>
<OpenDRIVE><road id="7" name="High Street" length="{length}"><planView>
<geometry s="0" x="10" y="20" hdg="0" length="{length}">{shape}</geometry></planView>
<elevationProfile><elevation s="0" a="5" b="0.03" c="0" d="0"/></elevationProfile>{LANES}</road>
<road id="8" length="30"><planView><geometry s="0" x="0" y="0" hdg="1" length="30"><line/></geometry></planView></road>
</OpenDRIVE>"""


def rows(*columns):
    return "\n".join(",".join(map(str, row)) for row in zip(*columns, strict=True))


@pytest.fixture(scope="module")
def lay(tmp_path_factory):
    """The tram on a route file that is written for it."""

    def lay(name, text, encoding="utf-8", **settings):
        path = tmp_path_factory.mktemp("route") / name
        path.write_bytes(text.encode(encoding))
        return Tram(load(None, {f"route.{key}": value for key, value in {"file": str(path), **settings}.items()}))

    return lay


def test_the_tram_follows_waypoints_in_their_own_axes_in_place_of_inherited_segments(tmp_path):
    points = POINTS + 300 - 200j
    (tmp_path / "line.csv").write_text("x,y\n" + rows(points.real, points.imag))
    (tmp_path / "line.toml").write_text('extends = "test-track"\n[route]\nfile = "line.csv"\nbumps = []')
    run = drive(tmp_path / "line.toml")
    assert run.ok and run.metrics["path_error_max"] < 0.03
    last = run.frame.iloc[-1]
    assert abs(complex(last["plant.x[1]"], last["plant.y[1]"]) - points[-1]) == pytest.approx(4.03, abs=0.1)
    assert run.tram.facts["route"]["deviation_max"] < 0.01 and "deviation" in run.tram.notices[0]
    assert "segments" not in run.tram.scenario.resolved()["route"]


def test_every_format_gives_the_same_place_on_the_globe(lay):
    pyproj = pytest.importorskip("pyproj")
    lon, lat = pyproj.Proj(proj="aeqd", lon_0=127.4, lat_0=36.3, ellps="WGS84")(POINTS.real, POINTS.imag, inverse=True)
    z = 50 + 0.04 * np.linspace(0, 120, 61)
    marks = [f'<trkpt lat="{b}" lon="{a}"><ele>{c}</ele></trkpt>' for a, b, c in zip(lon, lat, z, strict=True)]
    gpx = (
        '<?xml version="1.0" encoding="UTF-8"?><gpx xmlns="http://www.topografix.com/GPX/1/1"><trk><name>Süd</name>'
        f"<trkseg>{''.join(marks[:30])}</trkseg><trkseg>{''.join(marks[30:])}</trkseg></trk></gpx>"
    )
    line = np.c_[lon, lat, z].tolist()
    halves = {"type": "MultiLineString", "coordinates": [line[:31], line[30:]]}
    features = [{"type": "Feature", "geometry": shape} for shape in ({"type": "Point", "coordinates": line[0]}, halves)]
    mercator = np.c_[*pyproj.Proj("EPSG:3857")(lon, lat), z].tolist()
    system = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}}
    for tram in (
        lay("a.csv", "Lat,Lng,Altitude (m)\n" + rows(lat, lon, z) + "\n0,0,0"),
        lay("a.gpx", gpx, "utf-16", road="Süd"),
        lay("a.geojson", json.dumps({"type": "FeatureCollection", "features": features})),
        lay("a.json", json.dumps({"type": "LineString", "coordinates": mercator, "crs": system})),
    ):
        assert tram.centreline.at(np.linspace(0, 120, 61))[0] == pytest.approx(POINTS, abs=0.01)
        assert tram.centreline.grade == pytest.approx(0.04, abs=1e-3)
        assert tram.facts["route"]["origin_latitude"] == pytest.approx(36.3)
    assert not lay("a.gpx", gpx, elevation=False).centreline.elevation.any()


def test_a_maps_coordinates_count_from_the_first_point(lay):
    tram = lay("utm.csv", "Easting,Northing\n" + rows(POINTS.real + 355e3, POINTS.imag + 4021e3))
    assert tram.centreline.at(120)[0] == pytest.approx(POINTS[-1], abs=0.01)
    assert tram.facts["route"]["origin_y"] == 4021e3


PARABOLA = integrate.quad(lambda u: math.hypot(1, 0.01 * u), 0, 60)[0]
SPIRAL = integrate.quad(lambda s: np.exp(1j * (0.01 * s - 0.00025 * s**2)), 0, 60, complex_func=True)[0]
CUBIC = '<paramPoly3 aU="0" bU="{}" cU="0" dU="0" aV="0" bV="0" cV="{}" dV="0" pRange="{}"/>'


@pytest.mark.parametrize(
    ("shape", "length", "end"),
    [
        ("<line/>", 60, 60),
        (ARC, 60, 50j - 50j * np.exp(1.2j)),
        ('<spiral curvStart="0.01" curvEnd="-0.02"/>', 60, SPIRAL),
        ('<poly3 a="0" b="0" c="0.005" d="0"/>', PARABOLA, 60 + 18j),
        (CUBIC.format(60, 18, "normalized"), PARABOLA, 60 + 18j),
        (CUBIC.format(60 / PARABOLA, 18 / PARABOLA**2, "arcLength"), PARABOLA, 60 + 18j),
    ],
)
def test_each_opendrive_geometry_ends_where_it_should(shape, length, end, lay):
    tram = lay("a.xodr", opendrive(shape, length))
    assert tram.centreline.at(length)[0] == pytest.approx(10 + 20j + end, abs=0.003)
    assert tram.centreline.grade == pytest.approx(0.03, abs=1e-4)
    assert "holds 2 roads. The longest is followed: 7 (High Street)" in tram.notices[0]


@pytest.mark.parametrize(("lane", "curvature"), [(-1, 1 / 51), (1, -1 / 47.5)])
def test_a_lane_is_followed_by_its_links_and_with_its_traffic(lane, curvature, lay):
    line = lay("a.xodr", opendrive(ARC), road=7, lane=lane).centreline
    assert line.curvature == pytest.approx(curvature, rel=0.01)
    assert np.abs(line.place - (10 + 70j)) == pytest.approx(1 / abs(curvature), abs=0.003)


HAIRPIN = Centreline(Road(segments=[{"straight": 40}, {"radius": 5, "angle": 3}, {"straight": 40}])).place


@pytest.mark.parametrize(
    ("name", "text", "settings", "words"),
    [
        ("a.csv", "x,z\n0,0\n50,0", {}, "needs the columns x and y, or latitude and longitude"),
        ("a.csv", "x,y\n0,0\n50,oops", {}, "column y: line 3: 'oops' is not a number"),
        ("a.csv", "x,y\n127.40,36.30\n127.41,36.31", {}, "or as latitude and longitude"),
        ("a.csv", "lat,lon\n127.40,36.30\n127.41,36.31", {}, "line 2: there is no longitude 36.3, latitude 127.4"),
        ("a.csv", "x,y\n0,0\n100,0\n20,1", {}, "line 3: the route doubles back"),
        ("a.csv", "x,y\n0,0\n100,0\n1e6,0", {}, "line 4: the route is 1000 km long"),
        ("a.csv", "x,y\n0,0\n10,0", {}, "route.file: the route is 10 m long"),
        ("a.csv", "x,y,z\n0,0,0\n100,0,90", {}, "set route.elevation = false"),
        ("a.csv", "x,y\n0,0\n100,0", {"lane": 1}, "route.lane: only OpenDRIVE has lanes"),
        (
            "a.csv",
            "x,y\n" + rows(HAIRPIN.real, HAIRPIN.imag),
            {},
            r"route.file: the curve at \d+ m .line [45]\d .*tight",
        ),
        ("a.gpx", '<gpx>\n<wpt lat="1" lon="east"/></gpx>', {}, "line 2: lat, lon and ele must be numbers"),
        ("a.gpx", "<gpx/>", {}, "holds no line, track or points"),
        ("a.gpx", "<kml/>", {}, "begins with <kml>"),
        ("a.geojson", '{\n"type":', {}, "line 2: is not valid JSON"),
        ("a.xodr", opendrive(ARC), {"road": "High Stret"}, "Did you mean High Street"),
        ("a.xodr", opendrive(ARC), {"lane": -3}, "has no lane -3. Set route.lane to one of 1, -1"),
        ("a.xodr", opendrive(ARC).replace("successor", "other"), {"lane": -1}, "jumps sideways at s = 20"),
        ("a.xodr", opendrive("<arc/>"), {}, "line 3: <arc>: curvature must be a number, and is missing"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_a_bad_file_is_named_with_the_place_and_the_remedy(name, text, settings, words, lay):
    with pytest.raises(InputError, match=words):
        lay(name, text, **settings)


JSON = st.recursive(
    st.none() | st.floats(-0.002, 0.002) | st.sampled_from(["LineString", "Feature", "Polygon", "MultiLineString"]),
    lambda inner: st.lists(inner) | st.dictionaries(st.sampled_from(["type", "coordinates", "geometry", "crs"]), inner),
)


@given(
    kind=JSON, rest=JSON, cut=st.integers(0, 1100), value=st.sampled_from(["", "0", "-1", "9e9", "nan", '"/><a b="'])
)
def test_a_mangled_file_is_read_or_refused(lay, kind, rest, cut, value):
    text = opendrive(ARC)
    begin = text.index('="', cut % text.rindex('="')) + 2
    for name, content, settings in (
        ("a.geojson", json.dumps({"type": kind, "coordinates": rest, "geometry": rest}), {}),
        ("a.xodr", text[:begin] + value + text[text.index('"', begin) :], {"lane": -1}),
    ):
        try:
            assert np.isfinite(lay(name, content, **settings).centreline.rows).all()
        except InputError as error:
            assert name in str(error) or "route." in str(error)


def test_the_steering_that_a_circle_needs_is_that_of_its_geometry():
    line = Centreline(Road(segments=[{"radius": 10, "angle": 5}]))
    # Car 1's sensors span a chord, whose middle moves straight ahead. The hitch and sensor 3 fix car 2 likewise.
    middle, depth = (1.879 - 3.6) / 2, math.sqrt(10**2 - (5.479 / 2) ** 2)
    hitch_squared, span = depth**2 + (middle + 5.972) ** 2, 2.925 + 2.388
    foot = (10**2 - hitch_squared + span**2) / (2 * span)
    wanted = np.arctan([(2.839 - middle) / depth, (-4.86 - middle) / depth, -(foot + 1.15) / math.sqrt(100 - foot**2)])
    assert steering_needed(line, Vehicle(), np.array([30.0]))[:, 0] == pytest.approx(wanted, abs=1e-4)


def test_a_curve_that_is_too_tight_is_named_before_the_run():
    def tram(*curves, **others):
        arcs = [{"radius": radius, "angle": angle} for radius, angle in curves]
        return Tram(load(None, {"route.segments": [{"straight": 30}, *arcs, {"straight": 30}], **others}))

    assert not tram((9, 2)).notices
    assert "too tight for the vehicle. Axle 3 would need 35.0°" in tram((9, 2), (9, -2)).notices[0]
    with pytest.raises(InputError, match=r"route.segments\[3\]: the curve at 80 m .* radius 5.0 m, is too tight"):
        tram((50, 1), (5, 2))
    with pytest.raises(InputError, match=r"Axle 1 would need 10.6° of steering, and plant.steer_limit gives it 10.0°"):
        tram((20, 2), **{"plant.steer_limit[1]": "10 deg"})


def test_a_bare_angle_beyond_a_full_turn_gets_a_notice():
    def notices(angle):
        return Tram(
            load(None, {"route.segments": [{"radius": 20, "angle": angle}], "route.wind_direction": angle})
        ).notices

    assert [notice.split()[0] for notice in notices(-90) if '"-90 deg"' in notice] == [
        "route.segments[1].angle",
        "route.wind_direction",
    ]
    assert not notices("900 deg") and not notices("7 rad") and not notices(math.tau)
