"""Builds the tests' own FMUs from the C files beside this one, and from models."""

import enum
from pathlib import Path

import fmpy
from cotram.fmus import export
from cotram.fmus.package import write_members
from cotram.orchestrator.cache import cached, digest
from cotram.orchestrator.toolchain import LIBRARY_SUFFIX, compile_library

HERE = Path(__file__).parent
Fault = enum.IntEnum(
    "Fault", "ERROR SEGFAULT EXIT HANG NOT_A_NUMBER END FREEZE DISCARD END_EARLY CRASH_AT_START CRASH_AT_END"
)
FMI3_TYPES = ("Float32", "Int8", "UInt8", "Int16", "UInt16", "UInt32", "Int64", "UInt64", "Binary")


def _variable(fmi, name, reference, kind, causality, variability=None, start=None, extra="", inner=""):
    is_parameter = "arameter" in causality
    variability = variability or ("fixed" if is_parameter else "continuous" if kind == "Float64" else "discrete")
    if start is None and (causality == "input" or is_parameter):
        start = {"Boolean": "false", "String": "", "Binary": "00"}.get(kind, 0)
    if fmi == 1 and is_parameter:
        causality, variability = "internal", "parameter"
    head = f'name="{name}" valueReference="{reference}" causality="{causality}" variability="{variability}"'
    if fmi == 3 and kind in ("String", "Binary") and start is not None:
        return f'<{kind} {head}><Start value="{start}"/></{kind}>'
    extra += "" if start is None else f' start="{start}"'
    if fmi == 3:
        return f"<{kind} {head} {extra}>{inner}</{kind}>"
    return f"<ScalarVariable {head} {inner}><{ {'Float64': 'Real', 'Int32': 'Integer'}.get(kind, kind) } {extra}/></ScalarVariable>"


def _description(fmi, name, interface, flags, variables, before="", structure="", attributes=""):
    flags = " ".join(f'{flag.replace("FMUstate", "FMUState") if fmi == 3 else flag}="true"' for flag in flags)
    token = "instantiationToken" if fmi == 3 else "guid"
    head = f'<fmiModelDescription fmiVersion="{fmi}.0" modelName="{name}" {token}="x" {attributes}'
    if fmi == 3:
        variables = [*variables, _variable(3, "time", 59, "Float64", "independent")]
    body = f"{before}<ModelVariables>{''.join(variables)}</ModelVariables>"
    if fmi == 1:
        return (
            f'{head} modelIdentifier="{name}" numberOfContinuousStates="0" numberOfEventIndicators="0">{body}'
            f"<Implementation><CoSimulation_StandAlone><Capabilities {flags}/></CoSimulation_StandAlone>"
            "</Implementation></fmiModelDescription>"
        )
    return f'{head}><{interface} modelIdentifier="{name}" {flags}/>{body}<ModelStructure>{structure}</ModelStructure></fmiModelDescription>'


def _package(name, fmi, xml, defines=(), platform=None):
    source = HERE / f"{name}.c"
    flags = [f"-DFMI={fmi}", *defines]
    library = f"{name}{LIBRARY_SUFFIX}"
    binary = cached(name, digest(source.read_bytes(), *flags), lambda to: compile_library(source, to / library, flags))
    platform = platform or (fmpy.platform_tuple if fmi == 3 else fmpy.platform)
    members = {"modelDescription.xml": xml.encode(), f"binaries/{platform}/{library}": (binary / library).read_bytes()}
    key = digest(*members, *members.values())
    return cached(f"{name}-fmu", key, lambda to: write_members(to / f"{name}.fmu", members)) / f"{name}.fmu"


