"""Order and stability, against the two-mass oscillator's exact solution."""

import numpy as np
import pytest
from cotram.orchestrator import InputError, Simulation, SimulationError, simulate
from cotram.orchestrator.executors import tuning
from support import oscillator
from support.running import frame_of, system_of
from support.small_fmus import Fault, ball, probe

STEPS = 0.004, 0.002, 0.001, 0.0005


def order_of(errors):
    return np.polyfit(np.log(STEPS), np.log(errors), 1)[0]


@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel", "iterative"])
@pytest.mark.parametrize(("extrapolate", "order"), [(False, 1), (True, 2)])
def test_order_of_convergence(algorithm, extrapolate, order):
    frames = (
        frame_of(oscillator.system(), step=h, stop=1, algorithm=algorithm, extrapolate=extrapolate) for h in STEPS
    )
    assert order_of([oscillator.error(frame) for frame in frames]) == pytest.approx(order, abs=0.1)


@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel"])
@pytest.mark.parametrize(("extrapolate", "order"), [(False, 1), (True, 2)])
@pytest.mark.parametrize(("left", "right"), [(0.5, 4), (5, 1)])
def test_multi_rate_keeps_the_order(algorithm, extrapolate, order, left, right):
    def error(h):
        frame = frame_of(
            oscillator.system(left * h, right * h), step=h, stop=1, algorithm=algorithm, extrapolate=extrapolate
        )
        return oscillator.error(frame.iloc[::20])

    assert order_of([error(h) for h in STEPS]) == pytest.approx(order, abs=0.15)


@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel"])
def test_each_fmu_gets_its_own_step_and_shows_nothing_early(algorithm):
    def at(step):
        return probe(), {"step": step, "parameters": {"u": 1, "only_step": step}}

    frame = frame_of(system_of(slow=at(0.3), fast=at(0.025)), step=0.1, stop=0.7, algorithm=algorithm)
    assert frame["slow.x"].tolist() == pytest.approx([0, 0, 0, 0.3, 0.3, 0.3, 0.6, 0.6])
    assert frame["fast.x"].tolist() == pytest.approx(frame["time"].tolist())
    with pytest.raises(InputError, match=r"step of odd \(0.25 s\) must be a whole multiple or fraction"):
        frame_of(system_of(odd=at(0.25)), step=0.1, stop=1)


def test_iteration_is_stable_where_explicit_coupling_is_not():
    stiff = {"coupling_spring": 200.0}

    def largest(algorithm):
        return (
            frame_of(oscillator.system(**stiff), step=0.1, stop=10, algorithm=algorithm, extrapolate=True)[
                "left.position"
            ]
            .abs()
            .max()
        )

    assert largest("iterative") <= 1
    assert min(largest("jacobi"), largest("gauss-seidel")) > 1e3


def loop(first_gain, second_gain, fmu=None, **second):
    """a.y = first_gain * b.y + 1, and b.y = second_gain * a.y + 2."""
    return system_of(
        [("a.y", "b.u"), ("b.y", "a.u")],
        a=(fmu or probe(), {"parameters": {"gain": first_gain, "bias": 1}}),
        b=(probe(3), {"parameters": {"gain": second_gain, "bias": 2}, **second}),
    )


@pytest.mark.parametrize("own_process", [False, True])
@pytest.mark.parametrize("gain", [0.3, -4, 50])
def test_an_algebraic_loop_is_solved_whatever_its_gain(gain, own_process):
    from cotram.orchestrator import Event

    system = loop(gain, 2, own_process=own_process)
    system.schedule(Event("set", "b.gain", 3, at=0.2))
    frame = frame_of(system, step=0.1, stop=0.4, algorithm="iterative")
    before, after = ((2 * gain + 1) / (1 - second * gain) for second in (2, 3))
    assert frame["a.y"].tolist() == pytest.approx([before] * 3 + [after] * 2, rel=1e-7)
    # The integrator was rolled back for every sweep but the last.
    assert frame["b.x"].iloc[-1] == pytest.approx(0.2 * (before + after), rel=1e-7)


def test_a_loop_with_no_solution_is_named_with_its_residual():
    with pytest.raises(SimulationError, match=r"(?s)did not converge.*a\.y -> b\.u: residual"):
        frame_of(loop(1, 1), step=0.1, stop=1, algorithm="iterative")


def test_an_explicit_algorithm_points_out_an_algebraic_loop(caplog):
    frame_of(loop(0.5, 0.5), step=0.1, stop=0.2)
    assert "algebraic loop" in caplog.text and "a.y -> b.u" in caplog.text and "iterative" in caplog.text


@pytest.mark.parametrize("extrapolate", [False, True])
def test_adaptive_steps_follow_the_tolerance_and_the_motion(extrapolate):
    def run(tolerance):
        return frame_of(
            oscillator.system(), step=0.5, stop=10, algorithm="adaptive", tolerance=tolerance, extrapolate=extrapolate
        )

    loose, tight = run(2e-2), run(2e-3)
    assert oscillator.error(tight) < oscillator.error(loose) / 4
    assert oscillator.error(tight) < 0.02
    steps = np.diff(tight["time"])
    assert steps[-20:].mean() > 2 * steps[:20].mean()
    assert set(np.arange(21) / 2) <= set(tight["time"])


