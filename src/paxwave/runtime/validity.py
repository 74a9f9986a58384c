"""Checks of message content that more than one service needs."""

from collections.abc import Iterable
from weakref import WeakKeyDictionary

from paxwave.corridor.layout import Layout
from paxwave.errors import BadMessageError
from paxwave.signals.timing import LONGEST_INTERGREEN_S, Timing
from paxwave.v1.field_pb2 import SignalRequest, SignalStatus

FURTHEST_AHEAD_S = 2
FIX_AHEAD_S = 5
"""A bus's clock may be this far ahead."""
LARGEST_NUMBER = 1e11
MOST_RIDERS = 2000

_last_sound: WeakKeyDictionary[Timing, bytes] = WeakKeyDictionary()
"""Each signal's last status that passed. Most seconds repeat it, and bytes are compared faster than fields are read."""


def invalid(detail: str) -> BadMessageError:
    return BadMessageError("invalid", detail)


def check_not_ahead(time_s: int, clock_s: float) -> None:
    """A service that took a second from the future would ignore the real ones until then."""
    if time_s > clock_s + FURTHEST_AHEAD_S:
        raise BadMessageError("future", f"its time is {time_s - clock_s:.0f} s ahead")


def check_signals(statuses: Iterable[SignalStatus], layout: Layout, now_s: int) -> None:
    for status in statuses:
        name, timing = status.signal_id, layout.timings.get(status.signal_id)
        if timing is None:
            raise invalid(f"the arterial has no signal {name!r}")
        if (encoded := status.SerializeToString()) != _last_sound.get(timing):
            _check_names(status, timing)
            _last_sound[timing] = encoded
        if status.green_start_s > now_s + LONGEST_INTERGREEN_S:
            raise invalid(f"signal {name!r} says that its green starts in {status.green_start_s - now_s} s")


def _check_names(status: SignalStatus, timing: Timing) -> None:
    name = status.signal_id
    for stage_id in (status.stage_id, status.previous_stage_id):
        if stage_id not in timing.stage_index:
            raise invalid(f"signal {name!r} has no stage {stage_id!r}")
    if set(status.group_since_s) != timing.min_green_s.keys():
        raise invalid(f"signal {name!r} must give a time for each of {', '.join(timing.min_green_s)}, and no other")
    if unknown := {*status.walk_since_s, *status.pushed_since_s}.difference(timing.crossings):
        raise invalid(f"signal {name!r} has no crossing {min(unknown)!r}")
    if unknown := set(status.called_since_s).difference(timing.longest_wait_s):
        raise invalid(f"signal {name!r} has no group or phase {min(unknown)!r} to call")


def check_numbers(vehicle_id: str, *values: float) -> None:
    """Compiled code trusts its numbers, so none may be infinite, absurd or not a number."""
    if not all(abs(value) < LARGEST_NUMBER for value in values):
        raise invalid(f"vehicle {vehicle_id!r} has a time or place that is not a usable number")


def check_load(vehicle_id: str, load_persons: float) -> None:
    if not 0 <= load_persons <= MOST_RIDERS:
        raise invalid(f"vehicle {vehicle_id!r} has a load of {load_persons}, not 0 to {MOST_RIDERS}")


def check_request(request: SignalRequest, now_s: int) -> None:
    """One from the future would not lapse."""
    check_numbers(request.vehicle_id, request.made_s, request.arrival_s, request.lateness_s)
    check_load(request.vehicle_id, request.load_persons)
    if request.made_s > now_s + FIX_AHEAD_S:
        raise invalid(f"vehicle {request.vehicle_id!r} has a request from {request.made_s - now_s:.0f} s ahead")
