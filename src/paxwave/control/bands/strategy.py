"""The `bands` strategy: new bands each cycle, and each signal's best greens inside them each second."""

import math
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from paxwave.arrays import Floats, Ints
from paxwave.control.bands.junction import HORIZON_S, band_costs, junction_of, situation
from paxwave.control.bands.problem import BandPlan, BandProblem
from paxwave.control.bands.progression import Progression
from paxwave.control.bands.recursion import best_steps
from paxwave.control.capacity import paint
from paxwave.control.queues import QueueNetwork
from paxwave.control.strategy import Stepwise
from paxwave.corridor.layout import Layout
from paxwave.signals.guard import Calls, next_stages, overdue_group
from paxwave.signals.state import SignalState
from paxwave.v1.plan_pb2 import Plan
from paxwave.v1.traffic_pb2 import Forecast

Answer = Callable[[], BandPlan | None]
"""Waits for the solver, which keeps to the deadline."""

MOST_WAYS = 4
QUEUE_SMOOTHING = 0.3
CLEARING_CYCLES = 3
"""What greens leave behind is added to the demand, to go in this many cycles."""


class BandsStrategy(Stepwise):
    """A plan takes over a whole deadline after it is asked for, so that the solver's speed changes no decision."""

    def __init__(self, layout: Layout, solve_later: Callable[[BandProblem], Answer]) -> None:
        super().__init__(layout)
        self._solve_later, self._progression = solve_later, Progression(layout, running=True)
        self._settings, self._own = layout.corridor.control.bands, self._progression.own
        self._places = {signal.id: index for index, signal in enumerate(layout.signals)}
        self._junctions = [junction_of(layout, splits) for splits in self._own]
        self._network = QueueNetwork(layout, layout.corridor.control.dispersion, HORIZON_S)
        self._steps: dict[int, Ints] = {}
        """By signal: its last solution, in event time."""
        self._green_queues_veh = np.zeros((2, len(layout.lanes)))
        """Smoothed over cycles: those that a green leaves, and those that it starts with."""
        self._band_costs: list[Floats] = []
        self._answer: Answer | None = None
        self._due_s, self._ask_s = 0, 0.0
        self.plan: BandPlan | None = None

    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        """None until the first bands are there."""
        self._note_queues(forecast)
        self._renew_bands(forecast)
        if self.plan is None:
            return []
        capacity_vps = np.zeros((len(self.layout.lanes), HORIZON_S))
        for index, steps in self._steps.items():
            if lanes := self._own[index].lanes:
                rows, ahead = capacity_vps[lanes[0].index : lanes[-1].index + 1], steps - (0, *[forecast.time_s] * 2)
                paint(rows, *self._own[index].discharge, ahead, steps[0, 0])
        self._network.observe(forecast)
        self._arrivals_veh = self._network.under(capacity_vps)[0]
        return super().plans(forecast)

    def choose(self, state: SignalState, calls: Calls, forecast: Forecast) -> int:
        index, now_s = self._places[state.timing.signal.id], forecast.time_s
        costs = self._band_costs[index]
        now = situation(self.layout, self._own[index], state, calls, forecast, self._arrivals_veh, costs)
        if index in self._steps and 0 not in now.earliest_s:
            return state.stage
        steps = best_steps(self._junctions[index], now, MOST_WAYS)[1]
        self._steps[index] = steps + np.array([0, now_s, now_s])
        if len(steps) > 1 and steps[0, 2] == 0:
            return int(steps[1, 0])
        must_go = overdue_group(state, calls, now_s) and len(steps) == 1
        return next(iter(next_stages(state, calls, now_s)), state.stage) if must_go else state.stage

    def outlook(self, state: SignalState) -> Iterable[tuple[int, int]]:
        steps = self._steps.get(self._places[state.timing.signal.id])
        rows = [] if steps is None else steps.tolist()
        return [(stage, end_s) for stage, _, end_s in rows if end_s > state.green_start_s]

    def _note_queues(self, forecast: Forecast) -> None:
        for status in forecast.signals:
            state = self._states.read(status)
            for lanes in self.layout.lanes_at[status.signal_id]:
                group = lanes.main_group
                green = group in state.timing.green[state.stage]
                if state.since_s[group] + (0 if green else state.timing.yellow_s[group]) == forecast.time_s:
                    at = int(green), lanes.index
                    change_veh = forecast.lane_groups[lanes.index].queue_veh - self._green_queues_veh[at]
                    self._green_queues_veh[at] += QUEUE_SMOOTHING * change_veh

    def _renew_bands(self, forecast: Forecast) -> None:
        """When the deadline brings no plan, the one in force stays."""
        now_s, progression = forecast.time_s, self._progression
        if self._answer and now_s >= self._due_s:
            answer, self._answer = self._answer, None
            if plan := answer():
                self.plan, self._band_costs = plan, [band_costs(plan, index) for index in self._places.values()]
                self._ask_s = math.inf if self._settings.model in ("multiband+", "I") else self._ask_s
        if self._answer or now_s < self._ask_s:
            return
        self._due_s = now_s + math.ceil(self._settings.deadline_s)
        self._ask_s = now_s + (self.plan.cycle_s if self.plan else self.layout.longest_cycle_s)
        if self.plan is None:
            problem = progression.problem(progression.file_cars_vps, None, progression.swing)
        else:
            buses_vps = np.concatenate([splits.buses_vps for splits in self._own])
            cars_vps = (np.array([lanes.flow_vph / 3600 for lanes in forecast.lane_groups]) - buses_vps).clip(0)
            left_veh, standing_veh = self._green_queues_veh
            cars_vps += left_veh / (CLEARING_CYCLES * self.plan.cycle_s)
            problem = progression.problem(cars_vps, standing_veh, progression.swing, self.plan, self._due_s)
        self._answer = self._solve_later(problem)
