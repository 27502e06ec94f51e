"""Archives, XML, tables and messages that somebody else wrote."""

import io
import json
import struct
import zipfile

import pytest
from cotram.fmus.package import read_members, write_members
from cotram.orchestrator import InputError, archive, inspect
from cotram.orchestrator.slaves import protocol
from cotram.orchestrator.tables import read_table
from hypothesis import given
from hypothesis import strategies as st
from support.running import frame_of, system_of
from support.small_fmus import probe


@pytest.mark.parametrize("name", ["../escaped", "resources/../../escaped", "/tmp/escaped", "..\\escaped", "C:/escaped"])
def test_a_member_that_would_escape_is_refused(name, tmp_path):
    write_members(tmp_path / "x.fmu", read_members(probe()) | {name: b"x"})
    with pytest.raises(InputError, match="outside its folder"):
        inspect(tmp_path / "x.fmu")


def test_a_link_is_unpacked_as_a_plain_file(tmp_path):
    with zipfile.ZipFile(tmp_path / "x.zip", "w") as packed:
        link = zipfile.ZipInfo("link")
        link.external_attr = 0o120777 << 16
        packed.writestr(link, "..")
    archive.unpack(tmp_path / "x.zip", tmp_path / "out")
    assert not (tmp_path / "out" / "link").is_symlink()


def test_sizes_past_the_limits_are_refused_before_unpacking(tmp_path, monkeypatch):
    with zipfile.ZipFile(tmp_path / "x.fmu", "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("modelDescription.xml", "x")
        packed.filelist[0].file_size = 1 << 30
    with pytest.raises(InputError, match="would unpack to 1024 MiB"):
        inspect(tmp_path / "x.fmu")
    huge = probe(3, edit=lambda xml: xml.replace('start="3"', 'start="1000000000"'))
    with pytest.raises(InputError, match="the limit is 10000000"):
        inspect(huge)
    monkeypatch.setattr(archive, "MOST_MEMBERS", 1)
    with pytest.raises(InputError, match="holds 2 files"):
        inspect(probe())


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (
            lambda xml: '<!DOCTYPE x [<!ENTITY e SYSTEM "secret.txt">]>' + xml.replace("<ModelV", "&e;<ModelV"),
            "DOCTYPE",
        ),
        (lambda xml: xml.replace("<ModelV", "<a>" * 300 + "</a>" * 300 + "<ModelV"), "not acceptable XML"),
        (lambda xml: xml[:200], "line 1: not acceptable XML"),
        (lambda xml: xml.replace('fmiVersion="2.0"', 'fmiVersion="4.0"'), "Unsupported FMI version"),
    ],
)
def test_bad_xml_is_refused(edit, words):
    with pytest.raises(InputError, match=words):
        inspect(probe(edit=edit))


def test_what_is_no_fmu_is_refused(tmp_path):
    (tmp_path / "text.fmu").write_text("hello")
    write_members(tmp_path / "nested.fmu", {"folder/modelDescription.xml": b""})
    for name, words in {"text": "not a readable ZIP", "nested": "at its top level", "absent": "no such file"}.items():
        with pytest.raises(InputError, match=f"{name}.fmu: .*{words}"):
            inspect(tmp_path / f"{name}.fmu")


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("time,u\n0,1.5\n2,3.5\n", "utf-8-sig"),
        ("time\tu\r\n0\t1.5\r\n2\t3.5\r\n", "utf-16"),
        ("Messung, Köln\n\nTime ; U ;\n0;1,5;\n\n2;3,5;\n;;\n", "cp1252"),
        ("시험 주행\ntime,a.u\n0,1.5\n2,3.5", "cp949"),
        ("time,u\nms,mm\n0,1500\n2000,3500\n", "utf-8"),
        ('"t (s)","u [cm]"\n0,"150,0"\n2,"350,0"\n', "utf-8"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(text, encoding, tmp_path):
    (tmp_path / "in.csv").write_bytes(text.encode(encoding))
    system = system_of(a=probe(u="m"))
    system.feed(tmp_path / "in.csv")
    assert frame_of(system, step=1, stop=3)["a.y"].tolist() == pytest.approx([1.5, 1.5, 2.5, 3.5])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("u\n1\n", "needs a column called time"),
        ("time,u\n0,1,5\n", "line 2 has 3 cells"),
        ("time;u\n0;1.5\n1;1,500\n", "line 3: u has both decimal points and commas"),
        ("time,u\n0,1\n1,oops\n", "column u: line 3: 'oops' is not a number"),
        ("time,u\n1,1\n0,1\n", "line 3: time goes backwards"),
        ("time,uu\n0,1\n", "Did you mean u?"),
        ("time,u [kg]\n0,1\n", "kg cannot be converted to m"),
    ],
)
def test_a_bad_table_names_the_place(text, words, tmp_path):
    (tmp_path / "in.csv").write_text(text)
    system = system_of(a=probe(u="m"))
    with pytest.raises(InputError) as refusal:
        system.feed(tmp_path / "in.csv")
        system.check()
    assert "in.csv" in str(refusal.value) and words in str(refusal.value)


@given(
    st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5),
    st.sampled_from([",.", ";,", "\t,", ";."]),
)
def test_any_numbers_survive_any_delimiter(tmp_path_factory, numbers, marks):
    path = tmp_path_factory.getbasetemp() / "numbers.csv"
    rows = [f"{i}{marks[0]}{repr(number).replace('.', marks[1])}" for i, number in enumerate(numbers)]
    path.write_text("\n".join([f"time{marks[0]}u", *rows]))
    assert [float(cell) for cell in read_table(path).columns[0].cells] == numbers


@given(st.lists(st.floats() | st.integers() | st.text()))
def test_a_message_crosses_the_channel_exactly(values):
    wire = io.BytesIO()
    protocol.Channel(wire, wire).send({"values": values})
    wire.seek(0)
    assert repr(protocol.Channel(wire, wire).receive()) == repr({"values": values})


@given(st.binary(max_size=20) | st.binary(max_size=20).map(lambda data: struct.pack("!I", len(data)) + data))
def test_garbage_on_the_channel_is_a_connection_error(data):
    try:
        assert protocol.Channel(io.BytesIO(data), io.BytesIO()).receive() == json.loads(data[4:])
    except ConnectionError as error:
        assert str(error)
