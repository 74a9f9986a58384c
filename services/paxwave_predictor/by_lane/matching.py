"""Follow vehicles from loop to loop, as chances.

A vehicle that leaves a loop is on its way to each of the next loops with some chance. A pulse at one of those is
shared among the vehicles that could have made it, first in first out. A loop that stays clear when a vehicle is due
moves that vehicle's chance to its other loops, or out of the count. So no error outlives the queue it is in.
Traffic that no loop has seen is a Poisson mean at each loop, which grows while the loop is covered.
"""

import math
from typing import NamedTuple

import numpy as np

from paxwave.arrays import Flags, Floats, Ints
from paxwave.compiled import inlined, inner_kernel, kernel

FORGOTTEN = 0.02
"""A vehicle with less chance than this of still being on its way is dropped."""
SUREST_HAZARD = 0.6
"""The chance that a vehicle which is overdue at a clear loop reaches it in any one second."""
LOGISTIC_SCALE = 0.55
BRAKING_S = 1.5
"""A vehicle that must stop reaches the stop bar this much later."""
STANDING_S = 4.0
FULL_SHARE = 0.75
MOST_UNSEEN_VEH = 120.0
BACKED_UP_VEH = 2.0
FRONT_VEH = 1.3
QUEUE_GAP_S = 4.0
"""A moving queue can have gaps this long."""
FREE_GAP_S = 3
TAKEN_BREAK_S = 3
LANE_CHANGE = 0.003
"""In each second, this much of a vehicle's chance goes back to the usual shares."""


class Roads(NamedTuple):
    """Rows are loops, and columns the loops that may come next."""

    target: Ints
    share: Floats
    travel_s: Floats
    spread_s: Floats
    source: Ints
    """For each loop, those that may come before it; -1 after the last."""
    source_slot: Ints
    storage_veh: Floats
    upstream_first: Ints


class Vehicles(NamedTuple):
    """Those that have left each loop, oldest first, and those that wait unseen before it."""

    rows: Ints
    left_s: Floats
    chance: Floats
    unseen_veh: Floats


class Loops(NamedTuple):
    """Each loop in the second just ended."""

    count_veh: Floats
    occupied_s: Floats
    failed: Flags
    unseen_vps: Floats
    passing_vps: Floats
    """What can cross it, going by the signal."""
    was_occupied_s: Floats
    gap_s: Floats
    """Whole seconds for which it has been clear."""
    slow: Flags
    """Whether its last vehicle was crawling."""
    opposed: Flags
    """Whether it lies at the stop bar of a lane that is giving way to moving traffic."""
    held_s: Floats
    """The part of `gap_s` until that traffic last passed, if its last vehicle may be waiting inside the junction. The
    next one then stands short of the loop, so that a clear loop does not show an empty lane."""


class Tally(NamedTuple):
    """What the shares, travel times and unseen flows are learned from."""

    sent_veh: Floats
    matched_veh: Floats
    timed_veh: Floats
    travel_s: Floats
    travel_s2: Floats
    unseen_veh: Floats
    open_s: Floats


@inlined
def _due(roads: Roads, left_s: float, loop: int, slot: int, now_s: float) -> float:
    """The chance that a vehicle could have reached the next loop by now."""
    late = (now_s - left_s - roads.travel_s[loop, slot]) / (LOGISTIC_SCALE * roads.spread_s[loop, slot])
    return 0.0 if late < -7 else 1.0 if late > 7 else 1 / (1 + math.exp(-late))


@inlined
def _hazard(roads: Roads, due: float, loop: int, slot: int) -> float:
    rate = due / (LOGISTIC_SCALE * roads.spread_s[loop, slot])
    return min(SUREST_HAZARD, max(rate / (1 + rate / 2), SUREST_HAZARD * due**8))


