"""Columns of numbers, from files as people save them."""

import numpy as np
import pytest
from cotram.orchestrator import InputError
from cotram.orchestrator.tables import read_columns, read_table
from cotram.orchestrator.text import read_text
from hypothesis import given, settings
from hypothesis import strategies as st

LOG = {"time": "s", "az": "m/s2"}


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding) if isinstance(text, str) else text)
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        "time,az\n-,-\n0,1.5\n2,-3\n",
        "time,az,flag\ns,m/s2,1\n0,1.5,on\n2,-3,off\n",
        "time,az\n,cm/s²\n0,150\n2,-300\n",
        "TIME [MS];AZ [M/S^2]\n0;1,5\n2000;\u22123\n",
        '"time\n[ms]",az,note\n0,1.5,"two\nlines"\n2000,-3,a 5" hole\n',
        "time_ms,a_z / m/s2\n0,1.5\n2000,-3\n",
        "# time az\n0.0e+00 1.5\n2.0e+00   -3\n",
        "time [s]  az [m/s2]\n0  1.5\n2  -3\n",
        "sep=;\nTime;10:32\nRate;100\n\ntime;az\n0;1.5\n# paused\n2;-3\n",
        "Time and az of run 3\nTime, run three\ntime,az\n0,1.5\n2,-3\n",
        ',t,az,note\n0,0,1.5\n1,2,-3,"left, then right"\n',
        "time,az\n2024-05-31T23:59:59Z,1.5\n2024-06-01T00:00:01Z,-3\n",
        "time;az\n23:59:59,5;1,5\n0:00:01,5;-3\n",
    ],
)
def test_one_log_in_many_forms(text, saved):
    found = read_columns(saved(text), LOG)
    assert found["time"] == pytest.approx([0, 2]) and found["az"] == pytest.approx([1.5, -3])


def test_other_names_optional_columns_gaps_and_stated_units(saved):
    found = read_columns(
        saved("Acc X (G),Easting,z,mass [g]\n\n1,5,,500\n-2,6,7,500\n"),
        {"ax": "m/s2", "x": "m", "y": "m", "z": "m", "mass": "kg"},
        aliases={"ax": ["acc_x"], "x": ["easting"]},
        optional=["y"],
        gaps=["z"],
    )
    assert found["ax"] == pytest.approx([9.80665, -19.6133]) and found["mass"] == pytest.approx([0.5, 0.5])
    assert np.array_equal(found["z"], [np.nan, 7], equal_nan=True)
    assert found.units == {"ax": "G", "x": None, "z": None, "mass": "g"} and found.lines == [3, 4]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("time,az\noops,1\n1,2\n", "column time: line 2: 'oops' is not a number"),
        ("time,az\n,1\n1,2\n", "column time: line 2: the cell is empty"),
        ("time,az\nNaN,NaN\n1,2\n", "column time: line 2: 'NaN' is not a number"),
        ("time,az\n-,2.5\n1,2\n", "column time: line 2: '-' is not a number"),
        ("time,az\n0,1\n#N/A,2\n", "line 3: '#N/A' is not a number"),
        ("time,az\n0,1\n\n1,inf\n", "column az: line 4: 'inf' is not a number"),
        ("time,az\n0,1\n1\n", "column az: line 3: the cell is empty"),
        ("time,az\n0,1\ntime,az\n0,1\n", "line 3: 'time' is not a number"),
        ("time,az\n1,1\n0,1\n", "line 3: time goes backwards"),
        ('time,az\n0,999\n1,"1,200"\n', "line 3: az: the comma in 1,200 may mark decimals or thousands"),
        ("time;az\n0,5;999\n1;1.200\n", "line 3: az: the point in 1.200 may mark decimals or thousands"),
        ('time,az\n0,1\n"1,2\n', "line 3: a quote is not closed"),
        ("time,az\n01/02/2024 10:00:00,1\n", "line 2: '01/02/2024 10:00:00' is not a time"),
        ("time;az\n0;1.234,5\n", "line 2: '1.234,5' is not a number. Write it without thousands separators"),
        ("time,az\n0,1.5\n1,2.5\0\n", "is not text in a known encoding"),
        ("time,az,AZ\n0,1,2\n", "columns 2 and 3 are both az"),
        ("time,azz\n0,1\n", "has no column az. Did you mean azz?"),
        ("time,az [kg]\n0,1\n", "column az: kg cannot be converted to m/s2"),
        ("0,1\n1,2\n", "no header was found. It needs a row that names its columns: time, az"),
        ("time,az\ns,g\n", "has no rows of values"),
        (b"PK\x03\x04\x14\x00\x06\x00", "Save it as CSV"),
    ],
)
def test_a_fault_is_named_with_its_line(text, words, saved):
    with pytest.raises(InputError) as refusal:
        read_columns(saved(text), LOG, ascending="time")
    assert "table.csv" in str(refusal.value) and words in str(refusal.value)


@settings(max_examples=150)
@given(
    numbers=st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=4),
    marks=st.sampled_from([",.", ";,", ";.", "\t.", "\t,", "|.", " ."]),
    saving=st.sampled_from(
        [("시험 주행", "cp949"), ("Köln, 20 °C", "cp1252"), ("", "utf-8-sig"), ("Run 3", "utf-16"), ("", "utf-16-be")]
    ),
    header=st.sampled_from(
        [[["x", "y"]], [["X [m]", "Y (m)"]], [["x", "y"], ["m", "-"]], [["x", "y"], ["[m]", "[m]"]]]
    ),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    cell=st.sampled_from(["{}", '"{}"', " {} "]),
)
def test_any_way_of_saving_gives_the_same_numbers(saved, numbers, marks, saving, header, newline, cell):
    rows = [[f"{i}.5".replace(".", marks[1]), repr(y).replace(".", marks[1])] for i, y in enumerate(numbers)]
    lines = [saving[0], *(marks[0].join(map(cell.format, row)) for row in header + rows)]
    found = read_columns(saved(newline.join(lines), saving[1]), {"x": "m", "y": "m"})
    assert found["y"].tolist() == numbers and found["x"].tolist() == [i + 0.5 for i in range(len(numbers))]


@settings(max_examples=200)
@given(st.lists(st.sampled_from([*',;\t "\n\n#-.:[]()019', "time", "az", "s", "g", "e9", "nan", "\ntime,az\n"])))
def test_any_text_is_read_or_refused(saved, pieces):
    path = saved("".join(pieces))
    try:
        assert read_table(path).lines
        found = read_columns(path, LOG)
    except InputError as error:
        assert "table.csv" in str(error)
    else:
        assert all(np.isfinite(column).all() and len(column) == len(found.lines) for column in found.values())


@given(st.binary(max_size=30))
def test_any_bytes_are_text_or_refused(saved, data):
    try:
        assert not {"\0", "\r"} & set(read_text(saved(data)))
    except InputError as error:
        assert "Save it as" in str(error)
