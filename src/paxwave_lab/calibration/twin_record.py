"""What a run did, from SUMO's own records of vehicles and signals."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from paxwave.corridor.controller import Phase
from paxwave.corridor.signal import Signal, Turn
from paxwave.day.volumes import Key
from paxwave.trial.log_key import controller_id, logged_phases
from paxwave_lab.importing.approaches import TURNS
from paxwave_lab.results.paths import ROUTES_FILE
from paxwave_lab.results.trips import Mode, mode_of
from paxwave_lab.sumo_files import read_xml
from paxwave_lab.twin.roads import Roads, sumo_id
from paxwave_lab.twin.scenario import Scenario

Greens = list[tuple[float, float]]
"""The start and end of each."""


@dataclass(frozen=True)
class TwinRecord:
    crossings_s: dict[tuple[Key, Mode], list[float]]
    """When each vehicle crossed a stop line, in order."""
    greens_s: dict[tuple[str, int], Greens]
    """By controller and phase."""
    buses_s: dict[str, list[dict[int, float]]]
    """By route: for each bus, when it crossed the stop lines that it reached, which are counted from 0."""


class Recorder:
    def __init__(self, scenario: Scenario, drawn: bool) -> None:
        self._scenario, self._drawn, corridor = scenario, drawn, scenario.corridor
        self._turns = dict(self._drawn_turns() if drawn else self._imported_turns())
        self._stop_edges = {
            g.id: a.sumo_edges[-1] for s in corridor.signals for a in s.approaches for g in a.lane_groups
        }
        self._modes: dict[str, Mode] = {"bus": "bus"} if drawn else {"DEFAULT_BIKETYPE": "bicycle"}
        for path in () if drawn else (*scenario.config.additionals, *scenario.config.routes):
            self._modes |= {each.attrib["id"]: mode_of(each.get("vClass", "")) for each in read_xml(path).iter("vType")}

    def read(self, folder: Path) -> TwinRecord:
        crossings_s, buses_s = (
            defaultdict[tuple[Key, Mode], list[float]](list),
            defaultdict[str, list[dict[int, float]]](list),
        )
        for _, vehicle in ET.iterparse(folder / ROUTES_FILE):
            if vehicle.tag != "vehicle" or not (routes := list(vehicle.iter("route"))):
                continue
            edges, mode = (
                routes[-1].attrib["edges"].split(),
                self._modes.get(vehicle.get("type", "").split("@")[0], "car"),
            )
            exits_s = [at_s for at_s in map(float, routes[-1].get("exitTimes", "").split()) if at_s >= 0]
            for edge, following, at_s in zip(edges, edges[1:], exits_s, strict=False):
                if key := self._turns.get((edge, following)):
                    crossings_s[key, mode].append(at_s)
            if mode == "bus":
                for route_id, times_s in self._bus_times_s(vehicle.attrib["id"], edges, exits_s):
                    buses_s[route_id].append(times_s)
            vehicle.clear()
        return TwinRecord({key: sorted(own) for key, own in crossings_s.items()}, self._greens_s(folder), dict(buses_s))

    def _drawn_turns(self) -> Iterator[tuple[tuple[str, str], Key]]:
        roads = Roads(self._scenario.corridor)
        for (_, signal_id), approach in roads.approaches.items():
            for each in (movement for group in approach.lane_groups for movement in group.movements):
                yield (approach.sumo_edges[-1], roads.edges(signal_id, each.to or "")[0]), (approach.id, each.turn)

    def _imported_turns(self) -> Iterator[tuple[tuple[str, str], Key]]:
        signals = self._scenario.corridor.signals
        roads = {a.sumo_edges[-1]: a.id for s in signals for a in s.approaches if not a.lane_groups[0].reserved_for}
        for link in read_xml(self._scenario.config.network).iter("connection"):
            if (edge := link.attrib["from"]) in roads:
                turn: Turn = TURNS.get(link.get("dir", ""), "through")
                yield (edge, link.attrib["to"]), (roads[edge], turn)

    def _bus_times_s(
        self, name: str, edges: Sequence[str], exits_s: Sequence[float]
    ) -> Iterator[tuple[str, dict[int, float]]]:
        """A scenario's bus belongs to every route whose edges it drives."""
        left_s = dict(zip(edges, exits_s, strict=False))
        for route in self._scenario.corridor.bus_routes:
            if name.rpartition(".")[0] == sumo_id(route.id) if self._drawn else tuple(edges) == route.sumo_edges:
                stop_edges = enumerate(self._stop_edges[each.lane_group] for each in route.stop_lines)
                yield route.id, {index: left_s[edge] for index, edge in stop_edges if edge in left_s}

    def _greens_s(self, folder: Path) -> dict[tuple[str, int], Greens]:
        shown = defaultdict[str, list[tuple[float, str]]](list)
        for row in read_xml(folder / "signals.xml").iter("tlsState"):
            shown[row.attrib["id"]].append((float(row.attrib["time"]), row.attrib["state"]))
        found: dict[tuple[str, int], Greens] = {}
        for signal in self._scenario.corridor.signals:
            for phase in filter(lambda phase: _can_be_seen(phase, logged_phases(signal)), logged_phases(signal)):
                letters, history = _green_letters(signal, phase), shown[self._scenario.light_ids[signal.id]]
                if not letters:  # its groups have no lanes, as when it is for pedestrians alone
                    continue
                states = ((_shows(state, letters), at_s) for at_s, state in history)
                changes = [next(same) for _, same in groupby(states, itemgetter(0))]
                ends_s = [*(at_s for _, at_s in changes[1:]), self._scenario.config.end_s]
                greens = [(at_s, end_s) for (green, at_s), end_s in zip(changes, ends_s, strict=False) if green]
                found.setdefault((controller_id(signal), phase.number), greens)
        return found


def _can_be_seen(phase: Phase, phases: Sequence[Phase]) -> bool:
    """SUMO records signal heads, so a phase must light some that no other phase lights together."""
    own = set(phase.groups or phase.permitted)
    others = (
        other.groups if phase.groups else other.groups + other.permitted for other in phases if other is not phase
    )
    return bool(own) and not any(own.issubset(other) for other in others)


def _green_letters(signal: Signal, phase: Phase) -> list[Mapping[int, str]]:
    """For each group that the phase lights: by link, the letters that it then shows."""
    usual, fixed = "G" if phase.groups else "Gg", signal.sumo.go_letters if signal.sumo else {}
    groups = (group for group in signal.groups if group.id in (phase.groups or phase.permitted) and group.sumo_links)
    return [
        {link: usual for link in group.sumo_links if link not in fixed}
        or {link: fixed[link] for link in group.sumo_links}
        for group in groups
    ]


def _shows(state: str, groups: Sequence[Mapping[int, str]]) -> bool:
    return all(any(state[link] in letters for link, letters in group.items()) for group in groups)
