"""What an arterial tells its neighbours of its signals' plans, and how that is packed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.horizon.claims import Claims
from paxwave.control.horizon.neighbours import Street
from paxwave.corridor.borders import Link
from paxwave.corridor.lanes import LaneMap
from paxwave.v1.neighbours_pb2 import NeighbourNews

PERIOD_S = STEP_S = 2
"""Between messages, and between the values of a course."""
LONGEST_PAST_S = 90
MEAN_S = 600.0


class Scale(NamedTuple):
    """How a course becomes bytes."""

    unit: float
    kind: str

    def packed(self, courses: Floats) -> list[bytes]:
        """Each row is a course by the second."""
        limits, steps = np.iinfo(self.kind), courses.shape[1] // STEP_S
        means = courses[:, : steps * STEP_S].reshape(len(courses), steps, STEP_S).sum(axis=2) / STEP_S
        whole = np.minimum(np.maximum(np.rint(means / self.unit), limits.min), limits.max).astype(self.kind)
        return [row.tobytes() for row in whole]

    def unpacked(self, course: bytes, seconds: int) -> Floats:
        """A course that is too short stays at its last value."""
        values = np.frombuffer(course or b"\0", self.kind)
        return np.asarray(values.take(np.arange(seconds) // STEP_S, mode="clip") * self.unit, np.float64)


FLOW, WAIT, CHANCE = Scale(0.01, "u1"), Scale(0.25, "i1"), Scale(1 / 510, "u1")


class _Groups:
    """Some of the arterial's lane groups, each with the neighbours that are told of it."""

    def __init__(self, lane_map: LaneMap, told: Sequence[tuple[str, str]]) -> None:
        self.readers: dict[str, list[str]] = {}
        for lane_group_id, reader in dict.fromkeys(told):
            self.readers.setdefault(lane_group_id, []).append(reader)
        rows = [lane_map.of_group[lane_map.layout.lanes_by_id[name].index] for name in self.readers]
        self._rows = np.array([row for lanes in rows for row in lanes], np.int64)
        self._shares = np.array([[(row in lanes) / len(lanes) for row in self._rows] for lanes in rows], ndmin=2)

    def mean(self, by_lane: Floats) -> Floats:
        return np.asarray(self._shares @ by_lane[self._rows])


class Teller:
    def __init__(self, lane_map: LaneMap, links: Sequence[Link]) -> None:
        self._id = own = lane_map.layout.id
        out = [link for link in links if link.source.arterial_id == own]
        into = [link for link in links if link.target.arterial_id == own]
        self._sources = _Groups(lane_map, [(link.source.lanes.id, link.target.arterial_id) for link in out])
        self._targets = _Groups(lane_map, [(link.target.lanes.id, link.source.arterial_id) for link in into])
        longest_s = min(LONGEST_PAST_S, max((link.travel_s for link in out), default=0))
        self._mean_vps = self._sources.mean(np.array([lane.volume_vph / 3600 for lane in lane_map.lanes]))
        self._past_vps = np.repeat(self._mean_vps[:, None], STEP_S * (2 + int(longest_s / STEP_S)), axis=1)

    def news(self, street: Street, claims: Claims, now_s: int) -> list[NeighbourNews]:
        """Called once a second, when the signals have planned."""
        planned_vps, found = self._sources.mean(street.departed_veh), defaultdict[str, NeighbourNews](NeighbourNews)
        if now_s % PERIOD_S == 0:
            self._add_departures(found, planned_vps)
            self._add_storage(found, street)
            self._add_buses(found, claims)
        self._mean_vps += (planned_vps[:, 0] - self._mean_vps) / MEAN_S
        self._past_vps = np.concatenate((self._past_vps[:, 1:], planned_vps[:, :1]), axis=1)
        return list(self._addressed(found, now_s))

    def _add_departures(self, found: defaultdict[str, NeighbourNews], planned_vps: Floats) -> None:
        flows, past_s = FLOW.packed(np.concatenate((self._past_vps, planned_vps), axis=1)), self._past_vps.shape[1]
        for (name, readers), flow, mean_vps in zip(self._sources.readers.items(), flows, self._mean_vps, strict=False):
            for reader in readers:
                found[reader].departures.add(lane_group_id=name, flow=flow, past_s=past_s, mean_vps=mean_vps)

    def _add_storage(self, found: defaultdict[str, NeighbourNews], street: Street) -> None:
        mean = self._targets.mean
        figures = {
            "queue_veh": mean(street.queue_veh).clip(0).tolist(),
            "coming_veh": mean(street.seen_veh).sum(axis=1).clip(0).tolist(),
            "storage_veh": mean(street.storage_veh).tolist(),
            "jam_s": mean(street.jam_s).tolist(),
            "jam_cars": mean(street.jam_cars).tolist(),
            "capacity": FLOW.packed(mean(street.capacity_veh)),
            "extra_wait": WAIT.packed(mean(street.extra_wait_s)),
        }
        for row, (name, readers) in enumerate(self._targets.readers.items()):
            for reader in readers:
                found[reader].storage.add(lane_group_id=name, **{key: each[row] for key, each in figures.items()})

    def _add_buses(self, found: defaultdict[str, NeighbourNews], claims: Claims) -> None:
        for (vehicle_id, name), share, departed in claims.departures(self._sources.readers):
            (chance,) = CHANCE.packed(departed[None])
            for reader in self._sources.readers[name]:
                found[reader].buses.add(vehicle_id=vehicle_id, lane_group_id=name, to_come_share=share, chance=chance)

    def _addressed(self, found: dict[str, NeighbourNews], now_s: int) -> Iterator[NeighbourNews]:
        for reader, news in found.items():
            news.arterial_id, news.time_s, news.from_arterial_id = reader, now_s, self._id
            yield news
