import pytest

from paxwave.signals import guard
from paxwave.signals.state import SignalState
from paxwave.signals.timing import Timing
from paxwave.v1.plan_pb2 import Plan, PlanStep
from support.corridors import layout_of


def state(sequence="fixed", **changes):
    """The first signal of the fixture, whose main stage turned green at 0 s."""
    signal = layout_of().signals[0].model_copy(update={"sequence": sequence, **changes})
    return SignalState.on_own_plan(Timing(signal), 1)


def plan(*steps, issued_s=1, expires_s=90):
    return Plan(issued_s=issued_s, expires_s=expires_s, steps=[PlanStep(stage_id=s, end_s=e) for s, e in steps])


@pytest.mark.parametrize(
    ("proposed", "rule"),
    [
        (plan(("main", 10), ("left", 18), ("cross", 32), ("main", 60)), None),
        (plan(("main", 9), ("left", 30)), "min_green"),
        (plan(("main", 10), ("left", 17), ("cross", 40)), "min_green"),
        (plan(("main", 10), ("left", 13), ("cross", 40)), "clearance"),
        (plan(("main", 10), ("left", 18), ("cross", 31), ("main", 60)), "pedestrian"),
        (plan(("main", 20), ("cross", 50)), "sequence"),
        (plan(("main", 20), ("main", 50)), "sequence"),
        (plan(("cross", 50)), "stage"),
        (plan(("main", 20), ("nowhere", 50)), "stage"),
        (plan(), "stage"),
        (plan(("main", 20), expires_s=1), "expiry"),
        (plan(("main", 20), expires_s=10**6), "expiry"),
        (plan(("main", 0), ("left", 50)), "expiry"),
        (plan(("main", 20), issued_s=-5), "order"),
        (plan(("main", 20), issued_s=2), "order"),
    ],
)
def test_a_plan_is_refused_by_the_rule_it_breaks(proposed, rule):
    refusal = guard.refusal(proposed, state(), now_s=1, newest_issued_s=-5)
    assert (refusal and refusal.rule) == rule


def test_a_conflicting_stage_is_refused_even_if_the_file_check_was_bypassed():
    stages = list(layout_of().signals[0].stages)
    stages[1] = stages[1].model_copy(update={"groups": ("eb", "nb")})
    assert guard.refusal(plan(("main", 20), ("left", 50)), state(stages=tuple(stages)), 1, None).rule == "conflict"


def test_skip_passes_over_a_stage_only_if_nobody_waits_for_it():
    at_left = state("skip").changed(1, 20)
    assert guard.next_stages(at_left, {}, 30) == [2, 0]
    assert guard.next_stages(at_left, {"nb": 25}, 30) == [2]
    assert guard.command_refusal(0, at_left, {"nb": 25}, 30).rule == "sequence"


def test_a_green_is_not_held_against_a_vehicle_past_its_longest_wait():
    assert guard.command_refusal(0, state(), {"nb": 0}, 120) is None
    assert guard.command_refusal(0, state(), {"nb": 0}, 121).rule == "longest_wait"
    assert guard.command_refusal(0, state(), {"nb": -200}, 5) is None, "the minimum green comes first"


def test_a_free_signal_must_go_to_the_overdue_group():
    at_left = state("free").changed(1, 200)
    assert guard.command_refusal(0, at_left, {"nb": 0}, 220).rule == "longest_wait"
    assert guard.command_refusal(2, at_left, {"nb": 0}, 220) is None
