import numpy as np
import pytest
from cotram.orchestrator import read_results
from cotram.scenarios import run_tests
from cotram.scenarios.testing.baseline import outside
from hypothesis import given
from hypothesis import strategies as st
from lxml import etree
from support.campaigns import probe_scenario, warm_workers  # noqa: F401
from support.small_fmus import Fault

pytestmark = pytest.mark.usefixtures("warm_workers")


def test_a_folder_of_scenarios_gives_a_table_and_junit_xml(cotram, tmp_path):
    probe_scenario(tmp_path / "suite", "[matrix]\ngain = [1, 4]\nparameters.bias = ['0 mm', '2 mm']", "grid")
    status, said = cotram("test", "suite", "--set", "gain=1", "-j", "1")
    assert status == 0 and "2 passed, 0 failed" in said and (tmp_path / "results/junit.xml").exists()
    status, said = cotram("test", "suite", "-j", "1")
    assert status == 1 and "FAIL  grid[gain=4, parameters.bias=2 mm]" in said
    probe_scenario(tmp_path / "suite/deeper", f"[matrix]\nfault = [{Fault.ERROR.value}]", "stops")
    assert cotram("test", "suite", "-j", "1")[0] == 3
    (tmp_path / "suite/slip.toml").write_text("[[require]]\nbelow = 10 cm")
    (tmp_path / "suite/adapter.toml").write_text('format = 1\nreplaces = "plant"')
    status, said = cotram("test", "suite", "--junit", "ci/out.xml", "-j", "1")
    assert status == 2 and "3 passed, 1 failed, 2 did not finish" in said and "Left out suite/adapter.toml" in said
    root = etree.parse("ci/out.xml").getroot()
    assert [root.get(key) for key in ("tests", "failures", "errors")] == ["6", "1", "2"]
    assert root.xpath("testsuite/@name") == ["suite/grid.toml", "suite/slip.toml", "suite/deeper/stops.toml"]
    assert root.xpath("//failure/@message") == ["Stays low (y below 5 mm): 6 mm in p.y at 0 s; margin -1 mm"]
    assert (
        root.xpath("//error/@type") == ["input", "simulation"] and "the solver gave up" in root.xpath("//error")[1].text
    )


def test_a_matrix_of_plants_loads_and_friction(tmp_path):
    (tmp_path / "all.toml").write_text(
        """
        [run]
        stop = 1
        [matrix]
        plant.model = ["spatial", "planar"]
        "vehicle.payload" = [0, 1]
        route = [{ friction = 0.5 }]
        [[require]]
        metric = "normal_force_min"
        above = "1 kN"
        """
    )
    tests = run_tests(tmp_path, jobs=1)
    assert tests["name"][1] == "all[plant.model=spatial, vehicle.payload=1, route={friction = 0.5}]"
    assert tests["metrics"][1]["normal_force_min"] > 1.1 * tests["metrics"][0]["normal_force_min"]
    assert tests["passed"].tolist() == [True, True, False, False] and "has no tire.normal_force" in tests["message"][3]


def test_files_in_a_matrix_are_relative_to_it(tmp_path):
    path = probe_scenario(tmp_path, "[matrix]\nrun.input = ['low.csv', 'high.csv']")
    (tmp_path / "low.csv").write_text("time,u\n0,1\n")
    (tmp_path / "high.csv").write_text("time,u\n0,9\n")
    assert run_tests(path, jobs=1)["passed"].tolist() == [True, False]


def test_names_stay_text_in_the_junit_file(tmp_path):
    path = probe_scenario(
        tmp_path, '[[require]]\nname = "]]><x a=\\"&\\u0001\\uFFFF 전차"\nsignal = "y"\nabove = 9', "a&b"
    )
    run_tests(path, junit=tmp_path / "junit.xml", jobs=1)
    (case,) = etree.parse(tmp_path / "junit.xml").xpath("//testcase")
    assert case.get("name") == "a&b" and case.find("failure").text.startswith(']]><x a="&\\x01\\uffff 전차')


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("[matrix]\ngain = 1", "line 12: matrix.gain needs a list"),
        ("[matrix]\ngian = [1]", "Did you mean gain?"),
        ("[matrix]\n" + "".join(f"k{i} = [0, 1]\n" for i in range(60)), "the limit is 100,000"),
        ("[matrix]\n'require[7].below' = [1]", "line 12: require[7].below is past the end of its list"),
        ("[baseline]\ntime = 1", "baseline.signals is missing"),
        ("[baseline.signals]\nyy = 1", "Did you mean y?"),
        ("[baseline.signals]\ny = '1 s'", "dimensions differ"),
    ],
)
def test_a_mistake_in_a_matrix_or_a_baseline_is_explained(table, message, tmp_path):
    (test,) = run_tests(probe_scenario(tmp_path, table), jobs=1, update_baselines=True).itertuples()
    assert test.status == "invalid" and message in test.message


def test_a_baseline_is_a_band_in_value_and_in_time(tmp_path):
    pulse = '[[event]]\naction = "bias"\ntarget = "u"\nvalue = 3\nat = 0.3\nduration = 0.1\n'
    path = probe_scenario(
        tmp_path, pulse + '[baseline]\ntime = "0.1 s"\nsignals = { p.y = "0.05 cm" }\n[matrix]\ngain = [1]'
    )

    def fault(overrides=None, **keywords):
        return run_tests(path, overrides, jobs=1, **keywords)["message"][0]

    assert "Store it with --update-baselines" in fault()
    assert not fault(update_baselines=True)
    (stored,) = (tmp_path / "baselines").iterdir()
    assert read_results(stored)["p.y"].tolist() == [1, 1, 1, 1, 4, 1, 1, 1, 1, 1, 1]
    assert not fault({"bias": 0.4, "event[1].at": 0.4})
    assert "p.y differs by 0.6 mm" in fault({"bias": 0.6})
    assert "differs by 3 mm at 0.6 s" in fault({"event[1].at": 0.5})
    assert "differs by 3 mm at 0.4 s" in fault({"event[1].value": 0})
    assert "the run ends at 0.7 s, and the baseline at 1 s" in fault({"run.stop": 0.7})
    assert [bool(fault({"bias": 0.6, "baseline.signals.p.y": share})) for share in ("14 %", "16 %")] == [True, False]
    assert fault({"fault": Fault.ERROR.value}, update_baselines=True) and not fault()


def test_an_override_picks_from_the_matrix_and_keeps_its_baseline(tmp_path):
    matrix = "[matrix]\ngain = [1.0, 2.0]\nrun = [{ stop = 0.5 }]\n[baseline.signals]\ny = 0"
    run_tests(path := probe_scenario(tmp_path, matrix), {"run.stop": 0.2}, update_baselines=True, jobs=1)
    (test,) = run_tests(path, {"parameters.gain": 2, "run.stop": 0.2}, jobs=1).itertuples()
    assert test.passed and (test.metrics["p.y_max"], test.metrics["duration"]) == (2, 0.2)


@given(
    st.lists(st.integers(-9, 9), min_size=2, max_size=12), st.integers(-12, 12), st.integers(0, 44), st.integers(0, 12)
)
def test_the_tube_agrees_with_a_search_of_the_curve(curve, value, quarter, shift):
    known = np.arange(len(curve), dtype=float)
    near = np.interp(np.arange(quarter - shift, quarter + shift + 1) / 4, known, curve)
    gap, _ = outside(np.array([quarter / 4]), np.array([value]), known, np.array(curve, float), shift / 4)
    assert gap == pytest.approx(max(near.min() - value, value - near.max(), 0))
