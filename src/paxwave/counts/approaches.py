"""Which of a signal's approaches each direction of a count is."""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import permutations

from paxwave.corridor.drawing import Shapes
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach, Signal
from paxwave.counts.labels import label_of, opposite
from paxwave.counts.model import DIRECTIONS

Bearings = Mapping[str, float]
"""By approach: the direction of travel as it reaches the signal, in degrees clockwise from north."""

FARTHEST_DEG, ASKEW_DEG = 67.5, 35
CLEARLY_NEARER_DEG = 8
"""For each approach. A street within 4 degrees of the diagonal could be called by either name."""

_LETTERS = re.compile(r"(?i)(?:^|[-_ ./])([nsew]b|[ns][ew])b?$")


def drawn_bearings(corridor: Corridor) -> dict[str, float]:
    shapes, found = Shapes(corridor), {}
    for signal in corridor.signals:
        for approach in signal.approaches:
            found[approach.id] = bearing_deg(*shapes.along(approach.upstream or "", signal.id)[-2:])
    return found


def bearing_deg(start: Sequence[float], end: Sequence[float]) -> float:
    return math.degrees(math.atan2(end[0] - start[0], end[1] - start[1])) % 360


def road_approaches(signal: Signal) -> list[Approach]:
    """Without tram tracks and cycle lanes."""
    return [each for each in signal.approaches if not all(group.reserved_for for group in each.lane_groups)]


def direction_of(approach: Approach, bearings: Bearings) -> str | None:
    """As its id has it, like ashby-nb or 12-NW. An id such as main-ne may name the leg, and is then passed over."""
    if not (found := _LETTERS.search(approach.id)):
        return None
    direction = found[1].upper()
    return direction if direction[1] == "B" or _apart_deg(direction, bearings.get(approach.id, 0)) < 90 else None


def matched(
    signal: Signal, vehicles: Mapping[str, float], chosen: Mapping[str, str], bearings: Bearings
) -> tuple[dict[str, Approach], list[str]]:
    """By direction, its approach; and the directions that fit in two ways. `vehicles` are by direction.

    The user's choices come first, then the approaches' ids, and then the compass. A choice that is far from the
    compass turns all the other directions with it.
    """
    approaches = road_approaches(signal)
    found = {chosen[each.id]: each for each in approaches if chosen.get(each.id) in vehicles}
    labels = {each.id: direction_of(each, bearings) for each in approaches if each.id not in chosen}
    for direction, approach in list(found.items())[:1]:
        if _apart_deg(direction, its_deg := bearings.get(approach.id, math.nan)) > FARTHEST_DEG:
            turn_deg, labels = 45 * DIRECTIONS.index(direction) - its_deg, dict.fromkeys(labels)
            bearings = {each.id: bearings[each.id] + turn_deg for each in approaches if each.id in bearings}
    named = {
        label: each
        for each in approaches
        if (label := labels.get(each.id)) and label in vehicles and label not in found
        if list(labels.values()).count(label) == 1
    }
    busy = [direction for direction in vehicles if vehicles[direction] and direction not in found]
    free = [each for each in approaches if each.id in labels]
    by_compass = _by_compass(
        [each for each in busy if each not in named], [a for a in free if a not in named.values()], bearings
    )
    if len(named) + len(by_compass[0]) < min(len(busy), len(free)) and not by_compass[1]:
        # The count and the ids turn the compass differently, as they may on a diagonal street.
        afresh = _by_compass(busy, free, bearings)
        if len(afresh[0]) + len(afresh[1]) > len(named) + len(by_compass[0]):
            named, by_compass = {}, afresh
    return found | named | by_compass[0], by_compass[1]


def as_along_the_street(
    counted: Sequence[tuple[Signal, Mapping[str, float]]],
    chosen: Mapping[str, str],
    bearings: Bearings,
    corridor: Corridor,
) -> dict[str, str]:
    """By approach, its direction, where a street is too near the diagonal to tell and another signal settles it."""
    signal_ids = {signal.id for signal in corridor.signals}
    settled, doubtful = list[tuple[Signal, Approach, str]](), list[Signal]()
    for signal, vehicles in counted:
        found, unclear = matched(signal, vehicles, chosen, bearings)
        guessed = (name for name, each in found.items() if name != direction_of(each, bearings))
        askew = any(_apart_deg(name, bearings.get(found[name].id, 0)) > ASKEW_DEG for name in guessed)
        if (unclear or askew) and not any(each.id in chosen for each in signal.approaches):
            doubtful.append(signal)
        else:
            settled += [(signal, each, name) for name, each in found.items() if each.upstream in signal_ids]
    carried = {}
    for signal in doubtful:
        nearest = sorted(settled, key=lambda each: math.hypot(each[0].x_m - signal.x_m, each[0].y_m - signal.y_m))
        for approach in (
            each for each in road_approaches(signal) if each.upstream in signal_ids and each.id in bearings
        ):
            for _, other, name in nearest:
                turn_deg = abs((bearings[approach.id] - bearings.get(other.id, math.nan) + 180) % 360 - 180)
                if min(turn_deg, 180 - turn_deg) <= ASKEW_DEG:
                    carried[approach.id] = name if turn_deg < 90 else opposite(name)
                    break
    return carried


def _by_compass(
    directions: Sequence[str], approaches: Sequence[Approach], bearings: Bearings
) -> tuple[dict[str, Approach], list[str]]:
    """Of all the ways to pair them, the one that is nearest overall."""
    known = [(each, deg) for each in approaches[: len(DIRECTIONS)] if (deg := _bearing_of(each, bearings)) is not None]
    ways: dict[frozenset[tuple[str, int]], float] = {}
    for order in permutations(range(max(len(directions), len(known))), len(directions)):
        misses = {
            (name, at): _apart_deg(name, known[at][1])
            for name, at in zip(directions, order, strict=True)
            if at < len(known)
        }
        pairs = frozenset(pair for pair, miss in misses.items() if miss <= FARTHEST_DEG)
        ways[pairs] = sum(misses[pair] - 180 for pair in pairs)
    best = min(ways, key=ways.__getitem__)
    unclear = {
        name
        for other, cost in ways.items()
        if cost - ways[best] < CLEARLY_NEARER_DEG * len(best - other)
        for name, _ in best ^ other
    }
    return {name: known[at][0] for name, at in best if name not in unclear}, [d for d in directions if d in unclear]


def _bearing_of(approach: Approach, bearings: Bearings) -> float | None:
    if approach.id in bearings:
        return bearings[approach.id]
    label = label_of(approach.name)
    return 45 * DIRECTIONS.index(label.direction) if label.direction in DIRECTIONS and not label.bare else None


def _apart_deg(direction: str, deg: float) -> float:
    return abs((45 * DIRECTIONS.index(direction) - deg + 180) % 360 - 180)
