"""FMUs for other platforms. zig's first build for each takes minutes, so real ones need COTRAM_TEST_CROSS=1."""

import os
import struct
import sys
from types import SimpleNamespace

import fmpy
import numpy as np
import pytest
from cotram.fmus import build, export, native
from cotram.fmus.package import read_members
from cotram.models import catalogue
from cotram.orchestrator import InputError, toolchain
from fmpy.validation import validate_fmu

needs_zig = pytest.mark.skipif(not os.environ.get("COTRAM_TEST_CROSS"), reason="set COTRAM_TEST_CROSS=1; needs ziglang")
MACH_O, INTEL, APPLE = 0xFEEDFACF, 0x01000007, 0x0100000C


@pytest.fixture
def fake_zig(tmp_path, monkeypatch):
    """A compiler whose library is a Mach-O header and then the target that it was asked for."""

    def compile_library(source, target, flags, *, triple):
        target.parent.mkdir()
        target.write_bytes(struct.pack("<III", MACH_O, APPLE if "aarch64" in triple else INTEL, 0) + triple.encode())

    monkeypatch.setenv("COTRAM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("CC", "no-such-compiler")
    monkeypatch.setattr(toolchain, "_zig", lambda: ["zig"])
    monkeypatch.setattr(export, "version", lambda package: "0")
    monkeypatch.setattr(export, "exporter_hash", lambda: "")
    monkeypatch.setattr(native, "compile_library", compile_library)


def binaries(path):
    return {name.split("/")[1]: data for name, data in read_members(path).items() if name.startswith("binaries/")}


def slices(data):
    """The libraries in a universal binary, by processor."""
    magic, count = struct.unpack_from(">II", data)
    assert magic == 0xCAFEBABE
    entries = list(struct.iter_unpack(">5I", data[8 : 8 + 20 * count]))
    assert all(offset % 2**alignment == 0 for _, _, offset, _, alignment in entries)
    return {processor: data[offset : offset + size] for processor, _, offset, size, _ in entries}


def test_either_versions_names_lead_to_the_folders_of_the_version_built(fake_zig, tmp_path):
    def folders(fmi, *platforms):
        return sorted(binaries(build(["constant"], tmp_path, fmi=fmi, platforms=platforms)[0]))

    assert folders(2, "win64") == ["win64"]
    assert folders(2, "x86_64-windows", "win64", "linux64", "aarch64-darwin") == ["darwin64", "linux64", "win64"]
    assert folders(3, "win64", "darwin64") == ["aarch64-darwin", "x86_64-darwin", "x86_64-windows"]
    assert folders(3, "linux64", "aarch64-linux") == ["aarch64-linux", "x86_64-linux"]


def test_fmi_2_holds_both_macs_in_one_universal_binary(fake_zig, tmp_path):
    found = slices(binaries(build(["constant"], tmp_path, platforms=["darwin64"])[0])["darwin64"])
    assert found[INTEL].endswith(b"x86_64-macos.11.0") and found[APPLE].endswith(b"aarch64-macos.11.0")


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"platforms": ["win46"]}, r"no platform win46 to build for\. Did you mean win64\? Choose from linux64"),
        ({"platforms": ["linux64", "aarch64-linux"]}, "Leave one out, or choose FMI 3"),
        ({"platforms": ["win64"], "kind": "python"}, "Only native FMUs"),
        ({"platforms": ["win64"], "kind": "natvie"}, "Did you mean native"),
        ({"platforms": ["win64"], "fmi": 1}, "Choose 2 or 3"),
        ({"platforms": ["win64"]}, "pip install ziglang"),
    ],
)
def test_what_cannot_be_built_is_refused_with_a_remedy(keywords, message, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(InputError, match=message):
        build(["constant"], tmp_path / "out", **keywords)
    assert not (tmp_path / "out").exists()


def test_a_model_with_no_equations_is_skipped_unless_it_is_named(tmp_path, monkeypatch):
    models = {"constant": catalogue.MODELS["speed_profiler"]["constant"], "foreign": SimpleNamespace()}
    monkeypatch.setattr(catalogue, "MODELS", {"speed_profiler": models})
    for names in ([], ["speed_profiler"]):
        assert [path.name for path in build(names, tmp_path)] == ["speed_profiler_constant.fmu"]
    with pytest.raises(InputError, match=r"speed_profiler\.foreign has no equations.*speed_profiler\.constant"):
        build(["foreign"], tmp_path)


@needs_zig
@pytest.mark.parametrize("fmi", [2, 3])
def test_zig_builds_every_platform_and_this_ones_gives_the_same_numbers(fmi, tmp_path):
    (path,) = build(["route"], tmp_path / "cross", fmi=fmi, platforms=["linux64", "win64", "darwin64"])
    assert validate_fmu(str(path)) == []
    found = binaries(path)
    if fmi == 2:
        linux, windows, macs = found["linux64"], found["win64"], slices(found["darwin64"])
    else:
        linux, windows = found["x86_64-linux"], found["x86_64-windows"]
        macs = {INTEL: found["x86_64-darwin"], APPLE: found["aarch64-darwin"]}
    assert linux.startswith(b"\x7fELF") and windows.startswith(b"MZ")
    assert [struct.unpack_from("<II", macs[cpu]) for cpu in (INTEL, APPLE)] == [(MACH_O, INTEL), (MACH_O, APPLE)]
    assert f"fmi{fmi}DoStep".encode() in windows
    (own,) = build(["route"], tmp_path / "own", fmi=fmi)
    results = [fmpy.simulate_fmu(fmu, stop_time=0.01, start_values={"yaw[1]": 0.1}) for fmu in (path, own)]
    assert np.array_equal(*results)


@needs_zig
def test_zig_serves_where_there_is_no_other_compiler(tmp_path, monkeypatch):
    monkeypatch.delenv("CC", raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert "ziglang" in toolchain.find_compiler()
    (path,) = build(["comfort"], tmp_path, kind="native")
    assert fmpy.simulate_fmu(path)["reference_speed"][-1] > 0
