"""A bus stop on an approach: a queue can keep the bus from it, and the bus blocks its lane while it is there."""

from paxwave.compiled import inner_kernel
from paxwave.control.horizon.buses import Figures
from paxwave.control.horizon.problem import NO_GREEN, START, Labels, Problem, Problems
from paxwave.v1.traffic_pb2 import StopAhead

LIKELY_SHARE = 0.2
COMING_VEH = 3.0
"""So many more may join the queue before the bus does."""
SPREAD_S = 2.0
Stop = tuple[float, float, float, float]
"""The parts of the traffic that are held behind a bus that has yet to reach the stop, and behind one that is there.
Then `passing_s` from now and `room_veh`, as in `StopAhead`."""
NO_STOP: Stop = 0.0, 0.0, 0.0, 0.0


def figures_of(stop: StopAhead, blocking_share: float, now_s: int) -> Stop:
    return (
        blocking_share * stop.before_share,
        blocking_share * stop.dwelling_share,
        stop.passing_s - now_s,
        stop.room_veh,
    )


def reaching(lane: int, persons: float, stop: StopAhead, queue_veh: float, now_s: int) -> Figures | None:
    """The figures of a bus that is bound only for its stop, if a queue may be in its way.

    It waits for that queue first, and for its own green after the dwell.
    """
    if stop.before_share < LIKELY_SHARE or min(stop.ahead_veh, queue_veh + COMING_VEH) <= stop.room_veh:
        return None
    return lane, persons, stop.before_share, stop.passing_s - now_s, SPREAD_S, stop.ahead_veh, 0.0, 0.0


@inner_kernel
def heed_stop(problems: Problems, labels: Labels, bus: int, stop: Stop) -> None:
    """Add a stop to a bus that the problem has already."""
    p, (before_share, dwelling_share, _, room_veh) = problems[0], stop
    if p.bus_group[bus] == NO_GREEN:
        for second in range(p.horizon_s):
            p.behind_bus_veh[second, bus] += room_veh  # those that fit beyond the stop are not in its way
    elif before_share + dwelling_share > 0:
        _block_lane(p, labels[START].queue_veh[p.bus_lane[bus]], bus, stop)


@inner_kernel
def _block_lane(p: Problem, queue_veh: float, bus: int, stop: Stop) -> None:
    """Hold the traffic that will stand behind a bus at its stop, until the bus itself comes to the stop line."""
    before_share, dwelling_share, passing_s, room_veh = stop
    lane, total, gone = p.bus_lane[bus], 0.0, 0.0
    come_veh, ahead_veh, beyond_veh = queue_veh, queue_veh, min(queue_veh, room_veh)
    for second in range(p.horizon_s):
        total += p.bus_arrival[second, bus]
    for second in range(p.horizon_s):
        come_veh += p.arrivals_veh[second, lane]
        ahead_veh = come_veh if second < passing_s else ahead_veh
        gone += p.bus_arrival[second, bus] / max(total, before_share + dwelling_share)
        held_veh = before_share * (come_veh - ahead_veh) + dwelling_share * (come_veh - beyond_veh)
        p.held_veh[second, lane] = max(p.held_veh[second, lane], (1 - gone) * held_veh)
        p.behind_bus_veh[second, bus] = max(p.behind_bus_veh[second, bus], held_veh)
