"""The `tsp` peer: actuated control with green extension and early green for buses."""

from collections.abc import Iterator

from paxwave.control.actuated import Actuated
from paxwave.signals.guard import Calls
from paxwave.signals.state import SignalState
from paxwave.v1.traffic_pb2 import Forecast

EXTENSION_S = 10
"""The most that a green is held past its force-off."""
TRUNCATION_S = 10
"""The most that a green is cut before its force-off."""
REQUEST_S = 20
"""A bus asks for early green this long before it reaches the stop line."""
CHECK_OUT_S = 2


class TransitPriority(Actuated):
    """Every bus is treated alike, and an extension comes before an early green."""

    def wanted_groups(self, state: SignalState, calls: Calls, forecast: Forecast) -> set[str]:
        return super().wanted_groups(state, calls, forecast) | {group for group, _ in self._requests(state, forecast)}

    def green_ends(self, state: SignalState, following: int, forecast: Forecast) -> bool:
        now_s, green = forecast.time_s, state.timing.green[state.stage]
        force_off_s = self.force_off_s(state, now_s)
        requests = list(self._requests(state, forecast))
        for group, arrival_s in requests:
            ending = group in green and group not in state.timing.green[following]
            if ending and max(now_s, arrival_s) + CHECK_OUT_S <= force_off_s + EXTENSION_S:
                return False
        if any(group not in green for group, _ in requests):
            free = state.timing.signal.coordinated_stage is None
            planned_end_s = state.green_start_s + state.timing.own_greens_s[state.stage]
            if now_s >= (min(planned_end_s, force_off_s) if free else force_off_s) - TRUNCATION_S:
                return True
        return super().green_ends(state, following, forecast)

    def _requests(self, state: SignalState, forecast: Forecast) -> Iterator[tuple[str, float]]:
        """The signal group and arrival time of each bus that is close and has this signal next."""
        for bus in forecast.buses:
            lanes, arrival_s = (self.layout.lanes_by_id[bus.arrivals[0].lane_group_id], bus.arrivals[0].arrival_s)
            if lanes.signal_id == state.timing.signal.id and arrival_s <= forecast.time_s + REQUEST_S:
                yield lanes.obeyed(bus.arrivals[0].group_id), arrival_s
