"""Set each of the street's figures beside the twin's for the same times."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from itertools import combinations
from statistics import fmean

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.model import Corridor
from paxwave.counts.dates import KINDS_OF_DAY
from paxwave.day.clock import week_second
from paxwave.day.volumes import Key, mean_traffic, own_vph
from paxwave_lab.calibration.period import Period
from paxwave_lab.calibration.series import Window, hours_of, mean_over
from paxwave_lab.calibration.street import Counted, Logged, Passage
from paxwave_lab.calibration.twin_record import TwinRecord
from paxwave_lab.results.calibration import GEH_LIMIT, BusFit, FlowFit, GreenFit, HourFit, geh
from paxwave_lab.results.trips import Mode

Field = list[tuple[Counted, dict[Window, float]]]
"""Each flow, with its volume in each window in which it was counted."""


def field_flows(flows: Sequence[Counted], windows: Sequence[Window]) -> Field:
    """Where several sources have a movement, the first holds. One source may go on where another ends."""
    found: dict[frozenset[Key], tuple[Counted, dict[Window, float]]] = {}
    taken: set[Key] = set()
    for flow in flows:
        if (vph := flow.vph.over(windows)) and taken.isdisjoint(flow.keys):
            found[flow.keys] = flow, vph
            taken |= flow.keys
        elif flow.keys in found and flow.in_file and found[flow.keys][0].in_file:
            found[flow.keys][1].update(vph)
    return list(found.values())


def flow_fits(field: Field, runs: Sequence[TwinRecord], corridor: Corridor) -> Iterator[FlowFit]:
    """A movement that has no traffic on the street or in the twin is left out, since it could only flatter."""
    demands = {window: _demand_vph(corridor, window) for window in {window for _, vph in field for window in vph}}
    for flow, vph in field:
        field_vph, twin_vph = mean_over(vph), _twin_vph(flow, list(vph), runs)
        if field_vph or twin_vph:
            yield FlowFit(
                signal=flow.signal_id,
                name=flow.name,
                level=flow.level,
                estimated=flow.estimated,
                field_vph=round(field_vph, 1),
                twin_vph=round(twin_vph, 1),
                demand_vph=round(mean_over({w: sum(demands[w].get(key, 0) for key in flow.keys) for w in vph}), 1),
                geh=round(geh(twin_vph, field_vph), 2),
            )


def hour_fits(field: Field, runs: Sequence[TwinRecord]) -> list[HourFit]:
    """A mean over many hours could hide one that is far out. An hour needs 45 minutes of figures."""
    fits = defaultdict[datetime, list[bool]](list)
    for flow, vph in field:
        hours = defaultdict[datetime, dict[Window, float]](dict)
        for window, figure in vph.items():
            hours[window.quarters[0].replace(minute=0)][window] = figure
        for start, own in hours.items():
            figures = _twin_vph(flow, list(own), runs), mean_over(own)
            if any(figures) and sum(window.length_s for window in own) >= 2700:
                fits[start].append(geh(*figures) < GEH_LIMIT)
    found = [HourFit(start=f"{at:%a %H:%M}", share_under_5=round(fmean(fits[at]), 3)) for at in sorted(fits)]
    return found if len(found) > 1 else []


def _demand_vph(corridor: Corridor, window: Window) -> Mapping[Key, float]:
    if corridor.twin.start and not corridor.sumo_config:
        return mean_traffic(corridor, week_second(window.quarters[0]), 900).vph
    return own_vph(corridor)


def _twin_vph(flow: Counted, windows: Sequence[Window], runs: Sequence[TwinRecord]) -> float:
    modes: tuple[Mode, ...] = ("car",) if flow.in_file else ("car", "bus")
    times = [run.crossings_s.get((key, mode), ()) for run in runs for key in flow.keys for mode in modes]
    crossed = sum(bisect_left(own, w.end_s) - bisect_left(own, w.start_s) for own in times for w in windows)
    return crossed / hours_of(windows, runs)


def green_fits(greens: Sequence[Logged], windows: Sequence[Window], runs: Sequence[TwinRecord]) -> Iterator[GreenFit]:
    for each in greens:
        key, logged = (each.controller_id, each.phase), each.green_s_an_hour.over(windows)
        if not logged or key not in runs[0].greens_s:
            continue
        spells = [spell for run in runs for spell in run.greens_s[key]]
        whole = (spell for spell in spells if spell[1] < windows[-1].end_s)
        lengths_s = [end_s - at_s for at_s, end_s in whole if any(w.start_s <= at_s < w.end_s for w in logged)]
        shown_s = sum(max(0, min(end_s, w.end_s) - max(at_s, w.start_s)) for at_s, end_s in spells for w in logged)
        whole_s, count = (mean_over(own.over(windows)) for own in (each.whole_s_an_hour, each.whole_greens_an_hour))
        yield GreenFit(
            controller=each.controller_id,
            phase=each.phase,
            field_s_an_hour=round(mean_over(logged)),
            twin_s_an_hour=round(shown_s / hours_of(logged, runs)),
            field_mean_s=round(whole_s / count, 1) if count else None,
            twin_mean_s=round(fmean(lengths_s), 1) if lengths_s else None,
        )


def bus_fits(
    passages: Sequence[Passage], period: Period, runs: Sequence[TwinRecord], corridor: Corridor
) -> Iterator[BusFit]:
    """The street's buses are those of the same hours on the same kind of day."""
    times = set(map(_time_of_day, period.quarters))
    signal_ids = {group.id: s.id for s in corridor.signals for a in s.approaches for group in a.lane_groups}
    for route in corridor.bus_routes:
        own = (each for each in passages if each.route_id == route.id)
        street = [each.times_s for each in own if not times or _time_of_day(each.start) in times]
        twin = [times_s for run in runs for times_s in run.buses_s.get(route.id, ())]
        if fit := _bus_fit(route, street, twin, signal_ids):
            yield fit


def _time_of_day(moment: datetime) -> tuple[str, int, int]:
    return KINDS_OF_DAY[moment.weekday()], moment.hour, moment.minute // 15


def _bus_fit(
    route: BusRoute, street: Sequence[dict[int, float]], twin: Sequence[dict[int, float]], signal_ids: Mapping[str, str]
) -> BusFit | None:
    """Between the two signals farthest apart that a fair share of the buses were seen to pass, on both sides."""
    spans = {
        (first, last): [
            [bus[last] - bus[first] for bus in side if first in bus and last in bus] for side in (street, twin)
        ]
        for first, last in combinations(range(len(route.stop_lines)), 2)
    }
    if not (spans := {ends: sides for ends, sides in spans.items() if all(sides)}):
        return None
    most = max(len(field_s) * len(twin_s) for field_s, twin_s in spans.values())
    usable = (ends for ends, (field_s, twin_s) in spans.items() if 4 * len(field_s) * len(twin_s) >= most)
    first, last = max(usable, key=lambda ends: ends[1] - ends[0])
    field_s, twin_s = spans[first, last]
    return BusFit(
        route=route.id,
        from_signal=signal_ids[route.stop_lines[first].lane_group],
        to_signal=signal_ids[route.stop_lines[last].lane_group],
        field_trips=len(field_s),
        field_mean_s=round(fmean(field_s), 1),
        twin_trips=len(twin_s),
        twin_mean_s=round(fmean(twin_s), 1),
    )
