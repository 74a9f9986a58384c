"""What a strategy is, and what strategies that decide second by second share."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Protocol, runtime_checkable

from paxwave.corridor.layout import Layout
from paxwave.signals.guard import Calls
from paxwave.signals.state import SignalState, SignalStates
from paxwave.v1.neighbours_pb2 import NeighbourNews
from paxwave.v1.plan_pb2 import Plan, PlanStep
from paxwave.v1.traffic_pb2 import Call, Forecast

STEPWISE_PLAN_LIFE_S = 3


class Strategy(Protocol):
    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        """New plans for any of the arterial's signals. Called once a second."""


@runtime_checkable
class HandsBack(Protocol):
    """A strategy that leaves some signals to their controllers. Those that it lists at the start, it never plans."""

    @property
    def handed_back(self) -> Mapping[str, str]:
        """By signal, as of the last plans: the cause, as in `HandBack`."""


@runtime_checkable
class Tells(Protocol):
    """A strategy that exchanges news with neighbouring arterials. It finds theirs in its forecasts."""

    @property
    def news(self) -> Sequence[NeighbourNews]:
        """What goes out with the last plans."""


class OwnPlan:
    """The `fixed` strategy: with no plans, every controller runs its own timing."""

    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        return []


class Stepwise(ABC):
    """A strategy that chooses each signal's stage anew every second."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._states = SignalStates(layout.timings)

    @abstractmethod
    def choose(self, state: SignalState, calls: Calls, forecast: Forecast) -> int:
        """The stage to show. A change waits until the minimum greens have run."""

    def outlook(self, state: SignalState) -> Iterable[tuple[int, int]]:
        """The stages expected, from the one showing on, each with the end of its green."""
        return ()

    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        now_s, calls = forecast.time_s, calls_by_signal(forecast.calls)
        expires_s = now_s + STEPWISE_PLAN_LIFE_S
        plans = []
        for status in forecast.signals:
            state = self._states.read(status)
            steps = [PlanStep(stage_id=status.stage_id, end_s=expires_s)]
            if now_s > state.green_start_s:
                stage = self.choose(state, calls[status.signal_id], forecast)
                if stage != state.stage and now_s >= state.earliest_change_s(stage):
                    steps[0].end_s = now_s
                    steps.append(PlanStep(stage_id=state.timing.stage_ids[stage], end_s=expires_s))
            plans.append(Plan(signal_id=status.signal_id, issued_s=now_s, expires_s=expires_s, steps=steps))
            for stage, end_s in self.outlook(state):
                plans[-1].outlook.add(stage_id=state.timing.stage_ids[stage], end_s=end_s)
        return plans


def calls_by_signal(calls: Iterable[Call]) -> defaultdict[str, dict[str, int]]:
    found: defaultdict[str, dict[str, int]] = defaultdict(dict)
    for call in calls:
        found[call.signal_id][call.group_id] = call.since_s
    return found
