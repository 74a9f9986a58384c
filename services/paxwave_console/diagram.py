"""The geometry of the live time-space diagram, for one direction. Time runs right, and traffic moves up."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from paxwave.control.bands.problem import links_of
from paxwave.corridor.layout import QUEUED_CAR_M, Lanes
from paxwave.signals.state import Colour
from paxwave_console.arterial import Arterial
from paxwave_console.buses import Bus
from paxwave_console.delay import LONGEST_GAP_S
from paxwave_console.signals import Spell
from paxwave_console.words import counted, cross_street, local

PAST_S, AHEAD_S, TICK_S = 210, 60, 30
WIDTH_PX, LEFT_PX, RIGHT_PX, TOP_PX, AXIS_PX = 1200, 170, 10, 24, 26
SIGNAL_PX, LEAST_HEIGHT_PX, MOST_HEIGHT_PX = 56, 340, 1100
END_M = 150
"""This much road is shown before the first signal, and half as much after the last."""
COLOURS = {Colour.RED: "red", Colour.YELLOW: "yellow", Colour.PERMITTED: "green", Colour.PROTECTED: "green"}


class Bar(NamedTuple):
    colour: str
    from_s: int
    to_s: int


class Row(NamedTuple):
    name: str
    y: float
    shown: list[Bar]
    planned: list[Bar]
    queue: str


class Trace(NamedTuple):
    vehicle_id: str
    label: str
    points: list[tuple[float, float]]


class Diagram:
    def __init__(self, arterial: Arterial, forward: bool, taken: Mapping[str, str]) -> None:
        """`taken` has the signals that follow no plan, each with the stage that it is held in, if any."""
        layout, self.now_s = arterial.layout, arterial.time_s
        self._arterial, self._forward, self._taken = arterial, forward, taken
        self.from_s, self.to_s = self.now_s - PAST_S, self.now_s + AHEAD_S
        self._lanes = layout.through_lanes(forward) or {
            name: max(here, key=lambda lanes: lanes.spec.volume_vph) for name, here in layout.lanes_at.items() if here
        }
        self._at_m = {name: at_m * (1 if forward else -1) for name, at_m in layout.positions_m.items()}
        self._ends_m = min(self._at_m.values()) - END_M, max(self._at_m.values()) + END_M / 2
        self.top, self.left, self.right = TOP_PX, LEFT_PX, WIDTH_PX - RIGHT_PX
        self.bottom = TOP_PX + min(MOST_HEIGHT_PX, max(LEAST_HEIGHT_PX, SIGNAL_PX * len(layout.signals)))
        self.width, self.height = WIDTH_PX, self.bottom + AXIS_PX
        self.rows = {name: self._row(lanes) for name, lanes in self._lanes.items()}

    def x(self, time_s: float) -> float:
        return round(self.left + (self.right - self.left) * (time_s - self.from_s) / (self.to_s - self.from_s), 1)

    def y(self, at_m: float) -> float:
        low_m, high_m = self._ends_m
        return round(self.bottom - (self.bottom - self.top) * (at_m - low_m) / (high_m - low_m), 1)

    def ticks(self) -> list[tuple[float, str]]:
        times_s = range(self.from_s - self.from_s % TICK_S + TICK_S, self.to_s - TICK_S // 4, TICK_S)
        return [(self.x(time_s), local(time_s)) for time_s in times_s]

    def bands_s(self) -> Iterator[tuple[str, str, float, float, float]]:
        """Each link's signals and travel time, and from when to when a car can leave on green and arrive on green."""
        for link in (link for link in links_of(self._arterial.layout) if link.forward == self._forward):
            ends = link.leaving.signal_id, link.arriving.signal_id
            leaving, arriving = (_greens(self.rows[name]) for name in ends)
            for first, second in ((first, second) for first in leaving for second in arriving):
                from_s = max(first.from_s, second.from_s - link.travel_s)
                if (to_s := min(first.to_s, second.to_s - link.travel_s)) > from_s:
                    yield *ends, link.travel_s, from_s, to_s

    def bands(self) -> str:
        return "".join(
            f"M{self.x(from_s)},{self.rows[first].y}H{self.x(to_s)}"
            f"L{self.x(to_s + travel_s)},{self.rows[second].y}H{self.x(from_s + travel_s)}Z"
            for first, second, travel_s, from_s, to_s in self.bands_s()
        )

    def buses(self) -> list[Trace]:
        return [trace for bus in self._arterial.buses.known.values() if (trace := self._trace(bus)).points]

    def _row(self, lanes: Lanes) -> Row:
        name, signals = lanes.signal_id, self._arterial.signals
        coming = () if self._taken.get(name) else signals.coming(name, self.now_s, self.to_s, name in self._taken)
        shown, planned = (self._bars(spells, lanes.main_group) for spells in (signals.shown[name], coming))
        y = self.y(self._at_m[name])
        return Row(cross_street(self._arterial.layout, name), y, shown, planned, self._queue(lanes, y))

    def _bars(self, spells: Iterable[Spell], group: str) -> list[Bar]:
        bars: list[Bar] = []
        for spell in spells:
            for second in range(max(spell.from_s, self.from_s), spell.to_s):
                colour = COLOURS[spell.state.colour(group, second)]
                goes_on = bars and (bars[-1].colour, bars[-1].to_s) == (colour, second)
                bars.append(Bar(colour, bars.pop().from_s if goes_on else second, second + 1))
        return bars

    def _queue(self, lanes: Lanes, y: float) -> str:
        at_m, each_m = self._at_m[lanes.signal_id], QUEUED_CAR_M / lanes.spec.lanes
        return "".join(
            f"M{self.x(old.time_s)},{y}V{self.y(at_m - each_m * old.queue_veh[lanes.index])}"
            f"L{self.x(new.time_s)},{self.y(at_m - each_m * new.queue_veh[lanes.index])}V{y}Z"
            for old, new in pairwise(self._arterial.queues)
            if old.time_s >= self.from_s and new.time_s - old.time_s <= LONGEST_GAP_S
            if max(old.queue_veh[lanes.index], new.queue_veh[lanes.index]) > 0.1
        )

    def _trace(self, bus: Bus) -> Trace:
        """Its route is pinned to the signals that it approaches in this direction."""
        layout, state = self._arterial.layout, bus.state
        pins_m = sorted(
            (line.at_m, self._at_m[lanes.signal_id])
            for line in layout.routes[state.route_id].stop_lines
            if (lanes := layout.lanes_by_id.get(line.lane_group)) and lanes.signal_id in self._lanes
            if lanes.approach is self._lanes[lanes.signal_id].approach
        )
        points = []
        if pins_m:
            pins_m = [
                (pins_m[0][0] - END_M, pins_m[0][1] - END_M),
                *pins_m,
                (pins_m[-1][0] + END_M / 2, pins_m[-1][1] + END_M / 2),
            ]
            along_m, at_m = np.array(pins_m).T
            points = [
                (self.x(time_s), self.y(float(np.interp(distance_m, along_m, at_m))))
                for time_s, distance_m in bus.fixes
                if time_s >= self.from_s and along_m[0] <= distance_m <= along_m[-1]
            ]
        return Trace(state.vehicle_id, f"{state.route_id} · {counted(state.load_persons, 'rider')}", points)


def _greens(row: Row) -> list[Bar]:
    """A green that is showing is one with its planned rest."""
    greens: list[Bar] = []
    for bar in (bar for bar in (*row.shown, *row.planned) if bar.colour == "green"):
        greens.append(greens.pop()._replace(to_s=bar.to_s) if greens and greens[-1].to_s == bar.from_s else bar)
    return greens
