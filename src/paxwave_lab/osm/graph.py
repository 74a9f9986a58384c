"""The roads of a cut, as steps from node to node."""

import heapq
import math
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import count, pairwise
from statistics import mode
from typing import NamedTuple

from paxwave_lab.osm.cut import Cut
from paxwave_lab.osm.netconvert import Carriageway
from paxwave_lab.osm.street import Way

BEND_COS = 0.64
"""A road goes on through a bend of up to 50 degrees."""
SLOWEST_KPH, FASTEST_KPH = 15, 110


class RoadClass(NamedTuple):
    """Standard values for a class of road."""

    rank: int
    lanes: int
    """In one direction."""
    speed_kph: float
    lane_vph: float


CLASSES = {
    "motorway": RoadClass(6, 2, 80, 400),
    "trunk": RoadClass(6, 2, 64, 400),
    "primary": RoadClass(5, 2, 48, 350),
    "secondary": RoadClass(4, 1, 48, 300),
    "tertiary": RoadClass(3, 1, 40, 180),
}
LINK, LOCAL, SERVICE = RoadClass(1, 1, 40, 180), RoadClass(2, 1, 40, 80), RoadClass(0, 1, 25, 40)


@dataclass(frozen=True, slots=True)
class Step:
    start: int
    end: int
    way: Way
    forward: bool
    """Whether it goes in the way's own direction."""
    span: complex
    road: Carriageway | None
    """None if traffic may not go this way."""

    @property
    def length_m(self) -> float:
        return abs(self.span)

    @property
    def kind(self) -> RoadClass:
        highway = self.way.tags["highway"]
        return LINK if highway.endswith("_link") else SERVICE if highway == "service" else CLASSES.get(highway, LOCAL)

    @property
    def lanes(self) -> int:
        return (self.road and self.road.lanes) or self.kind.lanes

    @property
    def speed_kph(self) -> float:
        return min(FASTEST_KPH, max(SLOWEST_KPH, (self.road and self.road.speed_kph) or self.kind.speed_kph))


def cos_between(one: complex, other: complex) -> float:
    return (one * other.conjugate()).real / (abs(one) * abs(other) or math.inf)


class Reach(NamedTuple):
    costs: dict[int, float]
    """By node, nearest first."""
    last_steps: dict[int, Step]

    def path(self, node: int) -> list[Step]:
        steps = []
        while step := self.last_steps.get(node):
            steps.append(step)
            node = step.start
        return steps[::-1]


class Graph:
    def __init__(self, cut: Cut, carriageways: Mapping[tuple[int, bool], Carriageway]) -> None:
        self.cut, self._carriageways = cut, _with_usual_speeds(cut, carriageways)
        self.steps: defaultdict[int, list[Step]] = defaultdict(list)
        """By node: those that leave it, with the traffic or against it."""
        for way in cut.ways.values():
            if (way.id, True) in carriageways or (way.id, False) in carriageways:
                for start, end in pairwise(way.nodes):
                    step = Step(
                        start,
                        end,
                        way,
                        True,
                        cut.points[end] - cut.points[start],
                        self._carriageways.get((way.id, True)),
                    )
                    self.steps[start].append(step)
                    self.steps[end].append(self.back(step))

    def back(self, step: Step) -> Step:
        road = self._carriageways.get((step.way.id, not step.forward))
        return replace(step, start=step.end, end=step.start, forward=not step.forward, span=-step.span, road=road)

    def on_street(self, step: Step) -> bool:
        return step.way.id in self.cut.street

    def reach(
        self,
        starts: Iterable[int],
        limit: float,
        cost: Callable[[Step], float] = lambda step: step.length_m,
        goals: Container[int] = (),
    ) -> Reach:
        """The cheapest way to each node that costs less than the limit, until one of the goals is found."""
        found, order = Reach({}, {}), count()
        queue: list[tuple[float, int, int, Step | None]] = [(0.0, next(order), node, None) for node in sorted(starts)]
        while queue:
            so_far, _, node, last = heapq.heappop(queue)
            if node not in found.costs:
                found.costs[node] = so_far
                found.last_steps.update({node: last} if last else {})
                if node in goals:
                    break
                for step in self.steps[node]:
                    if step.end not in found.costs and (total := so_far + cost(step)) < limit:
                        heapq.heappush(queue, (total, next(order), step.end, step))
        return found

    def onward(self, step: Step, length_m: float) -> Iterator[Step]:
        """The step, and the road that goes on from it for about this far, with its traffic or against it."""
        with_traffic, seen = bool(step.road), {step.start}
        while step.end not in seen:
            yield step
            seen.add(step.end)
            length_m -= step.length_m
            options = [s for s in self.steps[step.end] if (s if with_traffic else self.back(s)).road]
            if length_m <= 0 or not (following := _following(step, options)):
                return
            step = following


def _with_usual_speeds(
    cut: Cut, carriageways: Mapping[tuple[int, bool], Carriageway]
) -> dict[tuple[int, bool], Carriageway]:
    """A way with no speed limit takes the commonest of those with its name."""
    known: defaultdict[str, list[float]] = defaultdict(list)
    for (way, _), road in carriageways.items():
        if road.speed_kph and (name := cut.ways[way].name):
            known[name].append(road.speed_kph)
    usual_kph = {name: mode(speeds_kph) for name, speeds_kph in known.items()}
    return {
        key: road._replace(speed_kph=road.speed_kph or usual_kph.get(cut.ways[key[0]].name))
        for key, road in carriageways.items()
    }


def _following(step: Step, options: Iterable[Step]) -> Step | None:
    """The same way, or else one of the same name, or else the straightest."""
    ahead = (s for s in options if s.end != step.start)
    return max(
        (s for s in ahead if s.way is step.way or cos_between(s.span, step.span) > BEND_COS),
        key=lambda s: (s.way is step.way, s.way.name == step.way.name, cos_between(s.span, step.span)),
        default=None,
    )
