"""Build the pair problem of two neighbouring signals from the arterial's expected traffic."""

import math
from dataclasses import dataclass

import numpy as np

from paxwave.arrays import Floats
from paxwave.control.dispersion import ACCELERATION_LOSS_S, arrival_shares
from paxwave.control.pairwise.greens import Run, runs, signal_greens
from paxwave.control.pairwise.platoons import SMALLEST_PLATOON_VEH, one_platoon, several_platoons
from paxwave.control.pairwise.problem import Green, Moment, PairProblem, Shared, Side, Weights, no_signal
from paxwave.control.pairwise.schedule import Schedule
from paxwave.control.pairwise.traffic import Bus, BusPass, Traffic, TrafficModel
from paxwave.corridor.layout import Feed

SHARED_PLATOONS = 3
"""A queue released upstream reaches the next signal as this many platoons."""
SMALLEST_SHARED_SHARE = 0.15
EMPTY_QUEUE_VEH = 0.05
BUS_ARRIVAL_POINTS = (-math.sqrt(1.5), 0.0, math.sqrt(1.5))
"""Equally likely arrival times, in standard deviations, with the right mean and variance."""


@dataclass
class _Signal:
    """One side of the problem while it is being built."""

    id: str
    schedule: Schedule
    by_lanes: dict[int, list[Green]]
    side: Side

    def index(self, green: Green) -> int:
        return next(index for index, other in enumerate(self.side.greens) if other is green)

    def green_for(self, lanes: int, arrival_s: float) -> Green | None:
        return next((green for green in self.by_lanes.get(lanes, ()) if arrival_s < green.next_start_s), None)

    def earliest_s(self, moment: Moment) -> int:
        return moment.at(self.schedule.window.earliest_end_s)

    def latest_s(self, moment: Moment) -> int:
        return moment.at(self.schedule.window.latest_end_s)


