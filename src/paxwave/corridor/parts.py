"""The parts of a corridor, each with its place in the file."""

from collections.abc import Iterator

from paxwave.corridor.mistake import Place
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach, Greens, LaneGroup, Signal


def placed_approaches(corridor: Corridor) -> Iterator[tuple[Place, Signal, Approach]]:
    for s, signal in enumerate(corridor.signals):
        for a, approach in enumerate(signal.approaches):
            yield ("signals", s, "approaches", a), signal, approach


def placed_lane_groups(corridor: Corridor) -> Iterator[tuple[Place, Signal, LaneGroup]]:
    for place, signal, approach in placed_approaches(corridor):
        for g, lane_group in enumerate(approach.lane_groups):
            yield (*place, "lane_groups", g), signal, lane_group


def placed_stages(signal: Signal, place: Place) -> Iterator[tuple[Place, Greens]]:
    yield from (((*place, "stages", index), stage) for index, stage in enumerate(signal.stages))
    yield from (((*place, "overlaps", index), overlap) for index, overlap in enumerate(signal.overlaps))
