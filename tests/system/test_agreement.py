"""The same tram by other means: unsplit, on either executor, as either kind of FMU, and under another master."""

import json
import subprocess
import sys

import numpy as np
import pytest
from cotram import scenarios
from cotram.orchestrator import read_system
from scipy.integrate import solve_ivp
from support.running import frame_of
from support.unsplit import Unsplit

ERRORS = [f"route.path_error[{i}]" for i in (1, 2, 3)]
# Brief, but with a bit of everything.
BUSY = {
    "route__segments": [{"straight": 19}, {"clothoid": 4}, {"radius": 25, "angle": 1, "grade": 0.03}],
    "route__bumps": [{"at": 20, "side": "left"}],
    "route__roughness": "B",
    "route__wind_speed": 10,
    "run__stop": 4,
}


def test_the_split_system_converges_to_the_unsplit_one_at_first_order(tram):
    whole = Unsplit("test-track")
    times = np.arange(0, 9000, 2) / 100
    solution = solve_ivp(
        lambda _, x: whole.evaluate("rates", x),
        (0, times[-1]),
        whole.start,
        "LSODA",
        times,
        jac=lambda _, x: whole.evaluate("jacobian", x).reshape(len(x), -1).T,
        rtol=1e-8,
        atol=1e-8,
        max_step=0.02,
    )
    replay = Unsplit("test-track")
    exact = np.array([replay.evaluate("outputs", x) for x in solution.y.T])[
        :, [whole.names.index(name) for name in ERRORS]
    ]
    steps = [2e-3, 1e-3, 5e-4]
    gaps = [np.abs(tram("test-track", run__step=step).loc[times, ERRORS].to_numpy() - exact) for step in steps]
    print("largest gaps by step:", dict(zip(steps, (gap.max() for gap in gaps), strict=True)))
    assert gaps[1].max() < 1e-3
    assert np.polyfit(np.log(steps), np.log([gap.mean() for gap in gaps]), 1)[0] == pytest.approx(1, abs=0.15)
    assert np.abs(tram("test-track", run__algorithm="jacobi").loc[times, ERRORS].to_numpy() - exact).max() < 1e-3


@pytest.mark.parametrize("algorithm", ["gauss-seidel", "jacobi"])
def test_the_executors_agree_bit_for_bit_and_a_run_repeats(tram, algorithm):
    runs = [
        tram(**BUSY, run__algorithm=algorithm, run__executor=executor)
        for executor in ("compiled", "python", "compiled")
    ]
    assert runs[0]["plant.roll[1]"].abs().max() > 1e-3
    assert len({run.to_numpy().tobytes() for run in runs}) == 1


def test_the_two_kinds_of_fmu_agree(tram):
    native, python = (tram(**BUSY, run__fmu_kind=kind) for kind in ("native", "python"))
    assert (native - python).abs().max(axis=None) <= 1e-9


@pytest.mark.parametrize(
    "options",
    [
        {"run__algorithm": "iterative"},
        {"run__algorithm": "adaptive", "run__tolerance": 0.02},
        {"run__extrapolate": True},
    ],
)
def test_every_algorithm_runs_the_tram(tram, options):
    fine, other = tram(**BUSY, run__step=1e-4), tram(**BUSY, **options)
    assert (fine[ERRORS] - other[ERRORS]).dropna().abs().max(axis=None) < 1e-4
    assert len((fine - other).dropna()) == len(fine)


LIBCOSIM = """
import json, sys
from libcosimpy.CosimExecution import CosimExecution
from libcosimpy.CosimObserver import CosimObserver
execution = CosimExecution.from_ssp_file(sys.argv[1])
execution.add_observer(observer := CosimObserver.create_last_value())
wanted = {}
for info in execution.slave_infos():
    for variable in execution.slave_variables(info.index):
        wanted[f"{info.name.decode()}.{variable.name.decode()}"] = info.index, [variable.reference]
rows = []
for _ in range(78):
    assert execution.step(1000)
    rows.append([observer.last_real_values(*wanted[name])[0] for name in sys.argv[2:]])
open(sys.argv[1] + ".json", "w").write(json.dumps(rows))
"""


def test_the_exported_tram_runs_in_libcosim_and_agrees_with_our_jacobi(tram, tmp_path):
    pytest.importorskip("libcosimpy")
    package = scenarios.export("test-track", tmp_path / "tram.ssp")
    names = [*ERRORS, "plant.x[1]", "plant.y[2]", "plant.speed", "plant.roll[1]"]
    subprocess.run([sys.executable, "-c", LIBCOSIM, package, *names], capture_output=True, text=True, check=True)
    ours = tram("test-track", run__algorithm="jacobi")
    assert np.array(json.loads((tmp_path / "tram.ssp.json").read_text())) == pytest.approx(
        ours.loc[np.arange(1.0, 79), names].to_numpy(), abs=1e-9
    )
    again = frame_of(read_system(package), algorithm="jacobi", stop=78, record_every=1).set_index("time")
    assert again.equals(ours.loc[again.index])
