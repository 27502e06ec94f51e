import numpy as np
import pandas as pd
import pytest
from cotram.orchestrator import InputError
from cotram.scenarios.cases.case import Family, written
from cotram.scenarios.sweeps.influence import first_order
from cotram.scenarios.sweeps.plan import parse_values, plan
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats


def cases(vary, **options):
    return pd.DataFrame(plan(Family("test-track", {}), vary, options).cases)


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("0,0.5,1", [0, 0.5, 1]),
        ("20 km/h, 30 km/h", ["20 km/h", "30 km/h"]),
        ("planar,spatial", ["planar", "spatial"]),
        ("True,false", [True, False]),
        ("[1,2],[3,4]", [[1, 2], [3, 4]]),
        ("0:1:3", [0, 0.5, 1]),
        ("0.1:0.4:4", [0.1, 0.2, 0.3, 0.4]),
        ("1 km:3000 m:3", ["1 km", "2 km", "3 km"]),
        (r"C:\a.tir,C:\b.tir", [r"C:\a.tir", r"C:\b.tir"]),
        ("{uniform=[0,1]}", {"uniform": [0, 1]}),
    ],
)
def test_values_on_the_command_line(text, values):
    assert parse_values(text) == values


@given(
    st.lists(
        st.integers(-(2**62), 2**62) | st.floats(allow_nan=False, allow_infinity=False) | st.booleans(), min_size=1
    )
)
def test_what_is_written_is_read_back(values):
    assert parse_values(",".join(map(written, values))) == values


@pytest.mark.parametrize("method", ["monte-carlo", "sobol"])
def test_samples_follow_their_distributions(method):
    expected = {
        "a": ({"uniform": [2, 5]}, stats.uniform(2, 3)),
        "b": ({"log_uniform": [0.1, 10]}, stats.loguniform(0.1, 10)),
        "c": ({"normal": [1, 2]}, stats.norm(1, 2)),
        "d": ({"normal": [0, 1], "within": [0, 50]}, stats.halfnorm()),
        "e": ({"triangular": [1, 2, 5]}, stats.triang(0.25, 1, 4)),
    }
    others = {"i": {"integers": [1, 4]}, "k": {"choice": ["x", "y"]}, "t": {"normal": ["20 degC", "2 K"]}}
    drawn = cases({key: given for key, (given, _) in expected.items()} | others, samples=1024, method=method)
    for key, (_, distribution) in expected.items():
        assert stats.kstest(drawn[key], distribution.cdf).statistic < (0.002 if method == "sobol" else 0.06), key
    assert drawn["i"].value_counts(normalize=True).to_dict() == pytest.approx(
        dict.fromkeys(range(1, 5), 0.25), abs=0.05
    )
    assert set(drawn["k"]) == {"x", "y"} and abs(drawn["a"].corr(drawn["c"])) < 0.1
    degrees = drawn["t"].str.removesuffix(" degC").astype(float)
    assert (degrees.mean(), degrees.std()) == pytest.approx((20, 2), abs=0.2)


@pytest.mark.parametrize("method", ["monte-carlo", "sobol"])
def test_a_seed_gives_the_same_samples_however_many_and_in_whatever_order(method):
    vary = {"a": {"uniform": [0, 1]}, "b": {"normal": [0, 1]}}
    few, many = cases(vary, samples=8, method=method), cases(dict(reversed(vary.items())), samples=16, method=method)
    assert few.equals(many[["a", "b"]].head(8))
    assert not few.equals(cases(vary, samples=8, method=method, seed=1))


def test_the_caller_goes_on_top_of_the_scenarios_table_and_a_grid_crosses_the_samples(tmp_path):
    (tmp_path / "s.toml").write_text(
        """
        [sweep]
        samples = 2
        [sweep.vary]
        vehicle.payload = { uniform = [0, 1] }
        "route.friction" = [0.5, 1]
        "route.grade" = [0, 0.1]
        """
    )
    found = pd.DataFrame(
        plan(Family(tmp_path / "s.toml", {"route.grade": 0}), {"route.friction": np.arange(3)}, {}).cases
    )
    assert list(found) == ["route.friction", "vehicle.payload"] and list(found["route.friction"]) == [0, 0, 1, 1, 2, 2]
    assert list(found["vehicle.payload"]) == 3 * list(found["vehicle.payload"].unique())


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ({}, {}, "nothing is varied"),
        ({"a": []}, {}, "needs a list of values"),
        ({"a": [1]}, {"samples": 5}, "no setting has a distribution"),
        ({"a": {"uniform": [0, 1]}}, {"method": "latin"}, "--method: .*'sobol'"),
        ({"a": {"unifrom": [0, 1]}}, {}, "Did you mean uniform"),
        ({"a": {"uniform": [1, 0]}}, {}, "must rise"),
        ({"a": {"uniform": [1, "2 km"]}}, {}, "a unit, or none"),
        ({"a": {"uniform": ["1 s", "2 km"]}}, {}, "dimensions differ"),
        ({"a": {"normal": [1, 0]}}, {}, "standard deviation"),
        ({"a": {"uniform": [0, 1]}}, {"samples": 10**12}, "1,000,000,000,000 cases, and the limit is 100,000"),
        ({key: range(100) for key in "abcdefgh"}, {}, "the limit is 100,000"),
        ({"a": range(10**15)}, {}, "the limit is 100,000"),
    ],
)
def test_a_plan_that_makes_no_sense_is_refused(vary, options, message):
    with pytest.raises(InputError, match=message):
        cases(vary, **options)


def test_influence_finds_the_sobol_indices_of_ishigamis_function():
    drawn = cases({key: {"uniform": [-np.pi, np.pi]} for key in "abc"}, samples=2048, method="sobol")
    y = (np.sin(drawn["a"]) * (1 + 0.1 * drawn["c"] ** 4) + 7 * np.sin(drawn["b"]) ** 2).to_numpy()
    variance = 49 / 8 + np.pi**4 / 50 + np.pi**8 / 1800 + 0.5
    exact = np.array([0.5 * (1 + np.pi**4 / 50) ** 2, 49 / 8, 0]) / variance
    assert [first_order(drawn[key], y, sampled=True) for key in "abc"] == pytest.approx(exact, abs=0.025)
