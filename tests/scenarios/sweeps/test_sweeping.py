import json
import shutil

import lxml.html
import pandas as pd
import pytest
from cotram.orchestrator import InputError, write_ssp
from cotram.scenarios import find_limit, replay, sweep
from support.campaigns import probe_scenario, warm_workers  # noqa: F401
from support.running import system_of
from support.small_fmus import probe

pytestmark = pytest.mark.usefixtures("warm_workers")


def work(result):
    return result.summary["timing"]["ran"], result.summary["timing"]["reused"]


def test_a_grid_gives_a_row_a_case_and_a_report_and_any_case_replays(cotram, tmp_path):
    probe_scenario(tmp_path)
    command = ["sweep", "study.toml", "--vary", "gain=1:5:3", "--vary", "bias=0 mm,0.1 cm", "--out", "out", "-j", "1"]
    status, said = cotram(*command)
    assert status == 1 and "5 of 6 pass (83.3 %)" in said and "cotram sweep out --replay 6" in said
    frame = pd.read_parquet("out/sweep.parquet")
    assert list(frame)[:6] == ["case", "gain", "bias", "status", "passed", "message"]
    assert frame["gain"].tolist() == [1, 1, 3, 3, 5, 5] and frame["bias"].tolist() == [0, 0.001] * 3
    assert frame["p.y_max"].tolist() == [1, 2, 3, 4, 5, 6] and frame.attrs["units"]["p.y_max"] == "mm"
    assert frame["require[1].margin"].tolist() == [4, 3, 2, 1, 0, -1] and "Stays low" in frame["message"][5]
    summary = json.loads((tmp_path / "out/sweep.json").read_text())
    assert [worst["case"] for worst in summary["requirements"][0]["worst"]] == [6, 5, 4, 3, 2]
    # The variances of 1, 3, 5 and of 0, 1 are 8/3 and 1/4.
    assert summary["influence"]["p.y_max"] == pytest.approx({"gain": 32 / 35, "bias": 3 / 35})
    assert list(summary["ranking"]) == ["gain", "bias"]
    page = lxml.html.parse("out/report.html")
    assert page.xpath("//h2/text()") == ["Requirements", "Which settings matter most", "Worst cases", "The cases"]
    status, said = cotram(*command, "--replay", "6", "--no-report")
    assert status == 1 and "gain=5, bias=0.1 cm" in said and "changed" not in said
    assert pd.read_parquet("out/case-6/results.parquet")["p.y"].tolist() == [6] * 11
    assert cotram("sweep", "out", "--replay", "7") == (
        2,
        "Error: out: there is no case 7. The sweep has cases 1 to 6.\n",
    )


def test_a_trams_case_equals_its_replay_whatever_the_order(tmp_path):
    short = {"run.stop": 9, "route.roughness": "B"}
    forth, back = (
        sweep("test-track", {"vehicle.payload": loads}, short, out=tmp_path, jobs=1, fresh=True, report=False)
        for loads in ([0, 1], [1, 0])
    )
    assert work(back) == (2, 0) and forth.frame["vdv_z"].nunique() == 2
    assert forth.frame.drop(columns="case").equals(back.frame.drop(columns="case")[::-1].reset_index(drop=True))
    metrics = replay(tmp_path, 1, report=False).metrics
    assert back.frame.loc[0, list(metrics)].dropna().to_dict() == {k: v for k, v in metrics.items() if v is not None}


def test_finished_cases_are_reused_and_stale_ones_never(tmp_path, caplog):
    path = probe_scenario(tmp_path / "here")

    def again(gains=(1, 2), overrides=None):
        return sweep(path, {"gain": gains}, overrides, out=tmp_path / "out", jobs=1, report=False)

    assert [work(again()), work(again()), work(again((0, 1, 2)))] == [(2, 0), (0, 2), (1, 2)]
    path = shutil.move(path.parent, tmp_path / "moved") / path.name
    path.write_text("# a comment\n" + path.read_text())
    assert work(again()) == (0, 2)
    assert work(again(overrides={"bias": 1})) == (2, 0)
    path.write_text(path.read_text().replace("u = 1", "u = 2"))
    assert again().frame["p.y_max"].tolist() == [2, 4]
    path.with_name("p.fmu").write_bytes(probe(3, y="cm").read_bytes())
    assert not replay(tmp_path / "out", 1, report=False).passed and "changed since the sweep" in caplog.text
    assert not again().frame["passed"].any()


def test_a_project_that_has_moved_with_its_sweep_still_replays(cotram, tmp_path, monkeypatch):
    probe_scenario(tmp_path / "old/in", "[sweep.vary]\nrun.input = ['u.csv']")
    (tmp_path / "old/in/u.csv").write_text("time,u\n0,3\n")
    monkeypatch.chdir(tmp_path / "old")
    sweep(tmp_path / "old/in/study.toml", out="out", jobs=1, report=False)
    monkeypatch.chdir(tmp_path)
    assert str(tmp_path).encode() not in ((tmp_path / "old").rename("new") / "out/sweep.db").read_bytes()
    status, said = cotram("sweep", "new/out", "--replay", 1, "--no-report")
    assert status == 0 and "3 mm" in said and "changed" not in said


