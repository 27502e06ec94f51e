"""Writes a model's modelDescription.xml, for FMI 2 or 3."""

from __future__ import annotations

from collections.abc import Mapping
from importlib.metadata import version
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from ..models.equations import Equations
from ..models.model import Declared
from ..orchestrator.units import Unit

DEFAULT_EXPERIMENT = {"startTime": "0", "stopTime": "1", "stepSize": "0.001"}


def model_description(
    equations: Equations,
    identifier: str,
    token: str,
    fmi: int,
    native: bool,
    experiment: Mapping[str, float] | None = None,
) -> Element:
    """A variable's value reference is its place in the model's vector, with time at 0."""
    model = equations.model
    root = Element("fmiModelDescription", fmiVersion=f"{fmi}.0", modelName=identifier, description=model.summary)
    root.set("guid" if fmi == 2 else "instantiationToken", token)
    root.attrib.update(generationTool=f"cotram {version('cotram')}", variableNamingConvention="structured")

    state = "FMUstate" if fmi == 2 else "FMUState"
    flags = ["canHandleVariableCommunicationStepSize", f"canGetAndSet{state}", f"canSerialize{state}"]
    if fmi == 2:
        flags += ["canNotUseMemoryManagementFunctions", "canInterpolateInputs" if native else "needsExecutionTool"]
    interface = SubElement(root, "CoSimulation", dict.fromkeys(flags, "true"), modelIdentifier=identifier)
    if native and fmi == 2:
        SubElement(SubElement(interface, "SourceFiles"), "File", name="fmi2.c")

    variables = [
        (Declared("time", "s", "Simulation time", None), "independent"),
        *((parameter, "parameter") for parameter in equations.parameters),
        *((given, "input") for given in model.inputs),
        *((output, "output") for output in model.outputs),
    ]
    units = SubElement(root, "UnitDefinitions")
    for name in sorted({variable.unit for variable, _ in variables}):
        SubElement(SubElement(units, "Unit", name=name), "BaseUnit", Unit(name).defined().attributes())
    SubElement(SubElement(root, "LogCategories"), "Category", name="logStatusError")
    SubElement(root, "DefaultExperiment", DEFAULT_EXPERIMENT | {k: repr(v) for k, v in (experiment or {}).items()})
    listing = SubElement(root, "ModelVariables")
    for reference, (variable, causality) in enumerate(variables):
        listing.append(_variable(variable, causality, reference, fmi))

    # FMI 2 points at a variable by its position from 1, and FMI 3 by its value reference.
    pointer = {variable.name: str(reference + (fmi == 2)) for reference, (variable, _) in enumerate(variables)}
    structure = SubElement(root, "ModelStructure")
    for tag, dependencies in (("Output", equations.feedthrough), ("InitialUnknown", equations.initial_feedthrough)):
        parent = SubElement(structure, f"{tag}s") if fmi == 2 else structure
        for output, needs in zip(model.outputs, dependencies, strict=True):
            target = {"index" if fmi == 2 else "valueReference": pointer[output.name]}
            SubElement(
                parent, "Unknown" if fmi == 2 else tag, target, dependencies=" ".join(map(pointer.__getitem__, needs))
            )
    return root


def build_description(identifier: str) -> Element:
    """How FMI 3 names the sources."""
    root = Element("fmiBuildDescription", fmiVersion="3.0")
    configuration = SubElement(root, "BuildConfiguration", modelIdentifier=identifier)
    SubElement(SubElement(configuration, "SourceFileSet", language="C99"), "SourceFile", name="fmi3.c")
    return root


def serialised(root: Element) -> bytes:
    indent(root)
    return tostring(root, encoding="UTF-8", xml_declaration=True)


def _variable(variable: Declared, causality: str, reference: int, fmi: int) -> Element:
    variability = "discrete" if variable.discrete else "continuous"
    if causality == "parameter":
        variability = "tunable" if variable.tunable else "fixed"
    element = Element("ScalarVariable" if fmi == 2 else "Float64", name=variable.name, valueReference=str(reference))
    element.attrib.update(description=variable.description, causality=causality, variability=variability)
    typed = SubElement(element, "Real") if fmi == 2 else element
    typed.set("unit", variable.unit)
    typed.attrib.update(
        {key: repr(float(v)) for key, v in (("min", variable.least), ("max", variable.most)) if v is not None}
    )
    if causality in ("parameter", "input"):
        typed.set("start", repr(variable.start))
    return element
