"""Turn shares, travel times and unseen flows, learned from the matches and held near the corridor file's."""

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.compiled import kernel
from paxwave_predictor.by_lane.clear_loops import BACKED_UP_VEH
from paxwave_predictor.by_lane.graph import Links, LoopGraph
from paxwave_predictor.by_lane.loop_state import Roads, Tally, Vehicles
from paxwave_predictor.memory import STREET_MEMORY_S, Evidence, Kept, Table

PRIOR_VEH = 15.0
"""The file's shares count as this many vehicles."""
PRIOR_TIMED_VEH = 4.0
PRIOR_S = 300.0
"""The file's flows count as this much time."""
MEMORY_S = 1800.0
MOST_PASSED_ON = 0.98
BASE_SPREAD_S, SPREAD_PER_S, LEAST_SPREAD_S = 0.8, 0.1, 0.8
SHARES = Evidence("turn shares", MEMORY_S, means=((0.0, 1.5),))
"""The vehicles that have left a loop, and those of them that reached the next."""
TRAVEL = Evidence("travel times", STREET_MEMORY_S, means=((0.0, 4.0), (0.0, 16.0)))
"""The vehicles timed, their times and the squares of those. The unit is the file's time plus a margin."""
TRAVEL_MARGIN_S = 5.0
UNSEEN = Evidence("entering flows", MEMORY_S, means=((0.0, 1.5),))
"""The seconds for which a loop was watched, and the vehicles that came to it from no other."""


class Learning:
    def __init__(self, graph: LoopGraph) -> None:
        self._graph, links = graph, graph.links
        count = len(graph.ids)
        before = [np.argwhere(links.target == loop) for loop in range(count)]
        sources = np.full((2, count, max([1, *map(len, before)])), -1)
        for loop, places in enumerate(before):
            sources[:, loop, : len(places)] = places.T
        self._spread_s = BASE_SPREAD_S + SPREAD_PER_S * links.travel_s
        self.roads = Roads(
            links.target,
            links.share.copy(),
            links.travel_s.copy(),
            self._spread_s.copy(),
            sources[0],
            sources[1],
            graph.storage_veh,
            graph.through,
            graph.upstream_first,
        )
        by_link = (np.zeros(links.share.shape) for _ in range(4))
        self.tally = Tally(np.zeros(count), *by_link, np.zeros(count), np.zeros(count))  # type: ignore[call-arg]
        self.unseen_vps = graph.unseen_vph / 3600

    def tables(self, vehicles: Vehicles) -> list[Table]:
        graph, tally, links = self._graph, self.tally, self._graph.links
        real, settled_veh = links.target >= 0, np.maximum(tally.sent_veh - _pending_veh(vehicles), 0.0)
        sources, unit_s = np.nonzero(real)[0], links.travel_s[real] + TRAVEL_MARGIN_S
        ways = [f"{graph.ids[source]} {graph.ids[to]}" for source, to in zip(sources, links.target[real], strict=True)]
        times = tally.timed_veh[real], tally.travel_s[real] / unit_s, tally.travel_s2[real] / unit_s**2
        return [
            SHARES.table(ways, links.share[real], settled_veh[sources], tally.matched_veh[real]),
            TRAVEL.table(ways, links.travel_s[real], *times),
            UNSEEN.table(graph.ids, graph.unseen_vph, tally.open_s, tally.unseen_veh),
        ]

    def take_over(self, kept: Kept) -> None:
        """A way for which nothing was kept has the file's share of what its loop has sent."""
        tally, links = self.tally, self._graph.links
        real, (settled_veh, matched_veh), (timed_veh, travel, squares) = links.target >= 0, kept[SHARES], kept[TRAVEL]
        sources, unit_s = np.nonzero(real)[0], links.travel_s[real] + TRAVEL_MARGIN_S
        np.maximum.at(tally.sent_veh, sources, settled_veh)
        tally.matched_veh[real] = matched_veh + links.share[real] * (tally.sent_veh[sources] - settled_veh)
        tally.timed_veh[real], tally.travel_s[real] = timed_veh, travel * unit_s
        tally.travel_s2[real] = squares * unit_s**2
        tally.open_s[:], tally.unseen_veh[:] = kept[UNSEEN]

    def learn(self, vehicles: Vehicles, failed: Flags, elapsed_s: float) -> None:
        """Update the estimates. Whatever a failed loop has had a part in goes back to the file's figures."""
        tally, roads, prior = self.tally, self.roads, self._graph.links
        pending_veh = _pending_veh(vehicles)
        settled_veh = np.maximum(tally.sent_veh - pending_veh, 0.0)
        doubtful = (failed[prior.target] & (prior.target >= 0)) | failed[:, None]
        tally.matched_veh[doubtful] = (prior.share * settled_veh[:, None])[doubtful]
        for table in (tally.timed_veh, tally.travel_s, tally.travel_s2):
            table[doubtful] = 0.0
        tally.unseen_veh[failed] = tally.open_s[failed] = 0.0
        shares = (tally.matched_veh + PRIOR_VEH * prior.share) / (settled_veh[:, None] + PRIOR_VEH)
        roads.share[:] = shares / np.maximum(1.0, shares.sum(axis=1, keepdims=True) / MOST_PASSED_ON)
        timed_veh = tally.timed_veh + PRIOR_TIMED_VEH
        roads.travel_s[:] = (tally.travel_s + PRIOR_TIMED_VEH * prior.travel_s) / timed_veh
        squares = (tally.travel_s2 + PRIOR_TIMED_VEH * (prior.travel_s**2 + self._spread_s**2)) / timed_veh
        roads.spread_s[:] = np.sqrt(np.maximum(squares - roads.travel_s**2, LEAST_SPREAD_S**2))
        self.unseen_vps = (tally.unseen_veh + PRIOR_S * self._graph.unseen_vph / 3600) / (tally.open_s + PRIOR_S)
        # Where the queue is beyond the loops, they count what the signal lets through and not what comes.
        road = self._graph.road
        backed_up = np.bincount(road, vehicles.unseen_veh > BACKED_UP_VEH) > 0
        expected_vps, counted_vps = np.bincount(road, self._graph.unseen_vph / 3600), np.bincount(road, self.unseen_vps)
        self.unseen_vps *= np.where(backed_up, np.maximum(1.0, expected_vps / np.maximum(counted_vps, 1e-9)), 1.0)[road]
        kept = 1 - elapsed_s / MEMORY_S
        for table in tally:
            table *= kept
        tally.sent_veh[:] = kept * settled_veh + pending_veh

    def between_stop_bars(self, lanes: int, sources: Ints, targets: Ints) -> tuple[Floats, Floats]:
        """For pairs of lanes: the share of the source's traffic that goes on to the target, and its travel time."""
        advance_loops = self.roads.upstream_first[: len(self._graph.ids) - lanes]
        return _follow(Links(*self.roads[:3]), advance_loops, sources, targets)


