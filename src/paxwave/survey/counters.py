"""Which channels count which lane groups, so that no vehicle is counted twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from paxwave.corridor.detectors import Detector
from paxwave.corridor.layout import Lanes, Layout
from paxwave.corridor.signal import Signal
from paxwave.survey.channels import LIKELY, Channel, Function, Links, same_vehicles
from paxwave.survey.tables import Listing, Table
from paxwave.trial.log_key import logged_phases

BY_WORTH: tuple[Function, ...] = ("presence", "advance", "count")
"""From the roughest count to the best."""
ANY_TIE, CLOSE_TIE = 0.3, 0.85
"""Shares of vehicles that two channels have in common. Traffic in lanes side by side can pass the first."""
MOST_CHANNELS = 12


class Site(NamedTuple):
    """One signal's lane group."""

    signal: Signal
    lanes: Lanes

    @property
    def protected(self) -> list[int]:
        """The phases in which most of its traffic has right of way, the longest first."""
        phases = sorted(logged_phases(self.signal), key=lambda phase: -phase.split_s)
        own = (phase for phase in phases if self.lanes.main_group in phase.groups or not self.signal.controller)
        return [phase.number for phase in own if self.lanes.main_group in phase.groups + phase.permitted]

    @property
    def discharging(self) -> list[int]:
        """The phases in which its queue leaves: those in which any of its traffic has right of way."""
        phases = logged_phases(self.signal)
        return self.protected or [phase.number for phase in phases if self.lanes.groups.intersection(phase.groups)]

    @property
    def phases(self) -> list[int]:
        """All that serve it. Its detectors call the first."""
        permitting = [p.number for p in logged_phases(self.signal) if self.lanes.main_group in p.permitted]
        return self.protected + permitting


class Source(NamedTuple):
    channel: int
    site: Site
    """Where most of its traffic is."""
    lanes: float


class Counter(NamedTuple):
    """Channels that between them see each vehicle of some lane groups once."""

    function: Function
    sites: tuple[Site, ...]
    sources: tuple[Source, ...]

    @property
    def lane_groups(self) -> frozenset[str]:
        return frozenset(site.lanes.spec.id for site in self.sites)

    @property
    def approaches(self) -> list[str]:
        return sorted({site.lanes.approach.id for site in self.sites})


def sites_of(signals: Iterable[tuple[Layout, Signal]]) -> list[Site]:
    found = (Site(signal, lanes) for layout, signal in signals for lanes in layout.lanes_at[signal.id])
    return [site for site in found if not site.lanes.spec.reserved_for and not site.lanes.spec.bus_only]


def placed_counters(sites: Sequence[Site], own: Table, channels: Mapping[int, Channel]) -> Iterator[Counter]:
    """From the channels that the corridor file places, where the log agrees and every lane has a working one."""
    by_id = {site.lanes.spec.id: site for site in sites}
    usable = {n: each for n, each in own.items() if n in channels and not contradicted(each, channels[n])}
    for function in BY_WORTH:
        chosen = {n: each.detectors for n, each in usable.items() if _function(each, channels[n]) == function}
        names = {n: frozenset(g for d in found for g in d.lane_groups if g in by_id) for n, found in chosen.items()}
        for numbers, lane_groups in _joined(names):
            sources, watched = list[Source](), set[tuple[tuple[str, ...], int]]()
            for number in sorted(numbers, key=lambda number: -channels[number].actuations):
                detectors = chosen[number]
                sharing = [other for other in numbers if chosen[other] == detectors]
                lanes = {(z.lane_groups, lane) for each in detectors for z in each.zones for lane in z.lanes}
                # A second row of loops in the same lanes sees the same vehicles again.
                if not lanes & watched or any(source.channel in sharing for source in sources):
                    site = _busiest(by_id[name] for name in names[number])
                    sources.append(Source(number, site, max(1.0, len(lanes) / len(sharing))))
                    watched |= lanes
            here = [by_id[name] for name in sorted(lane_groups)]
            if len(watched) >= _lanes_to_watch(here, [d for number in numbers for d in chosen[number]]):
                reach_m = min(each.reach_m for number in numbers for each in chosen[number])
                bays = _bays_beyond(here, sites, reach_m) if function == "advance" else []
                yield Counter(function, (*here, *bays), tuple(sources))


def phase_counters(
    sites: Sequence[Site], mapped: Table, channels: Mapping[int, Channel], links: Links
) -> Iterator[Counter]:
    """From channels that are known only by their phases. They count all the lane groups of those phases together."""
    found = defaultdict[Function | None, dict[int, frozenset[str]]](dict)
    for number, channel in channels.items():
        phases, function = role(channel, mapped.get(number))
        found[function][number] = frozenset(site.lanes.spec.id for phase in phases for site in calling(sites, phase))
    for function in BY_WORTH:
        for numbers, lane_groups in _joined(found[function]):
            here = [site for site in sites if site.lanes.spec.id in lane_groups]
            lanes = sum(site.lanes.spec.lanes for site in here)
            numbers = _side_by_side([n for n in numbers if n in mapped] or numbers, lanes, channels, links)
            if function == "advance":
                counted = {name for names in found[function].values() for name in names}
                here += [bay for bay in _bays_beyond(here, sites, None) if bay.lanes.spec.id not in counted]
            if len(numbers) >= len({site.lanes.approach.id for site in here}):
                yield Counter(function, tuple(here), _spread(numbers, here, function))


