"""What a feed says of a bus, whatever form it came in. None and empty text mean that it did not say."""

from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

EARLIEST_S, LATEST_S = 10**5 * 3, 7 * 10**9
"""Times outside these are not Unix seconds."""


@dataclass(frozen=True)
class Fix:
    vehicle_id: str
    time_s: float
    latitude: float | None = None
    longitude: float | None = None
    bearing: float | None = None
    """Degrees clockwise from north."""
    trip_id: str = ""
    route_id: str = ""
    block_id: str = ""
    direction_id: str = ""
    start_clock_s: int | None = None
    stop_sequence: int | None = None
    cancelled: bool = False
    occupancy_status: int | None = None
    occupancy_percentage: float | None = None
    load_persons: float | None = None
    delay_s: float | None = None
    """As SIRI states it. Positive is late."""
    service_day: date | None = None


class StopUpdate(NamedTuple):
    stop_sequence: int | None
    stop_id: str
    departs: bool
    time_s: float | None
    delay_s: float | None


@dataclass(frozen=True)
class TripUpdate:
    vehicle_id: str
    time_s: float
    trip_id: str
    route_id: str = ""
    start_clock_s: int | None = None
    cancelled: bool = False
    delay_s: float | None = None
    stops: tuple[StopUpdate, ...] = ()
    """Those with a time or a delay, up to the first that the feed has no data for."""


@dataclass
class Snapshot:
    time_s: float
    fixes: list[Fix] = field(default_factory=list)
    updates: list[TripUpdate] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """The entities or rows that were left out, each with its place and cause."""
    unreadable: list[str] = field(default_factory=list)
    """The vehicles that those were about, where that is known."""
