"""The delay of cars in the two blocks of a pair, from greens and detectors alone.

It shares no code or estimate with the predictor or any strategy. Each lane group has one flow for both blocks, so
whatever a kind of control does to the detectors' counts cannot pass for a change in traffic.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from paxwave.arrays import Flags, Floats
from paxwave.corridor.layout import Layout
from paxwave.trial.queue_chain import ARRIVALS, QUEUE, STOPS, in_hindsight
from paxwave.trial.seconds import CAR_M, Seconds, gap_s
from paxwave.trial.watched import Watched

START_LOST_S, YELLOW_USED_S = 2, 2
GIVING_WAY_SHARE = 0.35
"""Of the saturation flow, for a left turn across oncoming traffic."""
ON_RED_VPS, LEAVING_VPS = 0.1, 0.002
"""How often a waiting vehicle leaves at red: where it may turn on red, and anywhere else."""
MISSED, FALSE_CALL = 0.03, 0.03
TRUST = 0.35
"""Neighbouring seconds of a zone say much the same, so each counts as this share of an independent reading."""
DISPERSION = 0.1
"""Robertson's: the share of the travel time by which a platoon spreads."""
UNEXPLAINED_SHARE = 0.1
"""At least this share of the arrivals may come at any time."""
ADVANCE_SHARE = 0.7
STOP_LOST_S_PER_MPS = 0.2
RUNNING_LOST_SHARE = 0.1
"""Of the free travel time along the approach: what drivers lose to each other, whatever the signal does."""
QUEUE_VEH_PER_LANE, PRIOR_VEH = 40, 1.0
CLEARED_SHARE = 0.03
MOST_SWEEPS, SETTLED_SHARE = 12, 0.02
LEAST_GUESS_SHARE, CYCLE_SMOOTH_S = 0.2, 5


class Span(NamedTuple):
    """One block, with the minutes before it that let its queues build up."""

    from_s: int
    measured: slice
    seconds: Mapping[int, Seconds]
    """By the lane group's index."""


class LaneDelay(NamedTuple):
    flow_vph: float
    delays_s: tuple[float, ...]
    """The mean of a vehicle, in each span."""
    overloaded: bool
    """Whether in either span its queue hardly ever cleared. No detector then shows how long it is."""


