"""The command that rates a measured ride."""

import json
import logging
from pathlib import Path
from typing import Annotated

import typer

from .app import AsJson, app, option

MEASURES = {
    "wrms": ("Weighted RMS", "m/s2"),
    "vdv": ("Vibration dose value (VDV)", "m/s^1.75"),
    "evdv": ("Estimated dose (eVDV)", "m/s^1.75"),
    "mtvv": ("Largest 1 s RMS (MTVV)", "m/s2"),
    "crest_factor": ("Crest factor", ""),
    "msdv": ("Motion sickness dose (MSDV)", "m/s^1.5"),
}


@app.command()
def comfort(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV log with columns such as time, ax, ay, az.")],
    as_json: AsJson = False,
    unit: Annotated[str | None, option("g|m/s2", "Of accelerations whose heading has none. Left out: guessed.")] = None,
) -> None:
    """Rate a measured log of accelerations by ISO 2631-1."""
    from .. import scenarios
    from . import display

    rating = scenarios.comfort(file, unit=unit)
    for warning in rating["warnings"]:
        logging.getLogger("cotram").warning("%s", warning)
    if as_json:
        print(json.dumps(rating, indent=2))
        return
    gravity = ", gravity taken out" * rating["gravity_included"]
    display.say(f"{file}: {rating['duration']:.4g} s at {rating['sample_rate']:.4g} Hz{gravity}\n")
    axes = [axis for axis in "xyz" if f"wrms_{axis}" in rating]
    rows = [
        [label, *("" if (value := rating.get(f"{name}_{axis}")) is None else f"{value:.4g}" for axis in axes), shown_in]
        for name, (label, shown_in) in MEASURES.items()
    ]
    turns = [axis for axis in ("roll", "pitch", "yaw") if f"wrms_{axis}" in rating]
    display.show_table(["", *axes, ""], rows)
    for axis in turns:
        display.say(f"Weighted RMS in {axis}: {rating[f'wrms_{axis}']:.4g} rad/s2")
    display.say(f"\nTotal value {rating['wrms_total']:.4g} m/s2: {rating['comfort_band']}.")
