"""Scenario files as people write and save them."""

import contextlib
import json

import pytest
from cotram.models.catalogue import MODELS
from cotram.models.vehicle import Vehicle
from cotram.orchestrator import InputError
from cotram.orchestrator.units import Unit, magnitude
from cotram.scenarios.layers import parse_key, show_key
from cotram.scenarios.loading import load
from cotram.scenarios.schema import Run
from hypothesis import given, settings
from hypothesis import strategies as st

CLEAN = """format = 1
[run]
algorithm = "jacobi"
input = "new/tables/in.csv"
[route]
bumps = [{ at = "30.5 m", shape = "haversine" }]
[guidance]
model = "decentralized"
[fmu.Mine]
file = "fmus/Filter.fmu"
parameters = { Gain = 2 }
"""


def resolved(folder, data):
    (folder / "s.toml").write_bytes(data)
    return load(folder / "s.toml").resolved()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("[run]\nalgorithm", "[Run]\nAlgorithm"),
        ('"decentralized"', '" Decentralized"'),
        ('shape = "haversine"', 'SHAPE = "Haversine"'),
        ("30.5 m", "30,5 m"),
        (" = ", "\u00a0=\t"),
        ("/", "\\"),
        ("/", "\\\\"),
        ("\n", "  \r\n\r\n"),
    ],
)
def test_a_habit_changes_nothing(old, new, tmp_path):
    clean = resolved(tmp_path, CLEAN.encode())
    assert resolved(tmp_path, CLEAN.replace(old, new).encode()) == clean
    assert clean["fmu"]["Mine"]["parameters"] == {"Gain": 2}


@pytest.mark.parametrize(
    ("encoding", "words"), [("utf-8-sig", "30°"), ("utf-16", "굴절"), ("cp1252", "Café, 30 °C"), ("cp949", "굴절 버스")]
)
def test_any_usual_encoding_is_read(encoding, words, tmp_path):
    assert resolved(tmp_path, f'description = "{words}"\n{CLEAN}'.encode(encoding))["description"] == words


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[vehicle]\npayload = 0\nPayload = 1", "payload is given twice"),
        ("[Vehicle]\n\nPayload = 2", r"line 3: vehicle\.payload"),
        ("[vehicle]\npayload = 0,5", "decimal point"),
        ("a = " + "[" * 50 + "]" * 50, "nested more than"),
        ("a = " + "9" * 5000, "not valid TOML"),
    ],
    ids=range(5),
)
def test_what_is_unclear_is_named(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        resolved(tmp_path, text.encode())


TABLES = {"run": [Run], "vehicle": [Vehicle]} | {
    n: [m.Settings for m in models.values()] for n, models in MODELS.items()
}
KEYS = sorted({f"{name}.{key}" for name, kinds in TABLES.items() for kind in kinds for key in kind.model_fields})
KEYS += [
    *TABLES,
    "require",
    "event",
    "fmu",
    "fmu.a",
    "connect",
    "format",
    "plant.model",
    "tire.adapter",
    "route.bumps[1].at",
]
VALUES = st.recursive(
    st.booleans()
    | st.integers(-9, 10**30)
    | st.floats()
    | st.text(max_size=6)
    | st.sampled_from(["2 m", "5 %", "1e999"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["at", "file", "x"]), inner, max_size=2)
    ),
    max_leaves=4,
)


@settings(max_examples=150)
@given(st.sampled_from(KEYS), VALUES)
def test_any_value_of_any_setting_loads_or_is_refused(key, value):
    with contextlib.suppress(InputError):
        json.dumps(load("test-track", {key: value}).resolved())


@given(st.lists(st.from_regex(r"[a-z_]+", fullmatch=True) | st.integers(0, 99), max_size=4))
def test_a_key_is_read_as_it_is_shown(parts):
    assert parse_key(show_key(("a", *parts))) == ("a", *parts)


@given(st.floats(-1e9, 1e9), st.sampled_from([("mm", 1e-3), ("km", 1e3), ("ft", 0.3048)]), st.sampled_from(["", " "]))
def test_a_quantity_is_its_number_times_its_unit(number, unit, space):
    assert magnitude(f"{number!r}{space}{unit[0]}", Unit("m")) == pytest.approx(number * unit[1], rel=1e-14, abs=1e-300)
