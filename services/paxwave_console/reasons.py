"""A decision in plain words: what was done, who gained, who waited, and why."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

from paxwave.control.registry import STRATEGIES
from paxwave.corridor.layout import Layout
from paxwave.runtime.safety_words import caller_words, fault_words, hand_back_words, override_words, refusal_words
from paxwave.signals.state import SignalState
from paxwave.v1.field_pb2 import HandBack, PriorityRequest
from paxwave.v1.plan_pb2 import BusReason, GuardReport, Reason
from paxwave.v1.traffic_pb2 import BusDue, Waiting
from paxwave_console.buses import Buses
from paxwave_console.words import counted, duration, lanes_names, listed, punctuality, sentence

NEAR_S = 30
RULES = {
    "hold": "An operator is holding this signal. It leaves the held stage only for someone who has waited too long.",
    **{name: entry.rule for name, entry in STRATEGIES.items() if entry.rule},
}
"""For the strategies that give no balance of their own."""


class Choice(NamedTuple):
    state: SignalState
    stage: int
    strategy: str
    reason: Reason | None
    guard_rule: str = ""
    """Set when the gateway overruled the plan."""


class Decision(NamedTuple):
    time_s: int
    signal_id: str
    sent: bool
    """In shadow it was not."""
    what: str
    why: str
    gained: str = ""
    waited: str = ""
    buses: tuple[tuple[str, str], ...] = ()
    """Each bus's id, and what it meant for that bus."""
    is_fault: bool = False
    nouns: Mapping[str, str] = MappingProxyType({})
    """By the id of each of `buses`: what its class is called."""