def test_model_exchange_rolls_back_too():
    def run(**options):
        system = system_of(
            [("ball.speed", "drag.u"), ("drag.y", "ball.lift")],
            ball=ball(2),
            drag=(probe(), {"parameters": {"gain": -2}}),
        )
        return frame_of(system, stop=0.4, **options)["ball.speed"].iloc[-1]

    exact = -5 * (1 - np.exp(-0.8))
    assert run(step=0.1, algorithm="adaptive") == pytest.approx(exact, rel=2e-3)
    assert run(step=0.002, algorithm="iterative") == pytest.approx(exact, rel=2e-3)


def test_capability_flags_are_respected(caplog):
    plain = probe(flags=())
    with pytest.raises(InputError, match=r"`iterative` cannot apply: a is in a loop and cannot roll back"):
        frame_of(loop(0.5, 0.5, plain), step=0.1, stop=1, algorithm="iterative")
    with pytest.raises(InputError, match=r"(?s)a cannot roll back.*a has a fixed step"):
        frame_of(loop(0.5, 0.5, plain), step=0.1, stop=1, algorithm="adaptive")
    # Outside a loop there is nothing to roll back.
    system = system_of([("a.y", "b.u")], a=(plain, {"parameters": {"bias": 1}}), b=plain)
    assert frame_of(system, step=0.5, stop=1, algorithm="iterative", extrapolate=True)["b.x"].iloc[-1] == 1
    assert "Extrapolation does not apply to b" in caplog.text


@pytest.mark.parametrize("algorithm", ["jacobi", "gauss-seidel", "iterative", "adaptive"])
@pytest.mark.parametrize("extrapolate", [False, True])
def test_the_executors_agree_bit_for_bit(algorithm, extrapolate):
    def run(executor):
        system = oscillator.system(right_step=0.03 if algorithm in ("jacobi", "gauss-seidel") else None)
        return frame_of(system, step=0.01, stop=0.6, algorithm=algorithm, extrapolate=extrapolate, executor=executor)

    assert run("compiled").to_numpy().tobytes() == run("python").to_numpy().tobytes()


def test_realtime_paces_the_run_and_counts_overruns():
    import time

    began = time.monotonic()
    frame_of(system_of(a=probe()), step=0.05, stop=0.5, realtime=True)
    assert time.monotonic() - began >= 0.5
    # No machine takes a step in a nanosecond.
    assert simulate(system_of(a=probe()), step=1e-9, stop=1e-7, realtime=True).attrs["timing"]["overruns"] == 100


@pytest.fixture
def threaded(monkeypatch):
    """Threads from the first step on, however little they pay."""

    def hear(tuner, steps, seconds):
        tuner.mode = tuning.Mode.THREADED if tuner.mode is not tuning.Mode.SERIAL else tuning.Mode.PROBING
        tuner.lanes = {name: i % 3 for i, name in enumerate(sorted(tuner._names))}

    monkeypatch.setattr(tuning.Tuner, "hear", hear)


def test_threads_change_no_bit_of_a_result(threaded):
    def run(**options):
        system = oscillator.system(0.005, 0.04)
        system.add("apart", probe(), own_process=True)
        system.connect("left.position", "apart.u")
        with Simulation(system, step=0.01, stop=2, algorithm="jacobi", extrapolate=True, **options) as simulation:
            simulation.step(10**9)
            return simulation.frame().filter(regex="left|right|apart.[xy]$"), simulation._engine.executor.threads

    (frame, threads), (expected, _) = run(), run(executor="python")
    assert threads == 3 and frame.equals(expected)


def test_on_another_thread_an_fmu_can_still_fail_or_end_the_run(threaded):
    def run(fault):
        system = system_of(a=probe(), b=(probe(), {"parameters": {"fault": int(fault), "fault_at": 0.5}}))
        return frame_of(system, step=0.01, stop=1, algorithm="jacobi")

    assert run(Fault.END)["time"].iloc[-1] == pytest.approx(0.5, abs=0.011)
    with pytest.raises(SimulationError, match="b returned Error"):
        run(Fault.ERROR)


@pytest.mark.parametrize(
    ("costs", "serial", "threaded_pace", "lanes"),
    [
        ({"a": 1, "b": 1}, 1e-6, None, {}),
        ({"a": 20, "b": 1}, 1e-3, None, {}),
        ({"a": 2, "b": 1, "c": 1}, 1e-3, 6e-4, {"a": 0, "b": 1, "c": 1}),
        ({"a": 1, "b": 1}, 1e-3, 2e-3, {}),
    ],
    ids=["light", "lopsided", "heavy", "on a busy machine"],
)
def test_threads_are_used_only_where_they_pay(costs, serial, threaded_pace, lanes):
    tuner = tuning.Tuner(4, set(costs), set())
    for _ in range(20):
        tuner.costs.update(costs)
        tuner.hear(10_000, 10_000 * (threaded_pace if tuner.mode is tuning.Mode.THREADED else serial))
    assert (tuner.lanes if tuner.mode is tuning.Mode.THREADED else {}) == lanes
