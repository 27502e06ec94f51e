"""Every FMI version, interface and type."""

import math
import os

import numpy as np
import pandas as pd
import pytest
from cotram.orchestrator import InputError, Simulation, SimulationError, inspect, simulate
from support.running import frame_of, system_of
from support.small_fmus import Fault, ball, probe

EXECUTORS = pytest.mark.parametrize("executor", ["compiled", "python"])
COMMON = {"Int32": -(2**31), "Boolean": True, "String": "Grüße, 트램", "Enumeration": 2}
FMI3 = {"Float32": 0.5, "Int8": -128, "UInt8": 255, "Int16": -32768, "UInt16": 65535, "UInt32": 2**32 - 1}
FMI3 |= {"Int64": -(2**63) + 1, "UInt64": 2**64 - 1, "Binary": "00ff10"}


@EXECUTORS
@pytest.mark.parametrize("own_process", [False, True])
@pytest.mark.parametrize("fmi", [1, 2, 3])
def test_every_type_passes_through_a_connection(fmi, own_process, executor):
    values = COMMON | (FMI3 if fmi == 3 else {})
    system = system_of(
        [(f"a.{kind}_out", f"b.{kind}_in") for kind in values],
        a=probe(fmi),
        b=(probe(fmi), {"own_process": own_process}),
    )
    with Simulation(system, step=0.1, executor=executor) as simulation:
        for kind, value in values.items():
            simulation[f"a.{kind}_in"] = "high" if kind == "Enumeration" else value
        simulation.step()
        frame = simulation.frame()
    assert {kind: frame[f"b.{kind}_out"].tolist()[-1] for kind in values} == values
    assert frame["b.Boolean_out"].dtype == bool


@EXECUTORS
def test_versions_mix_and_the_row_at_t_holds_the_values_at_t(executor):
    system = system_of(
        [("one.minus_y", "two.u"), ("two.y", "three.u")],
        three=probe(3),
        two=probe(2),
        one=(probe(1), {"parameters": {"bias": 2}}),
    )
    frame = frame_of(system, step=0.1, stop=0.3, executor=executor)
    assert frame["time"].tolist() == [0, 0.1, 0.2, 0.3]
    assert frame["three.y"].tolist() == [-2] * 4
    assert frame["three.x"].tolist() == pytest.approx([0, -0.2, -0.4, -0.6])


@EXECUTORS
def test_arrays_connect_whole_or_by_element_and_follow_structural_parameters(executor):
    system = system_of(
        [("a.array_out", "b.array_in"), ("b.array_out[4]", "c.array_in[2]"), ("b.array_out[2]", "d.u")],
        a=(probe(3), {"parameters": {"size": 4, "array_in": [1, 1, 1, 5]}}),
        b=(probe(3), {"parameters": {"size": 4}}),
        c=(probe(3), {"parameters": {"array_in[3]": 7}}),
        d=probe(2),
    )
    frame = frame_of(system, step=1, stop=1, executor=executor)
    for row in (0, 1):
        assert frame.filter(like="c.array_out").iloc[row].tolist() == [0, 2 * 4 * 4 * 5, 3 * 7]
        assert frame["d.y"][row] == 4


@pytest.mark.parametrize("own_process", [False, True])
@pytest.mark.parametrize("fmi", [2, 3])
def test_model_exchange_meets_the_closed_form_across_events(fmi, own_process):
    frame = frame_of(system_of(ball=(ball(fmi), {"own_process": own_process})), step=0.1, stop=2.5).set_index("time")

    def height(time):
        speed, time = math.sqrt(20), time + math.sqrt(0.2)
        while time > speed / 5:
            time, speed = time - speed / 5, 0.8 * speed
        return speed * time - 5 * time**2

    assert frame["ball.height"].tolist() == pytest.approx([height(time) for time in frame.index], abs=2e-5)
    assert frame["ball.seconds"][[0.9, 1.0, 1.9, 2.0]].tolist() == [0, 1, 1, 2]


