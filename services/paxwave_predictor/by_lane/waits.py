"""How long the first vehicle in each lane has been in its queue."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.compiled import inner_kernel
from paxwave.control.horizon.urgency import BACKLOG_S

STEP_S, STEPS = 10, 90
MOST_VEH = 20.0
"""Only so much of a queue counts. The wait then shows a lane that moves slowly, and not one that is merely long."""
SURE_VEH = 0.6
"""Less than this may be an error in the estimate."""


class Waits:
    """Vehicles leave in the order in which they came. So the first has waited since the arrivals were last no more
    than the departures are now."""

    def __init__(self, lanes: int) -> None:
        self._departed_veh, self._came_veh, self._seconds = np.zeros(lanes), np.zeros((STEPS, lanes)), 0
        self._waited_s = np.zeros(lanes)

    def count(self, count_veh: Floats) -> bool:
        """Take one second's departures. Returns whether the queues should now be noted."""
        self._departed_veh += count_veh[: len(self._departed_veh)]
        self._seconds += 1
        return self._seconds % STEP_S == 0

    def note(self, seen_veh: Floats, spread_veh: Floats) -> None:
        """`seen_veh` has each lane's queue, and then those who are due in each coming second.

        Those beyond the loops count too. A queue in doubt is taken to be a long one, so that no wait is overlooked.
        """
        newest, queue_veh = self._seconds // STEP_S, seen_veh[:, : 1 + BACKLOG_S].sum(axis=1) + spread_veh
        self._came_veh[newest % STEPS] = self._departed_veh + np.minimum(queue_veh, MOST_VEH)

    def waited_s(self, queue_veh: Floats) -> Floats:
        _look_back(self._came_veh, self._departed_veh, queue_veh, self._seconds, self._waited_s)
        return self._waited_s


@inner_kernel
def _look_back(came_veh: Floats, departed_veh: Floats, queue_veh: Floats, now_s: int, found_s: Floats) -> None:
    """`came_veh` is a ring of the arrivals up to each step."""
    newest = now_s // STEP_S
    for lane in range(len(found_s)):
        steps = 0
        while steps < STEPS and came_veh[(newest - steps) % STEPS, lane] >= departed_veh[lane] + SURE_VEH:
            steps += 1
        found_s[lane] = (steps - 1) * STEP_S + now_s % STEP_S if steps and queue_veh[lane] >= SURE_VEH else 0.0