class Explainer:
    def __init__(self, layout: Layout, buses: Buses) -> None:
        self._layout, self._buses = layout, buses

    def choice(self, choice: Choice, waiting: Waiting | None, now_s: int, sent: bool) -> Decision:
        state, stage, reason, timing = choice.state, choice.stage, choice.reason, choice.state.timing
        old, new, signal_id = timing.stage_ids[state.stage], timing.stage_ids[stage], timing.signal.id
        if stage == state.stage:
            what = f"{'Kept' if sent else 'Would keep'} stage {old} green"
            what += " for safety" if choice.guard_rule else f", which helps {self._most_helped(reason)}"
        else:
            what = f"{'Changed' if sent else 'Would change'} from stage {old} to {new}"
        other = timing.stage_index[reason.other_stage_id] if reason else state.stage
        gained, waited = [], []
        for lanes in self._layout.lanes_at[signal_id]:
            queue_veh, group = round(waiting.queue_veh[lanes.index]) if waiting else 0, lanes.main_group
            words = self._names[lanes.index] + f" ({queue_veh} queued)" * (queue_veh > 0)
            if _right_of_way(state, stage, group) > _right_of_way(state, other, group):
                gained.append(words)
            elif group not in timing.green[stage] and (group in timing.green[other] or queue_veh > 0):
                waited.append(words)
        for name, crossing in timing.crossings.items():
            if name in state.pushed_since_s and crossing.group not in timing.green[state.stage]:
                (gained if crossing.group in timing.green[stage] else waited).append(f"pedestrians at {name}")
        buses = tuple(self._weighed(reason) if reason else self._nearby(choice, now_s))
        why, nouns = self._why(choice), self._nouns(reason.buses if reason else self._buses.due.values(), buses)
        return Decision(now_s, signal_id, sent, what, why, listed(gained), listed(waited), buses, nouns=nouns)

    def request(self, request: PriorityRequest, now_s: int, sent: bool) -> Decision:
        due = f"counted as {counted(request.weight_persons, 'person', 'people')}"
        due += f", is due in {duration(request.arrival_s - now_s)}"
        lanes = self._layout.lanes_by_id[request.lane_group_id]
        return Decision(
            now_s,
            request.signal_id,
            sent,
            f"{'Asked' if sent else 'Would ask'} the controller for priority",
            "The controller keeps its own timing, and decides whether to grant it and who waits.",
            gained=self._names[lanes.index],
            buses=((request.vehicle_id, f"{self._described(request.vehicle_id)}{due}."),),
            nouns={request.vehicle_id: self._layout.vehicle_class(request.vehicle_class).noun},
        )

    def hand_back(self, hand_back: HandBack, now_s: int) -> Decision:
        why = sentence(hand_back_words(hand_back))
        return Decision(now_s, hand_back.signal_id, True, "Left the signal to its own timing", why)

    def guarding(self, report: GuardReport) -> Iterator[Decision]:
        for refusal in report.refusals:
            yield Decision(report.time_s, refusal.signal_id, True, "Refused a plan", sentence(refusal_words(refusal)))
        for fault in report.faults:
            what, why = "Handed back to its own timing after a safety fault", sentence(fault_words(fault))
            yield Decision(report.time_s, fault.signal_id, True, what, why, is_fault=True)
        faulty = {fault.signal_id for fault in report.faults}
        for signal_id in (name for name in report.fallen_back_signal_ids if name not in faulty):
            yield Decision(report.time_s, signal_id, True, "Fell back to its own timing", "It had no valid plan.")

    @cached_property
    def _names(self) -> dict[int, str]:
        return {
            lanes.index: name
            for signal_id, here in self._layout.lanes_at.items()
            for lanes, name in zip(here, lanes_names(self._layout, signal_id), strict=True)
        }

    def _why(self, choice: Choice) -> str:
        if choice.guard_rule:
            return sentence(override_words(choice.guard_rule))
        if (reason := choice.reason) is None:
            return RULES.get(choice.strategy, "It is the next step of the plan in force.")
        if caller := reason.overdue_group_id:
            signal = choice.state.timing.signal
            lanes = listed(
                [self._names[each.index] for each in self._layout.lanes_at[signal.id] if caller in each.groups]
            )
            who = f"traffic on {lanes}" if lanes else caller_words(caller)
            return sentence(f"{who} had waited {duration(signal.max_wait_s)}, the longest allowed")
        instead = f"changing to {reason.other_stage_id} now" if choice.stage == choice.state.stage else "changing later"
        saved = counted(reason.gained_person_s, "person-second")
        return f"Against {instead}, it saves about {saved} and costs {reason.lost_person_s:,.0f}."

    def _nouns(self, vehicles: Iterable[BusReason | BusDue], told: Iterable[tuple[str, str]]) -> dict[str, str]:
        classes = {each.vehicle_id: each.vehicle_class for each in vehicles}
        return {name: self._layout.vehicle_class(classes[name]).noun for name, _ in told}

    def _most_helped(self, reason: Reason | None) -> str:
        def saved_person_s(bus: BusReason) -> float:
            return bus.weight_persons * (bus.other_wait_s - bus.wait_s) + bus.other_stop_person_s - bus.stop_person_s

        most = max(reason.buses if reason else (), key=saved_person_s, default=BusReason())
        noun = self._layout.vehicle_class(most.vehicle_class).noun
        return f"{'an' if noun[0].lower() in 'aeiou' else 'a'} {noun}"

    def _weighed(self, reason: Reason) -> Iterator[tuple[str, str]]:
        for bus in (bus for bus in reason.buses if abs(bus.wait_s - bus.other_wait_s) >= 1):
            weight = counted(bus.weight_persons, "person", "people")
            outcome = f"waits about {duration(bus.wait_s)} instead of {duration(bus.other_wait_s)}"
            if (spared_s := bus.other_stop_person_s - bus.stop_person_s) >= 1:
                outcome += f", and sparing it a stop is worth {counted(spared_s, 'person-second')}"
            yield bus.vehicle_id, f"{self._described(bus.vehicle_id)}counted as {weight}, {outcome}."

    def _nearby(self, choice: Choice, now_s: int) -> Iterator[tuple[str, str]]:
        timing = choice.state.timing
        for name, due in self._buses.due.items():
            lanes = self._layout.lanes_by_id[due.lane_group_id]
            if lanes.signal_id == timing.signal.id and due.arrival_s < now_s + NEAR_S:
                colour = "green" if lanes.main_group in timing.green[choice.stage] else "red"
                yield name, f"{self._described(name)}is due in {duration(due.arrival_s - now_s)} and gets {colour}."

    def _described(self, vehicle_id: str) -> str:
        if (bus := self._buses.known.get(vehicle_id)) is None:
            return ""
        return f"with {counted(bus.state.load_persons, 'rider')}, {punctuality(bus.state, self._layout)}, "


def _right_of_way(state: SignalState, stage: int, group: str) -> int:
    return (group in state.timing.green[stage]) + (group in state.timing.protected[stage])
