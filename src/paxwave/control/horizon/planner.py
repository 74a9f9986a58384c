"""One signal's planner: it keeps its schedule, improves it, and says why."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Bytes, Ints, ShortInts
from paxwave.control.horizon import neighbours, search
from paxwave.control.horizon.claims import Claims
from paxwave.control.horizon.clearing import Clearing, put_off_s
from paxwave.control.horizon.holds import Holds
from paxwave.control.horizon.neighbours import Street
from paxwave.control.horizon.problem import MOST_CHANGES, NEVER_S, START, new_labels
from paxwave.control.horizon.reasons import explain
from paxwave.control.horizon.rhythm import Rhythm
from paxwave.control.horizon.roads import Tracks
from paxwave.control.horizon.rules import anchor_s, crossings_of, new_problem
from paxwave.control.horizon.schedules import evaluate
from paxwave.control.horizon.tuning import Tuning
from paxwave.control.strategy import STEPWISE_PLAN_LIFE_S
from paxwave.corridor.lanes import LaneMap
from paxwave.signals.guard import Calls, may_follow, overdue_group, towards
from paxwave.signals.state import SignalState
from paxwave.signals.timing import Timing
from paxwave.signals.walks import walks_that_fit
from paxwave.v1.plan_pb2 import Plan

REPLAN_S = 2
"""While no change is possible. Otherwise it is every second."""
LONGEST_PAUSE_S = 30
SEARCH_S = 2
"""Between full searches the last schedule is only adjusted. It is twice this while the green must be held."""
SEARCHED_AHEAD_S = 6
"""While the earliest change is further off, a search could alter no command before the next one replaced it."""


class _Rules(NamedTuple):
    """The parts of the problem that are written every second. Reaching one through its record each time is slow."""

    may_follow: Bytes
    first_change_s: Ints
    earliest_end_s: ShortInts
    overdue_s: ShortInts


class Planner:
    def __init__(self, lane_map: LaneMap, timing: Timing, tuning: Tuning, rhythm: Rhythm | None = None) -> None:
        self._timing, here = timing, lane_map.of_signal[timing.signal.id]
        self._first_lane, self._crossings = here.start, crossings_of(timing)
        self.inner_feeds = [k for k, feed in enumerate(lane_map.feeds) if feed.source in here and feed.target in here]
        self.problems = new_problem(lane_map, timing, tuning)
        self.problem = problem = self.problems[0]
        self.labels = new_labels(problem)
        self._start, self._tracks = self.labels[START], Tracks(lane_map, timing.signal.id, problem)
        self._horizon_s = int(problem.horizon_s)
        self._bus_departed = problem.bus_departed[: self._horizon_s]
        self._anchor_s = anchor_s(timing, problem.home) if problem.home >= 0 else None
        self._rhythm, self._holds = rhythm, Holds(lane_map, timing, tuning.hold_lead)
        self.schedule = np.full((MOST_CHANGES, 2), -1)
        stages = len(timing.stages)
        self._rules = _Rules(
            problem.may_follow[:stages],
            problem.first_change_s[:stages],
            self._start.earliest_end_s[: len(timing.groups)],
            self._start.overdue_s[: len(timing.longest_wait_s)],
        )
        self._times_s, self._following = self.schedule[:, 0], [np.flatnonzero(row).tolist() for row in problem.follows]
        self._planned_s = self._searched_s = -LONGEST_PAUSE_S
        self._state: SignalState | None = None
        self._ends_s: list[int] = []
        self._changes_s: dict[int, int] = {}
        """The earliest change to each stage that the order allows."""
        self._walks_in_green = lane_map.layout.corridor.control.horizon.walks_in_green
        self._delay_s = lane_map.layout.corridor.sensors.in_effect.command_delay_s
        self._asked_stage, self._asked_for_s = -1, -LONGEST_PAUSE_S
        """The stage that the last plan asked for, and when that command takes effect."""

    def plan(self, state: SignalState, calls: Calls, now_s: int, street: Street, claims: Claims) -> Plan | None:
        """A new plan, or None if the last one stands."""
        self._follow(state)
        possible = [stage for stage, at_s in self._changes_s.items() if at_s <= now_s + self._delay_s]
        if self._asked_stage != state.stage and now_s <= self._asked_for_s:
            return None  # the command is on its way, and cannot be called back
        if not possible and now_s - self._planned_s < REPLAN_S and self._asked_stage == state.stage:
            return None
        timing, schedule, signal_id = self._timing, self.schedule, self._timing.signal.id
        elapsed_s, self._planned_s = min(now_s - self._planned_s, LONGEST_PAUSE_S), now_s
        self._times_s -= elapsed_s
        allowed = [may_follow(stage, state, calls, now_s) for stage in range(len(timing.stages))]
        overdue, clearing = overdue_group(state, calls, now_s), claims.clearing_at[signal_id]
        self._enter(state, calls, now_s, allowed)
        if clearing and not overdue:
            self._leave_free(clearing, state)
        self._tracks.enter(claim.key[1] for claim in claims.at[signal_id])
        self.problem.buses, self.problem.looks_beyond = len(claims.at[signal_id]), not clearing
        neighbours.gather(self.problems, self.labels, street, self._first_lane, elapsed_s)
        claims.enter(signal_id, self.problems, self.labels)
        if self._rhythm:
            self._rhythm.enter(self.problems, now_s - state.cycle_zero_s, elapsed_s)
        choices = [other for other in possible if allowed[other]]
        afresh = schedule[0, 1] < 0 or self._is_search_due(now_s, bool(choices))
        self._searched_s = now_s if afresh else self._searched_s
        if afresh or possible:
            search.improve(self.problems, self.labels, schedule, bool(afresh))
        else:
            evaluate(self.problems, self.labels, schedule)
        if overdue:
            self._serve(overdue, state, calls, now_s)
        neighbours.publish(self.problems, street, self._first_lane)
        claims.note(signal_id, self._bus_departed)
        (change_s, stage), effect_s = schedule[0].tolist(), now_s + self._delay_s
        expires_s, changing = effect_s + STEPWISE_PLAN_LIFE_S, stage >= 0 and change_s == self._delay_s
        if stage in choices and not clearing:
            changing |= self._holds.is_due(state.stage, stage, change_s, now_s, self.problem.arrivals_veh)
        if changing:
            self._holds.ask(now_s)
        plan = Plan(signal_id=signal_id, issued_s=now_s, expires_s=expires_s)
        plan.steps.add(stage_id=timing.stage_ids[state.stage], end_s=effect_s if changing else expires_s)
        self._asked_stage, self._asked_for_s = stage if changing else state.stage, effect_s
        if changing:
            plan.steps.add(stage_id=timing.stage_ids[stage], end_s=expires_s)
        self._look_ahead(plan, state.stage)
        if self._walks_in_green and state.pushed_since_s and not clearing:
            plan.walk_ids.extend(walks_that_fit(plan, state, calls, effect_s))
        if choices:
            other = state.stage if changing else stage if stage in choices else choices[0]
            plan.reason.other_stage_id, plan.reason.overdue_group_id = timing.stage_ids[other], overdue or ""
            explain(self.problems, self.labels, schedule, -1 if changing else other, claims.at[signal_id], plan.reason)
        return plan

    def _is_search_due(self, now_s: int, has_choice: bool) -> bool:
        if min(self._changes_s.values(), default=now_s) > now_s + SEARCHED_AHEAD_S:
            return False
        return now_s - self._searched_s >= (SEARCH_S if has_choice else 2 * SEARCH_S)

    def _look_ahead(self, plan: Plan, stage: int) -> None:
        stage_ids, now_s, add = self._timing.stage_ids, plan.issued_s, plan.outlook.add
        for change_s, following in self.schedule.tolist():
            if following < 0 or change_s >= self._horizon_s:
                break
            add(stage_id=stage_ids[stage], end_s=now_s + change_s)
            stage = following
        add(stage_id=stage_ids[stage], end_s=now_s + self._horizon_s)

    def _follow(self, state: SignalState) -> None:
        """Take a new state of the signal, and drop the change that led to it."""
        if state is self._state:
            return
        if self._state and state.green_start_s != self._state.green_start_s:
            self.schedule[:-1], self.schedule[-1] = self.schedule[1:].copy(), -1
        before, self._state, problem = self._state, state, self.problem
        if before and before.timed_as(state):
            return
        problem.stage, problem.previous = state.stage, state.previous
        self._ends_s = [state.earliest_end_s(group) for group in self._timing.groups]
        self._changes_s = {stage: state.earliest_change_s(stage) for stage in self._following[state.stage]}

    def _enter(self, state: SignalState, calls: Calls, now_s: int, allowed: list[bool]) -> None:
        """Write the state and the calls into the problem."""
        timing, problem, start, green = self._timing, self.problem, self._start, self._timing.serves[state.stage]
        rules = self._rules
        rules.may_follow[:] = allowed
        start.green_start_s = state.green_start_s - now_s
        rules.earliest_end_s[:] = [end_s - now_s for end_s in self._ends_s]
        for stage, at_s in self._changes_s.items():
            rules.first_change_s[stage] = max(at_s - now_s, self._delay_s)
        rules.overdue_s[:] = [
            calls[caller] + wait_s - now_s if caller in calls and caller not in green else NEVER_S
            for caller, wait_s in timing.longest_wait_s.items()
        ]
        for index, crossing in enumerate(self._crossings):
            # One pushed the button, and others have come since.
            pushed_s = state.pushed_since_s.get(crossing.id, state.called_since_s.get(crossing.id))
            start.pedestrians[index] = 0 if pushed_s is None else 1 + crossing.flow_pps * (now_s - pushed_s)
        if self._anchor_s is not None:
            problem.anchor_s = -((now_s - state.cycle_zero_s - self._anchor_s) % timing.signal.cycle_s)

    def _leave_free(self, clearing: Sequence[Clearing], state: SignalState) -> None:
        """Begin nothing that a coming pre-emption would have to wait for."""
        first_s = self.problem.first_change_s
        for stage in self._changes_s:
            first_s[stage] = put_off_s(clearing, state, stage, int(first_s[stage]))

    def _serve(self, overdue: str, state: SignalState, calls: Calls, now_s: int) -> None:
        """The longest wait is a hard limit, whatever the search makes of it."""
        if self.schedule[0, 1] < 0 or not may_follow(self.schedule[0, 1], state, calls, now_s):
            self.schedule[0, 1] = towards(overdue, state, calls, now_s)
        self.schedule[0, 0] = 0
        evaluate(self.problems, self.labels, self.schedule)
