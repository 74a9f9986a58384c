"""The `pairwise` and `pairwise-vehicle` strategies: when to solve, and which cycle to design."""

from collections.abc import Callable, Sequence

from paxwave.control.lateness import lateness_factor
from paxwave.control.pairwise.pairs import PairBuilder
from paxwave.control.pairwise.problem import PairProblem, Solution, Weights
from paxwave.control.pairwise.schedule import Background, Schedule, Step, design_window, narrowed
from paxwave.control.pairwise.sweep import Sweep
from paxwave.control.pairwise.traffic import TrafficModel
from paxwave.control.strategy import calls_by_signal
from paxwave.control.worth import class_persons
from paxwave.corridor.layout import Layout
from paxwave.signals.state import SignalState, SignalStates
from paxwave.v1.field_pb2 import SignalStatus
from paxwave.v1.plan_pb2 import Plan, PlanStep
from paxwave.v1.traffic_pb2 import BusForecast, Forecast

MISSED_REPLANS_ALLOWED_S = 5
"""An extended-form plan expires this long after its replacement is due."""


class PairwiseStrategy:
    """With `by_person` off every vehicle counts once, whatever it carries and however late it is."""

    def __init__(self, layout: Layout, solve: Callable[[PairProblem], Solution], by_person: bool) -> None:
        control = layout.corridor.control
        self._layout, self._settings, self._by_person = layout, control.pairwise, by_person
        self._extended = self._settings.form == "extended"
        dispersion = control.dispersion if self._extended else 0.0
        car_persons = layout.corridor.occupancy.car_persons if by_person else 1.0
        weights = Weights(car_persons, self._settings.head_penalty, self._settings.tail_penalty, self._extended)
        self._model = TrafficModel(layout, dispersion, layout.longest_cycle_s * (2 if self._extended else 3) + 20)
        builder = PairBuilder(self._model, weights, self._settings.platoons, dispersion)
        self.sweep = Sweep(self._model, builder, self._settings, solve)
        self._backgrounds = {
            name: Background(timing, timing.signal.cycle_s if self._extended else layout.longest_cycle_s)
            for name, timing in layout.timings.items()
        }
        self._states = SignalStates(layout.timings)
        self._calls = calls_by_signal([])
        self._planned: dict[str, list[Step]] = {}
        """By signal, the steps last asked for, in event time."""
        self._due_s: int | None = None
        self.schedules: dict[str, Schedule] = {}
        """The last solution."""

    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        now_s = forecast.time_s
        on_course = [self._follow(status, now_s) for status in forecast.signals]
        if len(self._states) < len(self._backgrounds) or (all(on_course) and now_s < (self._due_s or now_s)):
            return []
        self._calls = calls_by_signal(forecast.calls)
        self._model.observe(forecast, [self._weight(bus, now_s) for bus in forecast.buses])
        design = self._rolling_cycle if self._extended else self._next_cycle
        self._due_s = now_s + self._settings.replan_s if self._extended else self._next_critical_cycle_s(now_s)
        self.schedules = self.sweep.best({name: design(self._states[name], now_s) for name in self._backgrounds})
        return [self._plan(name, s, now_s) for name, s in self.schedules.items() if s.timing.stage_count > 1]

    def _weight(self, bus: BusForecast, now_s: int) -> float:
        riders = bus.load_persons * lateness_factor(bus.lateness_s, self._settings.lateness)
        return riders + class_persons(self._layout, bus, now_s) if self._by_person else 1.0

    def _follow(self, status: SignalStatus, now_s: int) -> bool:
        """Drop the steps that are over, and say whether the signal is still on a plan that has some left."""
        signal_id, state = status.signal_id, self._states.read(status)
        self._backgrounds[signal_id].offset_s = state.offset_s
        steps = [step for step in self._planned.get(signal_id, ()) if step.end_s >= now_s]
        on_course = bool(steps) and steps[0][:2] == (state.stage, state.green_start_s)
        self._planned[signal_id] = steps if on_course else []
        return (on_course and (len(steps) > 1 or steps[0].end_s > now_s)) or state.timing.stage_count == 1

    def _rolling_cycle(self, state: SignalState, now_s: int) -> Schedule:
        """Extended form: the design cycle starts with the stage that is showing."""
        timing = state.timing
        background = self._backgrounds[timing.signal.id]
        last = (state.stage - 1) % timing.stage_count
        end_s = background.end_near(last, state.green_start_s + background.cycle_s - timing.intergreen_after_s[last])
        planned_ends = [step.end_s for step in self._planned[timing.signal.id]]
        return self._schedule(state, now_s, end_s, planned_ends, [], state.previous)

    def _next_cycle(self, state: SignalState, now_s: int) -> Schedule:
        """Plain form: the design cycle is the next whole one, and all before it is settled."""
        timing, previous = state.timing, state.previous
        background, last = self._backgrounds[timing.signal.id], timing.stage_count - 1
        planned = self._planned[timing.signal.id]
        settled: list[Step] = []
        while state.stage != 0 or not settled:
            if len(settled) < len(planned):
                end_s = planned[len(settled)].end_s
            else:
                own_end_s = state.green_start_s + timing.own_greens_s[state.stage]
                end_s = max(now_s, own_end_s, state.earliest_change_s(timing.after(state.stage)))
            settled.append(Step(state.stage, state.green_start_s - now_s, end_s - now_s))
            state = state.changed(timing.after(state.stage), end_s)
        shortest_s = sum(timing.stage_min_s) + timing.lost_s - timing.intergreen_after_s[last]
        not_before_s = max(state.green_start_s + shortest_s, self._due_s or now_s)
        end_s = background.end_near(last, not_before_s + background.cycle_s / 2 - 0.5)
        return self._schedule(state, now_s, end_s, [], settled, previous)

    def _schedule(
        self, state: SignalState, now_s: int, end_s: int, ends: list[int], settled: list[Step], previous: int
    ) -> Schedule:
        """A design cycle that starts from `state`. Its nominal greens follow `ends`, then the background."""
        timing = state.timing
        greens_s = self._backgrounds[timing.signal.id].greens_s
        wanted = [end_s]
        for position in range(timing.stage_count - 1, 0, -1):
            stage = (state.stage + position) % timing.stage_count
            wanted.insert(0, wanted[0] - greens_s[stage] - timing.intergreen_after_s[stage - 1])
        wanted[: len(ends)] = ends[: len(wanted)]
        calls = {} if settled else self._calls[timing.signal.id]
        window = design_window(state, now_s, end_s - now_s, [wanted_s - now_s for wanted_s in wanted], calls)
        window = narrowed(window) if self._extended else window
        return Schedule(timing, tuple(settled), state.stage, state.green_start_s - now_s, previous, window, greens_s)

    def _next_critical_cycle_s(self, now_s: int) -> int:
        """The next solution is due as the critical signal's cycle ends."""
        background = self._backgrounds[self.sweep.critical_signal()]
        if self._due_s is not None:
            return now_s + 1 + (self._due_s - now_s - 1) % background.cycle_s
        return background.end_near(background.timing.stage_count - 1, now_s + background.cycle_s * 1.5 + 0.5)

    def _plan(self, signal_id: str, schedule: Schedule, now_s: int) -> Plan:
        steps = [*schedule.settled, *schedule.steps()[: schedule.timing.stage_count]]
        planned = self._planned[signal_id] = [Step(stage, start + now_s, end + now_s) for stage, start, end in steps]
        life_s = self._settings.replan_s + MISSED_REPLANS_ALLOWED_S if self._extended else steps[-1].end_s + 1
        return Plan(
            signal_id=signal_id,
            issued_s=now_s,
            expires_s=now_s + life_s,
            steps=[PlanStep(stage_id=schedule.timing.stage_ids[step.stage], end_s=step.end_s) for step in planned],
        )
