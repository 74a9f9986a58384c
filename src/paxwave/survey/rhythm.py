"""When a controller kept which cycle, from the ends of its main greens. A coordinated phase yields on the clock."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats
from paxwave.survey.history import CYCLE_STATE, History, Spans
from paxwave.survey.week import WallClock, steps_of

LOCAL_ZERO = 5
"""A value of event 150. These events stand here as the marks of a phase 0."""
STEP_S, WIDER_S = 900, 1800
SHORTEST_CYCLE_S, LONGEST_CYCLE_S = 30, 300
MOST_CYCLES_SKIPPED = 4
TOLERANCE_S = 1.1
FEWEST_MARKS, LEAST_TO_FIND, LEAST_TO_KEEP = 4, 0.6, 0.5
"""The shares of a step's marks that must be on the beat."""


class Beat(NamedTuple):
    cycle_s: float
    phase: int
    at_s: float
    """Where in the cycle the phase's green ends. Cycles count from midnight."""


def on_beat(day_s: Floats, at_s: float, cycle_s: float) -> Flags:
    near: Flags = np.abs((day_s - at_s + cycle_s / 2) % cycle_s - cycle_s / 2) <= TOLERANCE_S
    return near


def usual_place(day_s: Floats, cycle_s: float) -> tuple[float, int]:
    """The place in the cycle that most of these times have, and how many have it."""
    places_s = np.sort(day_s % cycle_s)
    twice_s = np.r_[places_s, places_s + cycle_s]
    counts = twice_s.searchsorted(places_s + 1.5 * TOLERANCE_S) - np.arange(len(places_s))
    first = int(counts.argmax())
    return round(float(np.median(twice_s[first : first + counts[first]])), 1) % cycle_s, int(counts[first])


def beats(
    history: History, phases: Collection[int], clock: WallClock, planned_s: Collection[float]
) -> dict[float, Beat | None]:
    """By the start of each 15 minutes. None is running free. A step that shows neither is left out.

    A cycle is a whole number of seconds, or one of `planned_s`.
    """
    marks = {phase: history.greens[phase].ends_s for phase in phases if phase in history.greens}
    marks[0] = np.array([at_s for at_s, code, value in history.settings if (code, value) == (CYCLE_STATE, LOCAL_ZERO)])
    day_s, steps = {phase: clock.day_s(times_s) for phase, times_s in marks.items()}, steps_of(history.logged, STEP_S)

    def within(start_s: float, end_s: float) -> dict[int, Floats]:
        return {phase: day_s[phase][slice(*marks[phase].searchsorted([start_s, end_s]))] for phase in marks}

    found = Counter[Beat]()
    for start_s, end_s in zip(*steps, strict=True):
        here = within(start_s, end_s)
        if max(map(len, here.values())) < FEWEST_MARKS:
            here = within(start_s - WIDER_S, end_s + WIDER_S)
        if beat := _beat_of(here, planned_s):
            same = (each for each in found if each.cycle_s == beat.cycle_s and _share(each, here) >= LEAST_TO_FIND)
            found[next(same, beat)] += 1
    # Traffic can make a few cycles alike by chance, but not twice with the same offset.
    known = [beat for beat, count in found.items() if count > 1 or history.logged.lengths_s.sum() < 2 * STEP_S]
    return _labelled(steps, [within(*step) for step in zip(*steps, strict=True)], known)


def _labelled(steps: Spans, marks: list[dict[int, Floats]], known: list[Beat]) -> dict[float, Beat | None]:
    labels: dict[float, Beat | None] = {}
    for start_s, here in zip(steps.starts_s.tolist(), marks, strict=True):
        best = max(known, key=lambda beat: (round(_share(beat, here), 1), beat.cycle_s), default=None)
        count = max(map(len, here.values()))
        if count < FEWEST_MARKS and start_s - STEP_S in labels:
            before = labels[start_s - STEP_S]
            if not count or before is None or _share(before, here) >= LEAST_TO_KEEP:
                labels[start_s] = before
                continue
        if count > 1:
            labels[start_s] = best if best and _share(best, here) >= LEAST_TO_KEEP else None
    for start_s, beat in list(labels.items()):
        # One step out of step between two that are in it is a change of plan, or a pre-emption.
        if beat is None and labels.get(start_s - STEP_S) and labels.get(start_s + STEP_S):
            labels[start_s] = labels[start_s + STEP_S]
    return labels


def _share(beat: Beat, marks: Mapping[int, Floats]) -> float:
    own = marks[beat.phase]
    return float(on_beat(own, beat.at_s, beat.cycle_s).mean()) if len(own) else 0.0


def _beat_of(marks: Mapping[int, Floats], planned_s: Collection[float]) -> Beat | None:
    """Half of a cycle fits as well as the whole, so of equally good ones the longest is taken."""
    options = []
    for phase, day_s in marks.items():
        lengths_s = np.outer(np.diff(day_s), 1 / np.arange(1, MOST_CYCLES_SKIPPED + 1)).round().astype(int)
        whole_s = {n for n in lengths_s.ravel().tolist() if SHORTEST_CYCLE_S <= n <= LONGEST_CYCLE_S}
        for cycle_s in whole_s | {each for each in planned_s if round(each) in whole_s}:
            at_s, count = usual_place(day_s, cycle_s)
            if count >= max(FEWEST_MARKS, LEAST_TO_FIND * len(day_s)):
                options.append((count, Beat(cycle_s, phase, at_s)))
    most = max((count for count, _ in options), default=0)
    good = [(round(b.cycle_s), count, b.cycle_s in planned_s, b) for count, b in options if count >= 0.75 * most]
    return max(good)[-1] if good else None