def calling(sites: Sequence[Site], phase: int) -> list[Site]:
    """The lane groups whose detectors call this phase."""
    return [site for site in sites if site.phases[:1] == [phase]] or [site for site in sites if phase in site.phases]


def with_other_phases(mapped: Table, sites: Sequence[Site]) -> Table:
    def also(listing: Listing) -> frozenset[int]:
        return frozenset(other for phase in listing.phases for site in calling(sites, phase) for other in site.phases)

    return {number: listing._replace(also=also(listing)) for number, listing in mapped.items()}


def contradicted(listing: Listing, channel: Channel) -> bool:
    return listing.has_wrong_phase(channel) or listing.has_wrong_function(channel)


def role(channel: Channel, listing: Listing | None) -> tuple[Sequence[int], Function | None]:
    """The table's word stands unless the log is sure that it is wrong."""
    phases = channel.phases if sum(channel.chances[phase] for phase in channel.phases) >= LIKELY else []
    if listing is None:
        return phases, channel.function
    if listing.phases and not listing.has_wrong_phase(channel):
        phases = [max(sorted(listing.phases), key=lambda phase: channel.chances.get(phase, 0))]
    return phases, _function(listing, channel)


def _function(listing: Listing, channel: Channel) -> Function | None:
    likely = channel.function in listing.functions and channel.function_confidence >= LIKELY
    return channel.function if listing.has_wrong_function(channel) or likely else listing.functions[0]


def _joined(covers: Mapping[int, frozenset[str]]) -> list[tuple[list[int], frozenset[str]]]:
    """Channels that have a lane group in common, directly or through others, with all their lane groups."""
    joined: list[tuple[list[int], frozenset[str]]] = []
    for number, names in ((number, names) for number, names in covers.items() if names):
        touching, joined = (
            [each for each in joined if each[1] & names],
            [each for each in joined if not each[1] & names],
        )
        joined.append(([number, *(n for each in touching for n in each[0])], names.union(*(e[1] for e in touching))))
    return joined


def _side_by_side(numbers: Sequence[int], lanes: int, channels: Mapping[int, Channel], links: Links) -> list[int]:
    """The busiest choice of channels that see different vehicles, the busiest first."""
    ranked = sorted(numbers, key=lambda number: -channels[number].actuations)[:MOST_CHANNELS]
    least_share = CLOSE_TIE if len(ranked) <= lanes else ANY_TIE
    choices = (choice for size in range(1, lanes + 1) for choice in combinations(ranked, size))
    apart = (c for c in choices if not any(same_vehicles(*pair, links, least_share) for pair in combinations(c, 2)))
    return list(max(apart, key=lambda choice: sum(channels[number].actuations for number in choice)))


def _spread(numbers: Sequence[int], sites: Sequence[Site], function: Function) -> tuple[Source, ...]:
    """With a presence channel for each lane group, the busier has the busier. Otherwise they share the lanes evenly."""
    ranked = sorted(sites, key=lambda site: -site.lanes.spec.volume_vph)
    if function == "presence" and len(numbers) == len(ranked):
        return tuple(Source(n, site, site.lanes.spec.lanes) for n, site in zip(numbers, ranked, strict=True))
    lanes = sum(s.lanes.spec.lanes for s in ranked if not s.lanes.spec.bay_length_m) or ranked[0].lanes.spec.lanes
    return tuple(Source(number, ranked[0], max(1.0, lanes / len(numbers))) for number in numbers)


def _lanes_to_watch(sites: Sequence[Site], detectors: Sequence[Detector]) -> int:
    if any(zone.across_road for each in detectors for zone in each.zones):
        return sum({site.lanes.approach.id: site.lanes.approach.road_lanes for site in sites}.values())
    return sum(site.lanes.spec.lanes for site in sites)


def _bays_beyond(here: Sequence[Site], sites: Sequence[Site], reach_m: float | None) -> list[Site]:
    """The turn bays that open after advance detectors on the road, whose traffic therefore crosses those too."""
    roads = {site.lanes.approach.id for site in here if not site.lanes.spec.bay_length_m}
    names = {site.lanes.spec.id for site in here}
    bays = (site for site in sites if site.lanes.approach.id in roads and site.lanes.spec.id not in names)
    return [bay for bay in bays if (bay_m := bay.lanes.spec.bay_length_m) and (reach_m is None or bay_m < reach_m)]


def _busiest(sites: Iterable[Site]) -> Site:
    return max(sites, key=lambda site: (site.lanes.spec.volume_vph, site.lanes.spec.id))
