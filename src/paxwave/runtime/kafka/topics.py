"""One topic for each kind of message. The key is always the arterial's id."""

from typing import Literal, NamedTuple

from google.protobuf.message import Message

from paxwave.runtime.settings import Settings
from paxwave.v1.field_pb2 import BusPositions, Commands, ControllerReport
from paxwave.v1.neighbours_pb2 import NeighbourNews
from paxwave.v1.operations_pb2 import ArterialSpec, ArterialStatus, DeadLetter, LearningSnapshot, ServiceStart, Switch
from paxwave.v1.plan_pb2 import GuardReport, Plans
from paxwave.v1.traffic_pb2 import BusStates, Forecast, Passage, TrafficSecond, Waiting

LARGEST_MESSAGE_BYTES = 1_000_000
BATCH_OVERHEAD_BYTES = 48_576
MINUTE_MS, DAY_MS = 60_000, 86_400_000


class Topic(NamedTuple):
    name: str
    kept: Literal["minutes", "input", "audit", "always", "newest"]
    partitioned: bool = True
    """If not, it has one partition, and so one order for the whole city."""
    needed: bool = True
    """If not, a cluster that was made by an earlier release may lack it, and everything else still works."""


TOPICS: dict[type[Message], Topic] = {
    ControllerReport: Topic("controller-reports", "input"),
    BusPositions: Topic("bus-positions", "input"),
    TrafficSecond: Topic("traffic", "minutes"),
    BusStates: Topic("bus-states", "minutes"),
    Forecast: Topic("forecasts", "minutes"),
    Waiting: Topic("waiting", "minutes"),
    NeighbourNews: Topic("neighbour-news", "minutes", needed=False),
    Plans: Topic("plans", "input"),
    Passage: Topic("passages", "audit"),
    Commands: Topic("commands", "audit"),
    GuardReport: Topic("guard-reports", "audit"),
    DeadLetter: Topic("dead-letters", "audit", partitioned=False),
    ArterialSpec: Topic("arterials", "always", partitioned=False),
    Switch: Topic("switches", "always", partitioned=False),
    ArterialStatus: Topic("status", "newest", partitioned=False),
    LearningSnapshot: Topic("snapshots", "newest", partitioned=False, needed=False),
    ServiceStart: Topic("starts", "input", partitioned=False, needed=False),
}


def topic_name(kind: type[Message], settings: Settings) -> str:
    return f"{settings.topic_prefix}.v1.{TOPICS[kind].name}"


def topic_configs(kind: type[Message], settings: Settings, replicas: int) -> dict[str, str]:
    kept = TOPICS[kind].kept
    configs: dict[str, int | str] = {
        # The broker's clock stamps each message, so that limits and warm-ups do not depend on a sender's.
        "message.timestamp.type": "LogAppendTime",
        "max.message.bytes": LARGEST_MESSAGE_BYTES + BATCH_OVERHEAD_BYTES * (2 if kind is DeadLetter else 1),
        "min.insync.replicas": max(1, replicas - 1),
    }
    if kept == "newest":
        configs |= {"cleanup.policy": "compact", "segment.ms": 10 * MINUTE_MS}
    elif kept == "minutes":
        configs |= {"retention.ms": 5 * MINUTE_MS, "segment.ms": 5 * MINUTE_MS}
    else:
        days = {"input": settings.input_days, "audit": settings.audit_days}.get(kept)
        configs |= {"retention.ms": days * DAY_MS if days else -1, "segment.ms": DAY_MS}
    if replicas == 1 and kind in (Commands, Switch, ArterialSpec):
        configs["flush.messages"] = 1  # with no second copy, the audit log is only safe on the disk
    return {name: str(value) for name, value in configs.items()}
