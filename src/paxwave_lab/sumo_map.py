"""The lanes of an imported signal for its MAP, with the shapes that the SUMO network gives them."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from paxwave.corridor.signal import Signal
from paxwave.errors import InputError
from paxwave.j2735.lanes import (
    LONGEST_ENTRY_M,
    LONGEST_EXIT_M,
    Connection,
    Lane,
    crosswalk,
    entry_lane,
    stretch,
    turn_to,
)
from paxwave.j2735.numbers import Entry, Numbers
from paxwave_lab.importing.approaches import TURNS
from paxwave_lab.sumo_files import SumoConfig
from paxwave_lab.sumo_network import lane_users, read_network


class ImportedSignal:
    def __init__(self, config: Path, signal: Signal) -> None:
        self._signal, self._numbers = signal, Numbers(signal)
        self._net = read_network(SumoConfig.read(config).network, with_crossings=True)
        self._group_of = {link: group.id for group in signal.groups for link in group.sumo_links}
        self._exit_numbers: dict[Any, int] = {}
        self._exits: dict[int, Lane] = {}

    def lanes(self) -> list[Lane]:
        try:
            entries = [self._entry(entry) for entry in self._numbers.entries]
            return [*entries, *(self._exits[number] for number in sorted(self._exits)), *self._crosswalks()]
        except (KeyError, IndexError) as error:
            raise InputError(f"signal {self._signal.id!r} no longer fits its SUMO network: {error}") from None

    def _entry(self, entry: Entry) -> Lane:
        lane = self._net.getLane(entry.lane_group.sumo_lanes[entry.place])
        points = stretch(self._upstream(lane, entry.approach.sumo_edges), 0, LONGEST_ENTRY_M)
        return entry_lane(entry, points, list(self._connections(entry, lane)))

    def _upstream(self, lane: Any, edge_ids: tuple[str, ...]) -> list[complex]:
        """From the stop line back along the approach, for as long as a lane leads into it."""
        points = _shape(lane)[::-1]
        for edge_id in edge_ids[-2::-1]:
            leading = [each for each in lane.getIncoming() if each.getEdge().getID() == edge_id]
            if not leading:
                break
            lane = min(leading, key=lambda each: abs(_shape(each)[-1] - points[-1]))
            points += _shape(lane)[::-1]
        return points

    def _connections(self, entry: Entry, lane: Any) -> Iterator[Connection]:
        for way in lane.getOutgoing():
            made = TURNS.get(way.getDirection(), "through"), self._group_of.get(way.getTLLinkIndex())
            movement = next((each for each in entry.lane_group.movements if (each.turn, each.group) == made), None)
            if movement and way.getTLSID() == self._signal.id and lane_users(way.getToLane()):
                yield turn_to(self._exit(way.getToLane()), movement, self._numbers)

    def _exit(self, lane: Any) -> int:
        edge, users = lane.getEdge(), lane_users(lane)
        exit_number = self._exit_numbers.setdefault(edge, len(self._exit_numbers) + 1)
        number = self._numbers.exit_lane(exit_number, list(filter(lane_users, edge.getLanes())).index(lane))
        points, reserved_for = stretch(_shape(lane), 0, LONGEST_EXIT_M), None if users == "road" else users
        self._exits[number] = Lane(number, "outbound", f"to {edge.getID()}", points, exit_number, (), reserved_for)  # type: ignore[arg-type]
        return number

    def _crosswalks(self) -> Iterator[Lane]:
        """A link belongs to a crossing with a button, or to a signal group."""
        numbers, signal = self._numbers, self._signal
        shown = {link: (g.id, numbers.signal_group(g.id), g.button) for g in signal.groups for link in g.sumo_links}
        shown |= {link: (c.id, numbers.walk_group(c), True) for c in signal.crossings for link in c.sumo_links}
        links = sorted(self._net.getTLS(signal.id).getConnections(), key=lambda each: each[2])
        walked = {lane: link for _, lane, link in links if lane.getEdge().getFunction() == "crossing" and link in shown}
        for index, (lane, link) in enumerate(walked.items()):
            name, signal_group, has_button = shown[link]
            yield crosswalk(numbers.crosswalk(index), name, _shape(lane), signal_group, has_button)


def _shape(lane: Any) -> list[complex]:
    return [complex(*point) for point in lane.getShape()]
