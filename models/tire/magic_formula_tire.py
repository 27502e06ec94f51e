"""Six wheels with Magic Formula tires, from a .tir file or a default set.

The tread's deflection over its relaxation length is the slip that the steady formula is given (Pacejka's
stretched-string model). Near rest, rolling no longer unwinds it, so it is held at the slip where sliding begins.
"""

from __future__ import annotations

from pathlib import Path

import casadi as ca
from pydantic import Field

from .. import signals as s
from ..model import Expr, Model, clamp, column
from ..parameters import Pair, Parameters, SettingError, Triple, quantity
from ..situation import Prepared, Situation
from ..start import Start
from ..vehicle import GRAVITY, Vehicle
from . import linear_tire
from .magic_formula import Coefficients, Contact
from .steady_tire import Tire
from .tir_file import TirError
from .tir_reading import read_tir
from .wheel import MAX_STEP, RollingWheel, Wheels, within

# All assumed. It is symmetric, and its friction, which falls with load, never exceeds the route's.
TRAM_TIRE = Tire(
    Coefficients.model_construct(
        **{"FNOMIN": 35e3, "FZMAX": 105e3, "UNLOADED_RADIUS": 0.53, "INFLPRES": 8e5, "NOMPRES": 8e5, "FE_METHOD": 1.0},
        **{"PCX1": 1.55, "PDX1": 0.92, "PDX2": -0.08, "PEX1": 0.2, "PKX1": 10.0, "PKX3": -0.3},
        **{"PCY1": 1.3, "PDY1": 0.92, "PDY2": -0.08, "PEY1": -1.0, "PKY1": -7.0, "PKY2": 2.5},
        **{"QBZ1": 5.0, "QCZ1": 1.2, "QDZ1": 0.085, "QDZ2": -0.02, "QEZ1": -1.0},
    )
)
FULL_SLIDING = 3  # times the slip at which the initial slope reaches the peak force, as in the brush model
STIFFEST_TREAD = 2e6  # N/m; with a stiffer one, the wheel's spin would be too quick for the step
RELAXATION_RANGE = 0.1, 3.0  # m
LONG_RELAXATION = 0.5  # m; from about here, the published guidance gains are unstable
VERTICAL_RANGE = 1e5, 2e7  # N/m
_LINEAR = linear_tire.Settings.model_fields
_ASSUMED = {name: _LINEAR[name].default for name in ("relaxation_length", "vertical_stiffness")}


class Settings(Parameters):
    """Pacejka's Magic Formula, from a .tir file or a default set."""

    file: Path | None = Field(default=None, description="A PAC2002, MF 5.x or 6.1 .tir file. Left out: a default set")
    stiffness_scale: Triple = quantity(
        (1.0,) * 3, "1", "Cornering stiffness over the file's, or with no file the vehicle's", above=0, most=10
    )
    relaxation_length: Pair | None = quantity(
        None, "m", "Relaxation length, forward and sideways. Left out: the file's, or the linear tire's", least=0.1
    )
    vertical_stiffness: Triple | None = quantity(
        None, "N/m", "Vertical stiffness. Left out: the file's, or the linear tire's", above=0
    )
    tread_damping: Pair = _LINEAR["tread_damping"]  # type: ignore[assignment]
    low_speed: float = _LINEAR["low_speed"]  # type: ignore[assignment]


class Fit(Parameters):
    """The published tram has a different stiffness on each axle, which no one tire would give at those loads."""

    match_vehicle: bool = quantity(True, "1", "Whether each axle gets the vehicle's cornering_stiffness when empty")


def define() -> Model:
    m = Model("Six wheels: spin, brakes, the Magic Formula with relaxation, and lift-off", MAX_STEP)
    v, start, p = m.parameters(Vehicle()), m.parameters(Start()), m.parameters(Settings(**_ASSUMED), tunable=True)
    c, fit = m.parameters(TRAM_TIRE.coefficients), m.parameters(Fit())
    wheels, matching = Wheels(m, v, start, p), _matching(c, v)

    def roll(wheel: RollingWheel) -> tuple[Expr, ...]:
        cornering = p.stiffness_scale[wheel.axle] * ca.if_else(fit.match_vehicle, matching[wheel.axle], 1)
        rolling = clamp(wheel.speed / c.VXLOW, -1, 1)
        static, contact = (Contact(c, z, wheel.friction, cornering, rolling) for z in (wheel.static_load, wheel.load))
        forward, sideways = ca.vertsplit(column(p.relaxation_length))
        slip_stiffness = wheel.static_load * static.x.stiffness
        length = ca.vertcat(ca.fmax(forward, slip_stiffness / STIFFEST_TREAD), sideways)

        slip_ratio = 0
        for _ in range(5):  # by the initial slope, which stays bounded where the road cannot give the traction
            slip_ratio += (wheel.traction / wheel.static_load - static.x(slip_ratio)) / static.x.stiffness
        wheel.start(slip_ratio, length, slip_stiffness)

        # A tire on the other side is the file's in a mirror, and the file may count slip angles either way.
        mirror = c.TYRESIDE * (1 if wheel.left else -1)
        slip = wheel.felt / length
        fx, fy, mz = contact.forces(mirror * ca.sign(static.y.stiffness) * slip[1], slip[0])
        used = wheel.tread / length * ca.vertcat(*(curve.stiffness / curve.peak for curve in (static.x, static.y)))
        wheel.finish(fx, excess=wheel.standing * (1 - within(used, FULL_SLIDING)))
        return fx, mirror * fy, wheel.load, mirror * mz, wheel.spin

    signals = s.FORCE_X, s.FORCE_Y, s.NORMAL_FORCE, s.ALIGNING_MOMENT, s.SPIN
    wheels.output(signals, [roll(wheel) for wheel in wheels.each()])
    return m


