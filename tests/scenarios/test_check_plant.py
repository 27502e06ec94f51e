"""Each seeded mistake in an adapter is named, on its line, and nothing else is."""

import itertools
import re

import pytest
from cotram import scenarios
from cotram.fmus.multibody.packing import ADAPTER
from cotram.scenarios.assembly import assemble
from cotram.scenarios.checking import manoeuvres
from cotram.scenarios.loading import load
from support.exports import RIGHT, adapter, foreign_fmu
from support.running import frame_of

NO_CAR_2 = {f"outputs/{name}[2]": None for name in ("x", "y", "yaw", "yaw_rate")}


def swapped(table, *pairs):
    return {f"{table}/{a}": RIGHT[table][b] for pair in pairs for a, b in (pair, pair[::-1])}


MISTAKES = {
    "mm": (
        {f"outputs/{name}/unit": "m" for name in ("x[1]", "y[1]", "x[2]", "y[2]")},
        [rf'{name} looks like millimetres. Set unit = "mm"' for name in (r"x\[1]", r"y\[1]", r"x\[2]", r"y\[2]")],
    ),
    "km/h": ({"outputs/speed/unit": "m/s"}, ["speed looks like km/h"]),
    "degrees": ({"outputs/yaw[1]/unit": "rad"}, [r"yaw\[1] looks like degrees"]),
    "degrees in car 2": ({"outputs/yaw[2]/unit": "rad"}, [r"yaw\[2] looks like degrees"]),
    "yaw rate in degrees": ({"outputs/yaw_rate[2]/unit": "rad/s"}, [r"yaw_rate\[2] looks like degrees a second"]),
    "x forward": ({"axes": "forward-left-up"}, ['drives backwards.*axes = "rear-right-up"']),
    "y flipped": (
        {"outputs/y[1]/sign": -1, "outputs/y[2]/sign": -1},
        [r"y\[1] runs the wrong way. Set sign = 1", r"y\[2] runs"],
    ),
    "yaw flipped": ({"outputs/yaw[1]/sign": -1}, [r"yaw\[1] runs the wrong way"]),
    "yaw offset": ({"outputs/yaw[1]/offset": 30}, [r"yaw\[1] is -30.0 deg off"]),
    "speed flipped": ({"outputs/speed/sign": -1}, ["speed runs the wrong way"]),
    "x for y": (swapped("outputs", ("x[1]", "y[1]")), [r"x\[1] and y\[1] look swapped"]),
    "articulation flipped": (NO_CAR_2 | {"outputs/articulation/sign": -1}, ["articulation runs the wrong way"]),
    "axle 3 reversed": ({"inputs/steer_command[3]/sign": -1}, ["axle 3 steers the wrong way. Set sign = 1"]),
    "axle 1 reversed": ({"inputs/steer_command[1]/sign": -1}, ["axle 1 steers the wrong way"]),
    "axles 2 and 3": (
        swapped("inputs", ("steer_command[2]", "steer_command[3]")),
        [r"steer_command\[3] steers axle 2", r"steer_command\[2] steers axle 3"],
    ),
    "axles 1 and 2": (
        swapped("inputs", ("steer_command[1]", "steer_command[2]")),
        [r"steer_command\[2] steers axle 1", r"steer_command\[1] steers axle 2"],
    ),
    "steering in radians": (
        {"inputs/steer_command[3]/unit": "rad"},
        [r"axle 3 steers 0.1\d deg for 10. It looks like degrees"],
    ),
    "no steering ratio": ({"inputs/steer_command[1]/ratio": None}, [r"steering wheel, set ratio = 18"]),
    "cars": (
        swapped("outputs", *((f"{n}[1]", f"{n}[2]") for n in ("x", "y", "yaw"))),
        [r"cars look swapped. Exchange x\[1] with x\[2]", r"Exchange yaw\[1] with yaw\[2]"],
    ),
    "origin of car 1": ({"reference/car1": "centre of mass"}, ['origin is wrong. Set car1 = "axle 1"']),
    "origin of car 2": ({"reference/car2": [-3.5, 1.0]}, ['origin is wrong. Set car2 = "axle 3"']),
    "origin, with one car": (NO_CAR_2 | {"reference/car1": "hitch"}, ['Set car1 = "axle 1"']),
    "hitch apart": ({"outputs/y[2]/ratio": 1.5}, ["the hitch opens"]),
    "no gear": ({"parameters/Gear": 0}, ["drive_torque does not move the tram.*gear"]),
    "throttle too keen": ({"inputs/drive_torque/full": "5 kN.m"}, ["drive_torque is far too strong. Raise `full`"]),
    "brake in N.m": ({"inputs/brake_torque/unit": "N.m"}, ["brake_torque is far too weak. It looks like N.mm"]),
    "g": ({"outputs/accel_x[1]/unit": "m/s2"}, [r"accel_x\[1] looks like multiples of g"]),
    "roll flipped": ({"outputs/roll[1]/sign": -1}, [r"roll\[1] runs the wrong way"]),
    "left for right": (swapped("outputs", ("normal_force[1]", "normal_force[2]")), ["left and right swapped"]),
    "three at once": (
        {"outputs/speed/unit": "m/s", "outputs/yaw[1]/unit": "rad", "inputs/steer_command[2]/sign": -1},
        [r"yaw\[1] looks like degrees", "speed looks like km/h", "axle 2 steers the wrong way"],
    ),
}


