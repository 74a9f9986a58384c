"""A corridor's controllers and buses, as the seconds that the other services read. It has no clock or socket."""

from collections.abc import Sequence
from datetime import tzinfo
from pathlib import Path

from paxwave.corridor.controller import RingController
from paxwave.corridor.layout import layouts
from paxwave.corridor.mistake import suggestion
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.field.transit import Transit
from paxwave.runtime.bus import FieldSecond
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.loads import Loads
from paxwave.transit.tides import PassengerCounts
from paxwave.v1.field_pb2 import BusPositions
from paxwave_feeds.buses import CorridorBuses, gtfs_routes
from paxwave_feeds.reports import Reports


class Feeds:
    def __init__(
        self,
        corridor: Corridor,
        transit: Transit | None,
        arterial_ids: Sequence[str] = (),
        controllers_zone: tzinfo | None = None,
    ) -> None:
        every = {layout.id: layout for layout in layouts(corridor)}
        for name in (name for name in arterial_ids if name not in every):
            raise InputError(f"{corridor.name} has no arterial {name!r}{suggestion(name, every)}")
        self.corridor = corridor
        self.layouts = [every[name] for name in arterial_ids or every]
        self.controllers: dict[str, list[RingController]] = {}
        """By id, as each of its signals describes it."""
        for controller in filter(None, (signal.controller for layout in self.layouts for signal in layout.signals)):
            self.controllers.setdefault(controller.id, []).append(controller)
        if not self.controllers:
            raise InputError(f"{corridor.name}: no signal has a `controller`, so phases and detectors cannot be read")
        self.reports, self.buses = Reports(self.layouts, controllers_zone), None
        if transit:
            schedule = read_gtfs(transit.gtfs, gtfs_routes(corridor))
            counts = PassengerCounts(transit.tides, schedule.calendar.zone) if transit.tides else None
            self.zone = schedule.calendar.zone
            loads = Loads(transit.capacity_persons, counts, transit.distrust)
            self.buses = CorridorBuses(corridor, self.layouts, schedule, loads, transit)

    def seconds(self, time_s: int) -> list[FieldSecond]:
        return list(zip(self.positions(time_s), self.reports.at(time_s), strict=True))

    def positions(self, time_s: int) -> list[BusPositions]:
        if self.buses:
            return self.buses.at(time_s)
        return [BusPositions(arterial_id=layout.id, time_s=time_s) for layout in self.layouts]


def files_of(transit: Transit | None) -> list[Path]:
    return [transit.gtfs, *transit.tides] if transit else []
