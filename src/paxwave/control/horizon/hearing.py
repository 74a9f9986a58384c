"""What an arterial makes of its neighbours' news. Without recent news it plans as if it had no neighbour there."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.horizon.claims import Release
from paxwave.control.horizon.neighbours import LEAST_SHARE, Street, disperse
from paxwave.control.horizon.news import CHANCE, FLOW, LONGEST_PAST_S, STEP_S, WAIT
from paxwave.control.horizon.problem import NEVER_S
from paxwave.corridor.borders import Link
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import Feed
from paxwave.v1.neighbours_pb2 import NeighbourNews

STALE_S = 10
"""Signals change their plans so often that older news would mislead."""
LEAST_VPS = 0.01


class _Heard(NamedTuple):
    time_s: int
    swings: Floats
    """By fed lane and second: how far the neighbour's signals put the unseen traffic above its mean, as a share."""
    releases: dict[tuple[str, str], Release]


class Hearing:
    """The neighbours' lane groups that our signals feed have rows in the street, after the arterial's own lanes."""

    def __init__(self, lane_map: LaneMap, links: Sequence[Link], dispersion: float) -> None:
        layout, self._dispersion = lane_map.layout, dispersion
        self._horizon_s, self._heard = layout.corridor.control.horizon.horizon_s, dict[str, _Heard]()
        self.rows: dict[tuple[str, str], range] = {}
        """By neighbour and lane group."""
        self.feeds: list[Feed] = []
        self._into: defaultdict[str, defaultdict[str, list[Link]]] = defaultdict(lambda: defaultdict(list))
        """By neighbour and by our lane group."""
        end = len(lane_map.lanes)
        for link in (link for link in links if link.share > LEAST_SHARE):
            if link.target.arterial_id == layout.id:
                self._into[link.source.arterial_id][link.target.lanes.id].append(link)
                continue
            if (key := (link.target.arterial_id, link.target.lanes.id)) not in self.rows:
                self.rows[key] = range(end, end := end + link.target.lanes.lanes)
            lanes = lane_map.of_group[layout.lanes_by_id[link.source.lanes.id].index]
            self.feeds += [Feed(lane, self.rows[key].start, link.share, link.travel_s) for lane in lanes]
        self._lanes = {name: lane_map.of_group[group.index] for name, group in layout.lanes_by_id.items()}
        self._fed = {
            sender: np.array([lane for name in groups for lane in self._lanes[name]], np.int64)
            for sender, groups in self._into.items()
        }
        self._unseen_vph = {name: group.spec.volume_vph for name, group in layout.lanes_by_id.items()}
        for feed in layout.feeds:
            self._unseen_vph[layout.lanes[feed.target].spec.id] -= layout.feed_vph(feed)

    def take(self, told: Iterable[NeighbourNews], street: Street, now_s: int) -> dict[tuple[str, str], Release]:
        """Add the news to a street that has just had its forecast. Returns the buses that neighbours will release."""
        for news in (news for news in told if 0 <= now_s - news.time_s <= STALE_S):
            self._heard[news.from_arterial_id] = _Heard(news.time_s, self._swings(news), self._releases(news))
            self._enter_storage(news, street, now_s - news.time_s)
        for sender in [sender for sender, heard in self._heard.items() if now_s - heard.time_s > STALE_S]:
            del self._heard[sender]
            self.forget(street, sender)
        for sender, (time_s, swings, _) in self._heard.items():
            if len(swings):
                street.unseen_veh[self._fed[sender]] *= 1 + swings[:, now_s - time_s : now_s - time_s + self._horizon_s]
        return {key: release for heard in self._heard.values() for key, release in heard.releases.items()}

    def forget(self, street: Street, sender: str | None = None) -> None:
        """Leave a neighbour's roads, or those of all, with no queue and no end of room."""
        for rows in (rows for (name, _), rows in self.rows.items() if sender in (name, None)):
            street.storage_veh[rows] = NEVER_S
            street.jam_s[rows] = street.jam_cars[rows] = 0.0
            street.queue_veh[rows] = street.extra_wait_s[rows] = street.seen_veh[rows] = 0.0

    def _swings(self, news: NeighbourNews) -> Floats:
        """The neighbour says when its traffic comes. How much comes is better known from the arterial's detectors."""
        seconds, found = self._horizon_s + STALE_S, []
        known = {each.lane_group_id: each for each in news.departures}
        for name, links in self._into.get(news.from_arterial_id, {}).items():
            arriving_vps, mean_vps, vph = np.zeros(LONGEST_PAST_S + 2 * STEP_S + seconds), 0.0, 0.0
            for link in (link for link in links if link.source.lanes.id in known):
                told, share = known[link.source.lanes.id], link.share * link.source.lanes.lanes
                past_s = min(told.past_s, len(arriving_vps) - seconds)
                if link.travel_s < past_s:
                    flow_vps = FLOW.unpacked(told.flow[(told.past_s - past_s) // STEP_S :], past_s + seconds)
                    disperse(
                        flow_vps, float(share), float(link.travel_s), self._dispersion, arriving_vps[-len(flow_vps) :]
                    )
                    mean_vps, vph = mean_vps + share * told.mean_vps, vph + link.share * link.source.lanes.volume_vph
            part = vph / max(vph, self._unseen_vph[name], 1.0)
            found += [part * (arriving_vps[-seconds:] - mean_vps) / max(mean_vps, LEAST_VPS)] * len(self._lanes[name])
        return np.array(found)

    def _releases(self, news: NeighbourNews) -> dict[tuple[str, str], Release]:
        return {
            (bus.vehicle_id, bus.lane_group_id): Release(
                news.time_s,
                CHANCE.unpacked(bus.chance, min(self._horizon_s, STEP_S * len(bus.chance))),
                bus.to_come_share,
            )
            for bus in news.buses
        }

    def _enter_storage(self, news: NeighbourNews, street: Street, age_s: int) -> None:
        for told in news.storage:
            if lanes := self.rows.get((news.from_arterial_id, told.lane_group_id)):
                rows = slice(lanes.start, lanes.stop)
                street.queue_veh[rows], street.seen_veh[rows, 0] = told.queue_veh, told.coming_veh
                street.storage_veh[rows] = told.storage_veh
                street.jam_s[rows], street.jam_cars[rows] = told.jam_s, told.jam_cars
                street.capacity_veh[rows] = FLOW.unpacked(told.capacity, age_s + self._horizon_s)[age_s:]
                street.extra_wait_s[rows] = WAIT.unpacked(told.extra_wait, age_s + self._horizon_s)[age_s:]