class CarDelay:
    def __init__(self, layout: Layout, watched: Sequence[Watched]) -> None:
        self._layout, self._watched = layout, {each.lanes.index: each for each in watched}
        self._feeds = {n: [feed for feed in layout.feeds if feed.target == n] for n in self._watched}
        self._cycle_s = layout.upstream_cycle_s or layout.longest_cycle_s
        self._flows_vps: dict[int, float] = {}
        """Those of the pair before, as a first guess."""

    def of_pair(self, spans: Sequence[Span]) -> dict[int, LaneDelay]:
        """By lane group. Flows, arrivals and queues depend on each other, so they are worked out in turn."""
        shown = [n for n in self._watched if all(n in span.seconds for span in spans)]
        shown = [n for n in shown if any(span.seconds[n].green.any() for span in spans)]
        seen = {n for n in shown if all(span.seconds[n].busy is not None for span in spans)}
        usual_vps = {n: self._watched[n].lanes.spec.volume_vph / 3600 for n in shown}
        flows_vps, chains = {n: self._flows_vps.get(n, usual_vps[n]) for n in shown}, dict[int, list[Floats]]()
        for sweep in range(MOST_SWEEPS):
            before_vps = dict(flows_vps)
            for n in shown[:: -1 if sweep % 2 else 1]:
                watched, shapes = self._watched[n], self._shapes(n, spans, chains)
                chains[n] = [
                    _chain(watched, span.seconds[n], flows_vps[n] * shape, n in seen)
                    for span, shape in zip(spans, shapes, strict=True)
                ]
                if n in seen:
                    arrivals = np.concatenate([chain[:, ARRIVALS] for chain in chains[n]])
                    flows_vps[n] = (arrivals.sum() + PRIOR_VEH) / len(arrivals)
            scale = sum(flows_vps[n] for n in seen) / sum(usual_vps[n] for n in seen) if seen else 1.0
            flows_vps |= {n: scale * usual_vps[n] for n in shown if n not in seen}
            moved_vps = sum(abs(flows_vps[n] - before_vps[n]) for n in shown)
            if sweep > 2 and moved_vps <= SETTLED_SHARE * sum(flows_vps.values()):
                break
        self._flows_vps = {n: max(flows_vps[n], LEAST_GUESS_SHARE * usual_vps[n]) for n in shown}
        return {n: self._delay(n, flows_vps[n], spans, chains[n]) for n in shown}

    def entering_vph(self, delays: Mapping[int, LaneDelay]) -> float:
        """The traffic that reaches its first signal."""
        usual_vph = {n: self._watched[n].lanes.spec.volume_vph for n in delays}
        fed_vph = {n: sum(self._layout.feed_vph(f) for f in self._feeds[n] if f.source in delays) for n in delays}
        return sum(delay.flow_vph * max(0.0, 1 - fed_vph[n] / usual_vph[n]) for n, delay in delays.items())

    def _shapes(self, n: int, spans: Sequence[Span], chains: Mapping[int, list[Floats]]) -> list[Floats]:
        """When vehicles are likely to arrive. The mean over each span is 1."""
        shapes, feeds = [], [feed for feed in self._feeds[n] if feed.source in chains]
        fed_share = sum(map(self._layout.feed_vph, feeds)) / self._watched[n].lanes.spec.volume_vph
        rhythm = None if feeds or n not in chains else self._rhythm(spans, chains[n])
        for at, span in enumerate(spans):
            shape = np.ones(len(span.seconds[n].green))
            if feeds:
                sent = sum(f.share * _dispersed(_departures(chains[f.source][at]), f.travel_s) for f in feeds)
                shape += min(fed_share, 1) * (_about_one(np.asarray(sent)) - 1)
            elif rhythm is not None:
                shape = _about_one(rhythm[(span.from_s + np.arange(len(shape))) % self._cycle_s])
            if (passed := span.seconds[n].advance_veh) is not None:
                shape += ADVANCE_SHARE * (_about_one(_dispersed(passed, 0, 2)) - shape)
            shapes.append(UNEXPLAINED_SHARE + (1 - UNEXPLAINED_SHARE) * shape)
        return shapes

    def _rhythm(self, spans: Sequence[Span], chains: Sequence[Floats]) -> Floats:
        """Traffic from outside may come in platoons from a neighbour's fixed cycle. Both blocks show when."""
        places = np.concatenate(
            [(s.from_s + np.arange(len(c))) % self._cycle_s for s, c in zip(spans, chains, strict=True)]
        )
        arrivals = np.bincount(places, np.concatenate([chain[:, ARRIVALS] for chain in chains]), self._cycle_s)
        near = range(-(CYCLE_SMOOTH_S // 2), CYCLE_SMOOTH_S // 2 + 1)
        rhythm: Floats = np.sum([np.roll(arrivals, by) for by in near], axis=0) + PRIOR_VEH
        return rhythm

    def _delay(self, n: int, flow_vps: float, spans: Sequence[Span], chains: Sequence[Floats]) -> LaneDelay:
        approach = self._watched[n].lanes.approach
        speed_mps, delays_s = approach.speed_kph / 3.6, []
        for span, chain in zip(spans, chains, strict=True):
            queue_veh, arrivals_vps, stops_vps = chain[span.measured].mean(axis=0)[[QUEUE, ARRIVALS, STOPS]]
            waited_s = (queue_veh + STOP_LOST_S_PER_MPS * speed_mps * stops_vps) / max(arrivals_vps, 1e-9)
            delays_s.append(float(waited_s) + RUNNING_LOST_SHARE * (approach.length_m or 0) / speed_mps)
        cleared = min((chain[span.measured, QUEUE] < 1).mean() for span, chain in zip(spans, chains, strict=True))
        return LaneDelay(3600 * flow_vps, tuple(delays_s), bool(cleared < CLEARED_SHARE))


def _chain(watched: Watched, seconds: Seconds, rate_vps: Floats, seen: bool) -> Floats:
    lanes = watched.lanes
    heaviest = max(lanes.spec.movements, key=lambda movement: movement.volume_vph)
    moving = _effective(seconds.green)
    free = _effective(seconds.protected) & moving if heaviest.turn in ("left", "u-turn") else moving
    served_veh = np.cumsum(free * lanes.saturation_vps)
    served_veh -= np.maximum.accumulate(np.where(free, 0, served_veh))
    slots = np.diff(np.floor(served_veh + 0.5), prepend=0).clip(0).astype(np.int64)
    at_red = ON_RED_VPS if heaviest.turn_on_red else LEAVING_VPS
    chance = np.where(moving & ~free, min(1.0, GIVING_WAY_SHARE * lanes.saturation_vps), at_red)
    likelihood = np.ones((len(rate_vps), 2))
    if seen and seconds.busy is not None:
        # With nobody there in this second, the zone is still busy if a vehicle passed just before or comes just after.
        passing_s = (watched.zone_m + CAR_M) / (lanes.approach.speed_kph / 3.6) + gap_s(watched) - 1
        clear = np.exp(-rate_vps * passing_s) * (1 + rate_vps * gap_s(watched))
        clear = (1 - FALSE_CALL) * np.where(seconds.green | moving, clear.clip(MISSED, 1), 1)
        busy = np.c_[1 - clear, np.full(len(clear), 1 - MISSED)]
        likelihood = np.where(seconds.busy[:, None], busy, 1 - busy) ** TRUST
    longest = QUEUE_VEH_PER_LANE * lanes.spec.lanes
    return in_hindsight(rate_vps, slots, chance, free.astype(np.int64), likelihood, longest)


def _effective(green: Flags) -> Flags:
    """Traffic starts a little after the green does, and goes on into the yellow."""
    padded = np.r_[[green[0]] * max(START_LOST_S, YELLOW_USED_S), green]
    starts, ends = (padded[len(padded) - len(green) - by :][: len(green)] for by in (START_LOST_S, YELLOW_USED_S))
    effective: Flags = np.where(green, starts, ends)
    return effective


def _departures(chain: Floats) -> Floats:
    return (chain[:, ARRIVALS] - np.diff(chain[:, QUEUE], prepend=0)).clip(0)


def _dispersed(flow: Floats, travel_s: float, spread_s: float = 0) -> Floats:
    smoothing, lag_s = 1 / (1 + spread_s + DISPERSION * travel_s), min(len(flow), round(travel_s))
    later = np.r_[np.full(lag_s, flow.mean()), flow[: len(flow) - lag_s]]
    spread: Floats = lfilter([smoothing], [1, smoothing - 1], later)
    return spread


def _about_one(flow: Floats) -> Floats:
    return flow / mean if (mean := float(flow.mean())) > 0 else np.ones(len(flow))
