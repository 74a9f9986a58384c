"""Which plan a controller ran in each five minutes: the one that it logged, or else the one that its greens show."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from paxwave.field.oids import FLASH, FREE
from paxwave.survey import rhythm
from paxwave.survey.history import CYCLE, FIRST_SPLIT, MORE_CYCLE, OFFSET, PATTERN, SPLIT_PHASES, History, Spans, union
from paxwave.survey.rhythm import Beat
from paxwave.survey.week import WallClock, steps_of

STEP_S = 300
LONGEST_LOGGED_CYCLE_S = 255
"""Event 156 has the rest of a longer one."""


class Spell(NamedTuple):
    """All the times that one plan ran."""

    pattern: int | None
    cycle_s: float
    """0 for running free."""
    splits_s: dict[int, int]
    """Those that the controller logged, by phase."""
    steps: Spans
    recent: Spans
    """The part of that time in which it had its latest cycle and offset."""


def spells(
    history: History, main_phases: Collection[int], clock: WallClock, planned_s: Collection[float]
) -> list[Spell]:
    steps = steps_of(history.logged, STEP_S)
    steps = steps.where(history.logged.hold(steps.starts_s + STEP_S / 2))
    beats, settings = rhythm.beats(history, main_phases, clock, planned_s), list(_settings(history, steps))
    quarters_s = (steps.starts_s // rhythm.STEP_S * rhythm.STEP_S).tolist()
    by_pattern, by_beat = defaultdict[int, list[int]](list), defaultdict[Beat | None, list[int]](list)
    for row, (quarter_s, logged) in enumerate(zip(quarters_s, settings, strict=True)):
        if PATTERN in logged:
            by_pattern[logged[PATTERN]].append(row)
        elif quarter_s in beats:
            by_beat[beats[quarter_s]].append(row)
    found = []
    for pattern, rows in by_pattern.items():
        latest = settings[rows[-1]]
        recent = [row for row in rows if all(settings[row].get(n) == latest.get(n) for n in (CYCLE, OFFSET))]
        seen = Counter(beats[quarters_s[row]] for row in recent if quarters_s[row] in beats).most_common(1)
        beat = seen[0][0] if seen and pattern < FREE else None
        cycle_s = _cycle_s(latest) if CYCLE in latest else beat.cycle_s if beat else 0
        # A pattern is logged when it changes, so the log's first hours name none.
        earlier = by_beat.pop(beat, []) if pattern != FLASH and (beat or not cycle_s or pattern == FREE) else []
        if pattern != FLASH:
            splits_s = {n + 1: latest[FIRST_SPLIT + n] for n in range(SPLIT_PHASES) if latest.get(FIRST_SPLIT + n)}
            ran, lately = steps.where(np.sort(earlier + rows)), union(steps.where(np.sort(earlier + recent)))
            found.append(Spell(pattern or None, cycle_s * (pattern != FREE), splits_s, ran, lately))
    for beat, rows in by_beat.items():
        ran = steps.where(np.array(rows))
        found.append(Spell(None if beat else FREE, beat.cycle_s if beat else 0, {}, ran, union(ran)))
    return sorted(found, key=lambda spell: spell.steps.starts_s[0])


def _cycle_s(logged: dict[int, int]) -> int:
    return logged[CYCLE] + logged.get(MORE_CYCLE, 0) * (logged[CYCLE] == LONGEST_LOGGED_CYCLE_S)


def _settings(history: History, steps: Spans) -> Iterator[dict[int, int]]:
    """By code, the value in force in the middle of each step. Nothing is carried across a gap in the log."""
    middles_s, taken, stretch, logged = steps.starts_s + STEP_S / 2, 0, -1, dict[int, int]()
    for middle_s, own in zip(middles_s, history.logged.starts_s.searchsorted(middles_s, "right") - 1, strict=True):
        logged, stretch = dict(logged) if own == stretch else {}, own
        while taken < len(history.settings) and history.settings[taken][0] <= middle_s:
            at_s, code, value = history.settings[taken]
            if at_s >= history.logged.starts_s[own]:
                logged[code] = value
            taken += 1
        yield logged
