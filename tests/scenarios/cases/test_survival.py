"""Crashes, hangs and kills, with real processes."""

import contextlib
import os
import signal
import sqlite3
import subprocess
import sys

import pandas as pd
import psutil
from cotram.scenarios import sweep
from cotram.scenarios.cases import pool
from cotram.scenarios.cases.case import Family
from support.campaigns import probe_scenario, wait_until
from support.small_fmus import Fault, probe


def test_a_case_that_crashes_or_hangs_fails_and_the_rest_go_on(tmp_path):
    faults = [Fault.SEGFAULT, Fault.HANG, Fault.ERROR, "nonsense", 0]
    arguments = probe_scenario(tmp_path), {"fault": faults}, {"fault_at": 0.5, "run.timeout": 2}
    result = sweep(*arguments, out=tmp_path, jobs=1)
    crashed, hung, failed, refused, _ = result.frame["message"]
    assert result.frame["status"].tolist() == ["failed", "failed", "failed", "invalid", "ok"]
    assert crashed.startswith("At t = 0.4 s, p crashed (Segmentation fault) while stepping") and "last words" in crashed
    assert hung.startswith("At t = 0.4 s, p hung for more than 2 s while stepping")
    assert "the solver gave up" in failed and "not of type Int32" in refused
    assert result.frame["duration"][0] == 0.4 and result.summary["pass_rate"] == 0.2


def test_a_case_does_not_suffer_from_what_its_worker_ran_before_and_workers_are_renewed(tmp_path, monkeypatch):
    monkeypatch.setattr(pool, "CASES_A_WORKER", 3)
    once, plain = (Family(probe(defines=flags), {"run.stop": 0.01}).case({}) for flags in (["-DONCE"], []))
    before = set(psutil.Process().children())
    with contextlib.closing(pool.Pool()) as workers:
        assert all(workers.run(case).passed for case in (once, once, plain))
        assert len(set(psutil.Process().children()) - before) == 1
        assert workers.run(plain).passed and set(psutil.Process().children()) == before


def test_after_killing_a_worker_and_then_the_sweep_the_same_command_resumes(tmp_path):
    # Paced by the clock, a case lasts long enough to be killed in, and costs nothing.
    path = probe_scenario(tmp_path)
    command = ["sweep", path, "--vary", "gain=0:3:10", "--set", "run.realtime=true", "--set", "run.stop=0.3"]
    command = [sys.executable, "-m", "cotram.cli", *command, "--out", tmp_path, "--no-report"]
    (scratch := tmp_path / "scratch").mkdir()

    def finished():
        with contextlib.suppress(sqlite3.Error), contextlib.closing(sqlite3.connect(tmp_path / "sweep.db")) as db:
            return db.execute("SELECT count(*) FROM records").fetchone()[0]
        return 0

    with subprocess.Popen([*command, "--jobs", "1"], env=os.environ | {"TMPDIR": str(scratch)}) as process:
        try:
            wait_until(lambda: finished() >= 1)
            (worker,) = psutil.Process(process.pid).children()
            worker.send_signal(signal.SIGKILL)
            killed_at = finished()
            wait_until(lambda: finished() >= killed_at + 2)
            (orphan,) = psutil.Process(process.pid).children()
        finally:
            process.kill()
    wait_until(lambda: not any(scratch.iterdir()))
    kept = finished()
    said = subprocess.run([*command, "--jobs", "2"], capture_output=True, text=True, check=True).stdout
    assert 3 <= kept < 10 and f"{10 - kept} run, {kept} reused" in said
    frame = pd.read_parquet(tmp_path / "sweep.parquet")
    assert frame["passed"].all() and frame["p.y_max"].tolist() == frame["gain"].tolist()
    assert not orphan.is_running() or orphan.status() == psutil.STATUS_ZOMBIE
