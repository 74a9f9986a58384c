"""The pages about the whole city: arterials, bus routes, and the audit log."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

from aiohttp import web

from paxwave.files.spreadsheet import csv_text
from paxwave.runtime.deeds import deed
from paxwave.transit.health.words import warning_words
from paxwave.v1.operations_pb2 import ArterialSpec, Switch
from paxwave_console import words
from paxwave_console.city import City
from paxwave_console.health import SERIOUS, Health, health_of
from paxwave_console.routes import HOUR_S, KEPT_HOURS, RouteRow
from paxwave_console.web.rendering import CITY, matches, page, paged, whole_number

ORDERS: dict[str, Callable[[Health], Any]] = {
    "worst": lambda health: [-part for part in health.badness],
    "delay": lambda health: -(health.delay_s or 0),
    "waiting": lambda health: -(health.waiting_persons or 0),
    "name": lambda health: health.arterial.name.casefold(),
}
SHOWN: dict[str, Callable[[Health], bool]] = {
    "attention": lambda health: health.gravity >= SERIOUS,
    "live": lambda health: not {"live", "held", "scheduled off"}.isdisjoint(health.signal_modes.values()),
    "shadow": lambda health: "shadow" in health.signal_modes.values(),
    "fallen back": lambda health: "fallen back" in health.signal_modes.values(),
}
ISO_TIME = "%Y-%m-%dT%H:%M:%S%z"


class Entry(NamedTuple):
    time_s: int
    arterial_id: str
    arterial: str
    operator: str
    what: str
    note: str


async def arterials(request: web.Request) -> web.Response:
    city, query = request.app[CITY], request.query
    with city.lock:
        every = [health_of(each, city.status(each.layout.id), city.clock()) for each in city.arterials()]
    shown = [
        health
        for health in filter(SHOWN.get(query.get("show", "")), every)
        for layout in [health.arterial.layout]
        if matches(request, health.arterial.name, layout.id, *layout.timings, *(each.name for each in layout.signals))
    ]
    return page(
        request,
        "city",
        found=paged(request, sorted(shown, key=ORDERS.get(query.get("order", ""), ORDERS["worst"]))),
        arterials=len(every),
        modes=Counter(mode for health in every for mode in health.signal_modes.values()),
        attention=sum(map(SHOWN["attention"], every)),
        longest_s=max((health.delay_s or 0 for health in every), default=0),
        feed_warnings=_feed_warnings(every),
        gateway_failure="" if city.hears_gateway else city.gateway_failure,
    )


async def routes(request: web.Request) -> web.Response:
    since_s, rows, names = _route_rows(request)
    return page(request, "routes", found=paged(request, rows), since_s=since_s, names=names)


async def routes_csv(request: web.Request) -> web.Response:
    (since_s, rows, _), now_s = _route_rows(request), request.app[CITY].clock()
    period = words.local(since_s, ISO_TIME), words.local(now_s, ISO_TIME)
    return web.Response(
        body=csv_text([(*RouteRow._fields, "since", "until"), *((*row, *period) for row in rows)]).encode("utf-8-sig"),
        content_type="text/csv",
        charset="utf-8",
        headers={"Content-Disposition": f'attachment; filename="routes-{words.local(now_s, "%Y-%m-%d-%H%M")}.csv"'},
    )


async def audit(request: web.Request) -> web.Response:
    city = request.app[CITY]
    with city.lock:
        rollouts = [revision.spec for name in city.specs.ids for revision in city.specs.history(name)]
        made: list[ArterialSpec | Switch] = [*(spec for spec in rollouts if spec.time_s), *city.switches]
        every = [_entry(city, each) for each in sorted(made, key=lambda each: each.time_s)]
    found = [entry for entry in reversed(every) if matches(request, *entry[1:])]
    return page(request, "audit", found=paged(request, found))


def _feed_warnings(every: list[Health]) -> list[str]:
    """One of each name, since arterials share a feed and hear of it at slightly different times."""
    named = {each.name: each for health in every if health.feed for each in health.feed.health.warnings}
    return list(map(warning_words, named.values()))


def _route_rows(request: web.Request) -> tuple[int, list[RouteRow], dict[str, str]]:
    """From the start of a clock hour: the rows, most delayed first, and the arterials' names."""
    city, hours = request.app[CITY], min(whole_number(request.query.get("hours"), KEPT_HOURS), KEPT_HOURS)
    now_s = city.clock()
    since_s = (int(now_s) // HOUR_S - hours + 1) * HOUR_S if hours else int(now_s) // HOUR_S * HOUR_S
    with city.lock:
        names = {each.layout.id: each.name for each in city.arterials()}
        rows = [row for each in city.arterials() for row in city.tally.rows(each.layout, since_s, now_s)]
    found = (row for row in rows if matches(request, row.route, row.arterial, names[row.arterial]))
    return since_s, sorted(found, key=lambda row: -row.signal_delay_s), names


def _entry(city: City, made: ArterialSpec | Switch) -> Entry:
    arterial, what, note = city.arterial(made.arterial_id), deed(made, words.local), ""
    if isinstance(made, Switch):
        names = [words.signal_name(arterial.layout, name) if arterial else name for name in made.signal_ids]
        what, note = f"{words.listed(names)} {what}", made.note
    return Entry(made.time_s, made.arterial_id, arterial.name if arterial else "", made.operator, what, note)
