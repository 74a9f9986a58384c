"""Run one arterial's strategy."""

from collections.abc import Iterable, Mapping

from google.protobuf.message import Message

from paxwave.control.registry import strategy_named
from paxwave.control.strategy import HandsBack, Strategy, Tells
from paxwave.corridor.layout import Layout
from paxwave.runtime.bus import Handler
from paxwave.v1.plan_pb2 import Plans
from paxwave.v1.traffic_pb2 import Forecast


class Optimizer:
    """Answers every forecast, with no plans if it has none, so that the gateway knows it is alive."""

    def __init__(self, layout: Layout, name: str, strategy: Strategy) -> None:
        self._layout, self._name, self._strategy = layout, name, strategy
        self._requests = strategy_named(name).requests
        self._hands_back = strategy if isinstance(strategy, HandsBack) else None
        self._tells = strategy if isinstance(strategy, Tells) else None
        self._time_s: int | None = None

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {Forecast: self._on_forecast}

    def _on_forecast(self, forecast: Forecast) -> Iterable[Message]:
        if self._time_s is not None and forecast.time_s <= self._time_s:
            return []
        self._time_s = forecast.time_s
        plans = Plans(arterial_id=forecast.arterial_id, time_s=forecast.time_s, plans=self._strategy.plans(forecast))
        for plan in plans.plans:
            plan.strategy = self._name
        for signal_id, cause in self._hands_back.handed_back.items() if self._hands_back else ():
            plans.handed_back.add(signal_id=signal_id, cause=cause)
        if self._requests:
            planned = {plan.signal_id for plan in plans.plans}
            plans.requests.extend(r for r in self._requests(self._layout, forecast) if r.signal_id not in planned)
        if not self._tells:
            return [plans]
        plans.heard.extend(forecast.news)
        return [plans, *self._tells.news]
