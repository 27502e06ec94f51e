"""Short ways to run things in a test."""

from cotram.orchestrator import Simulation, System


def system_of(connections=(), **instances):
    """Each instance is an FMU, or an FMU and the keywords of `System.add`."""
    system = System()
    for name, given in instances.items():
        fmu, keywords = given if isinstance(given, tuple) else (given, {})
        system.add(name, fmu, **keywords)
    for source, target in connections:
        system.connect(source, target)
    return system


def frame_of(system, **options):
    """A whole run in this process, which starts quicker than a worker."""
    with Simulation(system, **options) as simulation:
        simulation.step(10**9)
        return simulation.frame()