@inlined
def _send(roads: Roads, vehicles: Vehicles, tally: Tally, loop: int, mass: float, now_s: float) -> None:
    if roads.target[loop, 0] < 0:
        return
    row, slots = vehicles.rows[loop], roads.target.shape[1]
    if row == vehicles.left_s.shape[1]:  # no room: the oldest loses its time
        for slot in range(slots):
            if roads.target[loop, slot] >= 0:
                vehicles.unseen_veh[roads.target[loop, slot]] += vehicles.chance[loop, 0, slot]
            vehicles.chance[loop, 0, slot] = 0.0
        _tidy(roads, vehicles, loop)
        row = vehicles.rows[loop]
    vehicles.left_s[loop, row] = now_s
    for slot in range(slots):
        vehicles.chance[loop, row, slot] = mass * roads.share[loop, slot]
    vehicles.rows[loop] += 1
    tally.sent_veh[loop] += mass


@inlined
def _tidy(roads: Roads, vehicles: Vehicles, loop: int) -> float:
    """Drop the vehicles that are accounted for, and return how many are left."""
    kept, content_veh, usual = 0, 0.0, 1e-9
    for slot in range(roads.target.shape[1]):
        usual += roads.share[loop, slot]
    for row in range(vehicles.rows[loop]):
        total = 0.0
        for slot in range(roads.target.shape[1]):
            total += vehicles.chance[loop, row, slot]
        if total >= FORGOTTEN:
            vehicles.left_s[loop, kept] = vehicles.left_s[loop, row]
            for slot in range(roads.target.shape[1]):
                chance = vehicles.chance[loop, row, slot]
                vehicles.chance[loop, kept, slot] = chance + LANE_CHANGE * (
                    total * roads.share[loop, slot] / usual - chance
                )
            kept += 1
            content_veh += total
    vehicles.rows[loop] = kept
    return content_veh


@inlined
def _candidates(roads: Roads, vehicles: Vehicles, gate: int, now_s: float, found: Ints, due: Floats) -> int:
    """List the loop, row and slot of each vehicle that could be at `gate` by now, first due first."""
    count = 0
    for column in range(roads.source.shape[1]):
        loop, slot = roads.source[gate, column], roads.source_slot[gate, column]
        if loop < 0:
            break
        for row in range(vehicles.rows[loop]):
            left_s = vehicles.left_s[loop, row]
            reached = _due(roads, left_s, loop, slot, now_s)
            if reached == 0:
                break
            if vehicles.chance[loop, row, slot] > 1e-4:
                place, due_s = count, left_s + roads.travel_s[loop, slot]
                while place and due[place - 1, 1] > due_s:
                    for field in range(3):
                        found[place, field], due[place, field] = found[place - 1, field], due[place - 1, field]
                    place -= 1
                found[place, 0], found[place, 1], found[place, 2] = loop, row, slot
                due[place, 0], due[place, 1] = reached, due_s
                count += 1
    return count


@inner_kernel
def _match(
    roads: Roads, vehicles: Vehicles, tally: Tally, gate: int, now_s: float, free: bool, found: Ints, due: Floats
) -> None:
    """Share one pulse among the vehicles that could have made it."""
    count = _candidates(roads, vehicles, gate, now_s, found, due)
    none_before, first_total, odds = 1.0, 1e-12, 0.0
    for place in range(count):
        loop, row, slot = found[place, 0], found[place, 1], found[place, 2]
        here = vehicles.chance[loop, row, slot] * due[place, 0]
        due[place, 2] = here * none_before
        first_total += here * none_before
        none_before *= 1 - 0.97 * here
        arriving = vehicles.chance[loop, row, slot] * _hazard(roads, due[place, 0], loop, slot)
        odds += arriving / (1 - arriving)
    unseen_veh = max(vehicles.unseen_veh[gate], 1e-4)
    unseen = SUREST_HAZARD * unseen_veh / (SUREST_HAZARD * unseen_veh + odds)
    vehicles.unseen_veh[gate] += unseen * (unseen_veh / (1 - math.exp(-unseen_veh)) - 1 - unseen_veh)
    tally.unseen_veh[gate] += unseen
    later = 1 - unseen
    for place in range(count):
        loop, row, slot = found[place, 0], found[place, 1], found[place, 2]
        weight = (1 - unseen) * due[place, 2] / first_total
        later = max(0.0, later - weight)
        # If one behind it made the pulse, this vehicle was not in line.
        passed_over = later / (1 - 0.97 * vehicles.chance[loop, row, slot] * due[place, 0])
        untouched = max(0.0, 1 - weight - later)
        for other in range(roads.target.shape[1]):
            in_line = 0.97 * due[place, 0] if other == slot else 0.0
            vehicles.chance[loop, row, other] *= untouched + passed_over * (1 - in_line)
        tally.matched_veh[loop, slot] += weight
        travel_s = now_s - vehicles.left_s[loop, row]
        if free and travel_s < 1.6 * roads.travel_s[loop, slot] + 3:
            tally.timed_veh[loop, slot] += weight
            tally.travel_s[loop, slot] += weight * travel_s
            tally.travel_s2[loop, slot] += weight * travel_s**2


