"""Several subsystems of a scenario, exported as one FMU."""

import dataclasses

import fmpy
import numpy as np
import pytest
from cotram import scenarios
from cotram.fmus.combined import Combined, Part
from cotram.models import signals
from cotram.models.model import Model
from cotram.orchestrator import InputError
from cotram.scenarios import exporting
from cotram.scenarios.loading import load
from fmpy.validation import validate_fmu
from support.running import frame_of, system_of
from support.small_fmus import probe

CONTROLLERS = ["guidance", "speed_controller", "speed_profiler", "route"]
SMALL = {"guidance.model": "decentralized"}  # quick to compile
ERRORS = signals.PATH_ERROR.names
# Nothing here is a default, so a parameter or table that was left behind would show.
HILL = """
[vehicle]
payload = 1
[guidance]
lead_time = 0.02
[speed_profiler]
cruise = "20 km/h"
[route]
grade = "4 %"
segments = [{ straight = 30 }, { radius = 15, angle = "-90 deg" }, { straight = 30 }]
"""


@pytest.fixture(scope="module")
def hill(tmp_path_factory):
    path = tmp_path_factory.mktemp("export") / "hill.toml"
    path.write_text(HILL)
    return path


@pytest.fixture(scope="module")
def controllers(hill):
    return scenarios.export(hill, hill.with_name("controllers.fmu"), only=CONTROLLERS)


def variables(path, causality):
    return {v.name: v for v in fmpy.read_model_description(path).modelVariables if v.causality == causality}


def test_it_is_valid_and_described_and_its_names_are_the_documented_ones(controllers):
    assert validate_fmu(str(controllers)) == []
    assert all(v.unit and v.description for v in fmpy.read_model_description(controllers).modelVariables)
    assert set(variables(controllers, "input")) == {"x[1]", "x[2]", "y[1]", "y[2]", "yaw[1]", "yaw[2]", "speed"}
    assert {"steer_command[3]", "drive_torque", "path_error[1]", "finished"} <= variables(controllers, "output").keys()
    parameters = variables(controllers, "parameter")
    assert (parameters["guidance.lead_time"].start, parameters["guidance.lead_time"].variability) == ("0.02", "tunable")
    assert parameters["vehicle.payload"].start == "1.0"
    assert {"start_distance[1]", "speed_controller.bandwidth", "route.wind_speed"} <= parameters.keys()


def test_in_place_of_the_built_in_controllers_it_drives_the_same_path(controllers, hill, tram):
    links = [(f"plant.{name}", f"own.{name}") for name in ("x", "y", "yaw", "speed")]
    links += [("own.steer_command", "plant.steer_command")]
    links += [(f"own.{name}", f"tire.{name}") for name in ("drive_torque", "brake_torque")]
    swapped = hill.with_name("swapped.toml")
    swapped.write_text(
        'extends = "hill.toml"\n[fmu.own]\nfile = "controllers.fmu"\n'
        + "".join(f'[[connect]]\nfrom = "{source}"\nto = "{target}"\n' for source, target in links)
    )
    expected, got = tram(hill, run__stop=16), tram(swapped, run__stop=16)
    errors = [f"route.{name}" for name in ERRORS]
    assert expected[errors].abs().max().max() > 5e-3
    assert (got[errors] - expected[errors]).abs().max().max() < 1e-3
    assert (got["plant.speed"] - expected["plant.speed"]).abs().max() < 5e-3
    # The brake that holds it at the start follows the grade, which follows a look-up in the route.
    assert got["own.brake_torque"].iloc[0] == pytest.approx(expected["speed_controller.brake_torque"].iloc[0])


