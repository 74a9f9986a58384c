"""When a bus, or any other known vehicle, will reach a stop line, and how much traffic will be behind it."""

import math

from paxwave.arrays import Floats
from paxwave.compiled import inner_kernel
from paxwave.control.horizon.problem import START, Labels, Problems

RUN_SPREAD_S, RUN_SPREAD_PER_S = 1.0, 0.1
Figures = tuple[int, float, float, float, float, float, float, float]
"""Lane within the signal; persons; the forecast's share, arrival, spread, vehicles ahead and run; a stop's cost."""


@inner_kernel
def spread_out(problems: Problems, labels: Labels, bus: int, figures: Figures, released: Floats) -> None:
    """The bus comes either from where it may be now, or from the signal before when that releases it."""
    p, start = problems[0], labels[START]
    lane, persons, share, arrival_s, spread_s, most_ahead_veh, run_s, p.bus_stop_person_s[bus] = figures
    p.bus_lane[bus], p.bus_persons[bus], reached = lane, persons, 0.0
    for second in range(p.horizon_s):
        by_then = 1 / (1 + math.exp(min(50.0, (arrival_s - second - 1) / (0.55 * spread_s + 1e-3))))
        p.bus_arrival[second, bus], reached = share * (by_then - reached), by_then
    reach_s = int(1.7 * (RUN_SPREAD_S + RUN_SPREAD_PER_S * run_s))
    for second in range(len(released)):
        for then in range(max(0, second + int(run_s) - reach_s), min(p.horizon_s, second + int(run_s) + reach_s + 1)):
            p.bus_arrival[then, bus] += released[second] / (2 * reach_s + 1)
    come_veh, before_veh, total, gone_veh = start.queue_veh[lane], 0.0, 1e-9, 0.0
    for second in range(p.horizon_s):
        come_veh += p.arrivals_veh[second, lane]
        p.behind_bus_veh[second, bus] = come_veh
        before_veh += come_veh * p.bus_arrival[second, bus]
        total += p.bus_arrival[second, bus]
        if arrival_s > 15 and second < arrival_s - 10:
            gone_veh = come_veh
    ahead_veh = before_veh / total - 1  # the loops count the bus too
    if share > 0.5:
        ahead_veh = min(ahead_veh, most_ahead_veh + gone_veh)
    for second in range(p.horizon_s):
        p.behind_bus_veh[second, bus] = max(0.0, p.behind_bus_veh[second, bus] - max(0.0, ahead_veh) - 1)