@inlined
def _miss(
    roads: Roads, vehicles: Vehicles, gate: int, now_s: float, readiness: float, gap_s: float, found: Ints, due: Floats
) -> None:
    """Nothing reached a clear loop. That tells of the front of the line, and of more of it as the gap grows."""
    deep_veh, unseen_veh = max(0.0, gap_s - QUEUE_GAP_S) ** 1.5, vehicles.unseen_veh[gate]
    doubted_veh = unseen_veh if unseen_veh < BACKED_UP_VEH else min(unseen_veh, deep_veh)
    vehicles.unseen_veh[gate] -= SUREST_HAZARD * readiness * doubted_veh
    ahead_veh = 0.0
    for place in range(_candidates(roads, vehicles, gate, now_s, found, due)):
        loop, row, slot = found[place, 0], found[place, 1], found[place, 2]
        in_front = min(1.0, FRONT_VEH + deep_veh - ahead_veh)
        if in_front <= 0:
            break
        ahead_veh += vehicles.chance[loop, row, slot]
        hazard = in_front * readiness * _hazard(roads, due[place, 0], loop, slot)
        scale = 1 / (1 - hazard * min(vehicles.chance[loop, row, slot], 0.97))
        vehicles.chance[loop, row, slot] *= 1 - hazard
        for other in range(roads.target.shape[1]):
            vehicles.chance[loop, row, other] *= scale


@inner_kernel
def _pass_blind(
    roads: Roads, vehicles: Vehicles, gate: int, now_s: float, most_veh: float, found: Ints, due: Floats
) -> float:
    """Move what is due over a failed loop, as far as the signal lets it."""
    passed_veh = min(vehicles.unseen_veh[gate], most_veh)
    vehicles.unseen_veh[gate] -= passed_veh
    for place in range(_candidates(roads, vehicles, gate, now_s, found, due)):
        loop, row, slot = found[place, 0], found[place, 1], found[place, 2]
        if due[place, 0] >= 0.5:
            taken = min(vehicles.chance[loop, row, slot], most_veh - passed_veh)
            vehicles.chance[loop, row, slot] -= taken
            passed_veh += taken
    return float(passed_veh)


@inlined
def _fill(roads: Roads, vehicles: Vehicles, loops: Loops, loop: int, content_veh: float) -> None:
    """A queue that stands over a loop and over the stop bar fills the road between them."""
    missing_veh = FULL_SHARE * roads.storage_veh[loop] - 1 - content_veh
    for slot in range(roads.target.shape[1]):
        gate = roads.target[loop, slot]
        if gate >= 0 and loops.occupied_s[gate] >= STANDING_S and not loops.failed[gate]:
            vehicles.unseen_veh[gate] = max(vehicles.unseen_veh[gate], missing_veh * roads.share[loop, slot])


@inlined
def _busiest(roads: Roads, loops: Loops, loop: int, occupied_s: float) -> int:
    """Of the sound loops that may come next and have been on for so long, the one that takes most traffic, or -1."""
    found, most = -1, 0.0
    for slot in range(roads.target.shape[1]):
        gate = roads.target[loop, slot]
        if roads.share[loop, slot] > most and loops.occupied_s[gate] >= occupied_s and not loops.failed[gate]:
            found, most = gate, roads.share[loop, slot]
    return found