@pytest.mark.parametrize("fmi", [2, 3])
def test_model_exchange_takes_inputs_and_may_end_the_run(fmi):
    system = system_of(ball=(ball(fmi), {"parameters": {"last_second": 2}}))
    system.feed(pd.DataFrame({"time": [0, 0.5], "lift": [10, 10], "kick": [0, 3]}))
    frame = frame_of(system, step=0.25, stop=5)
    assert frame["time"].iloc[-1] == 2
    assert frame["ball.height"].iloc[-1] == pytest.approx(1 + 3 * 1.5)


@EXECUTORS
@pytest.mark.parametrize("fmi", [2, 3])
@pytest.mark.parametrize(("fault", "last"), [(Fault.END, 0.5), (Fault.END_EARLY, 0.4)])
def test_an_fmu_may_end_the_run(fmi, fault, last, executor):
    system = system_of(
        a=(probe(fmi), {"parameters": {"fault": int(fault), "fault_at": 0.5}}), b=(probe(), {"parameters": {"u": 1}})
    )
    frame = frame_of(system, step=0.1, stop=2, executor=executor)
    assert frame["time"].iloc[-1] == last
    assert frame["b.x"].iloc[-1] == pytest.approx(last)


def test_inputs_from_a_file_are_interpolated_held_and_converted(tmp_path):
    (tmp_path / "in.csv").write_text("time,u [km/h],Int32_in,String_in\n0,0,1,go\n1,36,2,stop\n1,72,3,stop\n")
    system = system_of(a=probe(u="m/s"))
    system.feed(tmp_path / "in.csv")
    frame = frame_of(system, step=0.5, stop=2)
    # A step is taken on the inputs at its start.
    assert frame["a.y"].tolist() == pytest.approx([0, 0, 5, 20, 20])
    assert frame["a.Int32_out"].tolist() == [1, 1, 1, 3, 3]
    assert frame["a.String_out"].tolist() == ["go", "go", "go", "stop", "stop"]


def test_step_by_step_reads_and_sets_any_variable():
    with Simulation(system_of(a=probe(3)), step=0.5, stop=2) as simulation:
        simulation["a.u"], simulation["a.gain"] = 2, 3
        simulation.step(2)
        assert (simulation.time, simulation["a.y"], simulation["a.gain"]) == (1, 6, 3)
        assert simulation["a.array_out"] == [0, 0, 0]
        with pytest.raises(InputError, match=r"a\.bias is a fixed parameter"):
            simulation["a.bias"] = 1
        simulation.step(100)
        assert simulation.finished and simulation.time == 2
    with pytest.raises(SimulationError, match="closed"):
        simulation.step()


def test_simulate_runs_in_another_process_and_keeps_units_and_strings():
    system = system_of(a=(probe(y="m"), {"parameters": {"bias": "25 mm", "String_in": "hello"}}))
    system.observe("a.gain")
    frame = simulate(system, step=1e-3, stop=100, record_every=30)
    assert frame["time"].tolist() == [0, 30, 60, 90, 100]
    assert np.all(frame["a.y"] == 0.025) and np.all(frame["a.gain"] == 1)
    assert frame.attrs["units"]["a.y"] == "m"
    assert frame["a.String_out"][4] == "hello"
    assert frame["a.pid"][0] != os.getpid()


def test_what_is_unsupported_is_refused_by_name():
    scheduled = probe(3, interface="ScheduledExecution", flags=())
    with pytest.raises(InputError, match="Scheduled Execution is not supported"):
        system_of(a=scheduled)
    assert not inspect(scheduled)["runs_here"]
    exchange = probe(1, edit=lambda xml: xml[: xml.index("<Implementation>")] + "</fmiModelDescription>")
    with pytest.raises(InputError, match="FMI 1 Model Exchange is not supported"):
        system_of(a=exchange)
    with pytest.raises(InputError, match="has no ModelExchange interface"):
        system_of(a=(probe(), {"model_exchange": True}))
