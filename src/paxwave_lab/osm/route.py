"""The signals that a street's through traffic meets, in order, and the roads between them."""

import math
from collections.abc import Iterator, Mapping, Sequence, Set
from itertools import pairwise
from typing import NamedTuple

from paxwave_lab.osm.graph import CLASSES, Graph, Step
from paxwave_lab.osm.junctions import Junction, junction_of
from paxwave_lab.osm.names import may_mean
from paxwave_lab.osm.street import linked

LONGEST_GAP_M = 300
"""A street goes on over this much road with another name, such as a bridge or a traffic circle."""
OTHER_ROAD_COST = 3
SHORTEST_BLOCK_M = 55
"""Signals that are nearer have no room for a queue between them, and become one."""
DETOUR, DETOUR_M = 1.3, 120
"""How much longer than the shortest way between two signals the way back may be."""


class Link(NamedTuple):
    """The road between two signals. A direction that traffic may not take has no steps."""

    up: list[Step]
    down: list[Step]


def routes(graph: Graph, junctions: Sequence[Junction], ends: Sequence[str]) -> list[list[Junction]]:
    """For each piece of the street, from its west or south end. `ends` names two cross streets, or none."""
    on_street = {node for node, steps in graph.steps.items() if any(map(graph.on_street, steps))}
    ours = [each for each in junctions if each.nodes & on_street and not each.on_circle]
    at_node, found = {node: junction for junction in ours for node in junction.nodes}, []
    for piece in _pieces(graph, on_street):
        here = {node: at_node[node] for node in piece & at_node.keys()}
        crossings: list[Set[int]] = [_crossed_by(graph, piece, name) for name in ends]
        if here and all(crossings):
            nodes = _shortest(graph, *(crossings or _farthest_apart(graph, here)))
            passed = _spaced(graph, list(dict.fromkeys(at_node[node] for node in nodes if node in at_node)))
            chord = passed[-1].centre - passed[0].centre if passed else 0j
            found += [passed[:: 1 if max(chord.real, chord.imag, key=abs) >= 0 else -1]] if passed else []
            at_node = {node: each for node, each in at_node.items() if not any(each.nodes & p.nodes for p in passed)}
    chord = complex(*(sum(abs(getattr(r[-1].centre - r[0].centre, xy)) for r in found) for xy in ("real", "imag")))
    return sorted(found, key=lambda route: (route[0].centre * chord.conjugate()).real)


def runs(graph: Graph, route: Sequence[Junction]) -> Iterator[tuple[list[Junction], list[Link]]]:
    """The route, cut wherever traffic cannot get from one signal to the next in either direction."""
    junctions, links = list(route[:1]), list[Link]()
    for one, other in pairwise(route):
        if any(link := _link(graph, one, other)):
            junctions.append(other)
            links.append(link)
        else:
            yield junctions, links
            junctions, links = [other], []
    if junctions:
        yield junctions, links


def one_sided(graph: Graph, route: Sequence[Junction]) -> Iterator[Junction]:
    """The signals that stand on one carriageway of a divided street, so that the other direction passes them by."""
    links = [_link(graph, one, other) for one, other in pairwise(route)]
    for at, (before, after) in enumerate(pairwise(links), 1):
        if not (all(before) or all(after)):
            past = _link(graph, route[at - 1], route[at + 1])
            if all(past) and sum(route[at].nodes.isdisjoint(step.end for step in steps) for steps in past):
                yield route[at]


def _cost(graph: Graph, step: Step) -> float:
    """The main carriageway is cheaper than a frontage road of the same name."""
    lesser = 1 + 0.05 * (CLASSES["trunk"].rank - step.kind.rank)
    return step.length_m * lesser * (1 if graph.on_street(step) else OTHER_ROAD_COST)


def _pieces(graph: Graph, on_street: Set[int]) -> list[set[int]]:
    def gap_m(step: Step) -> float:
        return math.inf if graph.on_street(step) or not step.kind.rank else step.length_m

    parts = linked(sorted(on_street), lambda n: [n, *(step.end for step in graph.steps[n] if graph.on_street(step))])
    pieces = linked(parts, lambda part: on_street & graph.reach(part, LONGEST_GAP_M, gap_m).costs.keys())
    return [{node for part in piece for node in part} for piece in pieces]


def _crossed_by(graph: Graph, nodes: Set[int], name: str) -> set[int]:
    return {node for node in nodes if any(may_mean(name, n) for step in graph.steps[node] for n in step.way.names)}


def _path(graph: Graph, starts: Set[int], goals: Set[int]) -> list[Step]:
    """With the traffic or against it."""
    reach = graph.reach(starts, math.inf, lambda step: _cost(graph, step), goals)
    return next((reach.path(node) for node in reach.costs if node in goals), [])


def _shortest(graph: Graph, starts: Set[int], goals: Set[int]) -> list[int]:
    return [node for step in _path(graph, starts, goals) for node in (step.start, step.end)] or sorted(starts & goals)


def _farthest_apart(graph: Graph, at_node: Mapping[int, Junction]) -> list[Set[int]]:
    """The nodes of the two junctions at the ends."""
    start = end = at_node[min(at_node)]
    for _ in range(2):
        reach = graph.reach(end.nodes, math.inf, lambda step: _cost(graph, step))
        start, end = end, list(dict.fromkeys(at_node[node] for node in reach.costs if node in at_node))[-1]
    return [start.nodes, end.nodes]


def _spaced(graph: Graph, junctions: list[Junction]) -> list[Junction]:
    while gaps_m := [abs(one.centre - other.centre) for one, other in pairwise(junctions)]:
        if min(gaps_m) >= SHORTEST_BLOCK_M:
            break
        one, other = junctions[(at := gaps_m.index(min(gaps_m))) : at + 2]
        nodes = {*one.nodes, *other.nodes, *_shortest(graph, one.nodes, other.nodes)}
        junctions[at : at + 2] = [junction_of(graph, nodes, one.signal_nodes | other.signal_nodes)]
    return junctions


def _link(graph: Graph, one: Junction, other: Junction) -> Link:
    def driven(start: Junction, end: Junction) -> list[Step]:
        reach = graph.reach(start.nodes, limit, lambda step: _cost(graph, step) if step.road else math.inf, end.nodes)
        return next((reach.path(node) for node in reach.costs if node in end.nodes), [])

    limit = DETOUR * sum(_cost(graph, step) for step in _path(graph, one.nodes, other.nodes)) + DETOUR_M
    return Link(driven(one, other), driven(other, one))