def _matching(c: Parameters, v: Vehicle) -> list[Expr]:
    """For each axle, the factor that gives the tire the vehicle's cornering stiffness under the empty tram."""
    loads = [GRAVITY / 2 * mass for mass in v.axle_forces(list(v.empty_mass), [0.0, 0.0])]
    return [
        wanted / (load * ca.fabs(Contact(c, load).y.stiffness))
        for wanted, load in zip(v.cornering_stiffness, loads, strict=True)
    ]


def vertical_stiffness(settings: Settings) -> Triple:
    """The stiffness that a run will have, for designs that depend on it."""
    if settings.vertical_stiffness or not (found := _tire(settings).vertical_stiffness):
        return settings.vertical_stiffness or _ASSUMED["vertical_stiffness"]
    if not VERTICAL_RANGE[0] <= found <= VERTICAL_RANGE[1]:
        raise SettingError(
            "tire.file",
            f"{settings.file}: a VERTICAL_STIFFNESS of {found:g} N/m cannot suit a tram. "
            "Check its [UNITS], or set tire.vertical_stiffness",
        )
    return found, found, found


def prepare(settings: Settings, situation: Situation) -> Prepared:
    tire, loads = _tire(settings), [GRAVITY / 2 * mass for mass in situation.vehicle.axle_mass]
    notices = _check_range(tire, settings.file, loads) if settings.file else []
    length = settings.relaxation_length or tuple(
        float(clamp(found, *RELAXATION_RANGE)) if found else assumed
        for found, assumed in zip(tire.relaxation_length(sum(loads) / 3), _ASSUMED["relaxation_length"], strict=True)
    )
    if settings.file and not settings.relaxation_length and length[1] > LONG_RELAXATION:
        notices.append(
            f"{settings.file.name} gives a sideways relaxation length of {length[1]:.2g} m, with which the guidance "
            "may weave. Set tire.relaxation_length to try another."
        )
    matching = [1.0] * 3 if settings.file else _matching(tire.coefficients, situation.vehicle)
    cornering = [
        scale * float(match) * tire.stiffness(load)[1]
        for scale, match, load in zip(settings.stiffness_scale, matching, loads, strict=True)
    ]
    used = {"relaxation_length": length, "vertical_stiffness": vertical_stiffness(settings)}
    parameters = tire.coefficients.scalars() | settings.model_copy(update=used).scalars()
    parameters["match_vehicle"] = float(not settings.file)
    facts = {name: list(values) for name, values in used.items()} | {"cornering_stiffness": cornering}
    return Prepared(parameters, notices=notices, facts=facts)


def _tire(settings: Settings) -> Tire:
    try:
        return read_tir(settings.file) if settings.file else TRAM_TIRE
    except TirError as error:
        raise SettingError("tire.file", str(error).removesuffix(".")) from error


def _check_range(tire: Tire, path: Path, loads: list[float]) -> list[str]:
    """Refuses a file whose fit has broken down at the tram's wheel loads, and returns notices of lesser gaps."""
    c, notices = tire.coefficients, []
    for axle, load in enumerate(loads, 1):
        here, nominal = Contact(c, load), Contact(c, c.FNOMIN * c.LFZO)
        pairs = (here.x, nominal.x), (here.y, nominal.y)
        if not all(a.stiffness * b.stiffness > 0 and a.peak * b.peak > 0 for a, b in pairs):
            raise SettingError(
                "file",
                f"{path}: its friction or stiffness changes sign on the way to the {load / 1e3:.1f} kN on a wheel of "
                f"axle {axle}. Set its FZMAX to the largest load that it was fitted for, or choose a larger tire",
            )
    if max(loads) > c.FZMAX:
        notices.append(
            f"{path.name} holds up to {c.FZMAX / 1e3:.1f} kN, and a wheel carries {max(loads) / 1e3:.1f} kN. "
            "Above that range, its friction and stiffness are taken not to change."
        )
    if not c.QDZ1:
        notices.append(f"{path.name} has no QDZ1, so the tires have no pneumatic trail.")
    return notices
