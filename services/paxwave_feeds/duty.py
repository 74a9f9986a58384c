"""How the replicas of the feeds service divide a city between them."""

import zlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from paxwave.corridor.layout import Layout
from paxwave.field.file import FieldFile
from paxwave.runtime.bus import FieldSecond
from paxwave.runtime.team import Team
from paxwave.v1.field_pb2 import BusPositions, ControllerReport


class Duty(NamedTuple):
    """One replica's part. The leader has every source that is not polled, so that each is read once for the city."""

    arterials: frozenset[str] = frozenset()
    """Those whose controllers it reports on."""
    vehicles_of: frozenset[str] = frozenset()
    """The arterials whose buses and requests it reports."""
    leads: bool = False

    def messages(self, seconds: Iterable[FieldSecond]) -> Iterator[tuple[BusPositions | None, ControllerReport | None]]:
        """What of a second is this replica's to send."""
        for positions, report in seconds:
            has_vehicles, has_controllers = report.arterial_id in self.vehicles_of, report.arterial_id in self.arterials
            if has_vehicles or has_controllers:
                yield positions if has_vehicles else None, report if has_controllers else None


def duty_of(team: Team, layouts: Iterable[Layout], field: FieldFile) -> Duty:
    polled = {each.id for each in field.controllers if each.polls_per_s}
    has_logs = bool(field.logs.folder or field.logs.stream_port)
    logged = {layout.id: has_logs and not controller_ids(layout) <= polled for layout in layouts}
    arterials = frozenset(name for name in logged if (team.leads if logged[name] else team.owns(name)))
    if field.transit or field.roadside:
        return Duty(arterials, frozenset(logged if team.leads else ()), team.leads)
    return Duty(arterials, arterials, team.leads)


def controller_ids(layout: Layout) -> set[str]:
    return {signal.controller.id for signal in layout.signals if signal.controller}


def team_name(corridor_name: str, field: FieldFile) -> str:
    """Services with another corridor, or another list of `arterials`, have other work and so are another team."""
    return f"feeds-{zlib.crc32(repr((corridor_name, sorted(field.arterials))).encode()):08x}"
