"""Messages as an operator reads them."""

import json
from collections.abc import Iterator
from typing import Any

from google.protobuf.json_format import MessageToDict
from google.protobuf.message import Message

from paxwave.corridor.vehicle_classes import DEFAULT_CLASS, VehicleClass
from paxwave.runtime.deeds import deed
from paxwave.runtime.safety_words import caller_words, fault_words, hand_back_words, override_words
from paxwave.v1.field_pb2 import Commands, PriorityRequest
from paxwave.v1.operations_pb2 import ArterialSpec, Switch
from paxwave.v1.plan_pb2 import BusReason, Fault, GuardReport, Plan
from paxwave_cli.times import clock


def as_dict(message: Message) -> dict[str, Any]:
    """Protobuf's own JSON form, in which 64-bit numbers are strings."""
    return MessageToDict(message, always_print_fields_with_no_presence=True, preserving_proto_field_name=True)


def as_json_text(message: Message) -> str:
    return json.dumps(as_dict(message))


def switch_words(switch: Switch) -> str:
    done = deed(switch, clock)
    return f"{', '.join(switch.signal_ids)} {done} by {switch.operator}" + (f": {switch.note}" if switch.note else "")


def audit_words(entry: ArterialSpec | Switch | Commands | GuardReport) -> Iterator[str]:
    if isinstance(entry, ArterialSpec):
        yield f"{deed(entry, clock)} by {entry.operator}"
    elif isinstance(entry, Switch):
        yield switch_words(entry)
    elif isinstance(entry, GuardReport):
        yield from (f"{each.signal_id}: plan refused ({each.rule}): {each.detail}" for each in entry.refusals)
        yield from (f"{each.signal_id}: {handed_back_words(each)}" for each in entry.faults)
        yield from (f"{signal_id}: back on its own timing" for signal_id in entry.fallen_back_signal_ids)
    else:
        if told := [f"{command.signal_id} {command.stage_id} ({command.strategy})" for command in entry.commands]:
            yield f"{entry.gateway_id} commanded {', '.join(told)}"
        yield from (
            f"{each.signal_id}: {override_words(each.guard_rule)}" for each in entry.commands if each.guard_rule
        )
        yield from (f"{each.signal_id}: left to its own timing: {hand_back_words(each)}" for each in entry.handed_back)
        yield from (f"{each.signal_id}: {request_words(each, entry.time_s)}" for each in entry.requests)


def handed_back_words(fault: Fault) -> str:
    return f"handed back after a safety fault: {fault_words(fault)}"


def vehicle_words(vehicle: PriorityRequest | BusReason) -> str:
    return f"{VehicleClass(id=vehicle.vehicle_class or DEFAULT_CLASS).noun} {vehicle.vehicle_id}"


def request_words(request: PriorityRequest, now_s: int) -> str:
    due = f"due in {request.arrival_s - now_s:.0f} s"
    return f"priority for {vehicle_words(request)}, counted as {request.weight_persons:.0f} people, {due}"


def sent_words(commands: Commands | None, signal_id: str) -> str:
    for command in commands.commands if commands else ():
        if command.signal_id == signal_id:
            sent = f"sent {command.stage_id}" + " for an operator's hold" * (command.strategy == "hold")
            return f"{sent}: {override_words(command.guard_rule)}" if command.guard_rule else sent
    in_shadow = commands and any(command.signal_id == signal_id for command in commands.shadow_commands)
    return "in shadow" if in_shadow else "nothing sent"


def plan_words(plan: Plan) -> str:
    first, reason = plan.steps[0], plan.reason
    words = f"keep {first.stage_id}"
    if len(plan.steps) > 1:
        when = f"in {first.end_s - plan.issued_s} s" if first.end_s > plan.issued_s else "now"
        words = f"change from {first.stage_id} to {plan.steps[1].stage_id} {when}"
    if reason.overdue_group_id:
        return f"{words}: {caller_words(reason.overdue_group_id)} has had the longest wait allowed"
    if plan.HasField("reason"):
        words += f": against {reason.other_stage_id}, it saves {reason.gained_person_s:.0f} person-s"
        words += f" and costs {reason.lost_person_s:.0f}"
    for bus in (bus for bus in reason.buses if round(bus.wait_s) != round(bus.other_wait_s)):
        words += f"; {vehicle_words(bus)}, counted as {bus.weight_persons:.0f} people,"
        words += f" waits {bus.wait_s:.0f} s and not {bus.other_wait_s:.0f}"
        if (spared_s := bus.other_stop_person_s - bus.stop_person_s) >= 1:
            words += f", and sparing it a stop is worth {spared_s:.0f} person-s"
    return words
