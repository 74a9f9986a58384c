"""The arterial's common rhythm: a periodic plan that stands in for what the signals cannot yet see.

A signal knows its neighbours' plans only for the next few tens of seconds. Further ahead, and beyond the horizon, it
takes them to be keeping the periodic plan. A schedule that is out of step then pays for the progression that it loses.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from paxwave.arrays import Floats
from paxwave.compiled import inner_kernel
from paxwave.control.horizon.problem import Problems
from paxwave.control.splits import Splits
from paxwave.corridor.coverage import coverage
from paxwave.corridor.layout import Layout
from paxwave.planning.periodic import Periodic, periodic_plan

LEVELS = np.array([0.0, 0.25, 0.5, 0.75, 1.0, 1.25, 1.5, 2.0])
"""Multiples of the file's traffic, for which the pull is worked out."""
LEVEL_MEMORY_S = 300
CYCLE_STEP_S, LONGEST_CYCLE_S = 5, 200
BREAK_EVEN = 3.0
"""The rhythm pays once its gain is this many times the price of its cycle. The gain counts each link from both ends,
and signals that plan freely keep some progression anyway."""


class Beat(NamedTuple):
    """One signal's part of the rhythm."""

    off_beat: Floats
    """By second of the cycle and stage: the person-seconds that showing it loses, at the file's traffic."""
    pulls: Floats
    """For each of `LEVELS`: how many times that loss counts. It is 0 where the signals are better off without it."""
    flow_vps: float
    """The file's traffic."""


_beats: WeakKeyDictionary[Layout, dict[str, Beat]] = WeakKeyDictionary()


def beats(layout: Layout) -> dict[str, Beat]:
    """By signal. They are kept, so that the daily renewal of a live arterial does not wait for them."""
    if layout not in _beats:
        left_alone = {name for name in layout.timings if coverage(layout, name).allows == "own_timing"}
        plan = periodic_plan(layout, left_alone)
        pulls = _pulls(layout, plan)
        _beats[layout] = {
            part.splits.signal.id: Beat(_off_beat(part), pulls, part.splits.demand.flow_vps.sum()) for part in plan
        }
    return _beats[layout]


def _off_beat(part: Periodic) -> Floats:
    """To show a stage at some second is to have shifted the plan by at least enough to put the stage there."""
    timing, signal, cycle_s = part.splits.timing, part.splits.signal, len(part.shift_loss)
    table = np.zeros((cycle_s, len(timing.stages)))
    for stage, start_s in enumerate(timing.starts_s(part.greens_s.tolist())):
        planned_s = part.offset_s + start_s + np.arange(-timing.intergreen_after_s[stage - 1], part.greens_s[stage] + 1)
        table[:, stage] = part.shift_loss[(np.arange(cycle_s)[:, None] - planned_s) % cycle_s].min(axis=1)
    for stage, overlap in enumerate(signal.overlaps, timing.stage_count):
        before = timing.stage_index[overlap.after]
        table[:, stage] = table[:, [before, timing.after(before)]].min(axis=1)
    return table


def _pulls(layout: Layout, plan: Sequence[Periodic]) -> Floats:
    """What the whole arterial gains by keeping in step rather than drifting, less what the common cycle costs it."""
    gain = sum(float(part.shift_loss.mean()) for part in plan)
    prices = np.sum([_cycle_prices(layout, part) for part in plan], axis=0)
    return np.asarray((LEVELS - BREAK_EVEN * prices / (gain + 1e-9)).clip(0))


def _cycle_prices(layout: Layout, part: Periodic) -> Floats:
    """For each of `LEVELS`: the person-seconds a second that the signal would save on a cycle of its own choice."""
    planned, alone, found = part.splits, Splits(layout, part.splits.signal, covers_walks=False), []
    cycle_s = len(part.shift_loss)
    others_s = range(alone.shortest_cycle_s, max(cycle_s, LONGEST_CYCLE_S) + 1, CYCLE_STEP_S)
    for level in LEVELS:
        demand = planned.demand_of(level * planned.cars_vps)
        common = planned.person_delay(planned.best_greens_s(cycle_s, demand), demand)
        best = min(alone.person_delay(alone.best_greens_s(other_s, demand), demand) for other_s in others_s)
        found.append(max(0.0, common - best))
    return np.array(found)


class Rhythm:
    """Draws one signal towards its beat, as strongly as the traffic of the last few minutes calls for."""

    def __init__(self, beat: Beat) -> None:
        self._beat, self._level = beat, 1.0

    def enter(self, problems: Problems, since_zero_s: int, elapsed_s: int) -> None:
        """Write the cost of straying into a problem that has its traffic already."""
        self._level = _enter(problems, self._beat, self._level, since_zero_s, elapsed_s)


@inner_kernel
def _enter(problems: Problems, beat: Beat, level: float, since_zero_s: int, elapsed_s: int) -> float:
    """Returns the new level of traffic."""
    p, (cycle_s, stages), flow_vps = problems[0], beat.off_beat.shape, 0.0
    for lane in range(p.lanes):
        flow_vps += p.flow_vps[lane]
    level += (flow_vps / (beat.flow_vps + 1e-9) - level) * elapsed_s / LEVEL_MEMORY_S
    pull = _pull_at(beat, level)
    for second in range(p.horizon_s):
        unseen = 1 - math.exp(-second / p.tuning.neighbour_s)
        weight = pull * p.tuning.rhythm_weight * unseen * p.discount[second]
        for stage in range(stages):
            loss_person_s = weight * beat.off_beat[(since_zero_s + second) % cycle_s, stage]
            p.off_beat_person_s[second + 1, stage] = p.off_beat_person_s[second, stage] + loss_person_s
    lasting_s = pull * p.tuning.rhythm_beyond_s
    for stage in range(stages):
        p.beyond_person_s[stage] = lasting_s * beat.off_beat[(since_zero_s + p.horizon_s) % cycle_s, stage]
    return level


@inner_kernel
def _pull_at(beat: Beat, level: float) -> float:
    for above in range(1, len(LEVELS)):
        if level < LEVELS[above]:
            share = (level - LEVELS[above - 1]) / (LEVELS[above] - LEVELS[above - 1])
            return float(beat.pulls[above - 1] + share * (beat.pulls[above] - beat.pulls[above - 1]))
    return float(beat.pulls[-1])