def probe(
    fmi=2,
    *,
    u=None,
    y=None,
    unit_definitions="",
    flags=("canHandleVariableCommunicationStepSize", "canGetAndSetFMUstate"),
    declares=True,
    defines=(),
    platform=None,
    interface="CoSimulation",
    edit=lambda xml: xml,
):
    """The FMU of probe.c. `u` and `y` are units, and `declares` says whether it lists its dependencies."""

    def v(*arguments, **keywords):
        return _variable(fmi, *arguments, **keywords)

    def unit(name):
        return f'unit="{name}"' if name else ""

    variables = [
        v("u", 0, "Float64", "input", extra=unit(u)),
        v("y", 1, "Float64", "output", extra=unit(y)),
        v("x", 5, "Float64", "output"),
        v("last_step", 6, "Float64", "output", "discrete"),
        v("pid", 11, "Int32", "output"),
        v("folder", 26, "String", "output"),
        v("resources", 27, "String", "output"),
        v("gain", 2, "Float64", "parameter", "tunable", 1),
        v("bias", 3, "Float64", "parameter", extra=unit(y)),
        v("fault_at", 4, "Float64", "parameter"),
        v("only_step", 7, "Float64", "parameter"),
        v("fault", 10, "Int32", "parameter"),
    ]
    passed = {"Int32": 20, "Boolean": 22, "String": 24, "Enumeration": 28}
    passed |= {kind: 30 + 2 * i for i, kind in enumerate(FMI3_TYPES) if fmi == 3}
    for kind, reference in passed.items():
        extra = 'declaredType="Gear"' * (kind == "Enumeration")
        variables.append(v(f"{kind}_in", reference, kind, "input", start=1 if extra else None, extra=extra))
        variables.append(v(f"{kind}_out", reference + 1, kind, "output", extra=extra))
    if fmi == 1:
        variables.append(v("minus_y", 1, "Float64", "output", inner='alias="negatedAlias"'))
        flags = [flag for flag in flags if "FMUstate" not in flag]
    if fmi == 3:
        sized = '<Dimension valueReference="12"/>'
        variables += [
            v("size", 12, "UInt64", "structuralParameter", start=3),
            v("array_in", 13, "Float64", "input", inner=sized),
            v("array_out", 14, "Float64", "output", inner=sized),
        ]

    items = "".join(f'<Item name="{n}"' + f' value="{i}"' * (fmi > 1) + "/>" for i, n in enumerate(("low", "high"), 1))
    gear = {
        1: f'<Type name="Gear"><EnumerationType>{items}</EnumerationType></Type>',
        2: f'<SimpleType name="Gear"><Enumeration>{items}</Enumeration></SimpleType>',
        3: f'<EnumerationType name="Gear">{items}</EnumerationType>',
    }[fmi]
    units = unit_definitions or "".join(f'<Unit name="{name}"/>' for name in sorted({u, y} - {None}) if fmi > 1)
    before = f"<UnitDefinitions>{units}</UnitDefinitions>" * bool(units) + f"<TypeDefinitions>{gear}</TypeDefinitions>"
    structure = ""
    for i, text in enumerate(variables):
        if 'causality="output"' in text:
            reference = int(text.split('valueReference="')[1].split('"')[0])
            needs = 0 if 'name="y"' in text else i - 1 if "_out" in text else None
            needs = "" if needs is None else needs + 1 if fmi == 2 else reference - 1
            needs = f'dependencies="{needs}"' * declares
            structure += (
                f'<Unknown index="{i + 1}" {needs}/>' if fmi == 2 else f'<Output valueReference="{reference}" {needs}/>'
            )
    structure = f"<Outputs>{structure}</Outputs>" if fmi == 2 else structure
    return _package(
        "probe",
        fmi,
        edit(_description(fmi, "probe", interface, flags, variables, before, structure)),
        defines,
        platform,
    )


def ball(fmi):
    """The FMU of ball.c."""

    def v(name, reference, *arguments, **keywords):
        return _variable(fmi, name, reference, "Float64", *arguments, **keywords)

    variables = [
        v("height", 0, "output"),
        v("speed", 1, "output"),
        v("height_rate", 2, "local", extra=f'derivative="{int(fmi == 2)}"'),
        v("speed_rate", 3, "local", extra=f'derivative="{1 + (fmi == 2)}"'),
        v("lift", 4, "input"),
        v("seconds", 5, "output", "discrete"),
        v("last_second", 6, "parameter", start=1e9),
        v("kick", 7, "input", "discrete"),
    ]
    if fmi == 2:
        outputs = "".join(f'<Unknown index="{i}" dependencies=""/>' for i in (1, 2, 6))
        structure = f'<Outputs>{outputs}</Outputs><Derivatives><Unknown index="3"/><Unknown index="4"/></Derivatives>'
    else:
        structure = "".join(f'<Output valueReference="{i}" dependencies=""/>' for i in (0, 1, 5))
        structure += "".join(f'<ContinuousStateDerivative valueReference="{i}"/>' for i in (2, 3))
        structure += '<EventIndicator valueReference="0"/>'
    counted = 'numberOfEventIndicators="1"' * (fmi == 2)
    return _package(
        "ball",
        fmi,
        _description(fmi, "ball", "ModelExchange", ["canGetAndSetFMUstate"], variables, "", structure, counted),
    )


def from_model(define, kind="native", fmi=2):
    """The FMU of a model that a test defines."""
    return export.cached_fmu(define, define.__name__, kind, fmi)