def test_the_whole_tram_runs_alone_at_any_step(hill, tram, tmp_path):
    path = scenarios.export(hill, tmp_path / "1st tram.fmu", fmi=3)
    description = fmpy.read_model_description(path)
    assert validate_fmu(str(path)) == [] and not variables(path, "input")
    assert description.coSimulation.modelIdentifier == "_1st_tram"
    result = fmpy.simulate_fmu(path, output_interval=1.0)
    assert result["time"][-1] == pytest.approx(float(description.defaultExperiment.stopTime))
    assert result["remaining"][-1] == pytest.approx(0, abs=0.05)
    expected = tram(hill, run__stop=16, run__record_every=1)
    for name in ERRORS:
        assert np.abs(result[name][:17] - expected[f"route.{name}"].to_numpy()).max() < 1e-3
    for name in ("tire.normal_force[1]", "tire.force_x[3]", "speed_controller.brake_torque"):
        assert result[name.partition(".")[2]][0] == pytest.approx(expected[name].iloc[0])


def test_an_input_that_several_take_is_one_and_the_order_of_names_does_not_matter(tmp_path):
    names = ["guidance", "speed_controller"]
    first = scenarios.export("test-track", tmp_path / "a" / "two.fmu", SMALL, only=names)
    second = scenarios.export("test-track", tmp_path / "b" / "two.fmu", SMALL, only=names[::-1] * 2)
    assert first.read_bytes() == second.read_bytes()
    assert [v.name for v in fmpy.read_model_description(first).modelVariables].count("speed") == 1
    assert np.isfinite(frame_of(system_of(two=first), stop=0.1).to_numpy()).all()


def test_an_event_on_an_input_is_left_to_the_importer(tmp_path):
    event = {"action": "bias", "target": "guidance.path_error", "value": 0.01, "at": 1}
    assert scenarios.export("test-track", tmp_path / "a.fmu", SMALL | {"event": [event]}, only=["guidance"]).exists()
    with pytest.raises(InputError, match=r"event\[1\].*guidance\.path_error lies inside the FMU"):
        scenarios.export("test-track", tmp_path / "b.fmu", SMALL | {"event": [event]}, only=["guidance", "route"])


@pytest.mark.parametrize(
    ("out", "keywords", "message"),
    [
        ("a.zip", {}, r"must end in \.ssp or \.fmu"),
        ("a.ssp", {"only": ["guidance"]}, r"To choose subsystems, give a name that ends in \.fmu"),
        ("a.ssp", {"platforms": ["win64"]}, "To choose platforms"),
        ("a.fmu", {"only": ["guidanse"]}, r"test-track: there is no built-in subsystem guidanse\. Did you mean guid"),
        ("a.fmu", {"platforms": ["amiga"]}, "no platform amiga"),
        ("a.fmu", {"fmi": 1}, "Choose 2 or 3"),
        ("file/a.fmu", {"only": ["speed_profiler"]}, "cannot be written"),
    ],
)
def test_a_wrong_request_is_refused_with_a_remedy(out, keywords, message, tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=message):
        scenarios.export("test-track", tmp_path / out, **keywords)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_what_is_not_built_in_is_refused_by_name(tmp_path, monkeypatch):
    out = tmp_path / "a.fmu"
    with pytest.raises(InputError, match="only the tram's built-in subsystems"):
        scenarios.export(probe(), out)
    with pytest.raises(InputError, match=r"cannot hold fmu\.extra"):
        scenarios.export("test-track", out, {"fmu.extra.file": str(probe())})
    scenario = load("test-track")
    parts = {name: part for name, part in scenario.subsystems.items() if name != "tire"}
    object.__setattr__(parts["guidance"], "adapter", "theirs")
    monkeypatch.setattr(exporting, "load", lambda *_: dataclasses.replace(scenario, subsystems=parts))
    with pytest.raises(InputError, match=r"(?s)guidance is not one of the built-in.*tire is no subsystem of its own"):
        scenarios.export("test-track", out, only=["guidance", "tire"])


def test_an_algebraic_loop_is_refused():
    def echo(takes, gives):
        model = Model("", 1.0)
        model.output(gives, model.input(takes) + 1)
        return Part(model, {}, {})

    with pytest.raises(InputError, match="algebraic loop"):
        Combined("", {"a": echo(signals.SPEED, signals.DISTANCE), "b": echo(signals.DISTANCE, signals.SPEED)})
