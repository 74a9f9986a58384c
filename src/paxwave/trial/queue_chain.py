"""A lane group's queue as a Markov chain, seen in hindsight through its stop-bar zone (Rabiner's forward-backward)."""

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.compiled import inlined, kernel

MOST_ARRIVALS = 4
"""In one second."""
RARE, NEGLIGIBLE = 1e-4, 1e-7
"""Less likely numbers of arrivals, and less likely queues, are not followed."""
QUEUE, ARRIVALS, STOPS = range(3)


@inlined
def _left_waiting(queue: int, arrivals: int, slots: int, free: bool, longest: int) -> int:
    return 0 if free and queue == 0 else min(longest, max(0, queue + arrivals - slots))


@kernel
def in_hindsight(rate_vps: Floats, slots: Ints, chance: Floats, free: Ints, likelihood: Floats, longest: int) -> Floats:
    """The expected queue, arrivals and stopping arrivals of each second, given all that the zone showed.

    In each second a Poisson number of vehicles arrives, `slots` of them leave, and one more leaves with `chance`.
    While the way is `free`, arrivals that find no queue pass at once. `likelihood` has two columns: that of what the
    zone showed if no vehicle was there, and if one was.
    """
    seconds = len(rate_vps)
    arriving, most = np.empty((seconds, MOST_ARRIVALS + 1)), np.zeros(seconds, np.int64)
    before, tops = np.zeros((seconds + 1, longest + 1)), np.zeros(seconds + 1, np.int64)
    before[0, 0] = 1.0
    for t in range(seconds):
        arriving[t, 0] = np.exp(-rate_vps[t])
        for a in range(1, MOST_ARRIVALS + 1):
            arriving[t, a] = arriving[t, a - 1] * rate_vps[t] / a
            most[t] = a if a == 1 or arriving[t, a] > RARE else most[t]
        for n in range(tops[t] + 1):
            for a in range(most[t] + 1):
                weight = before[t, n] * arriving[t, a] * likelihood[t, min(1, n + a)]
                before[t + 1, _left_waiting(n, a, slots[t], free[t] > 0, longest)] += weight * (1 - chance[t])
                before[t + 1, _left_waiting(n, a, slots[t] + 1, free[t] > 0, longest)] += weight * chance[t]
        top = min(longest, tops[t] + most[t])
        total = 0.0
        for n in range(top + 1):
            total += before[t + 1, n]
        for n in range(top + 1):
            before[t + 1, n] /= total
        while top and before[t + 1, top] < NEGLIGIBLE:
            top -= 1
        tops[t + 1] = top
    expected, after, earlier = np.zeros((seconds, 3)), np.ones(longest + 1), np.zeros(longest + 1)
    for t in range(seconds - 1, -1, -1):
        earlier[:], total = 0.0, 0.0
        for n in range(tops[t] + 1):
            for a in range(most[t] + 1):
                for extra in range(2):
                    left = _left_waiting(n, a, slots[t] + extra, free[t] > 0, longest)
                    weight = arriving[t, a] * likelihood[t, min(1, n + a)] * after[left]
                    weight *= chance[t] if extra else 1 - chance[t]
                    earlier[n] += weight
                    weight *= before[t, n]
                    total += weight
                    expected[t, QUEUE] += weight * left
                    expected[t, ARRIVALS] += weight * a
                    expected[t, STOPS] += weight * min(a, left)
        for column in range(3):
            expected[t, column] /= total
        for n in range(longest + 1):
            after[n] = earlier[n] / total
    return expected
