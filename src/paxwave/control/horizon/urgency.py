"""The extra weight of a lane whose queue blocks other traffic, or whose vehicles have waited too long."""

from paxwave.arrays import Floats
from paxwave.compiled import inner_kernel
from paxwave.control.horizon.problem import Problem

BACKLOG_S = 16
"""A queue beyond the advance loops is forecast as arriving within this time."""
QUEUED_VEH, LEAST_BLOCKING_VEH = 2, 8
OUTRANKING = 3.0
"""An entry road's wait adds nothing while a blocking queue at its signal has gained this much more weight."""
JAMMED_CARS = 1.4
"""No lane's wait adds anything while the queues that it leads into have gained this much."""


@inner_kernel
def urge(p: Problem, lane: int, queue_veh: float, seen_veh: Floats, elapsed_s: int) -> None:
    """What a blocking queue costs others is out of sight, so its weight grows until it no longer blocks."""
    for second in range(BACKLOG_S if queue_veh > QUEUED_VEH else 0):
        queue_veh += seen_veh[second]
    blocks = queue_veh > max(p.spill_veh[lane], LEAST_BLOCKING_VEH)
    change = elapsed_s / p.tuning.urgency_rise_s if blocks else -elapsed_s / p.tuning.urgency_fall_s
    p.urgency[lane] = max(p.riders[lane], min(p.tuning.most_urgency, p.urgency[lane] + change))


@inner_kernel
def lose_patience(p: Problem, queue_veh: Floats, waited_s: Floats, jam_cars: Floats, elapsed_s: int) -> None:
    """A lane gains weight with its first vehicle's wait.

    An entry road's does not count against a queue that blocks a junction, since that is where traffic is held. Nor does
    more green help a lane whose traffic goes into such a queue, which `jam_cars` shows.
    """
    most = 0.0
    for lane in range(p.lanes):
        most = max(most, p.urgency[lane] - p.riders[lane])
    for lane in range(p.lanes):
        overdue = (waited_s[lane] - p.patience_s) / p.tuning.impatience_rise_s
        kept = p.impatience[lane] * (1 - elapsed_s / p.tuning.urgency_fall_s) if queue_veh[lane] > QUEUED_VEH else 0.0
        outranked = p.entering[lane] * min(1.0, (most - p.urgency[lane] + p.riders[lane]) / OUTRANKING)
        limit = p.tuning.most_impatience * (1 - outranked) * max(0.0, 1 - jam_cars[lane] / JAMMED_CARS)
        p.impatience[lane] = min(limit, max(overdue, kept)) if p.looks_beyond else 0.0
