"""Eq. 3 for any phasing: the effective greens that a design cycle gives each lane group.

A lane group whose stages are not consecutive, wrap round the cycle, or discharge it at different rates (a
permitted turn, then a protected one) has several greens. Each takes the traffic up to the start of the next.
"""

from itertools import pairwise
from typing import NamedTuple

from paxwave.arrays import Floats, Ints
from paxwave.control.discharge import START_UP_LOST_S, YELLOW_USED_S
from paxwave.control.pairwise.problem import Green, Moment
from paxwave.control.pairwise.schedule import CYCLES_ASSUMED, Schedule
from paxwave.control.pairwise.traffic import Traffic

SAME_RATE = 0.75
"""Stages whose rates are within this ratio make one green."""
USEFUL_RATE = 0.15
"""A stage with less than this share of a lane group's best rate counts as red."""
HIGHEST_FLOW_RATIO = 0.6


class Run(NamedTuple):
    """Consecutive positions in a schedule that discharge a lane group at about one rate."""

    first: int
    last: int
    rate_vps: float
    blocked_s: int


def runs(rates_vps: Floats, blocked_s: Ints, first_stage: int) -> list[Run]:
    """A lane group's runs in a schedule that starts with `first_stage`, given its rate in each stage."""
    found: list[Run] = []
    for position in range(len(rates_vps) * (1 + CYCLES_ASSUMED)):
        stage = (first_stage + position) % len(rates_vps)
        rate_vps = float(rates_vps[stage])
        if rate_vps <= USEFUL_RATE * rates_vps.max():
            continue
        if found and found[-1].last == position - 1 and SAME_RATE < rate_vps / found[-1].rate_vps < 1 / SAME_RATE:
            found[-1] = found[-1]._replace(last=position, rate_vps=min(rate_vps, found[-1].rate_vps))
        else:
            found.append(Run(position, position, rate_vps, int(blocked_s[stage])))
    return found


def signal_greens(
    schedule: Schedule, lane_runs: dict[int, list[Run]], flowing: set[int], traffic: Traffic, extended: bool
) -> dict[int, list[Green]]:
    """By lane group, its greens that start in the design cycle. Those in `flowing` were green just before."""
    steps, count = schedule.steps(), schedule.timing.stage_count
    last_s = traffic.queue_veh.shape[1] - 1
    found: dict[int, list[Green]] = {}
    for lanes, own in lane_runs.items():
        found[lanes] = []
        origin_s, joined = max(0, schedule.start_s), lanes in flowing
        for run, following in pairwise(own):
            if run.first >= count:
                break
            lost_s = run.blocked_s + (0 if joined and (run.first == 0 or found[lanes]) else START_UP_LOST_S)
            joined = following.first == run.last + 1
            start_s = steps[run.first].start_s + lost_s
            used_s = steps[run.last + 1].start_s - steps[run.last].end_s if joined else YELLOW_USED_S
            end_s = steps[run.last].end_s + used_s
            next_start_s = steps[following.first].start_s + following.blocked_s + (0 if joined else START_UP_LOST_S)
            if run.first > 0:
                start = Moment(run.first - 1, start_s - steps[run.first - 1].end_s)
            else:
                start = Moment(None, max(0, start_s) if lost_s else origin_s * bool(schedule.settled))
            end = Moment(run.last, used_s) if run.last < count else Moment(None, end_s)
            flow_ratio = min(HIGHEST_FLOW_RATIO, traffic.flow_vps[lanes] / following.rate_vps) if extended else 0.0
            residual_veh = float(traffic.queue_veh[lanes, min(origin_s, last_s)])
            cycle_s, red_s = next_start_s - max(0, start_s), next_start_s - end_s
            found[lanes].append(
                Green(start, end, run.rate_vps, residual_veh, origin_s, next_start_s, cycle_s, red_s, flow_ratio)
            )
            origin_s = next_start_s
    return found