@pytest.fixture(scope="module")
def driven():
    return {}


@pytest.fixture
def check(tmp_path, monkeypatch, driven):
    """In this process, which saves starting three workers. Adapters that drive the FMU alike share their runs."""
    foreign_fmu(tmp_path)

    def check(changes):
        driving = repr({key: value for key, value in changes.items() if not key.startswith(("outputs", "reference"))})
        axles = itertools.count()

        def simulate(system, **options):
            if (key := (driving, next(axles))) not in driven:
                driven[key] = frame_of(system, **options)
            return driven[key]

        monkeypatch.setattr(manoeuvres, "simulate", simulate)
        return scenarios.check_plant(adapter(tmp_path, changes))

    return check


@pytest.mark.parametrize("kind", MISTAKES)
def test_a_mistake_is_named_with_its_line(kind, check, tmp_path):
    changes, expected = MISTAKES[kind]
    found = check(changes).mistakes
    assert len(found) == len(expected), found
    lines = (tmp_path / "bus.toml").read_text().splitlines()
    for mistake, pattern in zip(found, expected, strict=True):
        assert re.search(pattern, mistake), found
        number, key = re.search(r"bus\.toml, line (\d+): (?:\w+\.)?([^ :]+)", mistake).groups()
        assert lines[int(number) - 1].lstrip('"').startswith(key)


@pytest.mark.parametrize("changes", [{}, NO_CAR_2], ids=["whole", "one car and the articulation"])
def test_a_right_adapter_passes_clean(changes, check):
    found = check(changes)
    assert (found.mistakes, found.unchecked) == ([], [])


def test_the_multibody_adapter_passes_clean_and_a_mistake_exits_1(cotram, tmp_path, monkeypatch):
    system = assemble(load(None, {"plant.model": "multibody"})).system
    (tmp_path / "multibody.fmu").write_bytes(system.components["plant_fmu"].description.path.read_bytes())
    (tmp_path / "right.toml").write_text(ADAPTER.read_text())
    with monkeypatch.context() as patch:
        patch.setattr(manoeuvres, "simulate", frame_of)
        status, said = cotram("check-plant", "right.toml")
    assert status == 0 and "No mistake found" in said and "Not checked: road_height" in said, said
    foreign_fmu(tmp_path)
    status, said = cotram("check-plant", adapter(tmp_path, {"outputs/speed/unit": "m/s"}).name)
    assert status == 1 and said.startswith("bus.toml, line 18: outputs.speed looks like km/h")
