"""What a feed says of a bus, whatever form it came in. None and empty text mean that it did not say."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

EARLIEST_S, LATEST_S = 10**5 * 3, 7 * 10**9
"""Times outside these are not Unix seconds."""
STRAY_GAP_S, STRAY_SHARE = 36 * 3600, 0.01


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
    stop_id: str = ""
    """Of the stop that the bus is at or is making for."""
    added: bool = False
    """The trip is run in addition to the timetable."""
    copy_of: str = ""
    """The timetabled trip that an added one repeats."""


class StopEvent(NamedTuple):
    time_s: float | None
    delay_s: float | None


class StopUpdate(NamedTuple):
    """With neither event, and not skipped, it says that the feed has no data from this stop on."""

    stop_sequence: int | None
    stop_id: str
    arrival: StopEvent | None = None
    departure: StopEvent | None = None
    skipped: bool = False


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
    direction_id: str = ""
    service_day: date | None = None
    added: bool = False
    copy_of: str = ""


@dataclass
class Snapshot:
    time_s: float
    fixes: list[Fix] = field(default_factory=list)
    updates: list[TripUpdate] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    """The entities or rows that were left out, each with its place and cause."""
    unreadable: list[str] = field(default_factory=list)
    """The vehicles that those were about, where that is known."""


def present_s(times_s: Iterable[float]) -> float:
    """For a feed with no clock of its own: its latest time, but for a stray few that are days after the rest."""
    latest_first = sorted(times_s, reverse=True)
    most_strays = min(max(1, int(STRAY_SHARE * len(latest_first))), len(latest_first) - 1)
    gaps = (at for at in range(most_strays, 0, -1) if latest_first[at - 1] - latest_first[at] > STRAY_GAP_S)
    return latest_first[next(gaps, 0)]


def bearing_of(degrees: float | None) -> float | None:
    """Feeds write 0, -1 or 999 for a bearing that they do not have."""
    return degrees if degrees and (0 < degrees <= 360 or -180 <= degrees < -1) else None
