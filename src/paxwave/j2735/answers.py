"""A Signal Status Message (SSM): what became of each request."""

from collections import defaultdict
from collections.abc import Iterable
from enum import StrEnum
from typing import NamedTuple

from paxwave.j2735.clock import minute_and_millisecond
from paxwave.j2735.frames import Kind, Value, encode
from paxwave.j2735.requests import Request

MOST_LISTED = 32
"""Signals in a message, and requests for each."""
SEQUENCE_NUMBERS = 128


class Status(StrEnum):
    PROCESSING = "processing"
    GRANTED = "granted"
    REJECTED = "rejected"
    MAX_PRESENCE = "maxPresence"
    RESERVICE_LOCKED = "reserviceLocked"


class Answer(NamedTuple):
    request: Request
    status: Status
    why: str = ""
    """For people. The message has no place for it."""


def reference(region: int | None, intersection: int) -> Value:
    return {"id": intersection} | ({} if region is None else {"region": region})


def status_message(answers: Iterable[Answer], sequence: int, now_s: float) -> bytes:
    """There must be an answer. `sequence` must change whenever the answers do."""
    packages: defaultdict[tuple[int | None, int], list[Value]] = defaultdict(list)
    for answer in answers:
        packages[answer.request.region, answer.request.intersection].append(_package(answer))
    count, (minute, millisecond) = sequence % SEQUENCE_NUMBERS, minute_and_millisecond(now_s)
    signals = [
        {"sequenceNumber": count, "id": reference(*where), "sigStatus": listed[:MOST_LISTED]}
        for where, listed in packages.items()
    ]
    message = {"timeStamp": minute, "second": millisecond, "sequenceNumber": count, "status": signals[:MOST_LISTED]}
    return encode(message, Kind.SignalStatusMessage)


def _package(answer: Answer) -> Value:
    request, role = answer.request, answer.request.vehicle.role
    requester = {"id": request.vehicle.id, "request": request.id, "sequenceNumber": request.sequence}
    package: Value = {
        "requester": requester | ({"typeData": {"role": role}} if role else {}),
        "inboundOn": request.inbound,
        "status": answer.status.value,
    }
    if request.outbound:
        package["outboundOn"] = request.outbound
    if request.arrival_s is not None:
        package["minute"], package["second"] = minute_and_millisecond(request.arrival_s)
    return package
