"""A grid's car routes, with volumes that bring its busiest signal to the grid's load."""

import random
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from paxwave_lab.suite.grid import Grid, Node, is_main

Route = tuple[Node, ...]

LANE_CAPACITY_VPH = 1450
"""A lane's saturation flow in SUMO, less the share of a cycle that changes of stage take."""
SHARED_LEFT_CARS = 2.0
"""What a left turn counts for in a lane that it blocks while it waits for a gap."""
MOST_TURNS = 2
TURN_SHARES = {True: (0.03, 0.12), False: (0.08, 0.22)}
"""The range of each turn's share, off a main street and off a cross street."""
ENTRY_SPREAD = 0.3


def car_routes_vph(grid: Grid, draw: random.Random) -> dict[Route, float]:
    links = grid.links()
    turns = {
        (start, at): {
            end: draw.uniform(*TURN_SHARES[is_main(start, at)])
            for other, end in links
            if other == at and is_main(start, at) != is_main(at, end)
        }
        for start, at in links
    }

    def onward(route: Route, volume: float, turned: int) -> Iterator[tuple[Route, float]]:
        start, at = route[-2:]
        if not grid.is_signal(at):
            yield route, volume
            return
        shares = turns[start, at] if turned < MOST_TURNS else {}
        for end, share in shares.items():
            yield from onward((*route, end), volume * share, turned + 1)
        ahead = 2 * at[0] - start[0], 2 * at[1] - start[1]
        yield from onward((*route, ahead), volume * (1 - sum(shares.values())), turned)

    routes: dict[Route, float] = {}
    for start, at, *_ in grid.streets():
        usual = grid.lanes(start, at) * (1 if is_main(start, at) else grid.cross_share)
        routes.update(onward((start, at), usual * draw.uniform(1 - ENTRY_SPREAD, 1 + ENTRY_SPREAD), 0))
    scale = grid.load * LANE_CAPACITY_VPH / max(critical_vph(grid, routes).values())
    return {route: scale * volume for route, volume in routes.items()}


def critical_vph(grid: Grid, routes_vph: dict[Route, float]) -> dict[Node, float]:
    """By signal: the sum, over the stages that it needs, of the volume in each one's busiest lane."""
    lanes_vph: defaultdict[tuple[Node, str, Node], float] = defaultdict(float)
    links = set(grid.links())
    for route, volume_vph in routes_vph.items():
        for (start, at), (_, end) in pairwise(pairwise(route)):
            left = (at[0] - start[0]) * (end[1] - at[1]) > (at[1] - start[1]) * (end[0] - at[0])
            if left and grid.has_bay(start, at):
                lanes_vph[at, "lefts", start] += volume_vph
            else:
                cars = SHARED_LEFT_CARS if left and (at, start) in links else 1
                stage = "main" if is_main(start, at) else "cross"
                lanes_vph[at, stage, start] += cars * volume_vph / grid.lanes(start, at)
    busiest: defaultdict[Node, dict[str, float]] = defaultdict(dict)
    for (at, stage, _), volume_vph in lanes_vph.items():
        busiest[at][stage] = max(volume_vph, busiest[at].get(stage, 0))
    return {at: sum(stages.values()) for at, stages in busiest.items()}
