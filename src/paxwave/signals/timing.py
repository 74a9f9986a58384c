"""A signal's timing rules in whole seconds, with stages by index."""

import math
from collections.abc import Container, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import product

from paxwave.corridor.signal import Signal
from paxwave.signals.callers import Callers
from paxwave.signals.changes import Change, change_between
from paxwave.signals.order import Ban, ban_on
from paxwave.signals.rings import RingOrder, ring_order
from paxwave.signals.traps import opposed_groups

LONGEST_INTERGREEN_S = 120
LEAST_LONGEST_WAIT_S = 30
"""Those who are not counted may be kept this long, even where the own plan's red is shorter."""


class Timing:
    """Minimums, intergreens and conflicts of one signal. Clearances are rounded up.

    The `stage_count` stages of the own plan come first, then the overlaps.
    """

    def __init__(self, signal: Signal, undetected: Container[str] = ()) -> None:
        """`undetected` names the lane groups that have no detector at the stop bar."""
        self.signal = signal
        self.groups = {group.id: group for group in signal.groups}
        self.stage_count = len(signal.stages)
        self.stages = [*signal.stages, *signal.overlaps]
        self.stage_ids = [stage.id for stage in self.stages]
        self.stage_index = {stage.id: index for index, stage in enumerate(self.stages)}
        self.protected = [frozenset(stage.groups) for stage in self.stages]
        self.green = [frozenset(stage.groups + stage.permitted) for stage in self.stages]
        self._places = [2 * stage for stage in range(self.stage_count)]
        self._places += [2 * self.stage_index[overlap.after] + 1 for overlap in signal.overlaps]
        self._skipped: dict[tuple[int, int], frozenset[str]] = {}
        self.crossings = {crossing.id: crossing for crossing in signal.crossings}
        self.own_greens_s = [stage.green_s for stage in signal.stages]
        self.yellow_s = {group.id: math.ceil(group.yellow_s) for group in signal.groups}
        self.clearance_s = {
            group.id: math.ceil(group.yellow_s) + math.ceil(group.red_clearance_s) for group in signal.groups
        }
        self.vehicle_min_green_s = {group.id: group.min_green_s for group in signal.groups}
        self.min_green_s = {
            group.id: max(group.min_green_s, math.ceil(group.walk_s + group.pedestrian_clearance_s))
            for group in signal.groups
        }
        self.conflicts = {frozenset((g.id, other)) for g in signal.groups for other in g.conflicts}
        self.yielding = {frozenset((g.id, other)) for g in signal.groups for other in g.yields_to}
        self.callers = Callers(signal, undetected)
        self.serves = [
            green | self.callers.unseen_in[stage.id] for green, stage in zip(self.green, self.stages, strict=True)
        ]
        """By stage: the callers that it serves, which are its green groups and those who have no group."""
        self.opposed = opposed_groups(signal)
        self.has_intergreen_table = any(group.intergreens_s for group in signal.groups)
        self.staggered = self.has_intergreen_table and signal.controller is None
        """Whether greens end and start apart within a change. A ring controller's phases do so by their own timing."""
        stages = range(len(self.stages))
        self.changes = [[change_between(self, old, new) for new in stages] for old in stages]
        self.intergreen_s = [[change.length_s for change in row] for row in self.changes]
        self.intergreen_after_s = [self.intergreen_s[stage][self.after(stage)] for stage in range(self.stage_count)]
        self.lost_s = sum(self.intergreen_after_s)

    def clearance_between_s(self, ending: str, starting: str) -> int:
        """The least time from the end of one group's green to the start of a conflicting group's green."""
        return max(self.clearance_s[ending], math.ceil(self.groups[ending].intergreens_s.get(starting, 0)))

    @cached_property
    def rings(self) -> RingOrder | None:
        """The order of the controller's rings, where that holds in place of the order of the stages."""
        return ring_order(self.signal)

    def after(self, stage: int) -> int:
        """The own plan's next stage."""
        if stage >= self.stage_count and self.rings and (own := self.rings.way_out(self._phases(stage))) is not None:
            return own
        return (self._places[stage] // 2 + 1) % self.stage_count

    def between(self, old: int, new: int) -> list[int]:
        """The own plan's stages that lie between `old` and `new` in the list."""
        start, whole = self._places[old], 2 * self.stage_count
        end = start + ((self._places[new] - start) % whole or whole * (old != new))
        return [place % whole // 2 for place in range(start + 1, end) if place % 2 == 0]

    def passes_over(self, old: int, new: int) -> bool:
        """Whether a change leaves out a phase of the rings, or at a signal with none, a stage of the own plan."""
        return bool(self._turns_passed(old, new))

    def skipped_groups(self, old: int, new: int) -> frozenset[str]:
        """The callers that lose their turn in a change from `old` to `new`. The guard asks every second."""
        if (old, new) not in self._skipped:
            passed = frozenset().union(*self._turns_passed(old, new))
            self._skipped[old, new] = passed - self.serves[old] - self.serves[new]
        return self._skipped[old, new]

    def _turns_passed(self, old: int, new: int) -> list[frozenset[str]]:
        """The callers of each phase or stage that a change leaves out."""
        if not self.rings:
            return [self.serves[stage] for stage in self.between(old, new)]
        phases, of_phase = self.rings.passed(self._phases(old), self._phases(new)), self.callers.of_phase
        return [frozenset((*p.groups, *p.permitted, of_phase[p.number])) for p in phases]

    def _phases(self, stage: int) -> tuple[int, ...]:
        return self.signal.controller.stages[self.stage_ids[stage]] if self.signal.controller else ()

    @cached_property
    def bans(self) -> list[list[Ban | None]]:
        """By old and new stage: why that change is never made, or None if it may be."""
        stages = range(len(self.stages))
        return [[ban_on(self, old, new) for new in stages] for old in stages]

    def may_ever_follow(self, old: int, new: int) -> bool:
        """Whether there is any traffic under which the guard would allow this change."""
        skips_recall = self.signal.sequence == "skip" and self.skipped_groups(old, new) & self.callers.recalled
        return not (self.bans[old][new] or skips_recall)

    @cached_property
    def longest_wait_s(self) -> dict[str, int]:
        """By caller. Those whom no loop counts wait no longer than the own plan's longest red for them."""
        every = [*self.groups, *sorted(frozenset().union(*self.serves) - self.groups.keys())]
        limits_s = dict.fromkeys(every, self.signal.max_wait_s)
        for caller in limits_s.keys() - self.callers.counted:
            limits_s[caller] = min(limits_s[caller], max(LEAST_LONGEST_WAIT_S, self.longest_own_red_s(caller)))
        return limits_s

    def longest_own_red_s(self, caller: str) -> int:
        """Under the own plan, from the change that ends a caller's turn to the change that brings the next."""
        reds = self._runs([caller not in served for served in self.serves])
        lengths_s = (self.intergreen_after_s[run[0] - 1] + self.run_green_s(run, self.own_greens_s) for run in reds)
        return max(lengths_s, default=0)

    def clashes(self, protected: frozenset[str], green: frozenset[str]) -> list[frozenset[str]]:
        """The pairs that may not be shown like this."""
        pairs = [pair for pair in self.conflicts if pair <= green]
        return sorted(pairs + [pair for pair in self.yielding if pair <= protected], key=sorted)

    @cached_property
    def stage_clashes(self) -> list[list[frozenset[str]]]:
        """By stage."""
        return list(map(self.clashes, self.protected, self.green))

    def runs(self, group: str) -> list[list[int]]:
        """Each unbroken run of stages that serves the group. Empty if its green never ends."""
        return self._runs([group in green for green in self.green])

    def _runs(self, chosen: Sequence[bool]) -> list[list[int]]:
        runs = []
        for first in range(self.stage_count):
            if chosen[first] and not chosen[(first - 1) % self.stage_count]:
                run = [first]
                while chosen[self.after(run[-1])]:
                    run.append(self.after(run[-1]))
                runs.append(run)
        return runs

    def run_green_s(self, run: Sequence[int], greens_s: Sequence[int]) -> int:
        return sum(greens_s[stage] for stage in run) + sum(self.intergreen_after_s[stage] for stage in run[:-1])

    def starts_s(self, greens_s: Sequence[int]) -> list[int]:
        """When each stage's green starts, counted from the first."""
        return [sum(greens_s[:stage]) + sum(self.intergreen_after_s[:stage]) for stage in range(self.stage_count)]

    def own_runs_s(self, group: str) -> list[tuple[int, int]]:
        """The start and length of each of the group's greens under the own plan, counted from the first stage."""
        starts_s = self.starts_s(self.own_greens_s)
        return [(starts_s[run[0]], self.run_green_s(run, self.own_greens_s)) for run in self.runs(group)]

    @cached_property
    def stage_min_s(self) -> list[int]:
        """Stage greens that give every group its minimum, and every pair its clearance, when the stages run in order.

        A group served by several stages has its minimum shared among them, within the own plan's greens
        where those are long enough.
        """
        minimums = [stage.min_green_s for stage in self.signal.stages]
        needs = [
            (run, need_s - self._green_in_changes_s(group, run))
            for group, need_s in self.min_green_s.items()
            for run in self.runs(group)
        ]
        for run, need_s in sorted([*needs, *self._clearances_over_stages()], key=lambda need: len(need[0])):
            longest_first = sorted(run, key=lambda stage: -self.own_greens_s[stage])
            for stage in longest_first:
                room_s = self.own_greens_s[stage] - minimums[stage]
                minimums[stage] += max(0, min(room_s, need_s - self.run_green_s(run, minimums)))
            minimums[longest_first[0]] += max(0, need_s - self.run_green_s(run, minimums))
        return minimums

    @cached_property
    def stage_max_s(self) -> list[int | None]:
        """The tightest maximum green among the groups that each stage serves alone."""
        limits: list[list[int]] = [[] for _ in range(self.stage_count)]
        for group in self.signal.groups:
            for run, limit_s in product(self.runs(group.id), (group.max_green_s, group.hard_max_green_s)):
                if limit_s is not None and len(run) == 1:
                    limits[run[0]].append(max(limit_s, self.stage_min_s[run[0]]))
        return [min(limit, default=None) for limit in limits]

    def _green_in_changes_s(self, group: str, run: Sequence[int]) -> int:
        """What a staggered group gains by starting before its first stage, and by ending after its last."""
        into, out = self._changes_around(run)
        return into.length_s - into.starts_s[group] + out.ends_s[group]

    def _changes_around(self, run: Sequence[int]) -> tuple[Change, Change]:
        return self.changes[(run[0] - 1) % self.stage_count][run[0]], self.changes[run[-1]][self.after(run[-1])]

    def _clearances_over_stages(self) -> Iterator[tuple[list[int], int]]:
        """The stages that the own plan runs between the greens of a pair, and how long they must last together."""
        for ending, group in self.groups.items():
            for starting in group.intergreens_s:
                for run in self._runs([green.isdisjoint((ending, starting)) for green in self.green]):
                    into, out = self._changes_around(run)
                    if ending in into.ends_s and starting in out.starts_s:
                        within_changes_s = into.length_s - into.ends_s[ending] + out.starts_s[starting]
                        yield run, self.clearance_between_s(ending, starting) - within_changes_s


def timed(signal: Signal, greens_s: Iterable[int], offset_s: int) -> Signal:
    """The signal with another own plan."""
    pairs = zip(signal.stages, greens_s, strict=True)
    stages = tuple(stage.model_copy(update={"green_s": int(green_s)}) for stage, green_s in pairs)
    cycle_s = sum(stage.green_s for stage in stages) + Timing(signal).lost_s
    return signal.model_copy(update={"stages": stages, "cycle_s": cycle_s, "offset_s": int(offset_s) % cycle_s})
