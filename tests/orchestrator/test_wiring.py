"""Connections, units and initial values."""

import numpy as np
import pytest
from cotram.orchestrator import Event, Guard, InputError
from cotram.orchestrator.graph import ordered_groups
from cotram.orchestrator.units import Unit, conversion, magnitude
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse import csgraph
from support.running import frame_of, system_of
from support.small_fmus import probe


def test_all_problems_are_listed_at_once():
    system = system_of(
        [
            ("a.yy", "b.u"),
            ("nobody.y", "b.u"),
            ("a.u", "b.y"),
            ("a.y", "b.Int32_in"),
            ("c.array_out", "b.u"),
            ("a.y", "b.u"),
            ("a.x", "c.u"),
            ("b.x", "c.u"),
            ("c.UInt32_out", "c.Int8_in"),
        ],
        a=(probe(y="m"), {"parameters": {"gian": 1, "fault": 1.5, "y": 1, "Enumeration_in": "hihg"}}),
        b=probe(u="kg"),
        c=probe(3),
    )
    system.schedule(Event("set", "a.bias", 1, at=1))
    system.schedule(Event("noise", "a.Boolean_in", 1))
    system.schedule(Event("freeze", "a.u", when="a.x is big"))
    expected = [
        "a has no variable gian. Did you mean gain?",
        "1.5 is not of type Int32",
        "takes no start value",
        "Did you mean high?",
        "a has no variable yy. Did you mean y?",
        "there is no instance nobody",
        "Swap the two ends",
        "their types differ, Float64 against Int32",
        "their dimensions differ, 3 against 1",
        "m cannot be converted to kg",
        "c.u is already fed by a.x",
        "UInt32 against Int8",
        "a.bias is a fixed parameter",
        "it needs a real input",
        "is not a condition",
    ]
    with pytest.raises(InputError) as refusal:
        system.check()
    for problem, words in zip(refusal.value.problems, expected, strict=True):
        assert words in problem


@pytest.mark.parametrize(
    ("source", "target", "given", "wanted"),
    [
        ("mm", "m", 1500, 1.5),
        ("km/h", "m/s", 36, 10),
        ("degC", "K", 20, 293.15),
        ("degF", "degC", 212, 100),
        ("deg", "rad", 180, 3.141592653589793),
        ("rpm", "rad/s", 60, 6.283185307179586),
        ("kN.m", "Nm", 2, 2000),
        ("m/s2", "ft/s^2", 0.3048, 1),
        ("rad/s", "1/s", 3, 3),
        ("furlongs per blink", "furlongs per blink", 3, 3),
        (None, "m", 3, 3),
    ],
)
def test_units_convert_by_name(source, target, given, wanted):
    system = system_of([("a.y", "b.u")], a=(probe(y=source), {"parameters": {"bias": given}}), b=probe(u=target))
    assert frame_of(system, step=1, stop=1)["b.y"].tolist() == pytest.approx([wanted] * 2, rel=1e-12)


def test_an_fmus_own_definition_of_a_unit_counts_and_gain_comes_after():
    odd = '<Unit name="m"><BaseUnit K="1" factor="2" offset="10"/></Unit>'
    system = system_of(
        a=(probe(y="m", unit_definitions=odd), {"parameters": {"bias": 5}}), b=(probe(), {"units": {"u": "K"}})
    )
    system.connect("a.y", "b.u", gain=3, offset=1)
    assert frame_of(system, step=1, stop=1)["b.y"].tolist() == [61, 61]


def test_a_difference_of_temperature_takes_no_offset():
    assert conversion(Unit("degC"), Unit("K"), relative=True) == (1, 0)


@pytest.mark.parametrize(
    ("source", "target"), [("Hz", "rad/s"), ("rpm", "Hz"), ("deg", "1"), ("blink", "m"), ("m", "s")]
)
def test_doubtful_conversions_are_refused(source, target):
    with pytest.raises(ValueError, match="cannot be converted"):
        conversion(Unit(source), Unit(target))


@given(st.text("0123456789.e+-*/^() mkgs°%", max_size=14))
def test_any_text_is_a_quantity_or_a_plain_refusal(text):
    try:
        assert isinstance(magnitude(text, Unit("m")), float)
    except ValueError as error:
        assert str(error)


@pytest.mark.parametrize("declares", [True, False])
@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel"])
def test_initial_values_pass_down_a_chain_added_backwards(algorithm, declares):
    fmu = probe(declares=declares)
    instances = {f"n{i}": (fmu, {"parameters": {"gain": 2, "bias": 1}}) for i in reversed(range(6))}
    # The last link makes a loop of the instances, but none of the variables.
    system = system_of([*((f"n{i}.y", f"n{i + 1}.u") for i in range(5)), ("n5.x", "n0.u")], **instances)
    assert frame_of(system, step=1, stop=1, algorithm=algorithm)["n5.y"][0] == 63


@given(st.lists(st.lists(st.integers(0, 7), max_size=3), min_size=8, max_size=8))
def test_groups_are_scipys_strong_components_in_dependency_order(needs):
    groups = ordered_groups(dict(enumerate(needs)))
    _, labels = csgraph.connected_components(
        np.array([[j in row for j in range(8)] for row in needs]), connection="strong"
    )
    assert sorted(groups) == sorted([i for i in range(8) if labels[i] == label] for label in set(labels))
    place = {node: i for i, group in enumerate(groups) for node in group}
    assert all(place[needed] <= place[node] for node, row in enumerate(needs) for needed in row)


def test_the_python_api_takes_times_as_text_and_names_what_it_cannot_use():
    system = system_of(a=probe())
    system.feed({"time": [0, 5], "a.u": [0, 5]})
    frame = frame_of(system, stop="20 ms", step="10 ms", guards=Guard("a.y > 99", "too high"))
    assert frame["time"].tolist() == [0, 0.01, 0.02]
    for what, options, words in [
        (system, {"stop": "1 kg"}, "stop is '1 kg'"),
        (system, {"stpo": 1}, "Did you mean stop"),
        (system, {"guards": ["a.y > 1"]}, "must be a Guard"),
        ("X.fmu", {}, "is not a System"),
    ]:
        with pytest.raises(InputError, match=words):
            frame_of(what, **options)


@pytest.mark.parametrize("executor", ["compiled", "python"])
def test_only_what_is_named_is_recorded(executor):
    system = system_of([("a.x", "b.u")], a=(probe(), {"parameters": {"u": 2}}), b=probe())
    names = ["b.x", "b.gain", "a.Boolean_out"]
    frame = frame_of(system, stop=1, step=0.1, record=names, executor=executor)
    system.observe("b.gain")
    assert set(frame) == {"time", *names} and frame["b.x"].iloc[-1] > 0
    assert frame.equals(frame_of(system, stop=1, step=0.1)[frame.columns])
    with pytest.raises(InputError, match="b has no variable z"):
        frame_of(system, stop=1, record="b.z")