def _pending_veh(vehicles: Vehicles) -> Floats:
    """By loop: those that have left it and may still reach another."""
    live = np.arange(vehicles.left_s.shape[1]) < vehicles.rows[:, None]
    return np.asarray((vehicles.chance.sum(axis=2) * live).sum(axis=1))


@kernel
def _follow(links: Links, advance_loops: Ints, sources: Ints, targets: Ints) -> tuple[Floats, Floats]:
    """Carry each source's traffic over the advance loops, upstream first. A link to -1 fills the spare last place."""
    shares, travel_s = np.zeros(len(sources)), np.zeros(len(sources))
    reached, time = np.zeros(len(links.target) + 1), np.zeros(len(links.target) + 1)
    followed = -1
    for pair in np.argsort(sources):
        if sources[pair] != followed:
            followed = sources[pair]
            reached[:], time[:] = 0.0, 0.0
            for slot, target in enumerate(links.target[followed]):
                share = links.share[followed, slot]
                reached[target], time[target] = share, share * links.travel_s[followed, slot]
            for loop in advance_loops:
                here, here_s = reached[loop], time[loop] + reached[loop] / 2
                for slot in range(links.target.shape[1] if here else 0):
                    share, target = links.share[loop, slot], links.target[loop, slot]
                    time[target] += share * (here_s + here * links.travel_s[loop, slot])
                    reached[target] += share * here
        shares[pair] = reached[targets[pair]]
        travel_s[pair] = time[targets[pair]] / max(shares[pair], 1e-9)
    return shares, travel_s
