"""The clearances and head starts that a program gives each pair of signal groups."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

from paxwave_lab.importing.program import GREENS, SHORTEST_STAGE_S, Phase, gains

WALKING_MPS = 1.2
LONGEST_HEAD_START_S = 15


class Column(NamedTuple):
    """A signal group, by one of its links."""

    link: int
    yellow_s: float
    crossing_m: float | None


class Gap(NamedTuple):
    """From the end of one group's green to the start of another's."""

    group: str
    time_s: float
    direct: bool
    """No other stage runs in between, so the whole of the time may be a clearance."""


class Clearances(NamedTuple):
    red_clearance_s: float
    intergreens_s: dict[str, float]


class Intergreens:
    def __init__(self, phases: list[Phase], columns: Mapping[str, Column], foes: Callable[[str, str], bool]) -> None:
        self._phases, self._columns, self._foes = phases, columns, foes
        self._all_red_s = max((self._red_before_s(k) for k, phase in enumerate(phases) if phase.is_stage), default=0.0)

    def clearances(self, group: str) -> Clearances:
        """A direct gap is kept as it is.

        A foe that the program reaches only through another stage gets the longest of the direct gaps to other foes, or
        the time to walk a crossing, but never more than the program leaves.
        """
        column, gaps = self._columns[group], list(self._gaps(group, GREENS, "ryusoO"))
        direct_s, least_s = _least_s(gap for gap in gaps if gap.direct), _least_s(iter(gaps))
        red_s = 0.0 if column.crossing_m is not None else self._all_red_s
        red_s = max(0.0, min([red_s, *(time_s - column.yellow_s for time_s in least_s.values())]))
        to_foes_s = [time_s for other, time_s in direct_s.items() if self._foes(group, other)]
        needed_s = max(to_foes_s, default=column.yellow_s + self._all_red_s)
        needed_s = max(needed_s, column.yellow_s + round((column.crossing_m or 0) / WALKING_MPS, 1))
        table_s = {other: min(needed_s, time_s) for other, time_s in least_s.items() if self._foes(group, other)}
        table_s |= direct_s
        for other, time_s in _least_s(gap for gap in self._gaps(group, "G", "g") if gap.direct).items():
            if self._foes(group, other):
                table_s[other] = max(time_s, table_s.get(other, 0))
        longer_s = {other: round(s, 3) for other, s in table_s.items() if s > column.yellow_s + red_s + 1e-6}
        return Clearances(round(red_s, 3), longer_s)

    def head_starts_s(self, leader: str, followers: list[str]) -> dict[str, float]:
        """By follower that always turns green soon after the leader does, and within its green: the least lead."""
        link, found = self._columns[leader].link, {}
        starts = [k for k, phase in enumerate(self._phases) if _starts(self._phases[k - 1], phase, link)]
        for follower in followers:
            leads_s = []
            for first in starts:
                lead_s = 0.0
                for phase in self._from(first):
                    if phase.state[link] not in GREENS:
                        break
                    if phase.state[self._columns[follower].link] in GREENS:
                        leads_s.append(lead_s)
                        break
                    lead_s += _lasts_s(phase)
            if 0 < min(leads_s, default=0) <= LONGEST_HEAD_START_S:
                found[follower] = round(min(leads_s), 3)
        return found

    def keeps_protection(self, group: str) -> bool:
        """Whether it goes from protected to permitted, and only ever as another group turns green."""
        link, others = self._columns[group].link, [column.link for column in self._columns.values()]
        steps = [(self._phases[k - 1], phase) for k, phase in enumerate(self._phases)]
        steps = [(before, after) for before, after in steps if before.state[link] + after.state[link] == "Gg"]
        return bool(steps) and all(any(_starts(*step, other) for other in others) for step in steps)

    def _gaps(self, group: str, before: str, after: str) -> Iterator[Gap]:
        """After each moment at which the group goes from one of the letters `before` to one of `after`."""
        link = self._columns[group].link
        for first, phase in enumerate(self._phases):
            if self._phases[first - 1].state[link] in before and phase.state[link] in after:
                yield from self._gaps_from(first, group, downgraded=after == "g")

    def _gaps_from(self, first: int, group: str, downgraded: bool) -> Iterator[Gap]:
        column, previous = self._columns[group], self._phases[first - 1]
        waiting = {name: other.link for name, other in self._columns.items() if name != group}
        time_s, direct, anyone_started, foe_started = 0.0, True, False, False
        for phase in self._from(first):
            again = gains(previous.state[column.link], phase.state[column.link])
            for name, link in list(waiting.items()):
                if gains(previous.state[link], phase.state[link]) and (not again or self._foes(group, name)):
                    yield Gap(name, time_s, direct)
                    del waiting[name]
                    anyone_started |= _starts(previous, phase, link)
                    foe_started |= _starts(previous, phase, link) and self._foes(group, name)
            if again:
                return
            # Pedestrians have no yellow, and clear while the traffic beside them keeps its green.
            cleared = downgraded or foe_started or (time_s > 0 and (column.crossing_m is None or anyone_started))
            serves = phase.is_stage and not set(GREENS).isdisjoint(phase.state)
            direct &= not (cleared and serves and _lasts_s(phase) >= SHORTEST_STAGE_S)
            time_s, previous = time_s + _lasts_s(phase), phase

    def _from(self, first: int) -> list[Phase]:
        return self._phases[first:] + self._phases[:first]

    def _red_before_s(self, stage: int) -> float:
        """The time from the end of the last yellow to the start of a stage."""
        red_s = 0.0
        for phase in reversed(self._from(stage)):
            if "y" in phase.state:
                return red_s
            if phase.is_stage:
                break
            red_s += phase.duration_s
        return 0.0


def _starts(before: Phase, after: Phase, link: int) -> bool:
    return before.state[link] not in GREENS and after.state[link] in GREENS


def _lasts_s(phase: Phase) -> float:
    return phase.shortest_s if phase.extendable and phase.is_stage else phase.duration_s


def _least_s(gaps: Iterator[Gap]) -> dict[str, float]:
    least_s: dict[str, float] = {}
    for gap in gaps:
        least_s[gap.group] = min(gap.time_s, least_s.get(gap.group, gap.time_s))
    return least_s
