"""How a bus route runs at any time of the week."""

from collections.abc import Sequence
from statistics import fmean

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.hours import DAY_S


def route_at(route: BusRoute, week_s: int) -> BusRoute | None:
    """With the headway, load and run time of that hour. None while it has no buses."""
    if not route.service:
        return route
    for service in (each for each in reversed(route.service) if each.holds(week_s)):
        figures = service.model_dump(include={"headway_s", "load_persons", "run_time_s"}, exclude_none=True)
        return route.model_copy(update=figures | {"enters_at_s": None})
    return None


def mean_route(route: BusRoute, times_s: Sequence[int]) -> BusRoute:
    """Over these seconds of the week. A route with no buses in them keeps one a day, so that a stray bus is known."""
    if not route.service:
        return route
    running = [each for week_s in times_s if (each := route_at(route, week_s))]
    buses_ps = sum(1 / each.headway_s for each in running) / len(times_s)
    loads = [each.load_persons for each in running if each.load_persons is not None]
    figures = {"headway_s": round(1 / max(buses_ps, 1 / DAY_S)), "enters_at_s": None}
    return route.model_copy(update=figures | ({"load_persons": fmean(loads)} if loads else {}))
