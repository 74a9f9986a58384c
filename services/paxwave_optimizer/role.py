"""The optimizer as a deployed service."""

from collections.abc import Sequence

import numpy as np
from google.protobuf.message import Message

from paxwave.control.registry import STRATEGIES, Solve
from paxwave.control.strategy import Strategy
from paxwave.corridor.layout import Layout
from paxwave.errors import BadMessageError
from paxwave.runtime.bus import Service
from paxwave.runtime.by_period import by_period
from paxwave.runtime.role import Role, Turn
from paxwave.runtime.telemetry import metrics
from paxwave.runtime.validity import check_load, check_numbers, check_signals, invalid
from paxwave.v1.neighbours_pb2 import NeighbourNews
from paxwave.v1.plan_pb2 import Plan
from paxwave.v1.traffic_pb2 import Forecast
from paxwave_optimizer.service import Optimizer
from paxwave_optimizer.solver.pool import NoSolverError
from paxwave_optimizer.strategies import build_strategy, solve_here

MOST_TOLD, MOST_NEWS_BYTES = 1e6, 100_000
"""News goes out again with the plans, which it must not make too large to send."""

SOLVE_TIME = metrics.timer("solve", "Time to plan one second of one arterial")


class OptimizerRole(Role):
    name, reads, hears = "optimizer", (Forecast,), (NeighbourNews,)
    learns, stale_deadlines = True, 1.5

    def __init__(self, solve: Solve = solve_here) -> None:
        self._solve = solve

    def build(self, layout: Layout, strategy: str, before: Service | None) -> Service:
        def optimizer(hour: Layout) -> Service:
            own = build_strategy(strategy, hour, self._solve)
            return Optimizer(hour, strategy, own if STRATEGIES[strategy].uses_overlaps else _WhenAble(own, hour))

        return by_period(layout, self.reads, optimizer, before)

    def check(self, message: Forecast | NeighbourNews, layout: Layout) -> None:
        if isinstance(message, NeighbourNews):
            _check_news(message)
            return
        for news in message.news:
            _check_news(news)
        check_signals(message.signals, layout, message.time_s)
        arrays = [message.arrivals_veh, *(value for _, value in message.lanes.ListFields())]
        if not all(len(packed) % 4 == 0 and np.isfinite(np.frombuffer(packed, "<f4")).all() for packed in arrays):
            raise invalid("its arrays are not all finite 32-bit numbers")
        for bus in message.buses:
            check_load(bus.vehicle_id, bus.load_persons)
            for at in bus.arrivals:
                check_numbers(bus.vehicle_id, at.arrival_s, at.spread_s, at.next_share, at.run_s, at.ahead_veh)
                check_numbers(bus.vehicle_id, at.from_run_s, *(value for _, value in at.stop.ListFields()))

    def waits(self, strategy: str) -> bool:
        return strategy in STRATEGIES and STRATEGIES[strategy].waits_for_solver

    def sent(self, turn: Turn) -> Sequence[Message]:
        SOLVE_TIME.record(turn.took_s, {"strategy": turn.strategy})
        return ()


def _check_news(news: NeighbourNews) -> None:
    """Any bytes are a possible course, so only the single figures can be wrong."""
    amounts = [each.mean_vps for each in news.departures]
    amounts += [n for at in news.storage for n in (at.queue_veh, at.coming_veh, at.storage_veh, at.jam_s, at.jam_cars)]
    if not all(0 <= n <= MOST_TOLD for n in amounts) or not all(0 <= bus.to_come_share <= 1 for bus in news.buses):
        raise invalid(f"the news from arterial {news.from_arterial_id!r} has an impossible figure")
    if news.ByteSize() > MOST_NEWS_BYTES:
        raise BadMessageError(
            "size", f"the news from arterial {news.from_arterial_id!r} is over {MOST_NEWS_BYTES} bytes"
        )


class _WhenAble:
    """No plans while no solver answers, or while a signal shows an overlap that another strategy left it in."""

    def __init__(self, strategy: Strategy, layout: Layout) -> None:
        self._strategy = strategy
        self._overlaps = {(signal.id, overlap.id) for signal in layout.signals for overlap in signal.overlaps}

    def plans(self, forecast: Forecast) -> Sequence[Plan]:
        if any((status.signal_id, status.stage_id) in self._overlaps for status in forecast.signals):
            return []
        try:
            return self._strategy.plans(forecast)
        except NoSolverError:
            return []
