"""A log of the made-up ramp terminal, from a queue model that shares no code with the twin or the survey."""

import random
from collections import Counter
from datetime import timedelta
from typing import NamedTuple

from support.corridors import ROOT

RAMP = ROOT / "tests/fixtures/ramp.yaml"
VPH = {2: 400, 5: 120, 6: 700, 8: 240}
LANES = {2: 1, 5: 1, 6: 2, 8: 3}
ADVANCE, PRESENCE, COUNT = 0, 20, 40
"""Each lane has a channel of each kind, which is one of these plus the lane's own number."""
LANE_NUMBERS = {2: [1], 5: [2], 6: [3, 4], 8: [5, 6, 7]}
CLEARANCE_S, HEADWAY_S, TRAVEL_S = 5.5, 2.1, 7.0


class Plan(NamedTuple):
    """From `start_s` after the log's midnight. Phase 5 lags if it comes after 6. With no offset, it runs free."""

    start_s: int
    splits_s: dict
    offset_s: float | None = 0
    pattern: int | None = None


MIDDAY = {5: 20, 6: 45, 8: 25}
PEAK = {6: 62, 5: 24, 8: 34}


def greens(plans, end_s, chance):
    found, at_s = {phase: [] for phase in VPH}, plans[0].start_s
    while at_s < end_s:
        plan = [each for each in plans if each.start_s <= at_s][-1]
        splits_s, wait_s = dict(plan.splits_s), 0
        if plan.offset_s is None:
            splits_s = {phase: round(chance.uniform(0.7, 1) * split_s, 1) for phase, split_s in splits_s.items()}
        else:
            wait_s = (plan.offset_s - at_s % 86400) % sum(splits_s.values())
        splits_s[6] += wait_s
        found[2].append((at_s, at_s + splits_s[5] + splits_s[6] - CLEARANCE_S))
        for phase, split_s in splits_s.items():
            found[phase].append((at_s, at_s + split_s - CLEARANCE_S))
            at_s += split_s
    return found


def lane_pulses(own_greens, arrivals_s):
    """By kind of channel. A presence zone is on from when a vehicle reaches it until the vehicle has left."""
    pulses, left_s, at = {ADVANCE: [], PRESENCE: [], COUNT: []}, 0, 0
    for arrival_s in arrivals_s:
        pulses[ADVANCE].append((arrival_s - TRAVEL_S, arrival_s - TRAVEL_S + 0.5))
        leaves_s = max(arrival_s + 1.3, left_s + HEADWAY_S)
        while at < len(own_greens) and leaves_s > own_greens[at][1] + 2:
            at += 1
        if at == len(own_greens):
            break
        left_s = max(leaves_s, own_greens[at][0] + 3)
        pulses[COUNT].append((left_s, left_s + 0.2))
        zone = pulses[PRESENCE]
        zone.append((zone.pop()[0] if zone and arrival_s <= zone[-1][1] else arrival_s, left_s))
    return pulses


def write_log(path, midnight, plans, end_s, kinds=(ADVANCE, PRESENCE, COUNT), seed=1, factor=lambda at_s: 1):
    """Returns how many vehicles each phase had in each quarter of an hour, by its number from midnight."""
    chance, rows, vehicles = random.Random(seed), [], Counter()
    shown = greens(plans, end_s, chance)
    for plan in (plan for plan in plans if plan.pattern):
        splits_s = {2: plan.splits_s[5] + plan.splits_s[6], **plan.splits_s}
        rows += [(plan.start_s, 131, plan.pattern), (plan.start_s, 132, sum(plan.splits_s.values()))]
        rows += [(plan.start_s, 133 + phase, split_s) for phase, split_s in splits_s.items()]
    for phase, own in shown.items():
        for start_s, stop_s in own:
            free = [each for each in plans if each.start_s <= start_s][-1].offset_s is None
            rows += [
                (start_s, 1, phase),
                (stop_s, 4 if free else 6, phase),
                (stop_s, 8, phase),
                (stop_s + 4, 10, phase),
            ]
        for lane in LANE_NUMBERS[phase]:
            arrivals_s = [plans[0].start_s + TRAVEL_S]
            while arrivals_s[-1] < end_s:
                gap_s = 3600 * LANES[phase] / VPH[phase] / factor(arrivals_s[-1])
                arrivals_s.append(arrivals_s[-1] + HEADWAY_S + chance.expovariate(1 / (gap_s - HEADWAY_S)))
            pulses = lane_pulses(own, arrivals_s)
            vehicles.update((phase, int(on_s // 900)) for on_s, _ in pulses[COUNT] if on_s < end_s)
            for kind in kinds:
                rows += [
                    (at_s, code, kind + lane)
                    for pulse in pulses[kind]
                    for at_s, code in zip(pulse, (82, 81), strict=True)
                ]
    lines = (
        f"{midnight + timedelta(seconds=round(at_s, 1)):%Y-%m-%d %H:%M:%S.%f}"[:-5] + f",1136,{code},{parameter}"
        for at_s, code, parameter in sorted(rows)
        if at_s < end_s
    )
    path.write_text("\n".join(["TimeStamp,DeviceId,EventId,Parameter", *lines, ""]))
    return vehicles
