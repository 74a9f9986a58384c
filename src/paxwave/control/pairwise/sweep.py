"""Solve an arterial pair by pair, outward from its critical signal."""

from collections.abc import Callable
from itertools import pairwise

from paxwave.control.pairwise.pairs import PairBuilder
from paxwave.control.pairwise.problem import PairProblem, Solution
from paxwave.control.pairwise.schedule import Schedule
from paxwave.control.pairwise.traffic import TrafficModel
from paxwave.corridor.settings import Pairwise

Schedules = dict[str, Schedule]


class Sweep:
    def __init__(
        self, model: TrafficModel, builder: PairBuilder, settings: Pairwise, solve: Callable[[PairProblem], Solution]
    ) -> None:
        self.model, self._builder, self._settings, self._solve = model, builder, settings, solve
        self._layout = model.layout
        self._through = {forward: self._layout.through_lanes(forward) for forward in (True, False)}

    def best(self, schedules: Schedules) -> Schedules:
        """Sweep for the heaviest direction and, if asked, the other; keep the one with less person delay."""
        critical, heaviest = self.critical_signal(), self.heaviest_is_forward()
        solved: dict[tuple[object, ...], Schedules] = {}
        directions = (heaviest, not heaviest) if self._settings.directions == "both" else (heaviest,)
        results = [self._sweep(schedules, critical, forward, solved) for forward in directions]
        if results[0] == results[-1]:
            return results[0]
        car_persons = self._builder.weights.car_persons
        return min(results, key=lambda result: self.model.under(result).person_delay_s(car_persons))

    def critical_signal(self) -> str:
        measure = self.flow_ratio if self._settings.critical_signal == "flow_ratio" else self.buses_an_hour
        return max(self._layout.arterial.signals, key=measure)

    def flow_ratio(self, signal_id: str) -> float:
        """The sum over stages of the highest ratio of demand to saturation flow.

        A lane group that several stages serve is spread over them by what each can discharge.
        """
        rates_vps, greens_s = self.model.discharge[signal_id].rate_vps, self._layout.timings[signal_id].own_greens_s
        flow_vps = self.model.flow_vps[[lanes.index for lanes in self._layout.lanes_at[signal_id]]]
        green_share = (rates_vps > 0) * greens_s / (rates_vps @ greens_s)[:, None]
        return float((flow_vps[:, None] * green_share).max(axis=0, initial=0.0).sum())

    def buses_an_hour(self, signal_id: str) -> float:
        here = {lanes.spec.id for lanes in self._layout.lanes_at[signal_id]}
        routes = self._layout.routes.values()
        return sum(3600 / r.headway_s for r in routes if any(line.lane_group in here for line in r.stop_lines))

    def heaviest_is_forward(self) -> bool:
        def flow_vps(forward: bool) -> float:
            return float(sum(self.model.flow_vps[lanes.index] for lanes in self._through[forward].values()))

        return flow_vps(True) >= flow_vps(False)

    def _sweep(
        self, schedules: Schedules, critical: str, forward: bool, solved: dict[tuple[object, ...], Schedules]
    ) -> Schedules:
        """`solved` remembers each run of pairs, so that the second sweep repeats none of the first."""
        order = self._layout.arterial.signals[:: 1 if forward else -1]
        at = order.index(critical)
        pairs: list[tuple[str, ...]] = [*pairwise(order[at:]), *pairwise(order[at::-1])] or [(critical,)]
        done: set[str] = set()
        history: tuple[object, ...] = ()
        for pair in pairs:
            posed = {
                name: self._held(name, schedules[name], forward) if name in done else schedules[name] for name in pair
            }
            history += (pair, *(schedule.window for schedule in posed.values()))
            if history not in solved:
                solution = self._solve(self._builder.problem(posed, self.model.under(schedules)))
                chosen = zip(pair, solution.ends, strict=False)
                solved[history] = schedules | {name: schedules[name].with_ends(ends) for name, ends in chosen}
            schedules = solved[history]
            done.update(pair)
        return schedules

    def _held(self, signal_id: str, schedule: Schedule, forward: bool) -> Schedule:
        """Eq. 1 for the stage that starts the green of the direction being served."""
        lanes, timing = self._through[forward].get(signal_id), schedule.timing
        green_runs = timing.runs(lanes.main_group) if lanes else []
        if not green_runs:
            return schedule
        return schedule.with_start_held(
            max(green_runs, key=lambda run: timing.run_green_s(run, timing.own_greens_s))[0]
        )
