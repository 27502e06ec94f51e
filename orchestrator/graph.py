"""Dependency order in a graph that may have loops."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import TypeVar

Node = TypeVar("Node", bound=Hashable)


def ordered_groups(needs: Mapping[Node, Sequence[Node]]) -> list[list[Node]]:
    """The strongly connected groups of a graph, each after all that it needs (Tarjan's algorithm).

    Within a group, nodes keep the order of `needs`. SciPy has this too, but importing it would double the time that
    a worker takes to start.
    """
    place = {node: i for i, node in enumerate(needs)}
    visit: dict[Node, int] = {}
    low: dict[Node, int] = {}
    open_nodes: dict[Node, None] = {}
    groups: list[list[Node]] = []
    path: list[tuple[Node, Iterator[Node]]] = []

    def enter(node: Node) -> None:
        visit[node] = low[node] = len(visit)
        open_nodes[node] = None
        path.append((node, iter(needs[node])))

    for root in needs:
        if root not in visit:
            enter(root)
        while path:
            node, rest = path[-1]
            for needed in rest:
                if needed not in visit:
                    enter(needed)
                    break
                if needed in open_nodes:
                    low[node] = min(low[node], visit[needed])
            else:
                path.pop()
                if path:
                    low[path[-1][0]] = min(low[path[-1][0]], low[node])
                if low[node] == visit[node]:
                    group = [open_nodes.popitem()[0]]
                    while group[-1] != node:
                        group.append(open_nodes.popitem()[0])
                    groups.append(sorted(group, key=place.__getitem__))
    return groups
