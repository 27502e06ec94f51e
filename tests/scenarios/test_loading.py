import math

import pytest
from cotram.orchestrator import InputError
from cotram.scenarios import run
from cotram.scenarios.loading import load


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[guidance]\nfeedforwrd = true", "line 2: guidance.feedforwrd is not a setting. Did you mean feedforward?"),
        ("[giudance]", "line 1: giudance is not a setting. Did you mean guidance?"),
        ("payload = 1", "payload is not a setting. Did you mean vehicle.payload?"),
        ("[tire]\nmodle = 'linear'", "tire.modle is not a setting. Did you mean model?"),
        ("[tire]\nmodel = 'linaer'", "line 2: tire.model: there is no model 'linaer'. Did you mean linear?"),
        ("[vehicle]\npreset = 'bus'", "vehicle.preset: there is no preset 'bus'"),
        (
            "[speed_profiler]\ncruise = '25 kg'",
            "line 2: speed_profiler.cruise: '25 kg' does not fit: kg cannot be converted to m/s",
        ),
        ("[speed_profiler]\ncruise = 'fast'", "speed_profiler.cruise: 'fast' does not fit"),
        ("[speed_profiler]\ncruise = true", "speed_profiler.cruise: True is not a quantity"),
        ("[speed_profiler]\nmodel = 'constant'\njerk = 1", "line 3: speed_profiler.jerk is not a setting"),
        ("[speed_profiler]\nmodel = 'constant'\ncruise = 0", "speed_profiler.cruise: at zero the route never ends"),
        ("[vehicle]\npayload = 2", "vehicle.payload: 2 is impossible. It must be at most 1."),
        ("[vehicle]\npayload = nan", "vehicle.payload: nan is not a finite number"),
        ("[vehicle]\npayload = [1]", "vehicle.payload: "),
        ("[vehicle]\nempty_mass = 9000", "vehicle.empty_mass needs a list of 2 values"),
        ("[vehicle]\nempty_mass = [9000]", "vehicle.empty_mass needs a list of 2 values"),
        ("[vehicle]\nempty_mass = ['20 t', '9 t']", "vehicle.full_mass: it is below empty_mass"),
        ("[vehicle]\naxle_position = [2.8, 4.9, 3.5]", "line 2: vehicle.axle_position: axle 1 must be ahead"),
        ("[run]\nstep = '-1 ms'", "run.step: -1 ms is impossible"),
        ("[run]\nalgorithm = 'euler'", "run.algorithm: 'euler' does not fit. It should be 'gauss-seidel'"),
        ("[run]\nstep = 1e-9\nstop = 1000", "past the limit of 1e+10 steps"),
        ("run = 3", "run must be a table"),
        ("[route]\nsegments = []", "route.segments: "),
        ("[route]\nsegments = [40]", "route.segments[1]: 40 must be a table"),
        ("[route]\nsegments = [{straight = 5}]", "route.segments: the route is 5 m long"),
        ("[route]\nsegments = [{straight = '1e9 km'}]", "the limit is 100 km"),
        ("[route]\nsegments = [\n{straight = 40},\n{radius = 50}]", "line 4: route.segments[2]: a segment needs"),
        ("[route]\nsegments = [{radius = -50, angle = 1}]", "an arc turns right with a negative angle"),
        ("[route]\nsegments = [{radius = 50, angle = '90 m'}]", "route.segments[1].angle: '90 m' does not fit"),
        ("[route]\nsegments = [{strait = 50}]", "route.segments[1].strait is not a setting. Did you mean straight?"),
        (
            "[route]\nsegments = [{radius = 3, angle = 20}]\n[vehicle]\nsensor_position = [3, -5, -3]",
            "too tight to stand the tram on",
        ),
        ("[route]\nroughness = 'Z'", "route.roughness: 'Z' is not a roughness"),
        ("[route]\nfriction = 0", "route.friction: 0 is impossible"),
        ("[route]\nbumps = [{width = 3}]", "route.bumps[1].at is missing"),
        ("[route]\nbumps = [{at = 5}]", "route.bumps[1].at: 5 m is under the tram at the start"),
        ("[route]\nstops = [{at = 500}]", "route.stops[1].at: the front sensor never comes to 500 m"),
        (
            "[[require]]\nmetric = 'distance'\nabove = 1\n[[require]]\nmetric = 'path_eror_max'\nbelow = 1",
            "line 5: require[2].metric: there is no metric path_eror_max. Did you mean path_error_max?",
        ),
        ("[[require]]\nmetric = 'path_error_max'\nbelow = '1 s'", "line 3: require[1].below: '1 s' does not fit"),
        ("[[require]]\nmetric = 'path_error_max'", "require[1]: a requirement needs `below`"),
        ("[require]\nmetric = 'path_error_max'", "Begin each with the line [[require]]"),
        ("[[event]]\naction = 'freeze'\ntarget = 'plant.ster_command[1]'", "Did you mean steer_command[1]?"),
        ("[fmu.mine]\nfile = 'absent.fmu'", "line 2: fmu.mine.file: "),
        ("replaces = 'vehicle'", "is an adapter, not a scenario"),
        ("format = 2", "format is 2, and this cotram reads format 1"),
        ("extends = 'test-trak'", "Did you mean test-track?"),
        ("extends = 'city.toml'", "goes in a circle"),
        ("[run]\nstep = 1 ms", "line 2, column 10). Text, and a number with a unit, need quotes"),
        ('[run]\ninput = "C:\\data\\in.csv"', "C:/data/in.csv: there is no such file"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_remedy(text, message, tmp_path):
    (tmp_path / "city.toml").write_text(text)
    with pytest.raises(InputError) as refusal:
        run(tmp_path / "city.toml", out=tmp_path / "out")
    assert "city.toml" in str(refusal.value) and message in str(refusal.value)
    assert not (tmp_path / "out").exists()


def test_all_problems_are_listed_each_against_the_layer_that_caused_it(tmp_path):
    (tmp_path / "base.toml").write_text("[vehicle]\npayload = 3")
    (tmp_path / "top.toml").write_text("extends = 'base.toml'\n[vehicle]\nwidth = -1")
    with pytest.raises(InputError) as refusal:
        load(tmp_path / "top.toml", {"run.stpe": 1})
    starts = [
        f"{tmp_path}/base.toml, line 2: vehicle.payload",
        f"{tmp_path}/top.toml, line 3: vehicle.width",
        "the command line",
    ]
    assert all(map(str.startswith, refusal.value.problems, starts)) and len(refusal.value.problems) == 3


def test_layers_merge_and_overrides_reach_into_lists(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib" / "base.toml").write_text(
        "extends = 'test-track'\n[run]\ninput = 'data\\in.csv'\n[speed_profiler]\njerk = 1"
    )
    (tmp_path / "top.toml").write_bytes(
        "# 시험\r\nextends = 'lib/base.toml'\r\n[vehicle]\r\npayload = '50 %'".encode("utf-16")
    )
    overrides = {"route.segments[2].angle": "45°", "plant.steer_limit[3]": "10 deg", "speed_profiler.model": "constant"}
    scenario = load(tmp_path / "top.toml", overrides)
    assert scenario.vehicle.payload == 0.5 and scenario.run.input == tmp_path / "lib" / "data" / "in.csv"
    segment = scenario.subsystems["route"].settings.segments[1]
    assert (segment.radius, segment.angle) == (50, pytest.approx(math.pi / 4))
    assert scenario.subsystems["plant"].settings.steer_limit == pytest.approx(
        [math.radians(a) for a in (32.5, 32.5, 10)]
    )
    assert dict(scenario.subsystems["speed_profiler"].settings) == {"cruise": pytest.approx(25 / 3.6)}
    assert len(scenario.requirements) == 4
