"""The tram's ride on a class C road: passive tunings against the active suspension. Prints Markdown tables."""

import time

import numpy as np
from cotram.models.suspension.passive_suspension import Settings
from cotram.scenarios.direct import drive

ACTIVE = {"suspension.model": "active"}
LENGTH = 500  # m

Cases = dict[str, tuple[dict, float]]


def ride(overrides: dict, speed: float = 25) -> tuple[float, str]:
    """The weighted RMS, and the cells that follow it in a row."""
    road = {"route.roughness": "C", "route.segments": [{"straight": LENGTH}]}
    run = drive(None, road | {"speed_profiler.model": "constant", "speed_profiler.cruise": speed / 3.6} | overrides)
    assert run.ok, run.outcome.message
    load, force = (run.frame.filter(like=name).to_numpy() for name in ("tire.normal_force", "actuator_force"))
    cells = f"{100 * run.metrics['travel_max']:.1f} | {100 * (load.std(axis=0) / load.mean(axis=0)).max():.1f} | "
    cells += f"{np.abs(force).max() / 1e3:.1f}, {force.std(axis=0).max() / 1e3:.1f}" if force.size else ""
    return run.metrics["wrms_z"], cells


def table(title: str, rows: Cases, shared: dict) -> None:
    """Each row against the default passive suspension, with the same vehicle at the same speed."""
    print(f"\n| {title} | `wrms_z` (m/s²) | Cut | Travel (cm) | Wheel load (%) | Force (kN) |\n{'|---' * 6}|")
    for label, (overrides, speed) in rows.items():
        passive, _ = ride({key: value for key, value in overrides.items() if not key.startswith("suspension")}, speed)
        wrms, cells = ride(shared | overrides, speed)
        print(f"| {label} | {wrms:.3f} | {100 * (1 - wrms / passive):.0f} % | {cells} |", flush=True)


def step_time(overrides: dict) -> float:
    """CPU microseconds that one more step adds to a run, metrics included."""

    def seconds(stop: float) -> float:
        began = time.process_time()
        drive(None, overrides | {"route.roughness": "C", "route.segments": [{"straight": 1000}], "run.stop": stop})
        return time.process_time() - began

    return (min(seconds(101) for _ in range(3)) - min(seconds(1) for _ in range(3))) * 10


if __name__ == "__main__":
    tunings: Cases = {
        f"{frequency} Hz, dampers x {scale}": (
            {"suspension.ride_frequency": frequency, "suspension.damping": [scale * c for c in Settings().damping]},
            25,
        )
        for frequency, scales in ((1.3, (0.2, 0.35, 0.7, 1, 1.4, 2)), (1.0, (0.35, 1)))
        for scale in scales
    }
    table("Passive", tunings, {})
    cases: Cases = {
        f"`{level}`": ({"suspension.level": level}, 25) for level in ("feedback", "present", "wheelbase", "full")
    }
    cases |= {f"Preview {length} m": ({"suspension.preview": length}, 25) for length in (0.5, 3, 5)}
    cases |= {f"{speed} km/h": ({}, speed) for speed in (10, 40, 60, 80)}
    cases |= {
        "Full load": ({"vehicle.payload": 1}, 25),
        "`tram-17t`": ({"vehicle.preset": "tram-17t"}, 25),
        "Magic Formula tires": ({"tire.model": "magic-formula"}, 25),
        "Force limit 5 kN": ({"suspension.force_limit": 5e3}, 25),
    }
    table("Active", cases, ACTIVE)
    print(f"\nA step takes {step_time({}):.1f} µs passive and {step_time(ACTIVE):.1f} µs active.")
