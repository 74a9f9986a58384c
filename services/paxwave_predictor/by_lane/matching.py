"""Follow vehicles from loop to loop, as chances.

A vehicle that leaves a loop is on its way to each of the next loops with some chance. A pulse at one of those is
shared among the vehicles that could have made it, first in first out. Traffic that no loop has seen is a Poisson mean
at each loop, which grows while the loop is covered.
"""

import math

from paxwave.arrays import Floats, Ints
from paxwave.compiled import inlined, inner_kernel
from paxwave_predictor.by_lane.loop_state import Roads, Tally, Vehicles

FORGOTTEN = 0.015
"""A vehicle with less chance than this of still being on its way is dropped."""
SURE = 0.99
"""No chance is taken to be greater, so that a vehicle can always turn out to be elsewhere."""
SUREST_HAZARD = 0.65
"""The chance that a vehicle which is overdue at a clear loop reaches it in any one second."""
LOGISTIC_SCALE = 0.55
LANE_CHANGE, ANY_CHANGE = 0.25, 0.001
"""In each second, this much of a vehicle's chance goes back to the usual shares: among the through lanes, where
drivers move to the shorter queue, and among all lanes."""


@inlined
def due_share(roads: Roads, left_s: float, loop: int, slot: int, now_s: float) -> float:
    """The chance that a vehicle could have reached the next loop by now."""
    late = (now_s - left_s - roads.travel_s[loop, slot]) / (LOGISTIC_SCALE * roads.spread_s[loop, slot])
    return 0.0 if late < -7 else 1.0 if late > 7 else 1 / (1 + math.exp(-late))


@inlined
def hazard_of(roads: Roads, due: float, loop: int, slot: int) -> float:
    rate = due / (LOGISTIC_SCALE * roads.spread_s[loop, slot])
    return min(SUREST_HAZARD, max(rate / (1 + rate / 2), SUREST_HAZARD * due**8))


@inlined
def send(roads: Roads, vehicles: Vehicles, tally: Tally, loop: int, mass: float, now_s: float) -> None:
    if roads.target[loop, 0] < 0:
        return
    row, slots = vehicles.rows[loop], roads.target.shape[1]
    if row == vehicles.left_s.shape[1]:  # no room: the oldest loses its time
        for slot in range(slots):
            if roads.target[loop, slot] >= 0:
                vehicles.unseen_veh[roads.target[loop, slot]] += vehicles.chance[loop, 0, slot]
            vehicles.chance[loop, 0, slot] = 0.0
        tidy(roads, vehicles, loop)
        row = vehicles.rows[loop]
    vehicles.left_s[loop, row] = now_s
    for slot in range(slots):
        vehicles.chance[loop, row, slot] = mass * roads.share[loop, slot]
    vehicles.rows[loop] += 1
    tally.sent_veh[loop] += mass


@inlined
def tidy(roads: Roads, vehicles: Vehicles, loop: int) -> float:
    """Drop the vehicles that are accounted for, and return how many are left."""
    kept, content_veh, usual, open_usual = 0, 0.0, 1e-9, 1e-9
    for slot in range(roads.target.shape[1]):
        usual += roads.share[loop, slot]
        open_usual += roads.share[loop, slot] * roads.through[roads.target[loop, slot]]
    for row in range(vehicles.rows[loop]):
        total = free = 0.0
        for slot in range(roads.target.shape[1]):
            total += vehicles.chance[loop, row, slot]
            free += vehicles.chance[loop, row, slot] * roads.through[roads.target[loop, slot]]
        if total >= FORGOTTEN:
            vehicles.left_s[loop, kept] = vehicles.left_s[loop, row]
            for slot in range(roads.target.shape[1]):
                chance, share = vehicles.chance[loop, row, slot], roads.share[loop, slot]
                changing = LANE_CHANGE * roads.through[roads.target[loop, slot]] * (free * share / open_usual - chance)
                vehicles.chance[loop, kept, slot] = chance + changing + ANY_CHANGE * (total * share / usual - chance)
            kept += 1
            content_veh += total
    vehicles.rows[loop] = kept
    return content_veh


@inlined
def candidates(roads: Roads, vehicles: Vehicles, gate: int, now_s: float, found: Ints, due: Floats) -> int:
    """List the loop, row and slot of each vehicle that could be at `gate` by now, first due first."""
    count = 0
    for column in range(roads.source.shape[1]):
        loop, slot = roads.source[gate, column], roads.source_slot[gate, column]
        if loop < 0:
            break
        for row in range(vehicles.rows[loop]):
            left_s = vehicles.left_s[loop, row]
            reached = due_share(roads, left_s, loop, slot, now_s)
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
def match(
    roads: Roads, vehicles: Vehicles, tally: Tally, gate: int, now_s: float, free: bool, found: Ints, due: Floats
) -> None:
    """Share one pulse among the vehicles that could have made it."""
    count = candidates(roads, vehicles, gate, now_s, found, due)
    none_before, first_total, odds = 1.0, 1e-12, 0.0
    for place in range(count):
        loop, row, slot = found[place, 0], found[place, 1], found[place, 2]
        here = vehicles.chance[loop, row, slot] * due[place, 0]
        due[place, 2] = here * none_before
        first_total += here * none_before
        none_before *= 1 - SURE * here
        arriving = vehicles.chance[loop, row, slot] * hazard_of(roads, due[place, 0], loop, slot)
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
        passed_over = later / (1 - SURE * vehicles.chance[loop, row, slot] * due[place, 0])
        untouched = max(0.0, 1 - weight - later)
        for other in range(roads.target.shape[1]):
            in_line = SURE * due[place, 0] if other == slot else 0.0
            vehicles.chance[loop, row, other] *= untouched + passed_over * (1 - in_line)
        tally.matched_veh[loop, slot] += weight
        travel_s = now_s - vehicles.left_s[loop, row]
        if free and travel_s < 1.6 * roads.travel_s[loop, slot] + 3:
            tally.timed_veh[loop, slot] += weight
            tally.travel_s[loop, slot] += weight * travel_s
            tally.travel_s2[loop, slot] += weight * travel_s**2


@inner_kernel
def pass_blind(
    roads: Roads, vehicles: Vehicles, gate: int, now_s: float, most_veh: float, found: Ints, due: Floats
) -> float:
    """Move what is due over a failed loop, as far as the signal lets it."""
    passed_veh = min(vehicles.unseen_veh[gate], most_veh)
    vehicles.unseen_veh[gate] -= passed_veh
    for place in range(candidates(roads, vehicles, gate, now_s, found, due)):
        loop, row, slot = found[place, 0], found[place, 1], found[place, 2]
        if due[place, 0] >= 0.5:
            taken = min(vehicles.chance[loop, row, slot], most_veh - passed_veh)
            vehicles.chance[loop, row, slot] -= taken
            passed_veh += taken
    return float(passed_veh)
