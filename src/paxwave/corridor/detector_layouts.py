"""The detectors that a signal has under each value of `sensors.layout`."""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace

from paxwave.corridor.detectors import Detector, Zone
from paxwave.corridor.settings import Sensors
from paxwave.corridor.signal import Approach, LaneGroup, Signal

LOOP_M, LOOP_SETBACK_M = 1.5, 2.0
"""An ideal counting loop, and its distance from the stop line."""
PRESENCE_ZONE_M, SHORTEST_PRESENCE_ZONE_M = 12.0, 6.0
ADVANCE_ZONE_M = 1.8
LONGEST_COUNTING_ZONE_M = 2.5
"""A longer zone can be under two vehicles at once."""
SHORTEST_ADVANCE_M = 15
BAY_LOOP_MARGIN_M = 10
ADVANCE_LOOP_MARGIN_M = 15
"""Advance loops lie at least this far into their approach."""


def detectors_of(signal: Signal, sensors: Sensors, on_arterial: Collection[str]) -> list[Detector]:
    """`on_arterial` names the approaches that run along the arterial."""
    loops = list(ideal_loops(signal, sensors.advance_loop_m))
    if sensors.counts:
        return loops
    own = _own(signal, loops)
    if sensors.layout == "own":
        return own
    advance_loop_m = sensors.advance_loop_m if sensors.layout == "typical" else 0
    return [_with_channels_of(own, each) for each in _typical(signal, advance_loop_m, on_arterial)]


def ideal_loops(signal: Signal, advance_loop_m: float) -> Iterator[Detector]:
    """A turn bay has its own advance loops. Other lane groups share their approach's."""
    for approach in signal.approaches:
        road = _road(approach)
        for group in approach.lane_groups:
            rows = {f"{group.id}/stop-bar": _in_lanes(group, LOOP_SETBACK_M, LOOP_M)}
            if advance_m := _advance_m(approach, group, advance_loop_m):
                if group.bay_length_m:
                    rows[f"{group.id}/bay-entry"] = _in_lanes(group, advance_m - LOOP_M, LOOP_M)
                elif group is road[0]:
                    rows[f"{approach.id}/advance"] = _across_road(approach, advance_m, LOOP_M)
            for name, row in rows.items():
                for lane in row.lanes:
                    loop = Detector(f"{name}/{lane}", signal.id, "count", (replace(row, lanes=(lane,)),))
                    yield _numbered(loop, signal)


def zone_detectors(signal: Signal) -> Iterator[Detector]:
    """One for each of the file's zones, before those on one channel are tied together."""
    groups = {group.id: group for approach in signal.approaches for group in approach.lane_groups}
    seen: Counter[str] = Counter()
    for given in signal.controller.zones if signal.controller else ():
        zone = _in_lanes(groups[given.lane_group], given.setback_m, given.length_m)
        name = f"{given.lane_group}/{zone.place.replace('_', '-')}"
        if given.lanes:
            zone = replace(zone, lanes=tuple(sorted(given.lanes)))
            name += "/" + "+".join(map(str, zone.lanes))
        seen[name] += 1
        name += f"-{seen[name]}" if seen[name] > 1 else ""
        channels = (given.channel,) if given.channel else ()
        yield _numbered(Detector(name, signal.id, "presence", (zone,), channels, given.phases), signal)


def _typical(signal: Signal, advance_loop_m: float, on_arterial: Collection[str]) -> Iterator[Detector]:
    for approach in signal.approaches:
        for group in approach.lane_groups:
            room_m = max(SHORTEST_PRESENCE_ZONE_M, group.bay_length_m or approach.length_m or math.inf)
            zone = _in_lanes(group, 0.0, min(PRESENCE_ZONE_M, room_m))
            yield _numbered(Detector(f"{group.id}/stop-bar", signal.id, "presence", (zone,)), signal)
        road = [group for group in _road(approach) if not group.reserved_for]
        if approach.id in on_arterial and road and (advance_m := _advance_m(approach, road[0], advance_loop_m)):
            zone = _across_road(approach, advance_m, ADVANCE_ZONE_M)
            yield _numbered(Detector(f"{approach.id}/advance", signal.id, "presence", (zone,)), signal)


def _own(signal: Signal, loops: Sequence[Detector]) -> list[Detector]:
    """The file's zones, and the loops that it gives a channel where it has no zone."""
    zones, wired = list(zone_detectors(signal)), [loop for loop in loops if loop.channels]
    kept = [loop for loop in wired if not any(_same_place(loop, zone) for zone in zones)]
    by_channel: dict[int | str, list[Detector]] = {}
    for each in (*zones, *kept):
        by_channel.setdefault(each.channels[0] if each.channels else each.id, []).append(each)
    return [_with_channels_of(wired, _tied(parts)) for parts in by_channel.values()]


def _tied(parts: Sequence[Detector]) -> Detector:
    """It has the first part's name. Only one short zone in one lane tells vehicles apart."""
    zones = tuple(zone for part in parts for zone in part.zones)
    counts = len(zones) == len(zones[0].lanes) == 1 and zones[0].length_m <= LONGEST_COUNTING_ZONE_M
    phases = tuple(sorted({phase for part in parts for phase in part.phases}))
    return replace(parts[0], kind="count" if counts else "presence", zones=zones, phases=phases)


def _numbered(detector: Detector, signal: Signal) -> Detector:
    channel = signal.controller.detectors.get(detector.id) if signal.controller else None
    return replace(detector, channels=(channel,)) if channel else detector


def _with_channels_of(others: Iterable[Detector], detector: Detector) -> Detector:
    """A detector with no channel of its own takes those of the detectors that it stands in for."""
    taken = {channel for other in others if _same_place(other, detector) for channel in other.channels}
    return detector if detector.channels else replace(detector, channels=tuple(sorted(taken)))


def _same_place(one: Detector, other: Detector) -> bool:
    return any(
        one.lanes_in(name, zone.place).intersection(zone.lanes) for zone in other.zones for name in zone.lane_groups
    )


def _road(approach: Approach) -> list[LaneGroup]:
    return [group for group in approach.lane_groups if not group.bay_length_m]


def _in_lanes(group: LaneGroup, setback_m: float, length_m: float) -> Zone:
    return Zone((group.id,), tuple(range(group.lanes)), setback_m, length_m)


def _across_road(approach: Approach, reach_m: float, length_m: float) -> Zone:
    names, lanes = tuple(group.id for group in _road(approach)), tuple(range(approach.road_lanes))
    return Zone(names, lanes, reach_m - length_m, length_m, across_road=True)


def _advance_m(approach: Approach, group: LaneGroup, setting_m: float) -> float:
    limit_m = math.inf if approach.advance_loop_m is None else approach.advance_loop_m
    if group.bay_length_m:
        limit_m = min(limit_m, group.bay_length_m - BAY_LOOP_MARGIN_M)
    advance_m = min(setting_m, limit_m, (approach.length_m or 0) - ADVANCE_LOOP_MARGIN_M)
    return advance_m if advance_m >= SHORTEST_ADVANCE_M else 0.0
