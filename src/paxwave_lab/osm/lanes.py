"""An approach's lane groups, from the map's `lanes` and `turn:lanes`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, takewhile

from paxwave.corridor.road_checks import ROOM_BEFORE_BAY_M
from paxwave.transit.geometry import Line
from paxwave_lab.osm.graph import Step
from paxwave_lab.osm.legs import Leg
from paxwave_lab.osm.turns import Move

MOST_LANES = 8
ARROWS_M = 40
"""Arrows that end this far before the junction's node are still those of its stop line."""
SHORTEST_BAY_M, USUAL_BAY_M = 20, 60
JUNCTION_M = 15
"""More room that a bay leaves, because a skewed junction upstream reaches far along the road."""
FAST_KPH = 60


@dataclass(eq=False)
class Lanes:
    """A lane group."""

    count: int
    moves: list[Move]
    bay_m: float | None = None
    bus_only: bool = False

    @property
    def main(self) -> Move:
        return next((move for move in self.moves if move.turn == "through"), self.moves[-1])

    @property
    def volume_vph(self) -> float:
        return 0 if self.bus_only else sum(move.volume_vph for move in self.moves)


def lane_groups(leg: Leg, moves: Sequence[Move], divided: bool) -> tuple[list[Lanes], bool]:
    """From the kerb, and whether the map lacks some of the lanes."""
    steps = leg.inward
    reached_m = list(accumulate((step.length_m for step in steps), initial=0.0))
    marked = (at for at, step in enumerate(steps) if reached_m[at] < ARROWS_M and _arrows(step))
    first = steps[at := next(marked, 0)]
    arrows = _arrows(first)[-MOST_LANES:] or [set()] * min(MOST_LANES, first.lanes)
    assumed = not _arrows(first) and not (first.road and first.road.lanes)
    of = {turn: [move for move in moves if move.turn == turn] for turn in ("right", "through", "left")}
    if arrows[-1] and not any("left" in lane for lane in arrows) and (of["through"] or of["right"]):
        of["left"] = [move for move in of["left"] if move.to.on_street and leg.on_street]
    # A leg that forks has no through movement, so its through lanes serve a turn.
    rights, lefts = (
        len(list(takewhile({turn}.__eq__, lanes))) if of[turn] else 0
        for turn, lanes in (("right", arrows), ("left", arrows[::-1]))
    )
    middle = of["right"] * (not rights) + of["through"] + of["left"] * (not lefts)
    shared = max(0, len(arrows) - rights - lefts - sum(bool(lane) and lane.isdisjoint(_turns(of)) for lane in arrows))
    if not middle:
        rights, lefts = (rights, lefts + shared) if lefts else (rights + shared, 0)
    groups = [Lanes(rights, of["right"]), Lanes(max(1, shared), middle), Lanes(lefts, of["left"])]
    narrower = next((n for n in range(at, len(steps)) if _count(steps[n]) < len(arrows)), None)
    added = 0 if narrower is None else len(arrows) - _count(steps[narrower])
    room_m = int(Line(leg.line).length_m) - ROOM_BEFORE_BAY_M - JUNCTION_M
    if not _arrows(first) and of["left"] and of["through"]:
        widens = added > 0 and narrower is not None and reached_m[narrower] < 2 * USUAL_BAY_M
        if widens or (divided and first.speed_kph >= FAST_KPH):
            groups[1:] = Lanes(max(1, shared - widens), of["right"] + of["through"]), Lanes(1, of["left"])
            assumed, added = True, 1
            narrower = narrower if widens else None
    bay_m = min(room_m, max(SHORTEST_BAY_M, USUAL_BAY_M if narrower is None else round(reached_m[narrower])))
    for turning in (groups[2], groups[0]):
        if middle and 0 < turning.count <= added and bay_m >= SHORTEST_BAY_M:
            turning.bay_m, added = bay_m, added - turning.count
    if first.road and first.road.bus_lane and of["through"] and groups[1].count > 1:
        groups[1].count -= 1
        groups.insert(1, Lanes(1, of["through"], bus_only=True))
    return [group for group in groups if group.count and group.moves], assumed


def narrowed(groups: Sequence[Lanes], room: Mapping[str, int]) -> list[Lanes]:
    """So that lanes seldom merge inside the junction, where they can lock. `room` has the lanes into each next signal.

    A through lane that has none to go on in becomes a turn lane, if it served a turn.
    """
    found = []
    for group in groups:
        sides = {turn: [move for move in group.moves if move.turn == turn] for turn in ("right", "through", "left")}
        if sides["through"]:
            spare = min(group.count - 1, group.count - room.get(group.main.to.place, group.count))
            parted = [turn for turn in ("right", "left") if sides[turn]][: max(0, spare)]
            counts = dict.fromkeys(parted, 1) | {"through": group.count - len(parted)}
            sides["through"] = [move for move in group.moves if move.turn not in parted]
        elif sides["right"] and sides["left"] and group.count > 1:
            counts = {"right": group.count // 2, "left": group.count - group.count // 2}
        else:
            counts, sides[group.main.turn] = {group.main.turn: group.count}, group.moves
        for turn in (turn for turn in sides if turn in counts):
            fitting = [] if turn == "through" else [room[m.to.place] for m in sides[turn] if m.to.place in room]
            found.append(replace(group, count=min([counts[turn], *fitting]), moves=sides[turn]))
    return found


def _turns(moves: dict[str, list[Move]]) -> set[str]:
    return {turn for turn in moves if moves[turn]} | {"through"}


def _count(step: Step) -> int:
    return len(_arrows(step)) or step.lanes


def _arrows(step: Step) -> list[set[str]]:
    """The turns of each lane, from the kerb. An unmarked lane has none."""
    tags = step.way.tags
    text = tags.get("turn:lanes:forward" if step.forward else "turn:lanes:backward")
    if text is None and tags.get("oneway", "no") != "no":
        text = tags.get("turn:lanes")
    words = {"through": "through", "merge_to_left": "through", "merge_to_right": "through", "reverse": "left"}
    words |= {f"{how}{side}": side for how in ("", "slight_", "sharp_") for side in ("left", "right")}
    lanes = text.split("|")[::-1] if text else []
    return [{words[word] for word in lane.replace(" ", "").split(";") if word in words} for lane in lanes]
