"""The steady Magic Formula at zero camber: PAC2002, MF 5.x and MF 6.1, which differ there only in their coefficients.

Pacejka's equations 4.E9 to 4.E78, without camber, turn slip or friction that falls with speed. Signs are the file's.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import casadi as ca
from pydantic import create_model

from ..model import Expr
from ..parameters import Parameters, quantity

# By the section of a .tir file that holds them: names, unit, meaning, and the value where a file has none.
FAMILIES: dict[str, list[tuple[str, str, str, float]]] = {
    "MODEL": [
        ("VXLOW", "m/s", "Speed below which the shifts and the trail fade out", 1),
        ("FE_METHOD", "1", "1 to combine slips by a friction ellipse, 0 by the R coefficients", 0),
        ("TYRESIDE", "1", "1 if the tire was measured as a left one, -1 as a right one", 1),
    ],
    "DIMENSION": [("UNLOADED_RADIUS", "m", "Free radius, which scales the trail", 0)],
    "VERTICAL": [("FNOMIN", "N", "Nominal load", 0)],
    "VERTICAL_FORCE_RANGE": [("FZMAX", "N", "Load above which friction and stiffness no longer change", 0)],
    "OPERATING_CONDITIONS": [("INFLPRES NOMPRES", "Pa", "Inflation pressure, actual and nominal", 1)],
    "SCALING_COEFFICIENTS": [
        ("LFZO", "1", "Scale of the nominal load", 1),
        ("LCX LMUX LEX LKX LHX LVX LXAL", "1", "Scale factor of the forward force", 1),
        ("LCY LMUY LEY LKY LHY LVY LYKA LVYKA", "1", "Scale factor of the side force", 1),
        ("LTR LRES LS", "1", "Scale factor of the aligning moment", 1),
    ],
    "LONGITUDINAL_COEFFICIENTS": [
        ("PCX1 PEX1 PEX2 PEX3 PEX4", "1", "Shape and curvature of the forward force", 0),
        ("PDX1 PDX2", "1", "Forward friction", 0),
        ("PKX1 PKX2 PKX3", "1", "Slip stiffness", 0),
        ("PHX1 PHX2 PVX1 PVX2", "1", "Shift of the forward force", 0),
        ("PPX1 PPX2 PPX3 PPX4", "1", "Effect of pressure on the forward force", 0),
        ("RBX1 RBX2 RCX1 REX1 REX2 RHX1", "1", "Effect of slip angle on the forward force", 0),
    ],
    "LATERAL_COEFFICIENTS": [
        ("PCY1 PEY1 PEY2 PEY3", "1", "Shape and curvature of the side force", 0),
        ("PDY1 PDY2", "1", "Side friction", 0),
        ("PKY1 PKY2", "1", "Cornering stiffness", 0),
        ("PKY4", "1", "Curvature of cornering stiffness against load", 2),
        ("PHY1 PHY2 PVY1 PVY2", "1", "Shift of the side force", 0),
        ("PPY1 PPY2 PPY3 PPY4", "1", "Effect of pressure on the side force", 0),
        ("RBY1 RBY2 RBY3 RCY1 REY1 REY2 RHY1 RHY2", "1", "Effect of slip ratio on the side force", 0),
        ("RVY1 RVY2 RVY4 RVY5 RVY6", "1", "Side force caused by slip ratio", 0),
    ],
    "ALIGNING_COEFFICIENTS": [
        ("QBZ1 QBZ2 QBZ3 QCZ1 QDZ1 QDZ2 QEZ1 QEZ2 QEZ3 QEZ4 QHZ1 QHZ2 PPZ1", "1", "Pneumatic trail", 0),
        ("QBZ9 QBZ10 QDZ6 QDZ7", "1", "Residual aligning moment", 0),
        ("SSZ1 SSZ2", "1", "Arm of the forward force", 0),
    ],
}
_FIELDS: dict[str, Any] = {
    name: (float, quantity(float(default), unit, meaning))
    for families in FAMILIES.values()
    for names, unit, meaning, default in families
    for name in names.split()
}
Coefficients: Any = create_model("Coefficients", __base__=Parameters, __module__=__name__, **_FIELDS)
TINY = 1e-9


class Curve(NamedTuple):
    """Force over load against one pure slip: D·sin(C·atan(B·x − E·(B·x − atan(B·x)))) + SV, with x = slip + SH."""

    stiffness: Expr
    peak: Expr
    shape: Expr
    curvature: Expr
    asymmetry: Expr
    shift: Expr
    offset: Expr

    @property
    def steepness(self) -> Expr:
        return self.stiffness / (self.shape * self.peak)

    def __call__(self, slip: Expr) -> Expr:
        x = slip + self.shift
        curvature = self.curvature * (1 - self.asymmetry * ca.sign(x))
        return self.peak * ca.sin(_angle(self.steepness, self.shape, curvature, x)) + self.offset

    def secant(self, slip: Expr) -> Expr:
        """The slope from the curve's own origin."""
        x = slip + self.shift
        return ca.if_else(x**2 > TINY**2, (self(slip) - self.offset) * x / (x**2 + TINY**4), self.stiffness)


