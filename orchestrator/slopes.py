"""First-order input extrapolation: which links get a slope, and the slots that it takes."""

from __future__ import annotations

from typing import NamedTuple

from .layout import Layout
from .wiring import Link, Scalar, Wiring


class History(NamedTuple):
    """The slots of one source: its value a step ago, its slope, and its value carried forward between its steps."""

    old: int
    slope: int
    estimate: int


class Slopes:
    """`sources` holds each extrapolated output's history, and `targets` each extrapolated input's slope slot."""

    def __init__(self, wiring: Wiring, layout: Layout, wanted: bool) -> None:
        smooth = [link for link in wiring.links if wanted and is_smooth(link)]
        links = [link for link in smooth if wiring.components[link.target.instance].can_take_slopes]
        sources = dict.fromkeys(link.source for link in links)
        self.sources: dict[Scalar, History] = {s: History(*range(layout.reserve(3), layout.size)) for s in sources}
        ordered = sorted((link.target for link in links), key=layout.taken.__getitem__)
        self.targets: dict[Scalar, int] = {target: layout.reserve(1) for target in ordered}
        unable = dict.fromkeys(
            link.target.instance
            for link in smooth
            if link.target not in self.targets and not wiring.components[link.target.instance].converter
        )
        self.notices = [
            f"Extrapolation does not apply to {', '.join(unable)}, whose inputs are held: it needs an FMI 1 or 2 FMU "
            "that declares canInterpolateInputs."
        ] * bool(unable)


def is_smooth(link: Link) -> bool:
    """Whether a link carries a signal that is continuous in time."""
    ends = link.source.variable, link.target.variable
    return all(end.variability == "continuous" and end.type == "Float64" and not end.negated for end in ends)
