"""Keep the twin's buses to the speeds that were learned for their routes."""

from typing import Any

from paxwave.corridor.bus_routes import BusRoute
from paxwave.transit.running import running_times

DAWDLING_MPS = 0.3
"""On a free road SUMO's buses average this much less than the speed that they aim for."""
UNLEARNED_MPS = 1e3


class LearnedSpeeds:
    """One bus's. Where nothing was learned, it drives as SUMO's buses do."""

    def __init__(self, sumo: Any, name: str, route: BusRoute, week_s: int) -> None:
        self._name, self._times = name, running_times(route, week_s, UNLEARNED_MPS)
        self._own_factor = sumo.vehicle.getSpeedFactor(name)

    def keep(self, sumo: Any) -> None:
        """The factor is set, not the speed, so SUMO counts no delay for running that is usual on the street."""
        vehicle = sumo.vehicle
        if (lane := vehicle.getLaneID(self._name)) and not lane.startswith(":"):
            speed_mps = self._times.speed_at_mps(vehicle.getDistance(self._name))
            factor = (speed_mps + DAWDLING_MPS) / sumo.lane.getMaxSpeed(lane)
            vehicle.setSpeedFactor(self._name, factor if speed_mps < UNLEARNED_MPS else self._own_factor)
