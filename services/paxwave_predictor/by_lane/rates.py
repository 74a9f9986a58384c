"""Each lane's discharge in each stage, learned from its stop-bar loop."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.compiled import inlined, kernel
from paxwave.control.discharge import BUNCHING, passing_share
from paxwave.corridor.lanes import WHOLE, LaneMap
from paxwave.corridor.layout import Lanes, Layout
from paxwave.signals.state import SignalState
from paxwave_predictor import memory
from paxwave_predictor.by_lane.loop_state import Loops

PRIOR_SATURATED_S = 60.0
PRIOR_HELD_S = 20.0
MEMORY_S = 3600.0
LASTING_S = 180.0
"""This much of a lane's saturated time fades only as more is seen, so that a quiet night does not erase it."""
QUEUED_VEH = 1.8
LONGEST_HEADWAY_S = 4
NOT_OPPOSED_S = 1000.0
BLOCKED_AFTER_S, BLOCKAGE_MEMORY_S, PRIOR_OPPOSED_VEH = 6, 400.0, 4.0
MOVE_UP_S = 1.5
ON_RED = 0.45
"""A lane in which all may turn on red discharges this share of its saturation flow there, if nobody is in the way."""
SLOWEST_VPS = 0.06
"""Less than this is the odd lane change or turn on red, and clears no queue."""
SATURATED = memory.Evidence("saturation flows", memory.STREET_MEMORY_S, means=((0.1, 1.0),))
HELD = memory.Evidence("discharge rates without a whole green", MEMORY_S, means=((0.0, 1.0),))
"""Both are seconds, and the vehicles that left in them."""


class Evidence(NamedTuple):
    """By lane and stage. The last column pools the stages in which the whole lane has green."""

    column: Ints
    foes: Flags
    """By lane, stage and the lanes of the same signal."""
    yielding: Floats
    first_lane: Ints
    vehicles: Floats
    time_s: Floats
    opposed_veh: Floats
    """By lane: those that have lately left it against oncoming traffic."""
    blockages: Floats
    """By lane: how often it has come to a stand meanwhile."""


