"""Drafts of adapters, from descriptions shaped like those of commercial exports."""

import tomllib
import zipfile
from xml.sax.saxutils import quoteattr

import pytest
from cotram import fmus
from cotram.fmus.multibody.packing import ADAPTER
from cotram.orchestrator import InputError
from cotram.scenarios.adapters import read_adapter


def windows_only(folder, inputs, outputs):
    names = [(name, "input") for name in inputs] + [(name, "output") for name in outputs]
    variables = "".join(
        f'<ScalarVariable name={quoteattr(name)} valueReference="{i}" causality="{causality}">'
        f"<Real {'start=' + chr(34) + '0' + chr(34) if causality == 'input' else ''}/></ScalarVariable>"
        for i, (name, causality) in enumerate(names)
    )
    unknowns = "".join(f'<Unknown index="{i + 1}"/>' for i in range(len(inputs), len(names)))
    with zipfile.ZipFile(folder / "export.fmu", "w") as archive:
        archive.writestr("binaries/win64/export.dll", b"")
        archive.writestr(
            "modelDescription.xml",
            '<fmiModelDescription fmiVersion="2.0" modelName="export" guid="1"><CoSimulation modelIdentifier="export"/>'
            f'<DefaultExperiment stepSize="0.0005"/><ModelVariables>{variables}</ModelVariables>'
            f"<ModelStructure><Outputs>{unknowns}</Outputs></ModelStructure></fmiModelDescription>",
        )
    return folder / "export.fmu"


def drafted(folder, inputs, outputs):
    text = fmus.adapt(windows_only(folder, inputs, outputs)).read_text("utf-8")
    return tomllib.loads(text), text


def test_trucksim_names_and_units_are_guessed_and_marked_where_it_cannot_run(tmp_path):
    draft, text = drafted(tmp_path, ["IMP_STEER_SW", "IMP_THROTTLE_ENGINE"], ["Xo", "Yo", "Vx", "Yaw", "AVz", "Art_H"])
    assert draft["outputs"]["speed"] == {"name": "Vx", "unit": "km/h"}
    assert draft["outputs"]["yaw_rate[1]"] == {"name": "AVz", "unit": "deg/s"}
    assert draft["inputs"]["steer_command[1]"] == {"name": "IMP_STEER_SW", "unit": "deg", "ratio": "?"}
    assert draft["inputs"]["steer_command[3]"]["name"] == "?" and "yaw[2]" not in draft["outputs"]
    assert draft["step"] == 0.0005 and "cotram serve" in text
    assert all("GUESS" in line or '"?"' in line for line in text.splitlines() if line.startswith('"'))
    with pytest.raises(InputError, match=r'line \d+: inputs\.steer_command\[1\]\.ratio is still "\?"'):
        read_adapter(tmp_path / "export.toml")


def test_carmaker_names_are_known(tmp_path):
    draft, _ = drafted(
        tmp_path, ["VC.Gas", "VC.Brake"], ["Car.Fr1.tx", "Car.Fr1.ty", "Car.vx", "Car.Yaw", "Car.YawRate"]
    )
    assert draft["outputs"]["x[1]"] == {"name": "Car.Fr1.tx", "unit": "m"}
    assert draft["inputs"]["brake_torque"]["full"] == "?" and draft["reference"]["car1"] == "hitch"


def test_a_modellers_own_names_are_matched_by_their_words_and_get_no_unit(tmp_path):
    right = tomllib.loads(ADAPTER.read_text())
    names = {t: {s: m if isinstance(m, str) else m["name"] for s, m in right[t].items()} for t in ("inputs", "outputs")}
    draft, _ = drafted(tmp_path, [*names["inputs"].values(), 'odd "name"\\'], list(names["outputs"].values()))
    for table, expected in names.items():
        assert {signal: mapped["name"] for signal, mapped in draft[table].items()} == expected
        assert {mapped.get("unit", "?") for mapped in draft[table].values()} == {"?"}


def test_a_draft_lists_the_fmus_own_parameters_and_says_what_is_optional(tmp_path):
    plant, controller = fmus.build(["planar", "speed_controller"], tmp_path)
    text = fmus.adapt(plant).read_text()
    assert '# "start_speed" = { from = "start_speed"' in text
    assert text.index('"speed" =') < text.rindex("optional") < text.index('"yaw_rate[1]" =')
    text = fmus.adapt(controller, "speed_controller").read_text()
    assert '# "payload" = 0.0' in text and "axes" not in text and "settle" not in text


def test_the_command_never_overwrites(cotram, tmp_path):
    windows_only(tmp_path, ["a"], ["b"])
    assert cotram("adapt", "export.fmu", "--as", "guidance")[0] == 0
    assert tomllib.loads((tmp_path / "export.toml").read_text())["replaces"] == "guidance"
    status, said = cotram("adapt", "export.fmu")
    assert status == 2 and "already exists" in said
    assert "Did you mean vehicle" in cotram("adapt", "export.fmu", "--as", "vehicel")[1]
    with pytest.raises(InputError, match=r"x\.toml: cannot be written"):
        fmus.adapt("export.fmu", out="export.toml/x.toml")
