"""Where a pattern runs through a drawn corridor."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from paxwave.corridor.drawing import Shapes, bus_lane_group, legs_of
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.transit.geometry import Line, Plane
from paxwave.transit.pins import on_plane
from paxwave.transit.schedule import Pattern

NEAR_M = 50
PROBE_M = 60
"""The legs that a bus takes are those nearest in direction to its line this far before and after the signal."""
SAME_WAY_COS = 0.75


class Turn(NamedTuple):
    at_m: float
    """Along the pattern."""
    source: str
    signal: str
    to: str


@dataclass(frozen=True)
class Passage:
    via: tuple[str, ...]
    """From boundary to boundary. Where the bus joins or leaves between two signals, this takes in the next one."""
    line: Line
    pattern_m: tuple[float, ...]
    route_m: tuple[float, ...]
    """The same places along the pattern and along `via`: its first, each signal that it really passes, and its last."""
    signals_passed: int

    def place_m(self, pattern_m: float, upstream_m: float = 0.0) -> float | None:
        """None outside the passage. A bus that enters at its boundary has a negative place for `upstream_m` before."""
        if self.route_m[0] == 0 and 0 < self.pattern_m[0] - pattern_m <= upstream_m:
            return pattern_m - self.pattern_m[0]
        inside = self.pattern_m[0] <= pattern_m <= self.pattern_m[-1]
        return float(np.interp(pattern_m, self.pattern_m, self.route_m)) if inside else None

    def point(self, at_m: float) -> complex:
        """Before its start, the line goes on straight."""
        way = self.line.points[1] - self.line.points[0]
        return self.line.point(at_m) + complex(min(0.0, at_m) * way / abs(way))


class Passages:
    def __init__(self, corridor: Corridor, plane: Plane) -> None:
        if corridor.sumo_config:
            raise InputError(
                f"{corridor.name} runs a SUMO scenario, which has buses of its own. GTFS needs a drawn corridor"
            )
        self._shapes, self._signals = Shapes(corridor), {signal.id: signal for signal in corridor.signals}
        self._turn, self._shift = on_plane(corridor, plane)
        self._known: dict[Pattern, list[Passage]] = {}
        self.problems: dict[str, None] = {}

    def of(self, pattern: Pattern) -> list[Passage]:
        if pattern not in self._known:
            runs: list[list[Turn]] = []
            for turn in sorted(self._turns(pattern)):
                if runs and (runs[-1][-1].signal, runs[-1][-1].to) == (turn.source, turn.signal):
                    runs[-1].append(turn)
                else:
                    runs.append([turn])
            self._known[pattern] = [passage for run in runs if (passage := self._passage(pattern, run))]
        return self._known[pattern]

    def _turns(self, pattern: Pattern) -> Iterator[Turn]:
        line = pattern.line
        for signal in self._signals.values():
            for place in line.passes(self._turn * complex(signal.x_m, signal.y_m) + self._shift, NEAR_M):
                here = line.point(place.at_m)
                source, to = (self._leg(signal.id, line.point(place.at_m + m) - here) for m in (-PROBE_M, PROBE_M))
                if source and to and bus_lane_group(signal, source, to):
                    yield Turn(place.at_m, source, signal.id, to)
                elif PROBE_M < place.at_m < line.length_m - PROBE_M:
                    self.problems[f"route {pattern.route_id} passes signal {signal.id} by no movement that it has"] = (
                        None
                    )

    def _leg(self, signal_id: str, direction: complex) -> str | None:
        if abs(direction) < PROBE_M / 4:
            return None
        fits = {}
        for leg in sorted(legs_of(self._signals[signal_id])):
            road = self._line(signal_id, leg)
            ratio = direction / ((road.point(PROBE_M) - road.point(0)) * self._turn)
            fits[leg] = ratio.real / abs(ratio)
        return max((leg for leg in fits if fits[leg] > SAME_WAY_COS), key=fits.__getitem__, default=None)

    def _line(self, *places: str) -> Line:
        return Line([complex(*point) for point in self._shapes.along(*places)])

    def _passage(self, pattern: Pattern, run: list[Turn]) -> Passage | None:
        core = [run[0].source, *(turn.signal for turn in run), run[-1].to]
        before, after = self._beyond(core[0], core[1], entering=True), self._beyond(core[-1], core[-2], entering=False)
        if len(run) > 1 and (before is None or after is None):
            return self._passage(pattern, run[1:] if before is None else run[:-1])
        if before is None or after is None:
            self.problems[
                f"route {pattern.route_id} has no way from a boundary to signal {core[1]} and on to another"
            ] = None
            return None
        via = (*before, *core, *after)
        reached_m = [self._shapes.length_m(*via[: at + 1]) for at in range(len(before), len(before) + len(core))]
        lead_m = (reached_m[1] - reached_m[0]) * (0.75 if before else 1)
        tail_m = (reached_m[-1] - reached_m[-2]) * (0.25 if after else 1)
        return Passage(
            via,
            self._line(*via),
            (run[0].at_m - lead_m, *(turn.at_m for turn in run), run[-1].at_m + tail_m),
            (reached_m[1] - lead_m, *reached_m[1:-1], reached_m[-2] + tail_m),
            len(run),
        )

    def _beyond(self, place: str, inner: str, entering: bool) -> list[str] | None:
        """The boundary that leads to `inner` through `place`, or from it, if `place` is a signal."""
        if place not in self._signals:
            return []
        signal = self._signals[place]
        for leg in sorted(legs_of(signal) - self._signals.keys()):
            if bus_lane_group(signal, leg, inner) if entering else bus_lane_group(signal, inner, leg):
                return [leg]
        return None
