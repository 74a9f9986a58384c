"""How much of the timetable a feed covers, and how much it says of each bus."""

from collections.abc import Sequence

from paxwave.corridor.vehicle_classes import USUAL_CLASSES
from paxwave.transit.bus import Bus, State
from paxwave.transit.modes import class_of
from paxwave.transit.schedule import Run, Schedule


def runs_due(schedule: Schedule, now_s: float) -> set[Run]:
    """Those that the timetable has on the road, so no trains. All of a headway service's buses are one run."""
    routes = (name for name in schedule.of_route if class_of(schedule.route_type(name), USUAL_CLASSES))
    return set(schedule.runs_near([trip for name in routes for trip in schedule.of_route[name]], now_s, 0))


def coverage(schedule: Schedule | None, buses: Sequence[Bus], now_s: float) -> dict[str, int | float | None]:
    """`buses` are as they are at `now_s`. A share is None where there is nothing to take it of."""
    due = runs_due(schedule, now_s) if schedule else set()
    served = {bus.run.trip.id if bus.run.start_s is None else bus.run for bus in buses if bus.run and _is_placed(bus)}
    covered = sum((run.trip.id if run.start_s is None else run) in served for run in due)
    having = {
        "position": [bus.fix.latitude is not None for bus in buses],
        "trip": [bool(bus.run or bus.fix.trip_id) for bus in buses],
        "lateness": [bus.lateness is not None for bus in buses],
        "load": [bus.load is not None for bus in buses],
    }
    return {
        "trips_due": len(due) if schedule else None,
        "trips_with_bus": covered if schedule else None,
        "trips_share": _share(covered, len(due)),
        **{f"with_{name}_share": _share(sum(has), len(has)) for name, has in having.items()},
    }


def matched_share(schedule: Schedule | None, buses: Sequence[Bus], passed_over: int) -> float | None:
    """Of the vehicles that are at work, those that were put on a line of the schedule, however long ago."""
    working = [bus for bus in buses if bus.match or bus.state not in (State.OUT_OF_SERVICE, State.OTHER_MODE)]
    matched = sum(bus.match is not None and bus.state is not State.WRONG_TRIP for bus in working)
    return _share(matched, len(working) + passed_over) if schedule else None


def _is_placed(bus: Bus) -> bool:
    return bus.state in (State.IN_SERVICE, State.LAYOVER)


def _share(part: int, whole: int) -> float | None:
    return round(part / whole, 3) if whole else None
