"""Each master, as a function that loads an SSP package, takes some Jacobi steps and returns one output.

Run as a script it times one of them, so that each has a process to itself.
"""

import ctypes
import functools
import json
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

STEP = 1e-3


def cotram(package: Path, steps: int, output: str, record: Path | None, **options: Any) -> float:
    """As ever in a worker process, and with every output checked for NaN at every step."""
    from cotram.orchestrator import read_system, simulate
    from cotram.orchestrator.job import Job
    from cotram.orchestrator.options import Options
    from cotram.orchestrator.recording import FileRecorder, MemoryRecorder
    from cotram.orchestrator.supervisor import supervise

    system, stop = read_system(package), steps * STEP
    options |= {"stop": stop, "step": STEP, "algorithm": "jacobi"}
    if not record:
        return float(simulate(system, record=[output], record_every=stop, **options)[output].iloc[-1])
    job = Job(system, Options(**options))
    last, file = MemoryRecorder(Job(system, Options(record_every=stop, **options))), FileRecorder(job, record / "rows")
    supervise(job, [last, file])
    file.close()
    return float(last.frame()[output].iloc[-1])


def fmpy_loop(package: Path, steps: int, output: str, record: Path | None) -> float:
    """One setReal, doStep and getReal for each FMU and step. cotram only reads the package, and finds the start."""
    import fmpy
    from cotram.orchestrator import Simulation, read_system

    system = read_system(package)
    with Simulation(system, step=STEP) as simulation:
        values: dict[str, Any] = dict(simulation.frame().iloc[0])
    source_of = {connection.target: connection.source for connection in system.connections}
    with tempfile.TemporaryDirectory() as scratch:
        slaves = []
        for name, component in system.components.items():
            folder = fmpy.extract(component.description.path, Path(scratch, name))
            description = fmpy.read_model_description(folder)
            references = {v.name: v.valueReference for v in description.modelVariables}
            inputs = [variable for variable in references if f"{name}.{variable}" in source_of]
            outputs = [v.name for v in description.modelVariables if v.causality == "output"]
            taken, sources = [references[v] for v in inputs], [source_of[f"{name}.{v}"] for v in inputs]
            fmu = fmpy.instantiate_fmu(folder, description)
            given = {key: float(str(value).split()[0]) for key, value in component.parameters.items()}
            fmu.setReal([references[key] for key in given], list(given.values()))
            fmu.setupExperiment()
            fmu.enterInitializationMode()
            fmu.setReal(taken, [values[source] for source in sources])
            fmu.exitInitializationMode()
            slaves.append((fmu, taken, sources, [references[v] for v in outputs], [f"{name}.{v}" for v in outputs]))
        for step in range(steps):
            for fmu, taken, sources, _, _ in slaves:
                fmu.setReal(taken, [values[source] for source in sources])
            for fmu, _, _, wanted, names in slaves:
                fmu.doStep(step * STEP, STEP)
                values.update(zip(names, fmu.getReal(wanted), strict=True))
    return float(values[output])


def libcosim(package: Path, steps: int, output: str, record: Path | None) -> float:
    """The package's annotation turns its threads off, which makes it over ten times faster on light FMUs."""
    from libcosimpy.CosimExecution import CosimExecution
    from libcosimpy.CosimObserver import CosimObserver

    execution = CosimExecution.from_ssp_file(str(package))
    if record:
        execution.add_observer(writer := CosimObserver.create_to_dir(str(record)))
    execution.step(steps - 1)
    # This observer reads every variable at every step, so it joins only for the last.
    execution.add_observer(observer := CosimObserver.create_last_value())
    execution.step(1)
    instance, _, variable = output.partition(".")
    index = execution.slave_index_from_instance_name(instance)
    reference = next(v.reference for v in execution.slave_variables(index) if v.name.decode() == variable)
    if record:
        del writer
    return float(observer.last_real_values(index, [reference])[0])


def ecos(package: Path, steps: int, output: str, record: Path | None) -> float:
    from ecospy import EcosLib, EcosSimulation

    EcosLib.set_log_level("off")
    with EcosSimulation(step_size=STEP, ssp_path=str(package)) as simulation:
        if record:
            outputs = [f"m{k}::y{i}" for k in range(5) for i in range(8)]
            simulation.add_csv_writer(str(record / "results.csv"), identifiers=outputs)
        simulation.init(parameter_set="initialValues")
        simulation.step(steps)
        value = simulation.get_real(output.replace(".", "::", 1))
        simulation.terminate()
    return float(value)


def bare_loop(library: Path, steps: int, output: str, record: Path | None) -> float:
    function = ctypes.CDLL(str(library)).bare_ring
    function.restype = ctypes.c_double
    return float(function(ctypes.c_long(steps)))


MASTERS: dict[str, Callable[[Path, int, str, Path | None], float]] = {
    "cotram": cotram,
    "cotram, one thread": functools.partial(cotram, threads=1),
    "cotram, Python executor": functools.partial(cotram, executor="python"),
    "FMPy loop": fmpy_loop,
    "libcosimpy": libcosim,
    "ecospy": ecos,
    "bare C loop": bare_loop,
}


def main() -> None:
    """Whole runs of two lengths are timed. Their difference is stepping and recording, without loading."""
    name, package, output, records, short, long, result = json.loads(sys.argv[1])

    def timed(steps: int) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as folder:
            began = time.perf_counter()
            answer = MASTERS[name](Path(package), steps, output, Path(folder) if records else None)
            return time.perf_counter() - began, answer

    timed(2)  # imports
    (first, answer), (second, _) = timed(short), timed(long)
    Path(result).write_text(json.dumps([(second - first) / (long - short), answer]))


if __name__ == "__main__":
    main()
