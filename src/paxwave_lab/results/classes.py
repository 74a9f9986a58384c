"""The delay and stops of each class of vehicle."""

from collections.abc import Iterable, Mapping, Sequence
from statistics import fmean

from pydantic import BaseModel

from paxwave.corridor.model import Corridor
from paxwave_lab.results.trips import Trip

CLASS_MEASURES = {"delay_s": "Delay", "stops": "Stops", "travel_time_s": "Travel time"}


class ClassResult(BaseModel):
    """Means for one vehicle, whatever it carries."""

    name: str
    trips: int
    delay_s: float
    stops: float
    travel_time_s: float | None
    """Of the trips that finished, with their dwells and any wait to enter."""


def results_by_class(corridor: Corridor, trips: Iterable[Trip], known: Mapping[str, str]) -> dict[str, ClassResult]:
    """A vehicle whose class is not `known` from its route or run is in the first class that has its SUMO class."""
    classes = corridor.classes
    by_sumo_class = {name: each.id for each in reversed(classes.values()) for name in each.sumo_classes}
    own: dict[str, list[Trip]] = {name: [] for name in classes}
    for trip in trips:
        if name := known.get(trip.vehicle_id) or by_sumo_class.get(trip.sumo_class):
            own[name].append(trip)
    return {
        name: ClassResult(
            name=classes[name].noun,
            trips=len(made),
            delay_s=fmean(trip.delay_s for trip in made),
            stops=fmean(trip.stops for trip in made),
            travel_time_s=_mean([trip.arrival_s - trip.due_s for trip in made if trip.finished]),
        )
        for name, made in own.items()
        if made
    }


def pooled_classes(runs: Sequence[Mapping[str, ClassResult]]) -> dict[str, ClassResult]:
    """The trips of all these runs, and the means of the runs' figures."""
    found = {name: [run[name] for run in runs if name in run] for each in runs for name in each}
    return {
        name: ClassResult(
            name=own[0].name,
            trips=sum(each.trips for each in own),
            delay_s=fmean(each.delay_s for each in own),
            stops=fmean(each.stops for each in own),
            travel_time_s=_mean([each.travel_time_s for each in own if each.travel_time_s is not None]),
        )
        for name, own in found.items()
    }


def _mean(values: Sequence[float]) -> float | None:
    return fmean(values) if values else None
