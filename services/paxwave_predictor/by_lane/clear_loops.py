"""What a loop that stays clear shows: either those who are due have gone another way, or the lane is blocked.

The first moves their chances to other loops, or out of the count, so that no error outlives the queue it is in. The
second keeps them. A turn that waits inside the junction blocks its lane, and so does a bus at a stop.
"""

import math

from paxwave.arrays import Floats, Ints
from paxwave.compiled import inlined
from paxwave_predictor.by_lane.loop_state import Loops, Roads, Vehicles
from paxwave_predictor.by_lane.matching import SURE, SUREST_HAZARD, candidates, hazard_of

BACKED_UP_VEH = 1.2
"""More unseen vehicles than this are a queue beyond the loop."""
FRONT_VEH = 1.1
QUEUE_GAP_S = 2.0
"""A gap of up to this long tells only of the `FRONT_VEH` at the front of the line."""
DEEPENING = 1.5
SLOW_GAP_S = 1.8
"""After a crawling vehicle, the next needs this long to reach the loop."""
FAST_READY, FAST_READY_PER_S = 0.1, 0.5
"""After any other: how far a clear second counts, by the length of the gap."""
COVERED_READY = 0.05
TURN_BLOCKS, SLOW_TURN_BLOCKS, SLOW_BLOCKS, ANY_BLOCKS = 0.95, 0.15, 0.03, 0.007
"""The chance that the lane is blocked behind a permitted turn, behind a crawling vehicle in a lane with such turns
and in another lane, and behind any vehicle."""
OPPOSED_STAYS, GAP_STAYS, OTHER_STAYS = 0.998, 0.35, 0.72
"""The chance that it stays blocked for another second: against oncoming traffic, in a long gap, and otherwise."""
TAKEN_GAP_S = 11.0
"""In a gap of this length, a waiting turn is as likely to go in each second as to stay."""


@inlined
def _no_gap(loops: Loops, loop: int) -> float:
    """The chance that a waiting turn stays for another second."""
    return float(max(GAP_STAYS, OPPOSED_STAYS / (1 + (loops.opposing_gap_s[loop] / TAKEN_GAP_S) ** 4)))


@inlined
def stays_clear(
    roads: Roads, vehicles: Vehicles, loops: Loops, loop: int, now_s: float, full: bool, found: Ints, due: Floats
) -> None:
    """Either the lane is blocked short of the loop, or those who are due there have gone another way."""
    gap_s = loops.gap_s[loop] - loops.held_s[loop]
    readiness = min(1.0, (gap_s / SLOW_GAP_S) ** 2 if loops.slow[loop] else FAST_READY + FAST_READY_PER_S * gap_s)
    if full and loops.slow[loop]:  # a standing queue can leave a gap over a loop
        readiness *= COVERED_READY
    blocked = loops.blocked[loop]
    blocked *= _no_gap(loops, loop) if loops.yielding[loop] else OTHER_STAYS
    if blocked > 1e-4:
        if_free = 1 - readiness * (1 - _none_comes(roads, vehicles, loop, now_s, found, due))
        blocked /= blocked + (1 - blocked) * if_free
    loops.blocked[loop] = blocked
    loops.held_s[loop] += blocked
    _miss(roads, vehicles, loop, now_s, readiness * (1 - blocked), gap_s, found, due)


@inlined
def _none_comes(roads: Roads, vehicles: Vehicles, gate: int, now_s: float, found: Ints, due: Floats) -> float:
    """The chance that nobody reaches a loop in a second, if nothing holds them up."""
    none = math.exp(-SUREST_HAZARD * vehicles.unseen_veh[gate])
    for place in range(candidates(roads, vehicles, gate, now_s, found, due)):
        loop, row, slot = found[place, 0], found[place, 1], found[place, 2]
        none *= 1 - vehicles.chance[loop, row, slot] * hazard_of(roads, due[place, 0], loop, slot)
    return max(none, 1 - SUREST_HAZARD)


@inlined
def _miss(
    roads: Roads, vehicles: Vehicles, gate: int, now_s: float, readiness: float, gap_s: float, found: Ints, due: Floats
) -> None:
    """Nothing reached a clear loop. That tells of the front of the line, and of more of it as the gap grows."""
    deep_veh, unseen_veh = max(0.0, gap_s - QUEUE_GAP_S) ** DEEPENING, vehicles.unseen_veh[gate]
    doubted_veh = unseen_veh if unseen_veh < BACKED_UP_VEH else min(unseen_veh, deep_veh)
    vehicles.unseen_veh[gate] -= SUREST_HAZARD * readiness * doubted_veh
    ahead_veh = 0.0
    for place in range(candidates(roads, vehicles, gate, now_s, found, due)):
        loop, row, slot = found[place, 0], found[place, 1], found[place, 2]
        in_front = min(1.0, FRONT_VEH + deep_veh - ahead_veh)
        if in_front <= 0:
            break
        ahead_veh += vehicles.chance[loop, row, slot]
        hazard = in_front * readiness * hazard_of(roads, due[place, 0], loop, slot)
        scale = 1 / (1 - hazard * min(vehicles.chance[loop, row, slot], SURE))
        vehicles.chance[loop, row, slot] *= 1 - hazard
        for other in range(roads.target.shape[1]):
            vehicles.chance[loop, row, other] *= scale


@inlined
def note_vehicle(loops: Loops, loop: int) -> None:
    """The loop has felt a vehicle, which may block the lane once it has passed."""
    slow = loops.slow[loop] * (SLOW_TURN_BLOCKS if loops.yielding[loop] else SLOW_BLOCKS)
    loops.blocked[loop] = max(TURN_BLOCKS * loops.yielding[loop] * _no_gap(loops, loop), slow, ANY_BLOCKS)
    loops.held_s[loop] = 0.0
