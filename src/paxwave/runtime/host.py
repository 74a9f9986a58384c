"""One service for any number of arterials: it builds, renews and replaces each one's object, on event time."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.errors import BadMessageError
from paxwave.runtime.bus import Handler, Service
from paxwave.runtime.by_period import ByPeriod
from paxwave.runtime.inbox import Inbox
from paxwave.runtime.role import Role
from paxwave.runtime.snapshots import Keeps, objection, snapshot_of, turn_of
from paxwave.runtime.specs import Revision, Specs
from paxwave.v1.neighbours_pb2 import NeighbourNews
from paxwave.v1.operations_pb2 import LearningSnapshot, ServiceStart

log = logging.getLogger(__name__)

LONGEST_GAP_S = 60
"""After a longer silence, what a learning service knew of the queues is worthless."""
REST_S = 5
"""A service that failed is built again after this long, so that it cannot take the others' time."""

Stored = Callable[[str], LearningSnapshot | None]
"""Gives an arterial's last stored snapshot."""


@dataclass
class Tenant:
    revision: Revision
    layout: Layout
    time_s: int
    """The newest that it has been given."""
    service: Service | None = None
    handlers: Mapping[type[Message], Handler] | None = None
    failed_s: int | None = None
    inherited: LearningSnapshot | None = None
    """What its next service starts from. After a failure there is none, in case that was the cause."""
    start: ServiceStart | None = None
    """How its service started, until that has been noted."""
    noted_s: int = 0

    @cached_property
    def inbox(self) -> Inbox:
        return Inbox(self.layout)


class Host:
    """Both transports run a deployed service through this."""

    def __init__(self, role: Role, specs: Specs, stored: Stored | None = None, forgets: bool = False) -> None:
        """With `forgets`, no service takes anything over, as in the releases that had no snapshots."""
        self._role, self._specs, self._stored, self._forgets = role, specs, stored, forgets
        self.tenants: dict[str, Tenant] = {}

    def handle(self, message: Any) -> list[Message]:
        """Whatever goes wrong is raised as a BadMessageError, and touches no other arterial."""
        if isinstance(message, NeighbourNews):
            self._hear(message)
            return []
        tenant = self._tenant(message.arterial_id, message.time_s)
        self._role.check(message, tenant.layout)
        if tenant.failed_s is not None and tenant.time_s < tenant.failed_s + REST_S:
            raise BadMessageError("failed", f"the service is resting after a failure in second {tenant.failed_s}")
        try:
            if tenant.handlers is None:
                tenant.handlers = self._start(tenant).handlers()
            if tenant.start:
                tenant.start.first_s.setdefault(type(message).__name__, message.time_s)
            return list(tenant.handlers[type(message)](tenant.inbox.added_to(message) if self._role.hears else message))
        except BadMessageError:
            raise
        except Exception as error:
            log.exception("%s failed on arterial %s", self._role.name, message.arterial_id)
            tenant.service, tenant.handlers, tenant.failed_s = None, None, tenant.time_s
            raise BadMessageError("failed", f"{type(error).__name__}: {error}") from error

    def notes(self, message: Any) -> list[Message]:
        """What to store as the output for a message goes out: how the service started, or a snapshot that is due."""
        if not self._role.learns:
            return []
        name, tenant = message.arterial_id, self.tenants[message.arterial_id]
        before_s, tenant.noted_s = tenant.noted_s, tenant.time_s
        if start := tenant.start:
            start.time_s, start.output_from_s, tenant.start = min(start.first_s.values()), message.time_s, None
            return [start]
        due = turn_of(name, before_s) != turn_of(name, tenant.time_s)
        return [snapshot] if due and (snapshot := snapshot_of(tenant.service, tenant.revision, tenant.time_s)) else []

    def _hear(self, news: NeighbourNews) -> None:
        """It starts no service, and does not move the arterial's time on."""
        if tenant := self.tenants.get(news.arterial_id):
            self._role.check(news, tenant.layout)
            tenant.inbox.put(news)

    def _start(self, tenant: Tenant) -> Service:
        role, name = self._role, tenant.revision.spec.arterial_id
        service = tenant.service = role.build(tenant.layout, tenant.revision.strategy, tenant.service)
        snapshot, tenant.inherited = tenant.inherited, None
        tenant.start = ServiceStart(arterial_id=name, service=role.name) if role.learns else None
        if self._forgets:
            if isinstance(service, ByPeriod):
                service.forgets = True
        elif snapshot and tenant.start and isinstance(service, Keeps):
            if cause := objection(snapshot, tenant.revision, tenant.time_s):
                log.warning("the snapshot of arterial %s is passed over: %s", name, cause)
            else:
                age_s = max(0, tenant.time_s - snapshot.time_s)
                service.take_over(snapshot.tables, age_s)
                tenant.start.snapshot.CopyFrom(snapshot)
                log.info("arterial %s starts from what was learned until %d s ago", name, age_s)
        return service

    def _tenant(self, arterial_id: str, time_s: int) -> Tenant:
        tenant = self.tenants.get(arterial_id)
        time_s = max(time_s, tenant.time_s) if tenant else time_s
        revision, layout = self._specs.at(arterial_id, time_s)
        if tenant is None:
            stored = self._stored(arterial_id) if self._stored and self._role.keeps else None
            tenant = self.tenants[arterial_id] = Tenant(revision, layout, time_s, inherited=stored)
        elif revision is not tenant.revision:
            inherited = _bequest(tenant)
            tenant = self.tenants[arterial_id] = Tenant(revision, layout, time_s, tenant.service, inherited=inherited)
        elif self._role.learns and (
            revision.day(time_s) != revision.day(tenant.time_s) or time_s - tenant.time_s > LONGEST_GAP_S
        ):
            tenant.inherited, tenant.handlers = _bequest(tenant), None
        tenant.time_s = time_s
        return tenant


def _bequest(tenant: Tenant) -> LearningSnapshot | None:
    """A service is succeeded through a snapshot even within one process, so that a replay can do the same."""
    return snapshot_of(tenant.service, tenant.revision, tenant.time_s) if tenant.handlers else tenant.inherited
