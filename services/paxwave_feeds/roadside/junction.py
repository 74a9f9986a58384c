"""One signal as a unit's requests name it: which lane group a request is for, and when its vehicle is due."""

from typing import NamedTuple

from paxwave.corridor.drawing import STOP_LINE_SETBACK_M
from paxwave.corridor.layout import Lanes, Layout
from paxwave.corridor.mistake import suggestion
from paxwave.errors import InputError
from paxwave.field.roadside import Intersection
from paxwave.j2735.numbers import Numbers, exit_of
from paxwave.j2735.placing import Placed
from paxwave.j2735.requests import Request, Way
from paxwave_feeds.roadside.refusals import RefusedError

FURTHEST_ARRIVAL_S = 120
LATEST_ARRIVAL_S = 60
"""A vehicle in a queue may go on giving an arrival that has passed."""


class Path(NamedTuple):
    lanes: Lanes
    groups: frozenset[str]
    """The signal groups that must be green for the vehicle to go."""

    @property
    def own_group(self) -> str:
        """That of a turn which does not go with the rest of its lanes. It is empty for any other vehicle."""
        return min(self.groups) if len(self.groups) == 1 and self.lanes.main_group not in self.groups else ""


class Junction:
    def __init__(self, listed: Intersection, layout: Layout) -> None:
        self.signal_id, self.layout, self._region = listed.signal, layout, listed.region
        signal, self._lanes = layout.timings[listed.signal].signal, layout.lanes_by_id
        self._placed = Placed(layout.corridor, signal) if layout.corridor.pins else None
        given = {"lane": listed.lanes, "approach": listed.approaches, "connection": listed.connections}
        self._own_map = {(kind, number): name for kind, names in given.items() for number, name in names.items()}
        self._numbers = None if self._own_map else Numbers(signal)
        here = [lanes.spec.id for lanes in layout.lanes_at[signal.id]]
        for name in (name for name in self._own_map.values() if name not in here):
            raise InputError(
                f"the field file's `roadside` names a lane group {name!r} that signal {signal.id!r} does not have"
                f"{suggestion(name, here)}"
            )

    def is_in(self, region: int | None) -> bool:
        return self._region is None or region in (None, self._region)

    def path(self, request: Request, is_transit: bool) -> Path:
        if self._numbers:
            path = self._on_our_map(self._numbers, request.inbound, request.outbound, is_transit)
        else:
            lanes = self._lanes.get(self._own_map.get(request.inbound, ""))
            path = Path(lanes, lanes.groups) if lanes else None
        if path is None:
            kind, number = request.inbound
            raise RefusedError("lane", f"signal {self.signal_id} has no inbound {kind} {number}")
        return path

    def arrival_s(self, request: Request, lanes: Lanes, now_s: float) -> float:
        """The one that the request gives, or else that of a drive from where it is at the approach's speed."""
        if (arrival_s := request.arrival_s) is None:
            if not (self._placed and request.vehicle.degrees):
                lacking = "the corridor has no `pins`" if request.vehicle.degrees else "no position"
                raise RefusedError("no_arrival", f"it gives no time of arrival, and {lacking} to work one out from")
            distance_m = max(0.0, self._placed.distance_m(request.vehicle.degrees) - STOP_LINE_SETBACK_M)
            arrival_s = now_s + distance_m / (lanes.approach.speed_kph / 3.6)
        if arrival_s > now_s + FURTHEST_ARRIVAL_S:
            raise RefusedError("too_far", f"it is due in {arrival_s - now_s:.0f} s; the limit is {FURTHEST_ARRIVAL_S}")
        if arrival_s < now_s - LATEST_ARRIVAL_S:
            raise RefusedError("stale", f"it was due {now_s - arrival_s:.0f} s ago")
        return max(arrival_s, now_s)

    def _on_our_map(self, numbers: Numbers, inbound: Way, outbound: Way | None, is_transit: bool) -> Path | None:
        """A vehicle that names its exit may not be in its turn bay yet, so the exit counts for more than the lane."""
        kind, number = inbound
        if kind == "connection":
            group, movement = numbers.turns.get(number, (None, None))
            return Path(self._lanes[group.id], frozenset([movement.group])) if group and movement else None
        named = [
            each for each in numbers.entries if number == (each.number if kind == "lane" else each.approach_number)
        ]
        if not named:
            return None
        way_out, ours = _exit_named(outbound), {each.lane_group.id for each in named}
        turns = [(group, movement) for group in named[0].approach.lane_groups for movement in group.movements]
        leaving = [turn for turn in turns if way_out and numbers.exits.get(turn[1].to or "") == way_out]
        group, movement = max(
            leaving or turns,
            key=lambda turn: (turn[0].id in ours, turn[1].turn == "through", turn[0].bus_only == is_transit),
        )
        lanes = self._lanes[group.id]
        return Path(lanes, frozenset([movement.group]) if leaving else lanes.groups)


def _exit_named(outbound: Way | None) -> int | None:
    kind, number = outbound or ("", 0)
    return {"lane": exit_of(number), "approach": number}.get(kind)
