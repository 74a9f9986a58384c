"""What `paxwave serve all` runs with no broker, before a made-up street and on that street's clock."""

from collections.abc import Sequence
from pathlib import Path

from google.protobuf.message import Message

from paxwave.runtime.audit_log import AuditLog
from paxwave.runtime.role import Role
from paxwave.runtime.settings import Settings
from paxwave.runtime.snapshots import SnapshotFiles
from paxwave.v1.operations_pb2 import SWITCH_ACTION_LIVE, ArterialSpec, Switch
from paxwave_console.city import City as Console
from paxwave_gateway.embedded import Field
from paxwave_lab.city.field import City


class Unattended:
    """The services, the gateway, the audit log, the snapshots and the console's state. Every signal is live."""

    def __init__(
        self, city: City, arterials: list[ArterialSpec], roles: Sequence[Role], folder: Path, most_bytes: int = 10**9
    ) -> None:
        settings, self._city = Settings.model_construct(), city
        self.console = Console(lambda: city.now_s)
        self._audit = AuditLog(folder, arterials, settings.audit_days, most_bytes)
        snapshots = SnapshotFiles(folder / "snapshots")
        self._field = Field(settings, roles, arterials, self._audit, None, self._watch, snapshots)
        for street in city.streets:
            live = Switch(arterial_id=street.id, time_s=city.now_s, action=SWITCH_ACTION_LIVE, operator="bench")
            live.signal_ids.extend(street.cabinets.by_signal)
            self._field._switch(live, 0)

    def run(self, seconds: int) -> None:
        for _ in range(seconds):
            self._field.take(self._city.seconds())
            self._city.step()

    def close(self) -> None:
        self._audit.close()

    def _watch(self, messages: Sequence[Message]) -> None:
        self.console.take(messages)
        for message in messages:
            self._city.bus.publish(message)
