"""Who controls the twin's signals: services in this process, or a deployed stack."""

import math
import time
from collections.abc import Iterable, Mapping, Sequence, Set
from functools import partial
from typing import TYPE_CHECKING, Protocol

from paxwave.control.registry import BASELINE, strategy_named
from paxwave.control.strategy import HandsBack, Strategy
from paxwave.corridor.layout import Layout
from paxwave.corridor.signal import Signal
from paxwave.runtime.bus import EmbeddedBus, FieldSecond
from paxwave.runtime.by_period import by_period
from paxwave.runtime.inbox import Listening
from paxwave.trial.blocks import Blocks
from paxwave.trial.schedule import Schedule
from paxwave.v1.plan_pb2 import Plan
from paxwave.v1.traffic_pb2 import Forecast
from paxwave_gateway.service import Gateway
from paxwave_ingest.service import Ingest
from paxwave_lab.cabinets import Show
from paxwave_lab.twin.sight import PerfectSight
from paxwave_optimizer.role import OptimizerRole
from paxwave_optimizer.service import Optimizer
from paxwave_optimizer.strategies import build_strategy
from paxwave_predictor.choice import predictor_for
from paxwave_predictor.role import PredictorRole
from paxwave_tracker.service import Tracker

if TYPE_CHECKING:
    from paxwave_lab.links import Link

LONGEST_COMMON_CYCLE_S = 900


class Controllers(Protocol):
    """They take the place of the twin's own, and learn of the loops through `Wiring.exchange`."""

    def start(self, now_s: int, show: Show) -> None: ...

    def push(self, pushed: Iterable[tuple[str, str]], now_s: int) -> None: ...

    @property
    def violations(self) -> list[str]: ...


class Wiring(Protocol):
    strategy: str
    handed_back: set[str]
    """Once connected: the signals to run on their ring controllers. The twin removes those that have none."""

    @property
    def controllers(self) -> Controllers | None: ...

    def connect(self, bus: EmbeddedBus, layouts: Sequence[Layout], sight: PerfectSight, begin_s: int) -> int:
        """The controllers listen on `bus`. Returns how far event time is ahead of SUMO's."""

    def exchange(self, seconds: Sequence[FieldSecond]) -> None:
        """Report one second of each arterial. The commands for it reach the controllers before this returns."""


class InProcess:
    controllers = None

    def __init__(self, strategy: str, as_deployed: bool = False, trial: Blocks | None = None) -> None:
        """`as_deployed` hands no signal back: the strategy plans all that it would plan on the street."""
        self.strategy, self._as_deployed, self.handed_back = strategy, as_deployed, set[str]()
        self._trial = trial or Blocks()

    def connect(self, bus: EmbeddedBus, layouts: Sequence[Layout], sight: PerfectSight, begin_s: int) -> int:
        self._bus, name = bus, self.strategy
        for layout in layouts:
            strategy = build_strategy(name, layout, sight=sight)
            if not self._as_deployed and strategy_named(name).on_controllers:
                self.handed_back.update(layout.timings)
            elif not self._as_deployed and isinstance(strategy, HandsBack):
                self.handed_back.update(strategy.handed_back)
            optimizer = partial(self._optimizer, sight, {layout: strategy})
            for service in (
                Ingest(layout),
                Tracker(layout),
                by_period(layout, PredictorRole.reads, partial(predictor_for, strategy=name)),
                Listening(layout, by_period(layout, OptimizerRole.reads, optimizer)),
                Gateway(layout, schedule=Schedule(layout, lambda: self._trial, always=name == BASELINE)),
            ):
                bus.attach(layout.id, service)
        return 0

    def _optimizer(self, sight: PerfectSight, built: Mapping[Layout, Strategy], layout: Layout) -> Optimizer:
        strategy = built.get(layout) or build_strategy(self.strategy, layout, sight=sight)
        if not self._as_deployed and strategy_named(self.strategy).on_controllers:
            strategy = _Elsewhere(strategy, layout, self.handed_back)
        return Optimizer(layout, self.strategy, strategy)

    def exchange(self, seconds: Sequence[FieldSecond]) -> None:
        for positions, report in seconds:
            self._bus.publish(positions)
            self._bus.publish(report)


class _Elsewhere:
    """A strategy's plans for the signals that have not been handed back."""

    def __init__(self, strategy: Strategy, layout: Layout, handed_back: Set[str]) -> None:
        self._strategy, self._signal_ids, self._handed_back = strategy, layout.timings.keys(), handed_back

    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        if self._signal_ids <= self._handed_back:
            return []
        rest = Forecast()
        rest.CopyFrom(forecast)
        del rest.signals[:]
        rest.signals.extend(status for status in forecast.signals if status.signal_id not in self._handed_back)
        return self._strategy.plans(rest)


class Deployed:
    """In real time, event time is Unix time. The twin starts a whole number of cycles back, and catches up unseen."""

    controllers = None

    def __init__(self, strategy: str, link: "Link", real_time: bool, warm_up_s: int = 0) -> None:
        """With a warm-up it starts at least that much further back, and the services see it catch up."""
        self.strategy, self._link, self._real_time, self._from_s = strategy, link, real_time, 0
        self._asked_s, self._warm_up_s, self.handed_back = math.ceil(time.time()), warm_up_s, set[str]()

    def lead_in_s(self, signals: Iterable[Signal], begin_s: int) -> int:
        """How long before the run was asked for its traffic starts."""
        cycles_s = [signal.cycle_s for signal in signals]
        period_s = math.lcm(*cycles_s) if math.lcm(*cycles_s) <= LONGEST_COMMON_CYCLE_S else max(cycles_s)
        return self._warm_up_s + (self._asked_s - self._warm_up_s - begin_s) % period_s if self._real_time else 0

    def connect(self, bus: EmbeddedBus, layouts: Sequence[Layout], sight: PerfectSight, begin_s: int) -> int:
        self._bus = bus
        if not self._real_time:
            return 0
        self._from_s = 0 if self._warm_up_s else math.ceil(time.time())
        return self._asked_s - self.lead_in_s(layouts[0].corridor.signals, begin_s) - begin_s

    def exchange(self, seconds: Sequence[FieldSecond]) -> None:
        if seconds[0][1].time_s >= self._from_s:
            for answer in self._link.exchange(seconds):
                self._bus.publish(answer)
