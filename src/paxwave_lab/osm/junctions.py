"""Gather a map's signal nodes into junctions."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from paxwave_lab.osm.graph import SERVICE, Graph, Step
from paxwave_lab.osm.street import linked

STOP_LINE_M = 40
"""A signal that is mapped at a stop line or a crosswalk belongs to a junction within this distance."""
ONE_CONTROLLER_M, ACROSS_MEDIAN_M = 35, 45
INSIDE_M = 60
"""A road that leaves a junction and is back within this distance is a part of it."""


@dataclass(frozen=True, eq=False)
class Junction:
    nodes: frozenset[int]
    """Where its roads meet, and what lies between."""
    signal_nodes: frozenset[int]
    centre: complex
    on_circle: bool


def junctions_of(graph: Graph, joins: Sequence[Sequence[int]]) -> list[Junction]:
    """netconvert's joins come first. It declines to join many wide or skewed junctions, so near ones are added."""
    cut, homes = graph.cut, dict[int, int]()
    signals = [node for node in sorted(cut.signals) if graph.steps[node]]
    signalled = {node for node in signals if _is_junction(graph, node, driveways=True)}
    for node in sorted(signals, key=cut.signals.__getitem__):
        near = list(graph.reach([node], STOP_LINE_M).costs)
        public = [each for each in near if _is_junction(graph, each, driveways=False)]
        private = [each for each in near if not cut.signals[node] and _is_junction(graph, each, driveways=True)]
        homes[node] = [*(each for each in near if each in signalled), *public, *private, node][0]
        signalled.update({homes[node]} & {*public, *private})
    joined = {node: [n for n in group if _is_junction(graph, n, driveways=False)] for group in joins for node in group}
    cores = {home: {home, *joined.get(home, ())} for home in homes.values()}
    every = set(cores)

    on_street = [home for home in sorted(every) if any(map(graph.on_street, graph.steps[home]))]

    def together(home: int) -> set[int]:
        """A signal on each side of a median is one signal, even where no road joins the two."""
        beside = {n for n in on_street if home in on_street and abs(cut.points[n] - cut.points[home]) < ACROSS_MEDIAN_M}
        return cores[home] | beside | (every & graph.reach([home], ONE_CONTROLLER_M).costs.keys())

    return [
        junction_of(graph, set().union(*map(cores.__getitem__, group)), (n for n in homes if homes[n] in group))
        for group in linked(sorted(cores), together)
    ]


def junction_of(graph: Graph, nodes: Iterable[int], signal_nodes: Iterable[int]) -> Junction:
    inside, signals = set(nodes), frozenset(signal_nodes)
    for node in sorted(inside):
        reach = graph.reach([node], INSIDE_M, _public_m)
        inside.update(step.start for other in inside & reach.costs.keys() for step in reach.path(other))
    on_street = [node for node in sorted(inside) if any(map(graph.on_street, graph.steps[node]))]
    corners = [node for node in on_street if _is_junction(graph, node, driveways=True)] or on_street or sorted(inside)
    corners = [node for node in corners if node in signals and not graph.cut.signals[node]] or corners
    ways = (step.way for node in inside for step in graph.steps[node])
    return Junction(
        frozenset(inside),
        signals,
        sum(graph.cut.points[node] for node in corners) / len(corners),
        any(way.tags.get("junction") in ("roundabout", "circular") for way in ways),
    )


def _public_m(step: Step) -> float:
    return math.inf if step.kind is SERVICE else step.length_m


def _is_junction(graph: Graph, node: int, driveways: bool) -> bool:
    return sum(driveways or step.kind is not SERVICE for step in graph.steps[node]) > 2
