"""The `curves` strategy: each signal alone chooses its cycle and greens as its first stage starts."""

from collections.abc import Iterable, Sequence

import numpy as np

from paxwave.control.curves.cycle import HORIZON_S, Curves, best_cycle
from paxwave.control.curves.fits import ArrivalCurves, DepartureCurves
from paxwave.control.discharge import START_UP_LOST_S
from paxwave.control.queues import bus_rows
from paxwave.control.splits import Splits, allowed_cycles_s
from paxwave.control.strategy import Stepwise
from paxwave.control.worth import class_persons
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.signals.guard import Calls, overdue_group
from paxwave.signals.state import SignalState
from paxwave.v1.plan_pb2 import Plan
from paxwave.v1.traffic_pb2 import Forecast


class _Signal:
    def __init__(self, layout: Layout, signal: Signal) -> None:
        self._layout = layout
        self._splits = splits = Splits(layout, signal)
        self._cycles_s, fit_s = allowed_cycles_s(layout, [splits]), layout.corridor.control.curves.fit_s
        self._arrivals = ArrivalCurves(splits.cars_vps + splits.buses_vps, fit_s)
        self._departures = DepartureCurves(np.array([float(lanes.spec.lanes) for lanes in splits.lanes]), fit_s)
        self.greens_s = splits.best_greens_s(min(max(signal.cycle_s, self._cycles_s[0]), self._cycles_s[-1]))
        self._chosen_for_s: int | None = None

    def note(self, state: SignalState, forecast: Forecast) -> None:
        splits, now_s = self._splits, forecast.time_s
        seen = [forecast.lane_groups[lanes.index] for lanes in splits.lanes]
        departed_veh, queue_veh = np.array([g.departed_veh for g in seen]), np.array([g.queue_veh for g in seen])
        moving = [state.is_green(lanes.main_group, now_s - 1 - START_UP_LOST_S) for lanes in splits.lanes]
        self._arrivals.note(departed_veh, queue_veh)
        self._departures.note(splits.rate_vps[:, state.stage] * moving, departed_veh, queue_veh)
        if state.stage == 0 and now_s >= state.green_start_s != self._chosen_for_s:
            weighed = ((bus, bus.load_persons + class_persons(self._layout, bus, now_s)) for bus in forecast.buses)
            buses = bus_rows(splits.lanes, now_s, weighed)
            curves = Curves(queue_veh, self._arrivals.rates_vps(HORIZON_S), self._departures.coefficients(), buses)
            self.greens_s = best_cycle(splits, curves, self._cycles_s, self.greens_s)
            self._chosen_for_s = state.green_start_s


class CurvesStrategy(Stepwise):
    def __init__(self, layout: Layout) -> None:
        super().__init__(layout)
        self._signals = {signal.id: _Signal(layout, signal) for signal in layout.signals}

    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        for status in forecast.signals:
            self._signals[status.signal_id].note(self._states.read(status), forecast)
        return super().plans(forecast)

    def choose(self, state: SignalState, calls: Calls, forecast: Forecast) -> int:
        end_s = state.green_start_s + self._signals[state.timing.signal.id].greens_s[state.stage]
        ends = forecast.time_s >= end_s or overdue_group(state, calls, forecast.time_s)
        return state.timing.after(state.stage) if ends else state.stage

    def outlook(self, state: SignalState) -> Iterable[tuple[int, int]]:
        timing, start_s = state.timing, state.green_start_s
        greens_s = self._signals[timing.signal.id].greens_s
        for stage in range(state.stage, timing.stage_count):
            yield stage, start_s + int(greens_s[stage])
            start_s += int(greens_s[stage]) + timing.intergreen_after_s[stage]
