"""A bus stop on an approach: a queue can keep the bus from it, and the bus blocks its lane while it is there."""

from paxwave.compiled import inner_kernel
from paxwave.control.horizon.buses import Figures
from paxwave.control.horizon.problem import START, Labels, Problems
from paxwave.v1.traffic_pb2 import StopAhead

LIKELY_SHARE = 0.2
COMING_VEH = 3.0
"""So many more may join the queue before the bus does."""
SPREAD_S = 2.0


def reaching(lane: int, persons: float, stop: StopAhead, queue_veh: float, now_s: int) -> Figures | None:
    """The figures of a bus that is bound only for its stop, if a queue may be in its way.

    It waits for that queue first, and for its own green after the dwell.
    """
    if stop.before_share < LIKELY_SHARE or min(stop.ahead_veh, queue_veh + COMING_VEH) <= stop.room_veh:
        return None
    return lane, persons, stop.before_share, stop.passing_s - now_s, SPREAD_S, stop.ahead_veh, 0.0, 0.0


@inner_kernel
def let_queue_stay(problems: Problems, bus: int, room_veh: float) -> None:
    """The bus is bound only for its stop, so the vehicles that fit beyond that are not in its way."""
    p = problems[0]
    for second in range(p.horizon_s):
        p.behind_bus_veh[second, bus] += room_veh


@inner_kernel
def block_lane(
    problems: Problems, labels: Labels, bus: int, shares: tuple[float, float], passing_s: float, room_veh: float
) -> None:
    """Hold the traffic that will stand behind a bus at its stop, until the bus itself comes to the stop line.

    `shares` are the parts held behind a bus that has yet to reach the stop, and behind one that is there now.
    """
    p = problems[0]
    lane, total, gone = p.bus_lane[bus], 0.0, 0.0
    come_veh = ahead_veh = labels[START].queue_veh[lane]
    beyond_veh = min(come_veh, room_veh)
    for second in range(p.horizon_s):
        total += p.bus_arrival[second, bus]
    for second in range(p.horizon_s):
        come_veh += p.arrivals_veh[second, lane]
        ahead_veh = come_veh if second < passing_s else ahead_veh
        gone += p.bus_arrival[second, bus] / max(total, shares[0] + shares[1])
        held_veh = shares[0] * (come_veh - ahead_veh) + shares[1] * (come_veh - beyond_veh)
        p.held_veh[second, lane] = max(p.held_veh[second, lane], (1 - gone) * held_veh)
        p.behind_bus_veh[second, bus] = max(p.behind_bus_veh[second, bus], held_veh)
