"""One service for any number of arterials: it builds, renews and replaces each one's object, on event time."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from google.protobuf.message import Message

from paxwave.corridor.layout import Layout
from paxwave.errors import BadMessageError
from paxwave.runtime.bus import Handler, Service
from paxwave.runtime.role import Role
from paxwave.runtime.specs import Revision, Specs

log = logging.getLogger(__name__)

LONGEST_GAP_S = 60
"""After a longer silence, what a learning service knew of the queues is worthless."""
REST_S = 5
"""A service that failed is built again after this long, so that it cannot take the others' time."""


@dataclass
class Tenant:
    revision: Revision
    layout: Layout
    time_s: int
    """The newest that it has been given."""
    service: Service | None = None
    handlers: Mapping[type[Message], Handler] | None = None
    failed_s: int | None = None


class Host:
    """Both transports run a deployed service through this."""

    def __init__(self, role: Role, specs: Specs) -> None:
        self._role, self._specs = role, specs
        self.tenants: dict[str, Tenant] = {}

    def handle(self, message: Any) -> list[Message]:
        """Whatever goes wrong is raised as a BadMessageError, and touches no other arterial."""
        tenant = self._tenant(message.arterial_id, message.time_s)
        self._role.check(message, tenant.layout)
        if tenant.failed_s is not None and tenant.time_s < tenant.failed_s + REST_S:
            raise BadMessageError("failed", f"the service is resting after a failure in second {tenant.failed_s}")
        try:
            if tenant.handlers is None:
                tenant.service = self._role.build(tenant.layout, tenant.revision.strategy, tenant.service)
                tenant.handlers = tenant.service.handlers()
            return list(tenant.handlers[type(message)](message))
        except BadMessageError:
            raise
        except Exception as error:
            log.exception("%s failed on arterial %s", self._role.name, message.arterial_id)
            tenant.service, tenant.handlers, tenant.failed_s = None, None, tenant.time_s
            raise BadMessageError("failed", f"{type(error).__name__}: {error}") from error

    def _tenant(self, arterial_id: str, time_s: int) -> Tenant:
        tenant = self.tenants.get(arterial_id)
        time_s = max(time_s, tenant.time_s) if tenant else time_s
        revision, layout = self._specs.at(arterial_id, time_s)
        if tenant is None or revision is not tenant.revision:
            tenant = self.tenants[arterial_id] = Tenant(revision, layout, time_s, tenant.service if tenant else None)
        elif self._role.learns and (
            revision.day(time_s) != revision.day(tenant.time_s) or time_s - tenant.time_s > LONGEST_GAP_S
        ):
            tenant.handlers = None
        tenant.time_s = time_s
        return tenant