class PairBuilder:
    def __init__(self, model: TrafficModel, weights: Weights, platoons: int, dispersion: float) -> None:
        layout = self._layout = model.layout
        self._model, self.weights, self._platoons = model, weights, platoons
        self._runs: dict[tuple[str, int], dict[int, list[Run]]] = {
            (signal_id, stage): {
                lanes.index: runs(rates_vps[row], blocked_s[row], stage)
                for row, lanes in enumerate(layout.lanes_at[signal_id])
            }
            for signal_id, (rates_vps, blocked_s) in model.discharge.items()
            for stage in range(rates_vps.shape[1])
        }
        through = {lanes.index for forward in (True, False) for lanes in layout.through_lanes(forward).values()}
        self._links: dict[tuple[str, str], list[tuple[Feed, Floats]]] = {}
        for feed in layout.feeds:
            source, target = layout.lanes[feed.source], layout.lanes[feed.target]
            along = any(layout.lanes[index].approach is source.approach for index in through)
            if along and feed.share >= SMALLEST_SHARED_SHARE:
                shares = feed.share * arrival_shares(feed.travel_s, dispersion, model.horizon_s)
                self._links.setdefault((source.signal_id, target.signal_id), []).append((feed, shares))

    def problem(self, schedules: dict[str, Schedule], traffic: Traffic) -> PairProblem:
        """The problem of the one or two signals in `schedules`."""
        signals = [self._signal(signal_id, schedule, traffic) for signal_id, schedule in schedules.items()]
        links = list(zip(signals, signals[::-1], strict=True)) if len(signals) == 2 else []
        if self.weights.extended:
            fixed_veh = traffic.arrivals_veh.copy()
            for upstream, downstream in links:
                self._share_released_queues(upstream, downstream, traffic, fixed_veh)
            for signal in signals:
                self._add_several_platoons(signal, traffic, fixed_veh)
        else:
            for signal in signals:
                self._add_one_platoon(signal, traffic)
            for upstream, downstream in links:
                self._share_whole_platoons(upstream, downstream)
        for bus in traffic.buses:
            self._add_bus(bus, {signal.id: signal for signal in signals}, traffic)
        return PairProblem((signals[0].side, signals[1].side if links else no_signal()), self.weights)

    def _signal(self, signal_id: str, schedule: Schedule, traffic: Traffic) -> _Signal:
        before = schedule.settled[-1].stage if schedule.settled else schedule.previous_stage
        rates_vps = self._model.discharge[signal_id].rate_vps[:, before]
        flowing = {lanes.index for row, lanes in enumerate(self._layout.lanes_at[signal_id]) if rates_vps[row] > 0}
        lane_runs = self._runs[signal_id, schedule.first_stage]
        by_lanes = signal_greens(schedule, lane_runs, flowing, traffic, self.weights.extended)
        greens = [green for own in by_lanes.values() for green in own]
        return _Signal(signal_id, schedule, by_lanes, Side(schedule.window, greens))

    def _add_several_platoons(self, signal: _Signal, traffic: Traffic, fixed_veh: Floats) -> None:
        for lanes, greens in signal.by_lanes.items():
            for green in greens:
                green.platoons = several_platoons(
                    fixed_veh[lanes],
                    traffic.arrivals_veh[lanes],
                    int(green.origin_s),
                    signal.earliest_s(green.start),
                    signal.latest_s(green.end),
                    int(green.next_start_s),
                    self._platoons,
                    green.residual_veh,
                    green.saturation_vps,
                )

    def _add_one_platoon(self, signal: _Signal, traffic: Traffic) -> None:
        cycle_end_s = signal.schedule.steps()[signal.schedule.timing.stage_count].start_s
        for lanes, greens in signal.by_lanes.items():
            for green in greens:
                origin_s, stop_s = int(green.origin_s), int(min(green.next_start_s, cycle_end_s))
                arrivals_veh = traffic.arrivals_veh[lanes]
                green.platoons = one_platoon(arrivals_veh, origin_s, stop_s, green.residual_veh, green.saturation_vps)

    def _share_whole_platoons(self, upstream: _Signal, downstream: _Signal) -> None:
        """The published shared link: the downstream platoon keeps its size, and arrives by eq. 17."""
        links = self._links.get((upstream.id, downstream.id), [])
        for feed, _ in sorted(links, key=lambda link: -self._layout.feed_vph(link[0])):
            source = next((green for green in upstream.by_lanes[feed.source] if len(green.platoons)), None)
            if source is None:
                continue
            arrival_s, _, ahead_veh = source.platoons[0].tolist()
            travel_s = feed.travel_s + ACCELERATION_LOSS_S
            nominal_s = max(source.start.at(upstream.schedule.window.nominal), arrival_s) + travel_s
            green = downstream.green_for(feed.target, nominal_s)
            if green is not None and len(green.platoons) and nominal_s >= green.origin_s:
                size, green.platoons = float(green.platoons[0, 1]), green.platoons[:0]
                ends = upstream.index(source), downstream.index(green)
                shared = Shared(False, ends[0], arrival_s, ahead_veh, travel_s, ends[1], size, green.residual_veh)
                downstream.side.shared.append(shared)

    def _share_released_queues(
        self, upstream: _Signal, downstream: _Signal, traffic: Traffic, fixed_veh: Floats
    ) -> None:
        """A queue leaves when its green starts, so its dispersed platoons move with that start."""
        horizon_s = self._model.horizon_s
        for feed, shares in self._links.get((upstream.id, downstream.id), []):
            source = next((g for g in upstream.by_lanes[feed.source] if g.start.stage is not None), None)
            if source is None:
                continue
            nominal = upstream.schedule.window.nominal
            start_s, end_s = source.start.at(nominal), source.end.at(nominal)
            queued = traffic.queue_veh[feed.source, start_s:end_s] > EMPTY_QUEUE_VEH
            length_s = len(queued) if queued.all() else int(queued.argmin())
            if length_s == 0:
                continue
            released_veh = np.zeros(horizon_s)
            leaving_veh = traffic.departures_veh[feed.source, start_s : start_s + length_s]
            released_veh[start_s:] = np.convolve(leaving_veh, shares)[: horizon_s - start_s]
            fixed_veh[feed.target] = np.maximum(0.0, fixed_veh[feed.target] - released_veh)
            first_s = start_s + int(shares.argmax())
            last_s = start_s + length_s + math.ceil(feed.travel_s + ACCELERATION_LOSS_S)
            for green in downstream.by_lanes[feed.target]:
                platoons = several_platoons(
                    released_veh,
                    traffic.arrivals_veh[feed.target],
                    int(green.origin_s),
                    first_s,
                    last_s,
                    int(green.next_start_s),
                    SHARED_PLATOONS,
                    green.residual_veh,
                    green.saturation_vps,
                )
                ends = upstream.index(source), downstream.index(green)
                downstream.side.shared += [
                    Shared(False, ends[0], -math.inf, 0.0, arrival_s - start_s, ends[1], size, ahead_veh)
                    for arrival_s, size, ahead_veh in platoons.tolist()
                    if size >= SMALLEST_PLATOON_VEH
                ]

    def _add_bus(self, bus: Bus, signals: dict[str, _Signal], traffic: Traffic) -> None:
        """The bus at each of its stop lines in the pair; on a shared link its arrival follows eq. 31."""
        points = BUS_ARRIVAL_POINTS if self.weights.extended else (0.0,)
        weight = bus.weight / len(points)
        for point in points:
            before: tuple[_Signal, Green, float, float, BusPass] | None = None
            for passing in bus.passes:
                signal = signals.get(self._layout.lanes[passing.lanes].signal_id)
                arrival_s = max(0.0, passing.arrival_s + point * passing.spread_s)
                green = signal.green_for(passing.lanes, arrival_s) if signal else None
                if signal is None or green is None or not self._in_design_cycle(signal, passing):
                    before = None
                    continue
                ahead_veh = self._ahead_veh(green, passing, arrival_s, traffic)
                if before and before[0] is not signal:
                    upstream, source, upstream_s, upstream_ahead_veh, last = before
                    travel_s = passing.arrival_s - last.departure_s + point * (passing.spread_s - last.spread_s)
                    mean_wait_s = green.red_s**2 / (2 * green.cycle_s) if self.weights.extended else 0.0
                    release = upstream.index(source), upstream_s, upstream_ahead_veh, travel_s
                    signal.side.shared.append(
                        Shared(True, *release, signal.index(green), weight, ahead_veh, mean_wait_s)
                    )
                    before = None
                else:
                    green.buses = np.vstack((green.buses, (arrival_s, weight, ahead_veh)))
                    before = signal, green, arrival_s, ahead_veh, passing

    def _in_design_cycle(self, signal: _Signal, passing: BusPass) -> bool:
        return not signal.schedule.settled or passing.departure_s >= signal.schedule.start_s

    def _ahead_veh(self, green: Green, passing: BusPass, arrival_s: float, traffic: Traffic) -> float:
        """The published form puts only the residual queue ahead of a bus."""
        ahead_veh = green.residual_veh
        if self.weights.extended:
            ahead_veh += float(traffic.arrivals_veh[passing.lanes, int(green.origin_s) : int(arrival_s)].sum())
        return min(ahead_veh, passing.room_ahead_veh)
