"""The numbers that Paxwave's MAP gives a signal's parts. They follow the order of the corridor file, and nothing else.

Inbound lane 23 is the third from the kerb on approach 2. Outbound lane 141 is the kerb lane of exit 2.
"""

from collections.abc import Iterator
from typing import NamedTuple

from paxwave.corridor.signal import Approach, Crossing, LaneGroup, Movement, Signal
from paxwave.errors import InputError

MOST_APPROACHES, MOST_EXITS, MOST_LANES, MOST_CROSSWALKS, MOST_CONNECTIONS = 12, 11, 9, 14, 255
EXITS_FROM, CROSSWALKS_FROM, WALK_GROUPS_FROM, LAST_SIGNAL_GROUP = 120, 240, 100, 254


class Entry(NamedTuple):
    """An inbound lane."""

    number: int
    approach: Approach
    lane_group: LaneGroup
    place: int
    """Within its lane group, from 0 at the kerb side."""

    @property
    def approach_number(self) -> int:
        return self.number // 10


class Numbers:
    def __init__(self, signal: Signal) -> None:
        self._signal = signal
        self.entries = list(self._entries())
        turns = [(g, m) for approach in signal.approaches for g in approach.lane_groups for m in g.movements]
        self.turns: dict[int, tuple[LaneGroup, Movement]] = dict(enumerate(turns, 1))
        """By connection. The lanes of a group that make the same turn share a connection's number."""
        self._check(len(turns), MOST_CONNECTIONS, "turns")
        legs = [*(approach.upstream for approach in signal.approaches), *(movement.to for _, movement in turns)]
        self.exits = {leg: number for number, leg in enumerate(dict.fromkeys(filter(None, legs)), 1)}
        """In a drawn corridor, by the signal or boundary that it leads to. A two-way road keeps its approach's."""

    def connection(self, movement: Movement) -> int:
        return next(number for number, (_, each) in self.turns.items() if each is movement)

    def exit_lane(self, exit_number: int, index: int) -> int:
        """`index` is from 0 at the kerb."""
        self._check(exit_number, MOST_EXITS, "exits")
        self._check(index + 1, MOST_LANES, "lanes on one exit")
        return EXITS_FROM + 10 * exit_number + index + 1

    def crosswalk(self, index: int) -> int:
        self._check(index + 1, MOST_CROSSWALKS, "crosswalks")
        return CROSSWALKS_FROM + index + 1

    def signal_group(self, group_id: str) -> int:
        """The phase that protects it, or else permits it. With no controller, its place among the signal's groups."""
        if (controller := self._signal.controller) is None:
            return 1 + [group.id for group in self._signal.groups].index(group_id)
        protecting = [phase.number for phase in controller.phases if group_id in phase.groups]
        permitting = [phase.number for phase in controller.phases if group_id in phase.permitted]
        return min(protecting or permitting, default=0)

    def walk_group(self, crossing: Crossing) -> int:
        """A walk is not shown with every green of its phase, so it is a signal group of its own. 0 is unknown."""
        phases = self._signal.controller.phases if self._signal.controller else ()
        number = next((p.number for p in phases if crossing.id in p.crossings), self.signal_group(crossing.group))
        return WALK_GROUPS_FROM + number if 0 < number <= LAST_SIGNAL_GROUP - WALK_GROUPS_FROM else 0

    def _entries(self) -> Iterator[Entry]:
        self._check(len(self._signal.approaches), MOST_APPROACHES, "approaches")
        for number, approach in enumerate(self._signal.approaches, 1):
            lanes = [(group, index) for group in approach.lane_groups for index in range(group.lanes)]
            self._check(len(lanes), MOST_LANES, "lanes on one approach")
            yield from (Entry(10 * number + place, approach, *lane) for place, lane in enumerate(lanes, 1))

    def _check(self, count: int, most: int, what: str) -> None:
        if count > most:
            raise InputError(f"signal {self._signal.id!r} has more than {most} {what}, so its MAP cannot be numbered")


def exit_of(lane_number: int) -> int:
    return (lane_number - EXITS_FROM) // 10
