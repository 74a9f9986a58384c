"""Cut a lane group's expected arrivals into platoons. Each is a row: arrival time, size, vehicles ahead."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.compiled import compiled

SMALLEST_PLATOON_VEH = 0.01


@compiled("f8[:, ::1](f8[:], f8[:], i8, i8, i8, i8, i8, f8, f8)")
def several_platoons(
    arrivals: Floats,
    all_arrivals: Floats,
    origin_s: int,
    earliest_start_s: int,
    latest_end_s: int,
    next_start_s: int,
    most: int,
    residual_veh: float,
    saturation_vps: float,
) -> Floats:
    """Platoons from `arrivals` between the origin and the next green, each behind `all_arrivals` before it.

    The time in which the green can lie is cut evenly. What comes before or after makes one platoon each.
    """
    stop_s = min(next_start_s, len(arrivals))
    first_s = min(max(earliest_start_s, origin_s), stop_s)
    last_s = min(max(latest_end_s, first_s), stop_s)
    platoons, count = np.empty((most + 2, 3)), 0
    ahead_veh, free_s, from_s = residual_veh, -np.inf, origin_s
    for cut in range(most + 2):
        to_s = stop_s if cut > most else first_s + (last_s - first_s) * cut // most
        size = moment = others = 0.0
        for t in range(from_s, to_s):
            size += arrivals[t]
            moment += arrivals[t] * (t + 0.5)
            others += all_arrivals[t] - arrivals[t]
        if size >= SMALLEST_PLATOON_VEH:
            head_s = max(moment / size - size / saturation_vps / 2, free_s, from_s)
            platoons[count, 0], platoons[count, 1], platoons[count, 2] = head_s, size, ahead_veh + others / 2
            count += 1
            free_s = min(head_s + size / saturation_vps, to_s)
        ahead_veh += size + others
        from_s = max(from_s, to_s)
    return platoons[:count].copy()


def one_platoon(arrivals: Floats, origin_s: int, stop_s: int, residual_veh: float, saturation_vps: float) -> Floats:
    """The published form: a cycle's arrivals as one platoon, centred where they are densest."""
    part = arrivals[origin_s:stop_s]
    size = float(part.sum())
    if size < SMALLEST_PLATOON_VEH:
        return np.empty((0, 3))
    length_s = min(len(part), max(1, round(size / saturation_vps)))
    covered = np.convolve(part, np.ones(length_s), "valid")
    densest = np.flatnonzero(covered >= 0.99 * covered.max())
    return np.array([[origin_s + densest[len(densest) // 2], size, residual_veh]])
