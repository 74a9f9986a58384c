"""How each signal is being driven."""

from collections.abc import Mapping, Set

from paxwave.corridor.layout import Layout
from paxwave.runtime.safety_words import HAND_BACKS, assumed_words
from paxwave.trial.schedule import Schedule
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import ArterialStatus, SignalDriving
from paxwave_gateway.switchboard import Orders

STATUS_PERIOD_S = 3
STATUS_LIFE_S = 6
"""A gateway that has written no status for this long is commanding nothing."""


def signals_driving(
    layout: Layout,
    orders: Orders,
    off_cause: str,
    commanded: Set[str],
    obstacles: Mapping[str, str | None],
    now_s: float,
) -> list[SignalDriving]:
    holds, signals = orders.holds_at(now_s), []
    for name, timing in layout.timings.items():
        hold, obstacle = holds.get(name), None
        if name not in orders.live:
            driving = operations.DRIVING_SHADOW
        elif timing.signal.assumed:
            driving, obstacle = operations.DRIVING_FALLEN_BACK, assumed_words(timing.signal)
        elif hold and (name in commanded or not hold.stage_id):
            driving = operations.DRIVING_HELD
        elif off_cause and not hold:
            driving, obstacle = operations.DRIVING_SCHEDULED_OFF, HAND_BACKS[off_cause]
        elif name in commanded:
            driving = operations.DRIVING_LIVE
        else:
            driving, obstacle = operations.DRIVING_FALLEN_BACK, obstacles.get(name)
        signals.append(SignalDriving(signal_id=name, driving=driving, hold=hold, obstacle=obstacle))
    return signals


def status_now(
    layout: Layout, strategy: str, orders: Orders, schedule: Schedule, last: ArterialStatus, now_s: float
) -> ArterialStatus:
    """The last status written, brought up to date with the operators' orders and with its own age."""
    driven = (operations.DRIVING_LIVE, operations.DRIVING_HELD) if now_s - last.written_s < STATUS_LIFE_S else ()
    commanded = {signal.signal_id for signal in last.signals if signal.driving in driven}
    obstacles = {signal.signal_id: signal.obstacle for signal in last.signals if driven}
    return ArterialStatus(
        arterial_id=layout.id,
        time_s=last.time_s,
        gateway_id=last.gateway_id,
        strategy=last.strategy if driven else strategy,
        signals=signals_driving(layout, orders, schedule.off_cause(now_s), commanded, obstacles, now_s),
        written_s=last.written_s,
        trial_until_s=schedule.trial_until_s(now_s),
    )
