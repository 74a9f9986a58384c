"""What operators have asked for: which signals are live, which are held, and any trial. Shadow is the default."""

from collections.abc import Mapping
from typing import NamedTuple

from paxwave.trial.blocks import Blocks
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import Switch


class Orders(NamedTuple):
    """For one arterial."""

    live: frozenset[str]
    holds: Mapping[str, Switch]

    def holds_at(self, now_s: float) -> dict[str, Switch]:
        return {name: hold for name, hold in self.holds.items() if now_s < hold.until_s}


class Switchboard:
    """One thread may add while others read: an arterial's orders are replaced, never changed."""

    def __init__(self) -> None:
        self._orders: dict[str, Orders] = {}
        self._trials: dict[str, Blocks] = {}

    def orders(self, arterial_id: str) -> Orders:
        return self._orders.get(arterial_id) or Orders(frozenset(), {})

    def trial(self, arterial_id: str) -> Blocks:
        """The blocks of its latest trial, which may be over."""
        return self._trials.get(arterial_id) or Blocks()

    def add(self, switch: Switch) -> None:
        if switch.action in (operations.SWITCH_ACTION_START_TRIAL, operations.SWITCH_ACTION_STOP_TRIAL):
            self._trials[switch.arterial_id] = Blocks.of(switch.blocks)
        (live, holds), named = self.orders(switch.arterial_id), frozenset(switch.signal_ids)
        if switch.action == operations.SWITCH_ACTION_LIVE:
            live |= named
        elif switch.action == operations.SWITCH_ACTION_SHADOW:
            live -= named
        elif switch.action == operations.SWITCH_ACTION_HOLD:
            holds = {**holds, **dict.fromkeys(named, switch)}
        elif switch.action == operations.SWITCH_ACTION_RELEASE:
            holds = {name: hold for name, hold in holds.items() if name not in named}
        self._orders[switch.arterial_id] = Orders(live, {name: hold for name, hold in holds.items() if name in live})
