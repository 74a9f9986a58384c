"""Seeded pair problems of the size that the published method solves."""

import math
import random

import numpy as np

from paxwave.control.pairwise.problem import Green, Moment, PairProblem, Shared, Side, Weights, Window

INTERGREEN_S = 4
MIN_GREENS_S = (7, 12, 7, 12)
"""Arterial lefts, arterial throughs, cross-street lefts, cross-street throughs."""
CAR_PERSONS = 1.25


def pair_problem(seed: int, cycle_s: int = 80, extended: bool = False) -> PairProblem:
    """Two four-stage signals with eight lane groups each, platoons on the link both ways, and up to four buses.

    The plain form has one platoon a lane group. The extended form has three, and random penalties.
    """
    draw = random.Random(seed)
    sides = _side(draw, 0, cycle_s, extended), _side(draw, draw.randrange(cycle_s // 2), cycle_s, extended)
    travel_s = draw.uniform(12, 45)
    # Greens 2 and 3 are the arterial's throughs. Each enters the pair at one signal and leaves at the other.
    for upstream, through in ((0, 2), (1, 3)):
        source, side = sides[upstream].greens[through], sides[1 - upstream]
        arrival_s, _, ahead_veh = source.platoons[0].tolist()
        for k, (_, size, ahead_there_veh) in enumerate(side.greens[through].platoons.tolist()):
            release_s = -math.inf if k else arrival_s
            side.shared.append(
                Shared(False, through, release_s, ahead_veh, travel_s + 6 * k, through, size, ahead_there_veh)
            )
        side.greens[through].platoons = np.empty((0, 3))
    for _ in range(draw.randrange(5)):
        upstream = draw.randrange(2)
        index = draw.choice((2 + upstream, 2 + upstream, 6, 7))
        green, weight = sides[upstream].greens[index], draw.uniform(5, 60) * draw.choice((1, 1, 2))
        arrival_s, ahead_veh = (
            green.origin_s + draw.uniform(0, cycle_s),
            green.residual_veh + extended * draw.uniform(0, 8),
        )
        green.buses = np.vstack((green.buses, (arrival_s, weight, ahead_veh)))
        if index < 6:
            side, run_s = sides[1 - upstream], travel_s + draw.choice((0, 36))
            there = index, weight, side.greens[index].residual_veh, extended * draw.uniform(0, 15)
            side.shared.append(Shared(True, index, arrival_s, ahead_veh, run_s, *there))
    penalties = (draw.uniform(0.5, 2), draw.uniform(0.5, 2)) if extended else (1.0, 1.0)
    return PairProblem(sides, Weights(CAR_PERSONS, *penalties, extended))


def _side(draw: random.Random, start_s: int, cycle_s: int, extended: bool) -> Side:
    shortest = tuple(green_s + INTERGREEN_S for green_s in MIN_GREENS_S)
    spare_s = cycle_s - sum(shortest)
    earliest = [start_s - INTERGREEN_S + sum(shortest[: stage + 1]) for stage in range(4)]
    latest = tuple(end_s + spare_s for end_s in earliest)
    nominal = tuple(end_s + round(spare_s * share) for end_s, share in zip(earliest, (0.1, 0.7, 0.75, 1), strict=True))
    window = Window(shortest, (cycle_s,) * 4, (*earliest[:3], latest[3]), latest, nominal)
    greens = []
    for stage, (lanes, most_vph) in enumerate(((1, 180), (2, 1200), (1, 120), (1, 450))):
        start, end = Moment(stage - 1, INTERGREEN_S) if stage else Moment(None, start_s), Moment(stage, 0)
        for _ in range(2):
            flow_vps, saturation_vps = draw.uniform(0.3, 1) * most_vph / 3600, lanes * 0.5
            residual_veh = draw.choice((0, 1, 1)) * draw.expovariate(3 / (flow_vps * cycle_s))
            next_start_s = start.at(nominal) + cycle_s
            red_s, flow_ratio = next_start_s - end.at(nominal), extended * flow_vps / saturation_vps
            arrivals_s = sorted(start_s + draw.uniform(0, cycle_s) for _ in range(3 if extended else 1))
            size = flow_vps * cycle_s / len(arrivals_s)
            platoons = np.array([(arrival_s, size, residual_veh + k * size) for k, arrival_s in enumerate(arrivals_s)])
            times = start_s, next_start_s, cycle_s, red_s
            greens.append(Green(start, end, saturation_vps, residual_veh, *times, flow_ratio, platoons))
    return Side(window, greens)
