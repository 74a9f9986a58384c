"""Each lane group's saturation flow, second by second, under a sequence of greens."""

from paxwave.arrays import Floats, Ints
from paxwave.compiled import compiled
from paxwave.control.discharge import START_UP_LOST_S, YELLOW_USED_S


@compiled("void(f8[:, :], f8[:, :], i8[:, :], i8[:, :], i8)")
def paint(capacity: Floats, rates: Floats, blocked: Ints, steps: Ints, previous_stage: int) -> None:
    """Fill in each lane group's saturation flow over its effective greens. A step is a stage, a start and an end."""
    capacity[:] = 0.0
    for lanes in range(len(rates)):
        before, before_end = rates[lanes, previous_stage], min(0, steps[0, 1])
        for k in range(len(steps)):
            rate, start, end = rates[lanes, steps[k, 0]], steps[k, 1], steps[k, 2]
            if before > 0 and rate > 0:
                capacity[lanes, max(0, before_end) : max(0, start)] = min(before, rate)
            if rate > 0:
                start += blocked[lanes, steps[k, 0]] + (0 if before > 0 else START_UP_LOST_S)
                capacity[lanes, max(0, start) : max(0, end + YELLOW_USED_S)] = rate
            before, before_end = rate, end
