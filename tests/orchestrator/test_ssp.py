import zipfile
from pathlib import Path

import fmpy
import pytest
from cotram.fmus.package import read_members, write_members
from cotram.orchestrator import Event, InputError, read_system, write_ssp
from cotram.orchestrator.ssp.writing import NAMESPACES
from lxml import etree
from support.running import frame_of, system_of
from support.small_fmus import probe

XMLNS = " ".join(f'xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
XMLNS += ' xmlns:ssm="http://ssp-standard.org/SSP1/SystemStructureParameterMapping"'


def ssd(body, after="", version="1.0"):
    return f'<ssd:SystemStructureDescription {XMLNS} version="{version}" name="s"><ssd:System name="top">{body}</ssd:System>{after}</ssd:SystemStructureDescription>'


def connectors(**kinds):
    """Each is a kind, or a kind and a unit."""
    items = (
        f'<ssd:Connector name="{name}" kind="{kind.split()[0]}">'
        + "".join(f'<ssc:Real unit="{u}"/>' for u in kind.split()[1:])
        + "</ssd:Connector>"
        for name, kind in kinds.items()
    )
    return f"<ssd:Connectors>{''.join(items)}</ssd:Connectors>"


def component(name, inner="", source="resources/probe.fmu", extra=""):
    return f'<ssd:Component name="{name}" source="{source}" {extra}>{inner}</ssd:Component>'


def elements(*items, wires=()):
    return (
        f"<ssd:Elements>{''.join(items)}</ssd:Elements>"
        + f"<ssd:Connections>{''.join(wires)}</ssd:Connections>" * bool(wires)
    )


def wire(start, end, inner="", extra=""):
    def side(which, address):
        element, _, connector = address.rpartition(".")
        return f'{which}Element="{element}" ' * bool(element) + f'{which}Connector="{connector}"'

    return f"<ssd:Connection {side('start', start)} {side('end', end)} {extra}>{inner}</ssd:Connection>"


def parameter_set(**values):
    items = "".join(
        f'<ssv:Parameter name="{name.replace("__", ".")}"><ssv:{value}/></ssv:Parameter>'
        for name, value in values.items()
    )
    return (
        f'<ssv:ParameterSet {XMLNS} version="1.0" name="p"><ssv:Parameters>{items}</ssv:Parameters></ssv:ParameterSet>'
    )


def binding(extra="", mapping="", **values):
    inline = f"<ssd:ParameterValues>{parameter_set(**values)}</ssd:ParameterValues>" * bool(values)
    return f"<ssd:ParameterBindings><ssd:ParameterBinding {extra}>{inline}{mapping}</ssd:ParameterBinding></ssd:ParameterBindings>"


@pytest.fixture
def package(tmp_path):
    def write(text, fmu=None, **others):
        members = {"SystemStructure.ssd": text.encode(), "resources/probe.fmu": (fmu or probe()).read_bytes()}
        members |= {
            f"resources/{name.replace('_', '.')}": d.encode() if isinstance(d, str) else d for name, d in others.items()
        }
        write_members(tmp_path / "system.ssp", members)
        return tmp_path / "system.ssp"

    return write


def last_row(path):
    return frame_of(read_system(path), step=1, stop=1).iloc[-1]


def test_units_and_transformations_compose_through_nested_systems(package):
    linear = '<ssc:LinearTransformation factor="2" offset="1"/>'
    inner = connectors(inlet="input cm", outlet="output") + elements(
        component("b", connectors(u="input m", y="output m")), wires=[wire("inlet", "b.u"), wire("outlet", "b.y")]
    )
    body = elements(
        component("a", connectors(y="output tick") + binding(bias='Real value="3" unit="m"')),
        f'<ssd:System name="sub">{inner}</ssd:System>',
        component("c", connectors(u="input mm")),
        component("d", connectors(u="input mm")),
        wires=[
            wire("a.y", "sub.inlet", linear),
            wire("sub.outlet", "c.u"),
            wire("a.y", "d.u", linear, 'suppressUnitConversion="true"'),
        ],
    )
    row = last_row(
        package(
            ssd(body, '<ssd:Units><ssc:Unit name="tick"><ssc:BaseUnit m="1" factor="0.5"/></ssc:Unit></ssd:Units>'),
            probe(y=None),
        )
    )
    # The FMU declares no unit for bias, so 3 is taken as it is: 3 ticks are 150 cm.
    assert row[["a.y", "sub.b.y", "c.y", "d.y"]].tolist() == pytest.approx([3, 3.01, 3010, 7])


def test_parameter_sets_and_mappings_inline_and_in_files(package, caplog):
    mapping = (
        f'<ssm:ParameterMapping {XMLNS} version="1.0"><ssm:MappingEntry source="k" target="b.gain">'
        '<ssc:LinearTransformation factor="10"/></ssm:MappingEntry><ssm:MappingEntry source="k" target="sub.level"/>'
        '<ssm:MappingEntry source="mode" target="b.Enumeration_in"><ssc:EnumerationMappingTransformation>'
        '<ssc:MapEntry source="sport" target="high"/></ssc:EnumerationMappingTransformation></ssm:MappingEntry></ssm:ParameterMapping>'
    )
    own = binding(
        bias='Real value="25" unit="mm"',
        String_in='String value="a b"',
        Boolean_in='Boolean value="true"',
        spare='Real value="1"',
    )
    inner = connectors(level="parameter") + elements(component("c"), wires=[wire("level", "c.bias")])
    body = binding('source="resources/top.ssv"', '<ssd:ParameterMapping source="resources/top.ssm"/>') + elements(
        component("a", own),
        component("b", binding(gain='Real value="99"', u='Real value="1"')),
        f'<ssd:System name="sub">{binding("""prefix="c." """, Int32_in="""Integer value="7" """)}{inner}</ssd:System>',
    )
    values = parameter_set(k='Real value="4"', mode='Enumeration value="sport"', a__bias='Real value="1e6"')
    row = last_row(package(ssd(body), probe(y="m"), top_ssv=values, top_ssm=mapping))
    assert row[["a.y", "a.String_out", "a.Boolean_out"]].tolist() == [0.025, "a b", True]
    assert row[["b.y", "b.Enumeration_out", "sub.c.y", "sub.c.Int32_out"]].tolist() == [40, 2, 4, 7]
    assert "not applied: a.spare" in caplog.text


def test_ssp_2_with_fmi_3_arrays_and_mapping_transformations(package):
    def mapping(kind, old, new):
        return f'<ssc:{kind}MappingTransformation><ssc:MapEntry source="{old}" target="{new}"/></ssc:{kind}MappingTransformation>'

    body = elements(
        component("a", binding(size='UInt64 value="2"', array_in='Float64 value="3 4"', Int32_in='Int32 value="5"')),
        component("b", binding(size='UInt64 value="2"')),
        wires=[
            wire("a.array_out", "b.array_in"),
            wire("a.Int32_out", "b.Int32_in", mapping("Integer", 5, 50)),
            wire("a.Boolean_out", "b.Boolean_in", mapping("Boolean", "false", "true")),
            wire("a.Enumeration_out", "b.Enumeration_in", mapping("Enumeration", "low", "high")),
        ],
    )
    row = last_row(package(ssd(body, version="2.0"), probe(3)))
    assert row[["b.array_out[1]", "b.array_out[2]", "b.Int32_out", "b.Boolean_out", "b.Enumeration_out"]].tolist() == [
        3,
        16,
        50,
        True,
        2,
    ]


def test_a_system_may_be_another_file_and_parameters_may_lie_inside_the_fmu(package, tmp_path):
    write_members(
        tmp_path / "with.fmu", read_members(probe()) | {"extra/own.ssv": parameter_set(bias='Real value="6"').encode()}
    )
    part = connectors(out="output") + elements(
        component("a", binding('source="extra/own.ssv" sourceBase="component"'), "probe.fmu"),
        wires=[wire("a.y", "out")],
    )
    body = elements(
        component("part", "", "resources/part.ssd", 'type="application/x-ssp-definition"'),
        component("b"),
        wires=[wire("part.out", "b.u")],
    )
    packed = package(ssd(body), tmp_path / "with.fmu", part_ssd=ssd(part))
    zipfile.ZipFile(packed).extractall(tmp_path / "loose")
    assert last_row(packed)["b.y"] == last_row(tmp_path / "loose" / "SystemStructure.ssd")["b.y"] == 6


@pytest.mark.parametrize(
    ("body", "words"),
    [
        (
            elements('<ssd:SignalDictionaryReference name="bus" dictionary="d"/>'),
            "bus is a SignalDictionaryReference, which is not supported",
        ),
        (elements(component("a", extra='type="text/x-modelica"')), "type text/x-modelica, which is not supported"),
        (elements(component("a", source="proxyfmu://localhost?file=a.fmu")), "Only whole, local files"),
        (elements(component("a", source="../../a.fmu")), "outside the package"),
        (elements(component("a", source="resources/absent.fmu")), "absent.fmu does not exist"),
        (elements(component("a", binding('type="text/csv" source="x"'))), "type text/csv are not supported"),
        (elements(component("a", "", "SystemStructure.ssd", 'type="application/x-ssp-definition"')), "include itself"),
        (elements(component("a"), wires=[wire("a.y", "aa.u")]), "no element aa. Did you mean a?"),
        (
            elements(component("a"), wires=[wire("a.y", "a.u", extra='startIndices="1"')]),
            "startIndices is not supported",
        ),
        (
            elements(component("a", connectors(x="output m", u="input s")), wires=[wire("a.x", "a.u")]),
            "m cannot be converted to s",
        ),
        (elements(component("a", binding(gain='Real value="big"'))), "line 1: a.gain"),
    ],
)
def test_what_cannot_be_applied_is_refused_by_name(package, body, words):
    with pytest.raises(InputError) as refusal:
        read_system(package(ssd(body)))
    assert "system.ssp" in str(refusal.value) and words in str(refusal.value)


def test_a_written_package_is_valid_and_reads_back_the_same(tmp_path):
    system = system_of(
        [("a.Int32_out", "b.Int32_in")],
        a=(probe(y="degC"), {"parameters": {"bias": 1 / 3, "String_in": "<&>", "Boolean_in": True, "Int32_in": 4}}),
        b=(probe(u="degF"), {"step": 0.5}),
    )
    system.connect("a.y", "b.u", gain=2)
    system.experiment = {"stopTime": 2, "stepSize": 0.25}
    path = write_ssp(system, tmp_path / "x.ssp")
    root, schemas = (
        etree.fromstring(read_members(path)["SystemStructure.ssd"]),
        Path(fmpy.__file__).parent / "ssp" / "schema",
    )
    etree.XMLSchema(file=str(schemas / "SystemStructureDescription.xsd")).assertValid(root)
    etree.XMLSchema(file=str(schemas / "SystemStructureParameterValues.xsd")).assertValid(
        root.find(".//{*}ParameterSet")
    )
    before, after = (frame_of(s, stop=2).filter(regex=r"time|\.y|\.x|_out") for s in (system, read_system(path)))
    assert len(before) == 9 and before.equals(after)

    system.schedule(Event("freeze", "b.u"))
    with pytest.raises(InputError, match="cannot hold events"):
        write_ssp(system, tmp_path / "y.ssp")
