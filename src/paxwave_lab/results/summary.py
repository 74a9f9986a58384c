"""summary.json: the delays, stops, travel times and queues of one run."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import not_
from statistics import fmean
from typing import Literal

from pydantic import BaseModel, Field

from paxwave.corridor.layout import Layout
from paxwave_lab.results.classes import ClassResult
from paxwave_lab.results.hours import HourDelay
from paxwave_lab.results.modes import ModeDelay, all_modes_delay_s, delays_by_mode
from paxwave_lab.results.safety import DilemmaZone, run_warnings
from paxwave_lab.results.safety import Safety as Safety
from paxwave_lab.results.service import SignalService, side_street_delay_s
from paxwave_lab.results.travel import TravelTime, direction_name
from paxwave_lab.results.trips import Mode, Trip
from paxwave_lab.twin.observer import Journey

CROSS_STREETS, AWAY_FROM_SIGNALS = "Cross streets", "Away from the signals"

OwnLogic = Literal["rings", "sumo_rings", "stages"]
"""The corridor file's `controller`, one read from the signal's SUMO NEMA program, or stages for want of either."""


class PersonHours(BaseModel):
    car: float = 0.0
    bus: float = 0.0

    @property
    def total(self) -> float:
        return self.car + self.bus


class ApproachDelay(BaseModel):
    approach_id: str
    signal: str
    approach: str
    area: str
    vehicles: int = 0
    person_hours: PersonHours
    longest_wait_s: float = 0.0
    """The most time that one vehicle lost here."""


class Summary(BaseModel):
    version: Literal[1] = 1
    warnings: list[str] = []
    """Why the figures below may mislead."""
    corridor: str
    strategy: str
    seed: int
    duration_s: int
    vehicles: int
    buses: int
    unfinished: int
    teleports: int
    car_delay_s: float | None
    bus_delay_s: float | None
    person_delay_s: float | None
    """Means: per car, per bus rider and per person. Null where there are none."""
    pedestrians: int = 0
    pedestrian_wait_s: float | None = None
    """The mean. Pedestrians are in none of the figures above."""
    all_modes_delay_s: float | None = None
    """The mean per person, over people in cars, buses and trams, cyclists and pedestrians."""
    modes: dict[Mode, ModeDelay] = {}
    person_hours: PersonHours
    areas: dict[str, PersonHours]
    """By direction of each arterial, then cross streets. They add up to `person_hours`."""
    approaches: list[ApproachDelay]
    safety: Safety
    dilemma_zone: DilemmaZone | None = None
    """Null where no signal has a fast approach."""
    controllers: dict[str, OwnLogic] = Field(default={}, exclude_if=not_)
    """By signal that the strategy leaves to its controller: what ran it."""
    handed_back_s: dict[str, int] = Field(default={}, exclude_if=not_)
    """By signal: for how long a strategy that plans others, or plans it at other times, left it to its controller."""
    detector_layout: str | None = None
    """This and what follows are null or empty in a summary that was stored without them."""
    stops_per_vehicle: float | None = None
    stops_per_person: float | None = None
    side_street_delay_s: float | None = None
    """The mean control delay of a vehicle on the approaches that are not an arterial's own."""
    signals: list[SignalService] = []
    travel_times: list[TravelTime] = []
    hours: list[HourDelay] = Field(default=[], exclude_if=not_)
    """For a run at a stated time of the week."""
    classes: dict[str, ClassResult] = {}
    """By each vehicle class that made a trip."""


def summarise(
    layouts: list[Layout],
    trips: list[Trip],
    pedestrian_waits_s: list[float],
    journeys: Mapping[str, Journey],
    strategy: str,
    seed: int,
    duration_s: int,
    teleports: int,
    safety: Safety,
    pedestrian_delays_s: Sequence[float] = (),
    dilemma_zone: DilemmaZone | None = None,
    signals: Sequence[SignalService] = (),
    travel_times: Sequence[TravelTime] = (),
) -> Summary:
    approaches = _approaches(layouts)
    names = sorted(dict.fromkeys(row.area for row in approaches.values()), key=lambda name: name == CROSS_STREETS)
    areas, whole = defaultdict(PersonHours, {name: PersonHours() for name in names}), PersonHours()
    for trip in trips:
        for place, delay_s in _delays_by_place(trip, journeys.get(trip.vehicle_id, Journey())).items():
            row = approaches.get(place)
            for hours in (whole, areas[row.area], row.person_hours) if row else (whole, areas[AWAY_FROM_SIGNALS]):
                hours.bus += trip.persons * delay_s / 3600 * trip.is_bus
                hours.car += trip.persons * delay_s / 3600 * (not trip.is_bus)
            if row:
                row.vehicles += 1
                row.longest_wait_s = max(row.longest_wait_s, round(min(delay_s, trip.time_loss_s), 1))
    modes = delays_by_mode(trips, pedestrian_delays_s, layouts[0].corridor.occupancy)
    persons = sum(trip.persons for trip in trips)
    return Summary(
        warnings=run_warnings(safety, teleports),
        corridor=layouts[0].corridor.name,
        strategy=strategy,
        seed=seed,
        duration_s=duration_s,
        vehicles=len(trips),
        buses=sum(trip.is_bus for trip in trips),
        unfinished=sum(not trip.finished for trip in trips),
        teleports=teleports,
        car_delay_s=_mean_delay_s([trip for trip in trips if not trip.is_bus]),
        bus_delay_s=_mean_delay_s([trip for trip in trips if trip.is_bus]),
        person_delay_s=_mean_delay_s(trips),
        pedestrians=len(pedestrian_waits_s),
        pedestrian_wait_s=fmean(pedestrian_waits_s) if pedestrian_waits_s else None,
        all_modes_delay_s=all_modes_delay_s(modes),
        modes=modes,
        person_hours=whole,
        areas=dict(areas),
        approaches=list(approaches.values()),
        safety=safety,
        dilemma_zone=dilemma_zone,
        detector_layout=layouts[0].corridor.sensors.layout,
        stops_per_vehicle=fmean(trip.stops for trip in trips) if trips else None,
        stops_per_person=sum(trip.persons * trip.stops for trip in trips) / persons if persons else None,
        side_street_delay_s=side_street_delay_s(signals),
        signals=list(signals),
        travel_times=list(travel_times),
    )


def _mean_delay_s(trips: list[Trip]) -> float | None:
    persons = sum(trip.persons for trip in trips)
    return sum(trip.persons * trip.delay_s for trip in trips) / persons if persons else None


def _delays_by_place(trip: Trip, journey: Journey) -> dict[str, float]:
    """The wait to enter goes to the first approach."""
    delays_s = journey.losses_s(trip.time_loss_s)
    delays_s[next(iter(delays_s))] += trip.entry_wait_s
    return delays_s


def _approaches(layouts: list[Layout]) -> dict[str, ApproachDelay]:
    rows = {}
    for layout in layouts:
        areas = {
            lanes.approach.id: direction_name(layout, forward)
            for forward in (False, True)
            for lanes in layout.through_lanes(forward).values()
        }
        for signal in layout.signals:
            for approach in signal.approaches:
                rows[approach.id] = ApproachDelay(
                    approach_id=approach.id,
                    signal=signal.name or signal.id,
                    approach=approach.name or approach.id,
                    area=areas.get(approach.id, CROSS_STREETS),
                    person_hours=PersonHours(),
                )
    return rows
