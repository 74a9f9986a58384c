"""What the guard and the monitors report, in the words that the console and the command line share."""

from paxwave.corridor.signal import Signal
from paxwave.v1.field_pb2 import HandBack
from paxwave.v1.plan_pb2 import Fault, Refusal

FAULTS = {
    "unserved_call": "a call was not served in time",
    "conflict": "conflicting movements were green together",
    "clearance": "a clearance was cut short",
}
REFUSALS = {
    "conflict": "show conflicting movements green together",
    "min_green": "end a green before its minimum",
    "pedestrian": "end a green before pedestrians had time to cross",
    "clearance": "start a change before the last one had cleared",
    "sequence": "run the stages in an order that this signal does not allow",
    "longest_wait": "keep someone waiting beyond the longest wait allowed",
    "yellow_trap": "show yellow to drivers who are waiting to turn while oncoming traffic keeps its green",
    "head_start": "take away the head start that one movement has on the traffic that must yield to it",
    "stage": "use a stage that this signal does not have, or start from one that it is not showing",
    "expiry": "be carried out too late, or stay in force too long",
    "order": "be carried out of turn, after a newer plan or before its time",
}
"""By the guard's rule, what the refused plan would do."""
OVERRIDES = {
    "dilemma_zone": "held the green for a vehicle in the dilemma zone, too close to stop and too far to clear",
    "max_green": "ended the green at its hard maximum",
}
"""By `StageCommand.guard_rule`, what the gateway did in place of what the plan asked."""
HAND_BACKS = {
    "detectors": "too much of its traffic passes no detector",
    "overload": "queues that compete for its green do not clear, and its detectors cannot show how long they are",
    "schedule": "it is outside the arterial's live hours",
    "trial": "the trial is in an off block",
}
"""By `HandBack.cause`, why a live signal is left to its controller."""
SCHEDULED = ("schedule", "trial")
"""The causes that an operator chose. The others are a strategy's."""


def fault_name(fault: Fault) -> str:
    """Here and below, a name from a newer gateway is shown as it comes."""
    return FAULTS.get(fault.kind, fault.kind)


def fault_words(fault: Fault) -> str:
    return fault_name(fault) + f" ({fault.detail})" * bool(fault.detail)


def hand_back_words(hand_back: HandBack) -> str:
    return HAND_BACKS.get(hand_back.cause, hand_back.cause)


def assumed_words(signal: Signal) -> str:
    return (
        f"it cannot go live while the corridor file has assumed values for its {' and '.join(signal.assumed)}. "
        "Enter the street's own, and then remove `assumed` from the signal"
    )


def refusal_words(refusal: Refusal) -> str:
    return f"it would {REFUSALS.get(refusal.rule, 'break a safety rule')} ({refusal.rule}: {refusal.detail})"


def override_words(guard_rule: str) -> str:
    return f"the gateway {OVERRIDES.get(guard_rule, f'overruled the plan by its rule {guard_rule}')}"


def caller_words(caller: str) -> str:
    """Of a `Call.group_id`, which names a signal group, a stage on recall or a controller's phase."""
    kind, _, name = caller.partition(" ")
    if name and kind == "stage":
        return f"the recall of stage {name}"
    if name.isdecimal() and kind == "phase":
        return f"the call for the controller's phase {name}"
    return f"group {caller}"
