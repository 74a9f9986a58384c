"""Each bus route's signal delay, and what live control saves it."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal, NamedTuple

from paxwave.corridor.layout import Lanes, Layout
from paxwave.runtime.validity import check_load, check_numbers
from paxwave.trial.blocks import Blocks
from paxwave.trial.schedule import Schedule
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import Switch
from paxwave.v1.traffic_pb2 import Passage

HOUR_S, KEPT_HOURS = 3600, 24
FEWEST_TO_COMPARE = 10
"""With fewer passages on a signal's own timing, its delay there is worked out from that timing."""

Basis = Literal["measured", "estimated", ""]


class RouteRow(NamedTuple):
    """Also the columns of the CSV file."""

    arterial: str
    route: str
    passages: int
    live_passages: int
    signal_delay_s: float
    """At one signal, on average."""
    signal_delay_basis: Basis
    saved_s: float | None
    """At one live signal, on average."""
    saved_total_s: float | None
    saved_rider_h: float | None
    saved_basis: Basis


@dataclass(slots=True)
class _Sums:
    passages: int = 0
    assumed: int = 0
    delay_s: float = 0.0
    riders: float = 0.0
    rider_delay_s: float = 0.0


class Tally:
    """By the clock hour. A passage is live if its signal was live and not scheduled off, even if it had fallen back."""

    def __init__(self) -> None:
        self._modes: defaultdict[tuple[str, str], list[tuple[int, bool]]] = defaultdict(list)
        self._trials: dict[str, Blocks] = {}
        self._sums: defaultdict[str, dict[tuple[str, str, bool], dict[int, _Sums]]] = defaultdict(dict)
        """By arterial; then by route, lane group and whether live; then by hour."""
        self._counted: defaultdict[str, dict[tuple[str, str], int]] = defaultdict(dict)
        """By arterial, then by bus and lane group: its last passage."""

    def note(self, switch: Switch) -> None:
        if switch.action in (operations.SWITCH_ACTION_START_TRIAL, operations.SWITCH_ACTION_STOP_TRIAL):
            blocks = Blocks.of(switch.blocks)
            earlier = self._trials.get(switch.arterial_id, Blocks()).until(
                blocks[0].start_s if blocks else switch.time_s
            )
            self._trials[switch.arterial_id] = Blocks((*earlier, *blocks))
        if switch.action in (operations.SWITCH_ACTION_LIVE, operations.SWITCH_ACTION_SHADOW):
            for name in switch.signal_ids:
                live = switch.action == operations.SWITCH_ACTION_LIVE
                self._modes[switch.arterial_id, name].append((switch.time_s, live))

    def count(self, passage: Passage, layout: Layout) -> bool:
        """Whether it is new, and of this revision's routes and signals."""
        check_numbers(passage.vehicle_id, passage.delay_s)
        check_load(passage.vehicle_id, passage.load_persons)
        lanes, counted = layout.lanes_by_id.get(passage.lane_group_id), self._counted[layout.id]
        key = passage.vehicle_id, passage.lane_group_id
        if lanes is None or passage.route_id not in layout.routes or passage.time_s <= counted.get(key, -1):
            return False
        counted.pop(key, None)
        counted[key] = passage.time_s
        while counted[oldest := next(iter(counted))] < passage.time_s - HOUR_S:
            del counted[oldest]
        modes, hour = self._modes[layout.id, lanes.signal_id], passage.time_s // HOUR_S
        before = bisect_right(modes, passage.time_s, key=itemgetter(0))
        off_cause = Schedule(layout, lambda: self._trials.get(layout.id, Blocks())).off_cause(passage.time_s)
        live = before > 0 and modes[before - 1][1] and not off_cause
        hours = self._sums[layout.id].setdefault((passage.route_id, passage.lane_group_id, live), {})
        sums = hours.setdefault(hour, _Sums())
        sums.passages += 1
        sums.assumed += passage.dwell_assumed
        sums.delay_s += passage.delay_s
        sums.riders += passage.load_persons
        sums.rider_delay_s += passage.load_persons * passage.delay_s
        for old in [old for old in hours if old < hour - KEPT_HOURS]:
            del hours[old]
        return True

    def rows(self, layout: Layout, since_s: float, now_s: float) -> Iterator[RouteRow]:
        """Of the routes that have passed a signal since the start of that hour."""
        for route in layout.routes.values():
            every, live, saved_s, saved_rider_s, modelled = list[_Sums](), 0, 0.0, 0.0, False
            for lanes in filter(None, (layout.lanes_by_id.get(line.lane_group) for line in route.stop_lines)):
                ours, own = (self._since(layout, route.id, lanes, mode, since_s) for mode in (True, False))
                every += [ours, own]
                if ours.passages:
                    usual = self._since(layout, route.id, lanes, False, now_s - KEPT_HOURS * HOUR_S)
                    measured = usual.passages >= FEWEST_TO_COMPARE
                    usual_s = usual.delay_s / usual.passages if measured else uniform_delay_s(layout, lanes)
                    live, modelled = live + ours.passages, modelled or not measured
                    saved_s += usual_s * ours.passages - ours.delay_s
                    saved_rider_s += usual_s * ours.riders - ours.rider_delay_s
            if (whole := _added(every)).passages:
                yield RouteRow(
                    layout.id,
                    route.id,
                    whole.passages,
                    live,
                    round(max(0.0, whole.delay_s / whole.passages), 1),
                    "estimated" if whole.assumed else "measured",
                    round(saved_s / live, 1) if live else None,
                    round(saved_s, 1) if live else None,
                    round(saved_rider_s / HOUR_S, 2) if live else None,
                    "" if not live else "estimated" if modelled else "measured",
                )

    def _since(self, layout: Layout, route_id: str, lanes: Lanes, live: bool, since_s: float) -> _Sums:
        hours = self._sums[layout.id].get((route_id, lanes.spec.id, live), {})
        return _added(sums for hour, sums in hours.items() if hour >= since_s // HOUR_S)


def uniform_delay_s(layout: Layout, lanes: Lanes) -> float:
    """Webster's first term under the signal's own plan, for an arrival at any time: sum(red²) / (2 C (1 - y))."""
    timing = layout.timings[lanes.signal_id]
    cycle_s, greens_s = timing.signal.cycle_s, timing.own_runs_s(lanes.main_group)
    reds_s = [
        (following_s - start_s - green_s) % cycle_s
        for (start_s, green_s), (following_s, _) in zip(greens_s, greens_s[1:] + greens_s[:1], strict=True)
    ]
    flow_ratio = min(lanes.spec.volume_vph / 3600 / lanes.saturation_vps, 1 - sum(reds_s) / cycle_s)
    return sum(red_s**2 / (2 * cycle_s * (1 - flow_ratio)) for red_s in reds_s)


def _added(parts: Iterable[_Sums]) -> _Sums:
    whole = _Sums()
    for part in parts:
        whole.passages += part.passages
        whole.assumed += part.assumed
        whole.delay_s += part.delay_s
        whole.riders += part.riders
        whole.rider_delay_s += part.rider_delay_s
    return whole