def test_an_fmu_that_changes_during_a_sweep_stops_it(tmp_path):
    def export_anew(done, *_):
        if done:
            (tmp_path / "p.fmu").write_bytes(probe(3, y="mm").read_bytes())

    with pytest.raises(InputError, match=r"p\.fmu: changed during the sweep"):
        sweep(probe_scenario(tmp_path), {"gain": [1, 2]}, out=tmp_path, jobs=1, progress=export_anew)


@pytest.mark.parametrize("finished", [0, 2])
def test_an_interrupted_sweep_writes_what_it_has(finished, tmp_path):
    def interrupt(done, *_):
        if done == finished:
            raise KeyboardInterrupt

    result = sweep(probe_scenario(tmp_path), {"gain": range(4)}, out=tmp_path, jobs=1, progress=interrupt)
    assert sorted(result.frame["status"]) == ["ok"] * finished + ["pending"] * (4 - finished) and not result.passed


def test_an_ssp_system_is_sampled_and_an_unpacked_one_notices_its_fmus(tmp_path):
    system = system_of([("a.y", "b.u")], a=probe(), b=probe(3))
    package, vary = write_ssp(system, tmp_path / "two.ssp"), {"a.bias": {"uniform": [1, 2]}, "b.gain": [2, 3]}
    common = {"samples": 2, "method": "sobol", "out": tmp_path / "out", "jobs": 1, "report": False}
    frame = sweep(package, vary, {"run.stop": 0.01}, **common).frame
    assert len(frame) == 4 and frame["b.y_final"].tolist() == (frame["a.bias"] * frame["b.gain"]).tolist()
    shutil.unpack_archive(package, tmp_path / "open", "zip")
    unpacked = tmp_path / "open" / "SystemStructure.ssd"
    assert work(sweep(unpacked, vary, {"run.stop": 0.01}, **common)) == (4, 0)
    next(unpacked.parent.rglob("*.fmu")).write_bytes(probe(1).read_bytes())
    assert work(sweep(unpacked, vary, {"run.stop": 0.01}, **common)) == (4, 0)


def test_names_stay_text_in_the_report(tmp_path):
    name = "</script><img src=x id=injected>"
    path = probe_scenario(tmp_path, f'[[require]]\nname = "{name}"\nsignal = "y"\nabove = 9')
    sweep(path, {"String_in": [name, "b"], "gain": [1, 2]}, out=tmp_path, jobs=1)
    page = lxml.html.parse(tmp_path / "report.html")
    assert not page.xpath("//img") and len(page.xpath("//script")) == 2 and name in page.xpath("//h3/text()")


@pytest.mark.parametrize(
    ("between", "holds", "fails"),
    [(["0 mm", "1 cm"], 4e-3, 4e-3), ([10, -3], 4, 4), ([0, 1], 1, None), ([8, 9], None, 8)],
)
def test_the_limit_is_bracketed_from_the_end_that_passes(between, holds, fails, tmp_path):
    limit = find_limit(probe_scenario(tmp_path), "bias", between, out=tmp_path, jobs=1, report=False)
    assert (limit.holds, limit.fails) == (holds and pytest.approx(holds, 4e-3), fails and pytest.approx(fails, 4e-3))
    assert None in (holds, fails) or limit.holds <= holds < limit.fails


def test_the_limit_of_one_requirement_and_of_a_whole_number(cotram, tmp_path):
    more = '[[require]]\nsignal = "abs(y)"\nabove = 0.7\n[[require]]\nsignal = "Int32_out"\nbelow = 37'
    probe_scenario(tmp_path, more)
    # |y| is too small only between the ends, which plain bisection would never see.
    status, said = cotram("sweep", "study.toml", "--limit", "gain=4:-4", "--tolerance", "0.13", "-j", "1")
    assert status == 0 and "holds at gain = 0.75, and fails at 0.62\n" in said and "changes elsewhere" in said
    status, said = cotram(
        "sweep", "study.toml", "--limit", "Int32_in=0:99", "--set", "gain=9", "--requirement", "3", "-j", "1"
    )
    assert status == 0 and "holds at Int32_in = 37, and fails at 38\n" in said


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("test-track --vary vehicle.paylod=0,1", "--vary: vehicle.paylod is not a setting. Did you mean payload?"),
        ("test-track --vary vehicle.payload=0,-7,1", "-7 is impossible"),
        ("study.toml --vary gian=0,1", "Did you mean gain?"),
        ("study.toml --vary gain", "needs the form KEY=VALUES"),
        ("study.toml --vary gain=0:1", "LOW:HIGH:COUNT"),
        ("study.toml --vary gain=0:1:999999999999", "the limit is 100,000"),
        ("study.toml --vary gain=1 --jobs 0", "--jobs 0"),
        ("study.toml --limit gain=1", "needs two values"),
        ("study.toml --limit gain=1:2 --requirement Stays", "Did you mean Stays low?"),
        ("study.toml --replay 1", "holds no sweep"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(arguments, message, cotram, tmp_path):
    probe_scenario(tmp_path)
    status, said = cotram("sweep", *arguments.split())
    assert status == 2 and message in said and not (tmp_path / "results").exists()


def test_a_decimal_comma_and_a_fraction_are_numbers_in_the_table(tmp_path):
    frame = sweep(probe_scenario(tmp_path), {"bias": ["0,5 mm", "1/4 cm"]}, out=tmp_path, jobs=1, report=False).frame
    assert frame["bias"].tolist() == [0.0005, 0.0025] and frame["p.y_max"].tolist() == [1.5, 3.5]