class Rates:
    def __init__(self, lane_map: LaneMap, bunching: float = BUNCHING) -> None:
        self._map = lane_map
        self._noted: dict[str, SignalState] = {}
        count, stages = len(lane_map.lanes), lane_map.most_stages
        (moving, yielding, on_red), first_lane = np.zeros((3, count, stages)), np.zeros(count, np.int64)
        foes = np.zeros((count, stages, max(map(len, lane_map.of_signal.values()))), np.bool_)
        for signal_id, lanes in lane_map.of_signal.items():
            way = lane_map.right_of_way[signal_id]
            moving[lanes, : len(way.moving)], first_lane[lanes] = way.moving.T, lanes.start
            yielding[lanes, : len(way.moving)] = way.yielding.T
            foes[lanes, : len(way.moving), : len(lanes)] = way.foes.transpose(1, 0, 2) > 0
            for lane in lanes:
                on_red[lane, : len(way.moving)] = _on_red_shares(lane_map.lanes[lane].group, lane_map.layout, bunching)
        saturation_vps = np.array([lane.group.spec.saturation_flow_vphpl / 3600 for lane in lane_map.lanes])
        # In a shared lane, the first vehicle that faces a red blocks those behind it.
        self._prior_vps = saturation_vps[:, None] * np.c_[np.maximum(moving**4, on_red), np.ones(count)]
        self._prior_s = np.r_[np.full(stages, PRIOR_HELD_S), PRIOR_SATURATED_S]
        column = np.where(moving > WHOLE, stages, np.arange(stages))
        self._evidence = Evidence(
            column, foes, yielding, first_lane, *np.zeros((2, count, stages + 1)), *np.zeros((2, count))
        )
        self._stage, self._previous, self._start_s = np.zeros((3, count), np.int64)
        self.learn(np.zeros(count, np.bool_), 0.0)

    def tables(self) -> list[memory.Table]:
        """A rate stays true while the lane has the same turns, whatever saturation flow the file gives it."""
        lanes, timings, evidence = self._map.lanes, self._map.layout.timings, self._evidence
        names = [" ".join([lane.stop_bar_id, *sorted(m.turn for m in lane.group.spec.movements)]) for lane in lanes]
        held = self._held()
        greens = [sorted(timings[lanes[lane].group.signal_id].green[stage]) for lane, stage in zip(*held, strict=True)]
        in_stages = [" ".join([names[lane], *green]) for lane, green in zip(held[0], greens, strict=True)]
        return [
            SATURATED.table(names, 0.0, evidence.time_s[:, -1], evidence.vehicles[:, -1]),
            HELD.table(in_stages, 0.0, evidence.time_s[held], evidence.vehicles[held]),
        ]

    def take_over(self, kept: memory.Kept) -> None:
        evidence, held = self._evidence, self._held()
        evidence.time_s[:, -1], evidence.vehicles[:, -1] = kept[SATURATED]
        evidence.time_s[held], evidence.vehicles[held] = kept[HELD]

    def _held(self) -> tuple[Ints, ...]:
        """The lanes and the stages in which they do not have a whole green."""
        column, timings = self._evidence.column, self._map.layout.timings
        stages = np.array([len(timings[lane.group.signal_id].stages) for lane in self._map.lanes])
        return np.nonzero(column < stages[:, None])

    def note(self, state: SignalState) -> None:
        if self._noted.get(state.timing.signal.id) is state:
            return
        self._noted[state.timing.signal.id] = state
        lanes = self._map.of_signal[state.timing.signal.id]
        here = slice(lanes.start, lanes.stop)
        self._stage[here], self._previous[here], self._start_s[here] = state.stage, state.previous, state.green_start_s

    def passing(self, now_s: int, passing_vps: Floats) -> None:
        """Fill in what each lane could discharge in the second that ends at `now_s`."""
        _passing(self.discharge_vps, self._stage, self._previous, self._start_s, now_s, passing_vps)

    def standing_s(self, now_s: int, loops: Loops, queue_veh: Floats) -> Floats:
        """A queue stands on its loop, or short of it behind a turn that waits inside the junction."""
        lanes = len(self._stage)
        held = (loops.blocked[:lanes] > 0.5) & (loops.opposing_gap_s[:lanes] < LONGEST_HEADWAY_S) & (queue_veh >= 1)
        held_s = loops.gap_s[:lanes] * held
        return np.minimum(np.maximum(loops.occupied_s[:lanes], held_s), np.maximum(now_s - self._start_s, 0))

    @property
    def blockages(self) -> Floats:
        """As in `LaneForecasts`."""
        return np.minimum(1.0, self._evidence.blockages / (self._evidence.opposed_veh + PRIOR_OPPOSED_VEH))

    def count(self, now_s: int, loops: Loops, queue_veh: Floats) -> None:
        """Take a second's readings, with the queues as they were at its start, and note the oncoming traffic."""
        _count(self._evidence, loops, queue_veh, self._stage, self._start_s, now_s)

    def learn(self, failed: Flags, elapsed_s: float) -> None:
        evidence = self._evidence
        kept = np.full(evidence.time_s.shape, 1 - elapsed_s / MEMORY_S)
        kept[evidence.time_s[:, -1] < LASTING_S, -1] = 1.0
        for table in (evidence.vehicles, evidence.time_s):
            table *= kept * ~failed[:, None]
        rates_vps = (evidence.vehicles + self._prior_s * self._prior_vps) / (evidence.time_s + self._prior_s)
        rates_vps = np.minimum(rates_vps, rates_vps[:, -1:]) * (rates_vps >= SLOWEST_VPS)
        self.discharge_vps = np.take_along_axis(rates_vps, evidence.column, axis=1)


