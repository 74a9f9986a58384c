"""Take each second's loop readings, and say when the vehicles that are being followed will reach the stop bars."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.compiled import inlined, inner_kernel, kernel
from paxwave_predictor.by_lane.clear_loops import note_vehicle, stays_clear
from paxwave_predictor.by_lane.full_roads import FREE_GAP_S, FULL_SHARE, STANDING_S, fill, overflow
from paxwave_predictor.by_lane.loop_state import Loops, Roads, Tally, Vehicles
from paxwave_predictor.by_lane.matching import match, pass_blind, send, tidy

BRAKING_S = 0.8
"""A vehicle that must stop reaches the stop bar this much later."""
SLOW_ON_S = 1.1
MOST_UNSEEN_VEH = 120.0


@kernel
def step(roads: Roads, vehicles: Vehicles, loops: Loops, tally: Tally, now_s: float) -> None:
    """Take the second that ends at `now_s`. A failed loop's count is replaced by the estimate."""
    most = roads.source.shape[1] * vehicles.left_s.shape[1]
    found, due = np.empty((most, 3), np.int64), np.empty((most, 3))
    for loop in range(len(loops.gap_s)):
        for _ in range(0 if loops.failed[loop] else int(loops.count_veh[loop])):
            send(roads, vehicles, tally, loop, 1.0, now_s)
    for loop in roads.upstream_first:
        content_veh, on = tidy(roads, vehicles, loop), loops.occupied_s[loop] > 0
        vehicles.unseen_veh[loop] = min(vehicles.unseen_veh[loop] + loops.unseen_vps[loop], MOST_UNSEEN_VEH)
        if loops.failed[loop]:
            passed_veh = pass_blind(roads, vehicles, loop, now_s, loops.passing_vps[loop], found, due)
            if passed_veh > 0:
                send(roads, vehicles, tally, loop, passed_veh, now_s)
            loops.count_veh[loop], loops.occupied_s[loop], loops.was_occupied_s[loop] = passed_veh, 0.0, 0.0
            continue
        tally.open_s[loop] += 1
        stopping = loops.passing_vps[loop] == 0
        clock_s = now_s - BRAKING_S * stopping
        arrived = int(loops.count_veh[loop]) + int(on) - int(loops.was_occupied_s[loop] > 0)
        for _ in range(arrived):
            match(roads, vehicles, tally, loop, clock_s, loops.gap_s[loop] >= FREE_GAP_S and not stopping, found, due)
        if loops.count_veh[loop]:
            loops.slow[loop] = loops.was_occupied_s[loop] > SLOW_ON_S
        loops.gap_s[loop] = 0.0 if on or loops.count_veh[loop] else loops.gap_s[loop] + 1
        if loops.gap_s[loop] == 0:
            note_vehicle(loops, loop)
        if not on and arrived <= 0:
            full = 0 < FULL_SHARE * roads.storage_veh[loop] < content_veh + 1
            stays_clear(roads, vehicles, loops, loop, clock_s, full, found, due)
        if loops.occupied_s[loop] >= STANDING_S and roads.storage_veh[loop]:
            fill(roads, vehicles, loops, loop, content_veh)
            overflow(roads, vehicles, loops, loop)
        loops.was_occupied_s[loop] = loops.occupied_s[loop]


@inner_kernel
def project(roads: Roads, vehicles: Vehicles, loops: Loops, now_s: float, seen: Floats, unseen: Floats) -> None:
    """Fill `seen` with the vehicles due at each loop: column 0 by now, then by the second.

    `unseen` comes with the traffic that will first be seen at each loop. Both are carried on to the stop bars.
    """
    horizon = seen.shape[1]
    for loop in range(len(seen)):
        for column in range(horizon):
            seen[loop, column] = 0.0
    for loop in range(len(seen)):
        seen[loop, 0] += vehicles.unseen_veh[loop] + (loops.occupied_s[loop] > 0)
        for slot in range(roads.target.shape[1]):
            gate = roads.target[loop, slot]
            if gate < 0:
                break
            reach_s = 1.5 * roads.spread_s[loop, slot]
            for row in range(vehicles.rows[loop]):
                chance = vehicles.chance[loop, row, slot]
                first_s = vehicles.left_s[loop, row] + roads.travel_s[loop, slot] - now_s - reach_s + 0.5
                column, done = max(0, int(first_s)), 0.0
                while chance > 2e-3 and done < 1 and column < horizon:
                    reached = min(1.0, max(0.0, (column + 1 - first_s) / (2 * reach_s)))
                    seen[gate, column] += chance * (reached - done)
                    column, done = column + 1, reached
    for loop in roads.upstream_first:
        for slot in range(roads.target.shape[1]):
            gate, share = roads.target[loop, slot], roads.share[loop, slot]
            if gate < 0 or roads.storage_veh[loop] == 0:
                break
            lag = int(roads.travel_s[loop, slot] + 1)
            _carry(seen[loop], share, seen[gate, lag:])
            _carry(unseen[loop], share, unseen[gate, lag:])


@inlined
def _carry(passing_veh: Floats, share: float, later_veh: Floats) -> None:
    for column in range(len(later_veh)):
        later_veh[column] += share * passing_veh[column]