class Contact:
    """A tire under a load. `c` is its Coefficients, as numbers or symbols.

    `friction` scales the peak forces and `cornering` the cornering stiffness, as LMUX, LMUY and LKY do. `rolling` goes
    from 1 to 0 as the wheel comes to rest, and to -1 in reverse: the shifts and the trail come from rolling.
    """

    def __init__(self, c: Any, load: Expr, friction: Expr = 1, cornering: Expr = 1, rolling: Expr = 1) -> None:
        self.c, self.load, self.rolling = c, ca.fmax(load, 0), rolling
        self.nominal = c.FNOMIN * c.LFZO
        # The fit is not extrapolated: a little beyond its range, a real file's slip stiffness turns negative.
        self.relative = relative = ca.fmax(ca.fmin(load, c.FZMAX) / self.nominal, TINY)
        held = c.FZMAX / ca.fmax(load, c.FZMAX)
        self.dfz = dfz = relative - 1
        self.dpi = dpi = c.INFLPRES / c.NOMPRES - 1
        friction = ca.fmax(friction, TINY)
        grip_x, self.grip_y = c.LMUX * friction, c.LMUY * friction
        self.cornering = c.LKY * cornering

        inflation = 1 + c.PPX1 * dpi + c.PPX2 * dpi**2
        self.x = Curve(
            stiffness=(c.PKX1 + c.PKX2 * dfz) * ca.exp(c.PKX3 * dfz) * (inflation * c.LKX) * held,
            peak=(c.PDX1 + c.PDX2 * dfz) * (1 + c.PPX3 * dpi + c.PPX4 * dpi**2) * grip_x,
            shape=c.PCX1 * c.LCX,
            curvature=(c.PEX1 + c.PEX2 * dfz + c.PEX3 * dfz**2) * c.LEX,
            asymmetry=c.PEX4,
            shift=(c.PHX1 + c.PHX2 * dfz) * c.LHX * rolling,
            offset=(c.PVX1 + c.PVX2 * dfz) * c.LVX * grip_x * rolling,
        )
        saturation = ca.sin(c.PKY4 * ca.atan(relative / (c.PKY2 * (1 + c.PPY2 * dpi))))
        self.y = Curve(
            stiffness=c.PKY1 * (1 + c.PPY1 * dpi) * self.cornering * saturation / relative * held,
            peak=(c.PDY1 + c.PDY2 * dfz) * (1 + c.PPY3 * dpi + c.PPY4 * dpi**2) * self.grip_y,
            shape=c.PCY1 * c.LCY,
            curvature=(c.PEY1 + c.PEY2 * dfz) * c.LEY,
            asymmetry=c.PEY3,
            shift=(c.PHY1 + c.PHY2 * dfz) * c.LHY * rolling,
            offset=(c.PVY1 + c.PVY2 * dfz) * c.LVY * self.grip_y * rolling,
        )

    def forces(self, alpha: Expr, kappa: Expr) -> tuple[Expr, Expr, Expr]:
        """Fx, Fy and Mz, where `alpha` is the tangent of the slip angle and `kappa` the slip ratio."""
        c, dfz = self.c, self.dfz
        weights = zip(self._ellipse(alpha, kappa), self._weights(alpha, kappa), strict=True)
        weight_x, weight_y = (ca.if_else(c.FE_METHOD, ellipse, fitted) for ellipse, fitted in weights)
        induced = self.y.peak * (c.RVY1 + c.RVY2 * dfz) * _cos_atan(c.RVY4 * alpha) * self.rolling
        induced *= ca.sin(c.RVY5 * ca.atan(c.RVY6 * kappa)) * (c.LVYKA * (1 - c.FE_METHOD))
        fx, cornering = self.load * weight_x * self.x(kappa), self.load * weight_y * self.y(alpha)
        fy = cornering + self.load * induced

        trail, residual = self._aligning(alpha, kappa)
        arm = c.UNLOADED_RADIUS * (c.SSZ1 + c.SSZ2 * fy / self.nominal) * c.LS
        return fx, fy, self.rolling * (residual - trail * cornering) + arm * fx

    def _weights(self, alpha: Expr, kappa: Expr) -> tuple[Expr, Expr]:
        """What each force keeps of its pure value under the other slip."""
        c, dfz = self.c, self.dfz

        def weight(steepness: Expr, shape: Expr, curvature: Expr, slip: Expr, shift: Expr) -> Expr:
            here, pure = (ca.cos(_angle(steepness, shape, curvature, x)) for x in (slip + shift, shift))
            return ca.fmax(here / pure, 0)

        steepness_x = c.RBX1 * c.LXAL * _cos_atan(c.RBX2 * kappa)
        steepness_y = c.RBY1 * c.LYKA * _cos_atan(c.RBY2 * (alpha - c.RBY3))
        return (
            weight(steepness_x, c.RCX1, c.REX1 + c.REX2 * dfz, alpha, c.RHX1),
            weight(steepness_y, c.RCY1, c.REY1 + c.REY2 * dfz, kappa, c.RHY1 + c.RHY2 * dfz),
        )

    def _ellipse(self, alpha: Expr, kappa: Expr) -> tuple[Expr, Expr]:
        """The same by Adams' friction ellipse, but with the other slip unshifted, so that pure slip stays pure."""
        cos = _cos_atan(alpha)
        return (
            _cos_atan(alpha * cos * self.x.secant(kappa) / self.y.peak),
            _cos_atan(kappa * self.y.secant(alpha) / (cos * self.x.peak)),
        )

    def _aligning(self, alpha: Expr, kappa: Expr) -> tuple[Expr, Expr]:
        """The pneumatic trail and the residual moment."""
        c, dfz, y = self.c, self.dfz, self.y
        cos, sharpening = _cos_atan(alpha), self.cornering / self.grip_y

        def equivalent(angle: Expr) -> Expr:
            """Slip ratio counts as the slip angle that would give the same force. Only its size matters."""
            return ca.sqrt(angle**2 + (kappa * self.x.stiffness / y.stiffness) ** 2 + TINY**2)

        angle = alpha + c.QHZ1 + c.QHZ2 * dfz
        steepness = (c.QBZ1 + c.QBZ2 * dfz + c.QBZ3 * dfz**2) * sharpening
        curvature = c.QEZ1 + c.QEZ2 * dfz + c.QEZ3 * dfz**2
        curvature *= 1 + c.QEZ4 * (2 / ca.pi) * ca.atan(steepness * c.QCZ1 * angle)
        trail = self.relative * (c.QDZ1 + c.QDZ2 * dfz) * (c.UNLOADED_RADIUS * (1 - c.PPZ1 * self.dpi) * c.LTR)
        trail *= ca.cos(_angle(steepness, c.QCZ1, curvature, equivalent(angle))) * cos

        steepness = c.QBZ9 * sharpening + c.QBZ10 * y.steepness * y.shape
        residual = self.load * (c.QDZ6 + c.QDZ7 * dfz) * (c.UNLOADED_RADIUS * c.LRES) * self.grip_y * cos
        return trail, residual * _cos_atan(steepness * equivalent(alpha + y.shift + y.offset / y.stiffness))


def _angle(steepness: Expr, shape: Expr, curvature: Expr, slip: Expr) -> Expr:
    x = steepness * slip
    return shape * ca.atan(x - ca.fmin(curvature, 1) * (x - ca.atan(x)))


def _cos_atan(x: Expr) -> Expr:
    return 1 / ca.sqrt(1 + x**2)
