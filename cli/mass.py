"""The command that estimates each car's mass from a log."""

import json
from pathlib import Path
from typing import Annotated

import typer

from .app import AsJson, app, option

FORMAT = 1
ADVICE = {
    "too weak": "Where the excitation is too weak, do not rely on the masses. Log about a minute on a rougher road, "
    "with some speeding up and slowing down.",
    "mismatch": "In a mismatch, the driving force gives another total mass than the vibration does. Check the "
    "stiffnesses, the columns' units, that a1 is the front car's, and that the force includes the brakes.",
}


@app.command("estimate-mass")
def estimate_mass(
    log: Annotated[Path, typer.Argument(metavar="LOG.csv", help="Columns time, a1, a2 and force.")],
    suspension_stiffness: Annotated[
        tuple[str, str] | None, option("K1 K2", "From each car to the running gear. Left out: 3e5 9.7e5 N/m.")
    ] = None,
    hitch_stiffness: Annotated[str | None, option("K", "Left out: 1.2e7 N/m.")] = None,
    stiffness_tolerance: Annotated[
        str | None, option("SHARE", "Standard deviation of the hitch's stiffness. Left out: 0.05.")
    ] = None,
    gear_mass: Annotated[str | None, option("KG", "Mass of the running gear. Left out: 1000 kg.")] = None,
    write_sample: Annotated[
        bool, typer.Option("--write-sample", help="First write a simulated log to LOG.csv, which must be new.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Estimate each car's mass from two accelerometers and the driving force."""
    from .. import scenarios
    from ..scenarios.files import jsonable
    from . import display

    if write_sample:
        scenarios.write_sample_log(log)
    legs = scenarios.estimate_mass(
        log,
        suspension_stiffness=suspension_stiffness,
        hitch_stiffness=hitch_stiffness,
        stiffness_tolerance=stiffness_tolerance,
        gear_mass=gear_mass,
    ).to_dict("records")
    if as_json:
        print(json.dumps(jsonable({"format": FORMAT, **legs[-1], "legs": legs}), indent=2))
        return
    display.show_table(
        ["From", "To", "Car 1", "Car 2", "Stiffness scale", "Status"],
        (
            [
                *(f"{leg[edge]:.1f} s" for edge in ("start", "end")),
                *(f"{leg[f'mass_{car}']:.0f} ± {leg[f'uncertainty_{car}']:.0f} kg" for car in (1, 2)),
                f"{leg['stiffness_scale']:.2f}",
                leg["status"],
            ]
            for leg in legs
        ),
    )
    display.say("\nMasses leave out the running gear. ± is one standard deviation.")
    for status, advice in ADVICE.items():
        if any(leg["status"] == status for leg in legs):
            display.say(advice)
