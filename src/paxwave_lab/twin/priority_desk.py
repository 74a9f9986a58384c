"""Pass the gateway's requests for priority to a ring controller's priority server."""

from collections.abc import Iterable, Sequence
from itertools import count

from paxwave.v1.field_pb2 import PriorityRequest
from paxwave_gateway.ntcip.priority import MOST_OPEN, class_type
from paxwave_lab.virtual.commissioning import Site, priority_phases
from paxwave_lab.virtual.priority import KEY, TIMES
from paxwave_lab.virtual.program import SECOND
from paxwave_lab.virtual.unit import Unit

LONGEST_S = 65_535
LEVEL = 5


class PriorityDesk:
    """A request stands for as long as it is repeated each second. Within a class, the first to ask is served first."""

    def __init__(self, unit: Unit, sites: Sequence[Site]) -> None:
        self._server, self._strategies = unit.priority, dict[str, int]()
        numbers: dict[int, int] = {}
        for site in sites:
            for lane_group, phases in priority_phases(site).items():
                if phases:
                    self._strategies[lane_group] = numbers.setdefault(phases, len(numbers) + 1)
        unit.program.strategies = {number: phases for phases, number in numbers.items()}
        self._asked: dict[tuple[str, str], PriorityRequest] = {}
        self._keys: dict[tuple[str, str], bytes] = {}
        """By bus and lane group: the requests that are in the server's table."""
        self._serial = count()

    def take(self, requests: Iterable[PriorityRequest]) -> None:
        ours = (request for request in requests if request.lane_group_id in self._strategies)
        self._asked |= {(request.vehicle_id, request.lane_group_id): request for request in ours}

    def hand_in(self, now_s: int) -> None:
        asked, self._asked, now = self._asked, {}, now_s * SECOND
        closed = {row.key for row in self._server.rows if row.closed is not None}
        heard = sorted(asked, key=lambda name: (class_type(asked[name]), name not in self._keys))[:MOST_OPEN]
        for name in [name for name, key in self._keys.items() if name not in heard or key in closed]:
            self._server.cancel(self._keys[name], now)
            self._server.clear(self._keys.pop(name))
        for name, request in asked.items():
            if name not in self._keys and name in heard:
                vehicle = str(next(self._serial)).encode()
                strategy = self._strategies[request.lane_group_id]
                self._keys[name] = KEY.pack(1, vehicle, class_type(request), LEVEL, strategy)
            if key := self._keys.get(name):
                times_s = (
                    min(LONGEST_S, max(0, round(at_s - now_s))) for at_s in (request.arrival_s, request.departure_s)
                )
                self._server.request(key + TIMES.pack(*times_s), now, now)
