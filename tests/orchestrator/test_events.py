import numpy as np
import pandas as pd
import pytest
from cotram.orchestrator import Event, Guard, SimulationError
from support.running import frame_of, system_of
from support.small_fmus import probe


def ramp_with(*events, stop=8, **options):
    """What b sees of a ramp that reads 1, 2, 3, ... after each step."""
    system = system_of([("a.x", "b.u")], a=(probe(), {"parameters": {"u": 1}}), b=probe(u="m"))
    for event in events:
        system.schedule(event)
    return frame_of(system, step=1, stop=stop, **options)["b.y"].tolist()[1:]


@pytest.mark.parametrize("options", [{}, {"executor": "python"}, {"algorithm": "iterative"}])
@pytest.mark.parametrize(
    ("event", "seen"),
    [
        (Event("set", "b.gain", 10, at=5), [1, 2, 3, 4, 5, 60, 70, 80]),
        (Event("set", "a.u", 0, when="a.x >= 3"), [1, 2, 3, 3, 3, 3, 3, 3]),
        (Event("set", "a.u", 0, when="abs(b.y) > 3"), [1, 2, 3, 4, 4, 4, 4, 4]),
        (Event("override", "b.u", "-1 km", at=1.5, duration=2), [1, 2, -1000, -1000, 5, 6, 7, 8]),
        (Event("bias", "b.u", "50 cm", at=6), [1, 2, 3, 4, 5, 6, 7.5, 8.5]),
        (Event("freeze", "b.u", at=2, duration=3), [1, 2, 3, 3, 3, 6, 7, 8]),
        (Event("delay", "b.u", "2000 ms"), [1, 1, 1, 2, 3, 4, 5, 6]),
        (Event("override", "a.u", 2, at=2, duration=1), [1, 2, 4, 5, 6, 7, 8, 9]),
    ],
)
def test_each_action(event, seen, options):
    assert ramp_with(event, **options) == seen


def test_noise_has_its_deviation_and_follows_its_seed():
    def noise(seed, **options):
        return np.array(ramp_with(Event("noise", "b.u", "20 cm", seed=seed), stop=4000, **options)) - np.arange(1, 4001)

    first = noise(1)
    assert first.std() == pytest.approx(0.2, rel=0.05) and abs(first.mean()) < 0.02
    assert abs(np.corrcoef(first[1:], first[:-1])[0, 1]) < 0.06
    assert np.array_equal(first, noise(1, executor="python"))
    assert not np.array_equal(first, noise(2))


def test_a_disturbance_applies_to_a_tabled_input_and_a_string():
    system = system_of(a=probe())
    system.feed(pd.DataFrame({"time": [0, 4], "a.u": [0, 4]}))
    system.schedule(Event("bias", "a.u", 10, at=2))
    system.schedule(Event("override", "a.String_in", "fault", at=1, duration=1))
    frame = frame_of(system, step=1, stop=4)
    assert frame["a.y"].tolist() == [0, 0, 1, 12, 13]
    assert frame["a.String_out"].tolist() == ["", "", "fault", "", ""]


def test_a_guard_ends_or_fails_the_run():
    assert ramp_with(guards=(Guard("a.x > 2.5", "done", fails=False),)) == [1, 2, 3]
    with pytest.raises(SimulationError, match=r"At t = 3 s, it went too far \(a.x = 3\)"):
        ramp_with(guards=(Guard("a.x > 2.5", "it went too far"),))


@pytest.mark.parametrize(("value", "diverged"), [(3, False), (1e9, True)])
def test_a_guard_that_is_passed_by_far_says_that_the_run_has_diverged(value, diverged):
    system = system_of(a=probe())
    system.schedule(Event("set", "a.u", value, at=0.2))
    with pytest.raises(SimulationError, match="too high") as failure:
        frame_of(system, stop=1, step=0.1, guards=Guard("abs(a.y) > 2", "too high"))
    assert ("diverged" in str(failure.value)) == diverged
