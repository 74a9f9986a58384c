"""Divide an arterial's week into periods, each with one set of plans and much the same traffic throughout."""

from bisect import bisect_right
from collections.abc import Mapping
from itertools import pairwise

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.hours import HOUR_S, WEEK_S
from paxwave.corridor.layout import Layout
from paxwave.corridor.model import Corridor
from paxwave.day.bus_service import mean_route, route_at
from paxwave.day.clock import clock_of
from paxwave.day.fitting import with_usual_stages
from paxwave.day.plans import plan_at, plan_edges_s, signal_under
from paxwave.day.shares import reshared
from paxwave.day.upstream import boundaries_under
from paxwave.day.volumes import mean_traffic, own_vph, with_traffic
from paxwave.transit.running import all_week

LARGEST_SWING = 1.6
"""A new period starts when an hour has this many times more or less traffic than the period's first."""
LIGHT_SHARE = 0.15
"""Below this share of the file's own traffic, one hour is as good as another."""
LEAST_SHARE = 0.01
"""A movement is never expected to have less of its own volume than this, so that its users are still looked for."""
SERVICE_STEP_S = 900


def has_day(corridor: Corridor) -> bool:
    """Whether anything that control expects changes with the time of day."""
    return bool(corridor.volumes or corridor.timing_plans or any(route.service for route in corridor.bus_routes))


def without_day(corridor: Corridor) -> Corridor:
    """The corridor with its signals' own volumes and plans, and its routes' own headways, at all hours."""
    return corridor.model_copy(
        update={
            "volumes": (),
            "timing_plans": (),
            "twin": corridor.twin.model_copy(update={"start": None}),
            "arterials": tuple(each.model_copy(update={"live_hours": ()}) for each in corridor.arterials),
            "bus_routes": tuple(
                each.model_copy(update={"service": (), "learned": all_week(each)}) for each in corridor.bus_routes
            ),
        }
    )


class Periods:
    """Each period has a layout of its own. It has the arterial's usual lanes, detectors, stages and longest waits."""

    def __init__(self, layout: Layout) -> None:
        self.usual, self._corridor, self._clock = layout, layout.corridor, clock_of(layout.corridor)
        self.starts_s = self._starts_s()
        """In seconds from the start of Monday."""
        self._by_place: dict[object, Layout] = {}
        self._by_content: dict[str, Layout] = {}

    def at(self, time_s: int, patterns: Mapping[str, int]) -> Layout:
        """`patterns` has what each signal's controller reports."""
        index = bisect_right(self.starts_s, self._clock.week_s(time_s)) - 1
        place = index, *(patterns.get(signal.id, 0) for signal in self.usual.signals)
        if place not in self._by_place:
            corridor = self._corridor_in(index, patterns)
            content = corridor.model_dump_json(include={"signals", "bus_routes", "boundaries"})
            if content not in self._by_content:
                self._by_content[content] = Layout(corridor, self.usual.arterial, self.usual)
            self._by_place[place] = self._by_content[content]
        return self._by_place[place]

    def _starts_s(self) -> list[int]:
        edges_s = sorted({*range(0, WEEK_S, HOUR_S), *plan_edges_s(self._corridor)})
        states = [self._state(start_s, end_s - start_s) for start_s, end_s in pairwise([*edges_s, WEEK_S])]
        starts_s, first = [0], states[0]
        for start_s, state in zip(edges_s, states, strict=True):
            swings = (max(a, b) / min(a, b) for a, b in zip(state[1], first[1], strict=True))
            if state[0] != first[0] or max(swings) > LARGEST_SWING:
                starts_s, first = [*starts_s, start_s], state
        return starts_s

    def _state(self, week_s: int, length_s: int) -> tuple[list[str | None], list[float]]:
        """The plans, and the shares of the file's own cars and buses."""
        corridor, routes, cars = self._corridor, self.usual.routes.values(), 1.0
        plans = [plan.id if (plan := plan_at(corridor, signal, week_s)) else None for signal in self.usual.signals]
        if corridor.volumes:
            ours = {lanes.approach.id for lanes in self.usual.lanes}
            now, usual = mean_traffic(corridor, week_s, length_s).vph, own_vph(corridor)
            now_vph, usual_vph = (sum(vph for key, vph in each.items() if key[0] in ours) for each in (now, usual))
            cars = now_vph / max(1.0, usual_vph)
        running = (each for route in routes if (each := route_at(route, week_s)))
        buses = sum(1 / each.headway_s for each in running) / (sum(1 / route.headway_s for route in routes) or 1)
        return plans, [max(LIGHT_SHARE, share) for share in (cars, buses)]

    def _corridor_in(self, index: int, patterns: Mapping[str, int]) -> Corridor:
        usual = corridor = self._corridor
        start_s, end_s = [*self.starts_s, WEEK_S][index : index + 2]
        if usual.volumes:
            traffic, own = mean_traffic(usual, start_s, end_s - start_s), own_vph(usual)
            vph = {key: max(round(vph, 1), LEAST_SHARE * own[key]) for key, vph in traffic.vph.items()}
            factor = max(round(traffic.pedestrian_factor, 3), LEAST_SHARE)
            corridor = reshared(usual, with_traffic(usual, traffic._replace(vph=vph, pedestrian_factor=factor)))
        signals = {signal.id: signal for signal in corridor.signals}
        for name in self.usual.timings:
            if plan := plan_at(usual, signals[name], start_s, patterns.get(name, 0)):
                signals[name] = with_usual_stages(signals[name], signal_under(signals[name], plan.signals[name]))
        times_s = range(start_s, end_s, SERVICE_STEP_S)
        routes: list[BusRoute] = [mean_route(route, times_s) for route in usual.bus_routes]
        parts = {"signals": tuple(signals.values()), "bus_routes": tuple(routes)}
        return corridor.model_copy(update=parts | {"boundaries": boundaries_under(usual, signals)})
