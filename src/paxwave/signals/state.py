"""Where a signal is in its sequence, and what it shows there."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Self

from paxwave.signals.timing import Timing
from paxwave.v1.field_pb2 import SignalStatus


class Colour(StrEnum):
    RED = "r"
    YELLOW = "y"
    PERMITTED = "g"
    PROTECTED = "G"


@dataclass(frozen=True)
class SignalState:
    """The stage shown, or being changed to while `green_start_s` is still to come."""

    timing: Timing
    stage: int
    previous: int
    green_start_s: int
    since_s: dict[str, int]
    """By group: when its green starts if the stage serves it, else when its green ends. Either may be still to come."""
    walk_since_s: dict[str, int] = field(default_factory=dict)
    """By crossing: when its last walk started, or its next one will."""
    pushed_since_s: dict[str, int] = field(default_factory=dict)
    """By crossing with a call: when its button was first pushed."""
    called_since_s: dict[str, int] = field(default_factory=dict)
    """By caller: since when the controller itself has held a call."""
    cycle_zero_s: int = 0
    """The moment from which the controller counts its cycles."""

    @property
    def offset_s(self) -> int:
        """A moment at which the own plan starts its first stage's green."""
        return self.cycle_zero_s + self.timing.signal.offset_s

    @classmethod
    def on_own_plan(cls, timing: Timing, now_s: int) -> Self:
        """The state of a signal that has run its own plan for ever."""
        signal = timing.signal
        start_s = now_s - (now_s - signal.offset_s) % signal.cycle_s - signal.cycle_s
        state = cls(timing, 0, timing.stage_count - 1, start_s, dict.fromkeys(timing.min_green_s, start_s))
        while timing.stage_count > 1 and (end_s := state.green_start_s + timing.own_greens_s[state.stage]) < now_s:
            state = state.changed(timing.after(state.stage), end_s)
        return state

    @classmethod
    def from_status(cls, timing: Timing, status: SignalStatus) -> Self:
        stage, previous = timing.stage_index[status.stage_id], timing.stage_index[status.previous_stage_id]
        return cls(
            timing,
            stage,
            previous,
            status.green_start_s,
            _plain(status.group_since_s),
            _plain(status.walk_since_s),
            _plain(status.pushed_since_s),
            _plain(status.called_since_s),
            status.cycle_zero_s,
        )

    def status(self) -> SignalStatus:
        return SignalStatus(
            signal_id=self.timing.signal.id,
            stage_id=self.timing.stage_ids[self.stage],
            previous_stage_id=self.timing.stage_ids[self.previous],
            green_start_s=self.green_start_s,
            group_since_s=self.since_s,
            walk_since_s=self.walk_since_s,
            pushed_since_s=self.pushed_since_s,
            called_since_s=self.called_since_s,
            cycle_zero_s=self.cycle_zero_s,
        )

    def timed_as(self, other: Self) -> bool:
        """Whether the two show the same lights at the same times, whoever is calling."""
        return (self.stage, self.previous, self.green_start_s, self.since_s, self.walk_since_s) == (
            other.stage,
            other.previous,
            other.green_start_s,
            other.since_s,
            other.walk_since_s,
        )

    def earliest_change_s(self, stage: int) -> int:
        """When a change to `stage` would cut no minimum green and no clearance."""
        timing = self.timing
        ending = (self.earliest_end_s(group) - s for group, s in timing.changes[self.stage][stage].ends_s.items())
        floor_s = self.green_start_s + timing.stages[self.stage].min_green_s
        return max([floor_s, *ending, *(at_s for at_s, _, _ in self.clearing(stage))])

    def clearing(self, stage: int) -> Iterator[tuple[int, str, str]]:
        """Clearances that outlast their change: from when a change to `stage` keeps each, and its pair of groups."""
        timing = self.timing
        starts_s = timing.changes[self.stage][stage].starts_s
        for ended in timing.groups.keys() - timing.green[self.stage] if timing.has_intergreen_table else ():
            for starting in timing.groups[ended].intergreens_s.keys() & starts_s.keys():
                clear_s = self.since_s[ended] + timing.clearance_between_s(ended, starting)
                yield clear_s - starts_s[starting], ended, starting

    def earliest_end_s(self, group: str) -> int:
        """When a green group has had its minimum, and its crossings have cleared."""
        end_s = self.since_s[group] + self.timing.min_green_s[group]
        for name, walk_since_s in self.walk_since_s.items():
            crossing = self.timing.crossings[name]
            if crossing.group == group:
                end_s = max(end_s, walk_since_s + crossing.walk_s + crossing.clearance_s)
        return end_s

    def changed(self, stage: int, at_s: int) -> Self:
        """The state once the change to `stage` has begun at `at_s`."""
        change = self.timing.changes[self.stage][stage]
        since_s = self.since_s | {
            g: at_s + after_s for g, after_s in (*change.ends_s.items(), *change.starts_s.items())
        }
        return replace(self, stage=stage, previous=self.stage, green_start_s=at_s + change.length_s, since_s=since_s)

    def is_green(self, group: str, now_s: int) -> bool:
        if group in self.timing.green[self.stage]:
            return self.since_s[group] <= now_s
        return now_s < self.since_s[group] and group in self.timing.green[self.previous]

    def colour(self, group: str, now_s: int) -> Colour:
        """What the group shows in the second that starts at `now_s`."""
        timing = self.timing
        if self.is_green(group, now_s):
            if now_s < self.green_start_s and self._keeps_protection(group, now_s):
                return Colour.PROTECTED
            changing = (self.previous, self.stage) if now_s < self.green_start_s else (self.stage,)
            gives_way = any(group in timing.green[s] and group not in timing.protected[s] for s in changing)
            return Colour.PERMITTED if gives_way else Colour.PROTECTED
        ended = group in timing.green[self.previous] and group not in timing.green[self.stage]
        return Colour.YELLOW if ended and now_s < self.since_s[group] + timing.yellow_s[group] else Colour.RED

    def _keeps_protection(self, group: str, now_s: int) -> bool:
        timing = self.timing
        if group not in timing.protected[self.previous] or not timing.groups[group].keeps_protection:
            return False
        return all(now_s < self.since_s[other] for other in timing.changes[self.previous][self.stage].starts_s)

    def colours(self, now_s: int) -> dict[str, Colour]:
        """By signal group and crossing."""
        groups = {group: self.colour(group, now_s) for group in self.since_s}
        return groups | {name: self.crossing_colour(name, now_s) for name in self.timing.crossings}

    def crossing_colour(self, name: str, now_s: int) -> Colour:
        """Green for the walk, and yellow for the pedestrian clearance."""
        crossing, since_s = self.timing.crossings[name], self.walk_since_s.get(name)
        if since_s is None or not 0 <= now_s - since_s < crossing.walk_s + crossing.clearance_s:
            return Colour.RED
        return Colour.PROTECTED if now_s - since_s < crossing.walk_s else Colour.YELLOW


def _plain(times_s: Mapping[str, int]) -> dict[str, int]:
    """Faster than `dict` is on a protobuf map, above all on an empty one."""
    return {name: times_s[name] for name in times_s} if times_s else {}


class SignalStates(dict[str, SignalState]):
    """The latest reported state of each signal, by id."""

    def __init__(self, timings: dict[str, Timing]) -> None:
        super().__init__()
        self._timings = timings
        self._encoded: dict[str, bytes] = {}

    def read(self, status: SignalStatus) -> SignalState:
        """A status that repeats the last gives the same object."""
        name, encoded = status.signal_id, status.SerializeToString()
        if encoded != self._encoded.get(name) or name not in self:
            self[name], self._encoded[name] = SignalState.from_status(self._timings[name], status), encoded
        return self[name]
