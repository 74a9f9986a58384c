"""The right to drive a partition's controllers, which no two gateways have at once.

A gateway that was paused may read on for a while before Faust learns that it was replaced. So it keeps asking the
broker which partitions are its own, and drives only while an answer is recent. Its successor waits until any such
answer has lapsed. No two clocks are compared.
"""

import logging
import threading
import time
from collections.abc import Set
from typing import Any, NamedTuple

from kafka.errors import KafkaError

from paxwave.runtime.kafka.cluster import Cluster

log = logging.getLogger(__name__)

LEASE_S = 3.0
RENEWAL_S = 0.5
ANSWER_MS = 2000


def clock_s() -> float:
    """Where the system has one, a clock that also runs while the machine is suspended."""
    return time.clock_gettime(time.CLOCK_BOOTTIME) if hasattr(time, "CLOCK_BOOTTIME") else time.monotonic()


class _Tenure(NamedTuple):
    since_s: float
    """The first answer of an unbroken run."""
    asked_s: float
    """The latest question."""


class Lease:
    def __init__(self) -> None:
        self._tenures: dict[int, _Tenure] = {}

    def confirm(self, partitions: Set[int], asked_s: float, answered_s: float) -> None:
        """At some moment between the two times, the broker had exactly these partitions as ours."""
        unbroken = {key: old.since_s for key, old in self._tenures.items() if answered_s < old.asked_s + LEASE_S}
        self._tenures = {key: _Tenure(unbroken.get(key, answered_s), asked_s) for key in partitions}

    def holds(self, partition: int, now_s: float) -> bool:
        tenure = self._tenures.get(partition)
        return tenure is not None and tenure.since_s + LEASE_S <= tenure.asked_s and now_s < tenure.asked_s + LEASE_S

    def settled(self, now_s: float) -> bool:
        return all(self.holds(partition, now_s) for partition in self._tenures)


class Renewer:
    """Keeps a lease renewed from the consumer group's state, on a thread of its own."""

    def __init__(self, lease: Lease, cluster: Cluster, group_id: str, client_id: str) -> None:
        self._lease, self._cluster, self._group_id, self._client_id = lease, cluster, group_id, client_id
        # Faust's subscription is not in the form that its version number promises. Only the assignment is read here.
        logging.getLogger("kafka.admin._groups").setLevel(logging.ERROR)
        self._stop, self.answered = threading.Event(), False
        threading.Thread(target=self._renew, name="lease", daemon=True).start()

    def close(self) -> None:
        self._stop.set()

    def _renew(self) -> None:
        admin, failing = None, False
        while not self._stop.wait(RENEWAL_S):
            try:
                admin = admin or self._cluster.admin(request_timeout_ms=ANSWER_MS)
                self._ask(admin)
                failing = False
            except (KafkaError, OSError) as error:
                if not failing:
                    log.warning("cannot renew the lease on the controllers: %s", error)
                if admin:
                    admin.close()  # it may be bound to a coordinator that has gone
                admin, failing = None, True

    def _ask(self, admin: Any) -> None:
        asked_s = clock_s()
        group = admin.describe_groups([self._group_id])[self._group_id]
        if group["error"] and "NotFound" not in group["error"]:
            raise KafkaError(group["error"])
        own = [member for member in group["members"] if member["client_id"] == self._client_id]
        if group["group_state"] == "Stable":  # in a rebalance nothing is confirmed, and the lease runs down
            shares = (share for member in own for share in member["member_assignment"]["assigned_partitions"])
            self._lease.confirm({key for share in shares for key in share["partitions"]}, asked_s, clock_s())
            self.answered |= bool(own)
