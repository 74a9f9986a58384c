"""The rules that every plan must pass, whichever strategy made it."""

from collections.abc import Mapping
from itertools import pairwise

from paxwave.signals.state import SignalState
from paxwave.v1.plan_pb2 import Plan, Refusal

Calls = Mapping[str, int]
"""By caller that the stage does not serve: since when it has been calling."""

LONGEST_PLAN_S = 1800


def refusal(plan: Plan, state: SignalState, now_s: int, newest_issued_s: int | None) -> Refusal | None:
    """Why the plan may not be carried out from this state, or None if it may."""
    broken = _age_fault(plan, now_s, newest_issued_s) or _step_fault(plan, state, now_s)
    return Refusal(signal_id=plan.signal_id, rule=broken[0], detail=broken[1]) if broken else None


def wanted_stage_id(plan: Plan, now_s: int) -> str:
    """The stage that the plan shows, or changes to, in the second that starts at `now_s`."""
    return next((step for step in plan.steps if step.end_s > now_s), plan.steps[-1]).stage_id


def next_stages(state: SignalState, calls: Calls, now_s: int) -> list[int]:
    """The own plan's stages that may follow this one, nearest first. In a `fixed` order that is only the next."""
    timing, first = state.timing, state.timing.after(state.stage)
    reach = 1 if timing.signal.sequence == "fixed" else timing.stage_count
    ahead = ((first + step) % timing.stage_count for step in range(reach))
    return [stage for stage in ahead if may_follow(stage, state, calls, now_s)]


def may_follow(stage: int, state: SignalState, calls: Calls, now_s: int) -> bool:
    """Whether a stage or overlap may follow this one, given the policy and who is waiting."""
    timing = state.timing
    if timing.bans[state.stage][stage]:
        return False
    if timing.signal.sequence == "fixed":
        return True
    if timing.signal.sequence == "skip":
        return timing.skipped_groups(state.stage, stage).isdisjoint(calls)
    overdue = overdue_group(state, calls, now_s)
    return overdue is None or overdue in timing.serves[stage] or stage == timing.after(state.stage)


def overdue_group(state: SignalState, calls: Calls, now_s: int) -> str | None:
    """The caller that is furthest past its longest wait, if any is."""
    served, limits_s = state.timing.serves[state.stage], state.timing.longest_wait_s
    due = [(since_s + limits_s[c], c) for c, since_s in calls.items() if c not in served and c in limits_s]
    return min(due)[1] if due and now_s > min(due)[0] else None


def towards(caller: str | None, state: SignalState, calls: Calls, now_s: int) -> int:
    """The next stage on the quickest way to serving a caller. It is the one showing if no other may follow."""
    allowed = next_stages(state, calls, now_s)
    return next((s for s in allowed if caller in state.timing.serves[s]), allowed[0] if allowed else state.stage)


def command_refusal(stage: int, state: SignalState, calls: Calls, now_s: int) -> Refusal | None:
    """Why an accepted plan's stage may not be commanded now. These rules depend on who is waiting."""
    timing = state.timing
    if stage != state.stage:
        if may_follow(stage, state, calls, now_s):
            return None
        rule, detail = timing.bans[state.stage][stage] or (
            "sequence" if timing.signal.sequence != "free" else "longest_wait",
            f"stage {timing.stage_ids[stage]} passes over a call",
        )
        return Refusal(signal_id=timing.signal.id, rule=rule, detail=detail)
    overdue = overdue_group(state, calls, now_s)
    if overdue is None:
        return None
    can_leave_s = max(state.earliest_change_s(other) for other in next_stages(state, calls, now_s))
    shortest_s = timing.stage_min_s[stage] if stage < timing.stage_count else 0
    if now_s < max(can_leave_s, state.green_start_s + shortest_s):
        return None
    detail = f"group {overdue} has waited {now_s - calls[overdue]} s"
    return Refusal(signal_id=timing.signal.id, rule="longest_wait", detail=detail)


def _age_fault(plan: Plan, now_s: int, newest_issued_s: int | None) -> tuple[str, str] | None:
    if newest_issued_s is not None and plan.issued_s <= newest_issued_s:
        return "order", f"issued at {plan.issued_s} s, but a plan from {newest_issued_s} s was accepted"
    if plan.issued_s > now_s:
        return "order", f"issued at {plan.issued_s} s, which is still to come"
    if plan.expires_s <= now_s:
        return "expiry", f"expired at {plan.expires_s} s"
    if plan.expires_s > plan.issued_s + LONGEST_PLAN_S:
        return "expiry", f"would stay in force for more than {LONGEST_PLAN_S} s"
    return None


def _step_fault(plan: Plan, state: SignalState, now_s: int) -> tuple[str, str] | None:
    timing = state.timing
    for step in plan.steps:
        stage = timing.stage_index.get(step.stage_id)
        if stage is None:
            return "stage", f"there is no stage {step.stage_id!r}"
        for pair in timing.stage_clashes[stage]:
            return "conflict", f"stage {step.stage_id} shows {' with '.join(sorted(pair))}"
    if not plan.steps or plan.steps[0].stage_id != timing.stage_ids[state.stage]:
        return "stage", f"it does not start from stage {timing.stage_ids[state.stage]}, which is showing"
    if len(plan.steps) > 1 and plan.steps[0].end_s < now_s:
        return "expiry", f"its first change was due at {plan.steps[0].end_s} s"
    for step, following in pairwise(plan.steps):
        stage = timing.stage_index[following.stage_id]
        if fault := _change_fault(state, stage, step.end_s):
            return fault
        state = state.changed(stage, step.end_s)
    return None


def _change_fault(state: SignalState, stage: int, at_s: int) -> tuple[str, str] | None:
    timing = state.timing
    old = timing.stage_ids[state.stage]
    if ban := timing.bans[state.stage][stage]:
        return ban
    if at_s < state.green_start_s:
        return "clearance", f"stage {old} would end before the intergreen into it has run"
    if at_s >= state.earliest_change_s(stage):
        return None
    for group, lag_s in sorted(timing.changes[state.stage][stage].ends_s.items()):
        green_s = at_s + lag_s - state.since_s[group]
        if green_s < timing.min_green_s[group]:
            rule = "min_green" if green_s < timing.vehicle_min_green_s[group] else "pedestrian"
            return (rule, f"group {group} would get {green_s} s of green and needs {timing.min_green_s[group]} s")
        if at_s + lag_s < state.earliest_end_s(group):
            return "pedestrian", f"group {group} would end before its crossing has cleared"
    for clear_s, ended, starting in sorted(state.clearing(stage)):
        if at_s < clear_s:
            return "clearance", f"group {starting} would start {clear_s - at_s} s before group {ended} has cleared"
    return "min_green", f"stage {old} would get {at_s - state.green_start_s} s of green"
