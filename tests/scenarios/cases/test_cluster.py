"""A real scheduler and two workers on loopback. The workers have caches of their own and no compiler."""

import contextlib
import json
import os
import shutil
import socket
import subprocess
import sys

import pytest
from cotram.orchestrator import InputError
from cotram.scenarios import run_tests, sweep
from cotram.scenarios.cases import cluster as cluster_module
from support.campaigns import probe_scenario, wait_until
from support.small_fmus import probe

distributed = pytest.importorskip("distributed")

# One process a node, with no nanny to restart it, and every port on loopback.
NODE = """
import asyncio, sys
from distributed import Scheduler, Worker

async def main(file, role):
    quiet = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0", "scheduler_file": file}
    async with (Scheduler(port=0, **quiet) if role == "scheduler" else Worker(nthreads=1, **quiet)) as node:
        await node.finished()

asyncio.run(main(*sys.argv[1:]))
"""


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    top, nodes = tmp_path_factory.mktemp("cluster"), []
    try:
        for role in ("scheduler", "one", "two"):
            (home := top / role).mkdir()
            own = {"COTRAM_CACHE": str(home / "cache"), "TMPDIR": str(home), "CC": "none"}
            command = [sys.executable, "-c", NODE, top / "scheduler.json", role]
            nodes.append(subprocess.Popen(command, cwd=home, env=os.environ | own, stderr=subprocess.DEVNULL))
        wait_until(lambda: (top / "scheduler.json").exists() and (top / "scheduler.json").read_text().endswith("}"))
        address = json.loads((top / "scheduler.json").read_text())["address"]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
            yield address, client, nodes, top
    finally:
        for node in nodes:
            node.kill()
            node.wait()


def test_workers_get_all_they_need_once_and_give_the_same_results_even_if_one_is_killed(cluster, tmp_path, monkeypatch):
    address, client, nodes, top = cluster
    (home := tmp_path / "client").mkdir()
    (home / "sensor.fmu").write_bytes(probe().read_bytes())
    (home / "u.csv").write_text("time,sensor.u\n0,0\n1,20\n")
    (home / "s.toml").write_text('[run]\nstop = 3\ninput = "u.csv"\n[fmu.sensor]\nfile = "sensor.fmu"\n')
    vary = {"vehicle.payload": {"uniform": [0, 1]}}
    here = sweep(home / "s.toml", vary, samples=6, out=tmp_path / "here", jobs=1, report=False)

    # While the cluster works, the client's files are gone, so it can have only what it was sent.
    monkeypatch.setattr("cotram.scenarios.sweeps.keys.Keys.check_unchanged", lambda keys: None)
    submit, copies = cluster_module.ClusterCrew.submit, set()

    def hide_and_submit(crew, case):
        shutil.rmtree(home, ignore_errors=True)
        return submit(crew, case)

    def watch(done, *_):
        copies.update((path, path.stat().st_mtime_ns) for path in top.glob(f"*/cotram_*/files{home}/sensor.fmu"))
        if done == 2:
            nodes[1].kill()

    monkeypatch.setattr(cluster_module.ClusterCrew, "submit", hide_and_submit)
    there = sweep(home / "s.toml", vary, samples=6, out=tmp_path / "there", scheduler=address, progress=watch)
    assert there.passed and there.frame.equals(here.frame) and there.frame["sensor.y_max"][0] == 20
    assert not there.summary["notices"], "without the client's builds, a worker would fall back on Python FMUs"
    assert sorted(path.relative_to(top).parts[0] for path, _ in copies) == ["one", "two"]
    assert not list(top.glob("two/cotram_*"))
    assert not any(
        "cotram" in name for name in client.run_on_scheduler(lambda dask_scheduler: list(dask_scheduler.worker_plugins))
    )


def test_tests_run_on_a_cluster_and_a_killed_clients_parcel_is_cleared_away(cluster, tmp_path):
    address, _, _, top = cluster
    cluster_module.ClusterCrew(address, None, [])._client.close()
    assert list(top.glob("two/cotram_*"))
    path = probe_scenario(tmp_path, "[matrix]\ngain = [1, 9]")
    assert run_tests(path, scheduler=address)["passed"].tolist() == [True, False]
    assert not list(top.glob("two/cotram_*"))


def test_an_fmu_that_is_named_by_a_relative_path_reaches_the_cluster(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(probe_scenario(tmp_path).parent)
    done = sweep("p.fmu", {"gain": [3]}, {"u": 2, "run.stop": 0.01}, scheduler=cluster[0], report=False)
    assert done.frame["p.y_max"].tolist() == [6]


def test_a_cluster_with_no_workers_is_waited_for_with_a_notice(cluster, caplog):
    address, client, nodes, _ = cluster
    for node in nodes[1:]:
        node.kill()
    wait_until(lambda: not client.nthreads())
    with contextlib.closing(cluster_module.ClusterCrew(address, None, [])) as crew:
        assert crew.room() and "has no workers" in caplog.text


def test_a_scheduler_that_does_not_answer_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(cluster_module, "CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf, pytest.raises(InputError, match="no Dask scheduler answers there"):
        deaf.bind(("127.0.0.1", 0))  # ours, and not listening
        sweep(
            probe_scenario(tmp_path), {"gain": [1]}, out=tmp_path, scheduler=f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        )