def _on_red_shares(lanes: Lanes, layout: Layout, bunching: float) -> list[float]:
    """By stage: the share of its saturation flow that can turn on red, through the traffic that has green."""
    timing, turns = layout.timings[lanes.signal_id], [m for m in lanes.spec.movements if m.turn_on_red]
    if not turns:
        return [0.0] * len(timing.stages)
    in_green_vps: defaultdict[str, float] = defaultdict(float)
    for other in (other for other in layout.lanes_at[lanes.signal_id] if other.approach is not lanes.approach):
        for movement in (m for m in other.spec.movements if m.to and m.to in {turn.to for turn in turns}):
            green_s = sum(green_s for _, green_s in timing.own_runs_s(movement.group)) or timing.signal.cycle_s
            in_green_vps[movement.group] += (
                movement.volume_vph / other.spec.lanes / 3600 * timing.signal.cycle_s / green_s
            )
    share = ON_RED * (sum(turn.volume_vph for turn in turns) / max(lanes.spec.volume_vph, 1e-6)) ** 4
    return [share * passing_share(sum(in_green_vps[group] for group in green), bunching) for green in timing.green]


@kernel
def _passing(discharge_vps: Floats, stage: Ints, previous: Ints, start_s: Ints, now_s: int, found: Floats) -> None:
    for lane in range(len(stage)):
        found[lane] = discharge_vps[lane, stage[lane]]
        if now_s <= start_s[lane]:
            found[lane] = min(found[lane], discharge_vps[lane, previous[lane]])


@kernel
def _count(evidence: Evidence, loops: Loops, queue_veh: Floats, stage: Ints, start_s: Ints, now_s: int) -> None:
    pooled = evidence.vehicles.shape[1] - 1
    for lane in range(len(stage)):
        if now_s > start_s[lane]:
            loops.opposing_gap_s[lane], loops.yielding[lane] = NOT_OPPOSED_S, evidence.yielding[lane, stage[lane]]
            for other in range(evidence.foes.shape[2]):
                if evidence.foes[lane, stage[lane], other]:
                    gap_s = loops.gap_s[evidence.first_lane[lane] + other]
                    loops.opposing_gap_s[lane] = min(loops.opposing_gap_s[lane], gap_s)
        if now_s <= start_s[lane] or loops.failed[lane]:
            continue
        column = evidence.column[lane, stage[lane]]
        _count_blockage(evidence, loops, lane, queue_veh[lane], now_s - start_s[lane])
        still_s = max(loops.gap_s[lane], min(loops.occupied_s[lane], now_s - start_s[lane]))
        if column != pooled:
            evidence.vehicles[lane, column] += loops.count_veh[lane]
            evidence.time_s[lane, column] += (loops.occupied_s[lane] > 0) + MOVE_UP_S * loops.count_veh[lane]
        elif queue_veh[lane] >= QUEUED_VEH and still_s < LONGEST_HEADWAY_S <= loops.opposing_gap_s[lane]:
            evidence.vehicles[lane, column] += loops.count_veh[lane]
            evidence.time_s[lane, column] += 1


@inlined
def _count_blockage(evidence: Evidence, loops: Loops, lane: int, queue_veh: float, green_s: int) -> None:
    """A lane is blocked when its queue has stood for `BLOCKED_AFTER_S` of a green, against oncoming traffic."""
    evidence.opposed_veh[lane] *= 1 - 1 / BLOCKAGE_MEMORY_S
    evidence.blockages[lane] *= 1 - 1 / BLOCKAGE_MEMORY_S
    if loops.opposing_gap_s[lane] < LONGEST_HEADWAY_S:
        evidence.opposed_veh[lane] += loops.count_veh[lane]
        still_s = min(green_s, max(loops.occupied_s[lane], loops.gap_s[lane] * (queue_veh >= QUEUED_VEH)))
        evidence.blockages[lane] += int(still_s) == BLOCKED_AFTER_S