@inlined
def _overflow(roads: Roads, vehicles: Vehicles, loops: Loops, loop: int) -> None:
    """A queue that stands over a loop, while the lane ahead is empty at its green, comes from a full turn bay."""
    lane, gate = _busiest(roads, loops, loop, 0.0), _busiest(roads, loops, loop, STANDING_S)
    if gate < 0 or not loops.passing_vps[lane] or loops.gap_s[lane] < FREE_GAP_S:
        return
    missing_veh = FULL_SHARE * roads.storage_veh[loop] - 1
    for column in range(roads.source.shape[1]):
        source, slot = roads.source[gate, column], roads.source_slot[gate, column]
        for row in range(vehicles.rows[source] if source >= 0 else 0):
            missing_veh -= vehicles.chance[source, row, slot]
    vehicles.unseen_veh[gate] = max(vehicles.unseen_veh[gate], missing_veh)


@inlined
def _still_held(loops: Loops, loop: int) -> bool:
    """A waiting turn would have taken a longer break in the opposing traffic."""
    return bool(loops.gap_s[loop] - loops.held_s[loop] <= TAKEN_BREAK_S)


@kernel
def step(roads: Roads, vehicles: Vehicles, loops: Loops, tally: Tally, now_s: float) -> None:
    """Take the second that ends at `now_s`. A failed loop's count is replaced by the estimate."""
    most = roads.source.shape[1] * vehicles.left_s.shape[1]
    found, due = np.empty((most, 3), np.int64), np.empty((most, 3))
    for loop in range(len(loops.gap_s)):
        for _ in range(0 if loops.failed[loop] else int(loops.count_veh[loop])):
            _send(roads, vehicles, tally, loop, 1.0, now_s)
    for loop in roads.upstream_first:
        content_veh, on = _tidy(roads, vehicles, loop), loops.occupied_s[loop] > 0
        vehicles.unseen_veh[loop] = min(vehicles.unseen_veh[loop] + loops.unseen_vps[loop], MOST_UNSEEN_VEH)
        if loops.failed[loop]:
            passed_veh = _pass_blind(roads, vehicles, loop, now_s, loops.passing_vps[loop], found, due)
            if passed_veh > 0:
                _send(roads, vehicles, tally, loop, passed_veh, now_s)
            loops.count_veh[loop], loops.occupied_s[loop], loops.was_occupied_s[loop] = passed_veh, 0.0, 0.0
            continue
        tally.open_s[loop] += 1
        stopping = loops.passing_vps[loop] == 0
        clock_s = now_s - BRAKING_S * stopping
        arrived = int(loops.count_veh[loop]) + int(on) - int(loops.was_occupied_s[loop] > 0)
        for _ in range(arrived):
            _match(roads, vehicles, tally, loop, clock_s, loops.gap_s[loop] >= FREE_GAP_S and not stopping, found, due)
        if loops.count_veh[loop]:
            loops.slow[loop] = loops.was_occupied_s[loop] > 0.8
        loops.gap_s[loop] = 0.0 if on or loops.count_veh[loop] else loops.gap_s[loop] + 1
        if loops.gap_s[loop] == 0 or (loops.opposed[loop] and loops.slow[loop] and _still_held(loops, loop)):
            loops.held_s[loop] = loops.gap_s[loop]
        if not on and arrived <= 0:
            gap_s = loops.gap_s[loop] - loops.held_s[loop]
            readiness = min(1.0, (gap_s / 3.5) ** 2 if loops.slow[loop] else 0.2 + 0.4 * gap_s)
            # A standing queue can leave a gap over a loop.
            covered = loops.slow[loop] and 0 < FULL_SHARE * roads.storage_veh[loop] < content_veh + 1
            _miss(roads, vehicles, loop, clock_s, readiness * (0.05 if covered else 1.0), gap_s, found, due)
        if loops.occupied_s[loop] >= STANDING_S and roads.storage_veh[loop]:
            _fill(roads, vehicles, loops, loop, content_veh)
            _overflow(roads, vehicles, loops, loop)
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
