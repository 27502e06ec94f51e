"""Which inputs and instances wait on which, and the loops among them."""

from __future__ import annotations

from .graph import ordered_groups
from .variables import Variable
from .wiring import Link, Wiring

Target = tuple[str, Variable]


def instance_groups(wiring: Wiring) -> list[list[str]]:
    """Instances in stepping order: sources first, and those that feed each other together, as they were added."""
    needs: dict[str, list[str]] = {name: [] for name in wiring.components}
    for link in wiring.links:
        needs[link.target.instance].append(link.source.instance)
    return ordered_groups(needs)


def link_groups(wiring: Wiring, initial: bool) -> list[tuple[list[Link], bool]]:
    """Links in the order that values pass through them at one instant, each group with whether it is a loop.

    While initialising, an output that declares no dependencies is taken to depend on every input. Otherwise it is
    given the benefit of the doubt, so that a loop found is one that the FMUs themselves declare.
    """
    links: dict[Target, list[Link]] = {}
    for link in wiring.links:
        links.setdefault((link.target.instance, link.target.variable), []).append(link)
    # An instance's name stands for all of its inputs.
    needs: dict[Target | str, list[Target | str]] = {name: [] for name in wiring.components}
    for target, feeding in links.items():
        needs[target[0]].append(target)
        needs[target] = []
        for instance, variable in dict.fromkeys(link.source[:2] for link in feeding):
            description = wiring.components[instance].description
            declared = (description.initial_feedthrough if initial else description.feedthrough).get(variable.name)
            if variable.causality == "parameter":
                declared = frozenset([variable.name])
            if declared is None:
                needs[target] += [instance] * initial
                continue
            candidates = ((instance, description.variables[n]) for n in sorted(declared) if n in description.variables)
            needs[target] += [candidate for candidate in candidates if candidate in links]
    # Links that are equally far downstream wait on none of each other, so they pass together.
    depth: dict[Target | str, int] = {}
    groups: dict[tuple[int, int], list[Link]] = {}
    for number, group in enumerate(ordered_groups(needs), 1):
        level = 1 + max((depth.get(other, 0) for node in group for other in needs[node]), default=0)
        depth.update(dict.fromkeys(group, level))
        loop = number * (len(group) > 1 or group[0] in needs[group[0]])
        if members := [link for node in group if not isinstance(node, str) for link in links[node]]:
            groups.setdefault((level, loop), []).extend(members)
    return [(groups[key], bool(key[1])) for key in sorted(groups)]
