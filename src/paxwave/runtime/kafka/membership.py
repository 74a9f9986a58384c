"""Which replicas are alive, from a consumer group that reads nothing."""

import json
import logging
import threading
from collections.abc import Iterable, Sequence
from typing import Any

from kafka.coordinator.assignors.abstract import AbstractPartitionAssignor
from kafka.errors import KafkaError
from kafka.protocol.consumer.metadata import ConsumerProtocolAssignment, ConsumerProtocolSubscription

from paxwave.runtime.kafka.cluster import Cluster
from paxwave.runtime.team import NOT_YET_JOINED, Team
from paxwave.runtime.telemetry.setup import instance_id
from paxwave.v1.operations_pb2 import ArterialSpec

log = logging.getLogger(__name__)

SESSION_MS, HEARTBEAT_MS = 6000, 500
"""A silent replica is taken for dead after the least time that a broker allows by default."""


class Membership:
    """While the group changes, or the brokers are away, `team` stays as it was."""

    def __init__(self, cluster: Cluster, group_id: str) -> None:
        self._roll, self._stop = _Roll(), threading.Event()
        with cluster.explained():
            self._consumer = cluster.consumer(
                group_id=group_id,
                client_id=instance_id(),
                partition_assignment_strategy=[self._roll],
                session_timeout_ms=SESSION_MS,
                heartbeat_interval_ms=HEARTBEAT_MS,
                max_poll_interval_ms=2 * SESSION_MS,
            )
            self._consumer.subscribe([cluster.topics[ArterialSpec]])
        self._thread = threading.Thread(target=self._attend, name="membership", daemon=True)
        self._thread.start()

    def team(self) -> Team:
        return self._roll.team

    def close(self) -> None:
        """Leave the group, so that the others need not wait for the session to end."""
        self._stop.set()
        self._thread.join(3)

    def _attend(self) -> None:
        while not self._stop.is_set():
            try:
                self._consumer.poll(HEARTBEAT_MS)
            except KafkaError as error:
                log.warning("cannot tell which replicas are alive: %s", error)
                self._stop.wait(1)
        self._consumer.close()


class _Roll(AbstractPartitionAssignor):  # type: ignore[misc]
    """Gives each member the list of members, in place of partitions."""

    name = "paxwave-roll-1"

    def __init__(self) -> None:
        self.team, self._standing = NOT_YET_JOINED, (0, 0)

    def metadata(self, topics: Iterable[str]) -> Any:
        return ConsumerProtocolSubscription(0, list(topics), json.dumps(self._standing).encode())

    def assign(self, cluster: Any, members: Sequence[Any]) -> dict[str, Any]:
        ranked = sorted((json.loads(bytes(each.metadata.user_data)), each.member_id) for each in members)
        names = [name for _, name in ranked]
        return {name: ConsumerProtocolAssignment(0, [], json.dumps([names, name]).encode()) for name in names}

    def on_assignment(self, assignment: Any, generation: int) -> None:
        """A replica that has missed a generation of the group goes behind those that have not."""
        names, own = json.loads(bytes(assignment.user_data))
        self.team, self._standing = Team(tuple(names), own), (-generation, names.index(own))
