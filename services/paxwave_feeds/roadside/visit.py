"""One vehicle's dealings with one signal: its open request, and what is kept to refuse a replay or a flood."""

import math
from collections import deque
from copy import copy
from typing import NamedTuple

from paxwave.corridor.vehicle_classes import VehicleClass
from paxwave.j2735.answers import Answer, Status
from paxwave.j2735.requests import Request
from paxwave.runtime.rate import RateLimit
from paxwave.v1.field_pb2 import SignalRequest
from paxwave_feeds.roadside.driving import Driving
from paxwave_feeds.roadside.junction import Junction, Path
from paxwave_feeds.roadside.names import Followed
from paxwave_feeds.roadside.refusals import RefusedError

LAPSES_S = 10
"""After its vehicle was last heard or was due, whichever is later."""
RENEWED_S = 5
"""The tracker ends a request that is not repeated, and a vehicle that has had its answer may fall silent."""
REMEMBERED_MESSAGES = 128


class Open(NamedTuple):
    request: Request
    path: Path
    kind: VehicleClass
    arrival_s: float
    load_persons: float | None


class Visit:
    def __init__(self, junction: Junction, messages_per_s: float) -> None:
        self.junction, self.heard_s = junction, -math.inf
        self.open: Open | None = None
        self._limit, self._made_s = RateLimit(messages_per_s), -math.inf
        self._seen: deque[int] = deque(maxlen=REMEMBERED_MESSAGES)
        self._sent: SignalRequest | None = None
        """The request that the tracker has."""
        self._sent_since_s, self._is_news = 0, False
        self._weighed_id: int | None = None
        """The last request that the tracker was seen to have open."""
        self._is_dropped = False

    def check(self, request: Request, now_s: float) -> None:
        """A cancellation only takes priority away, so it is never too frequent."""
        if hash(request) in self._seen or (request.made_s is not None and request.made_s < self._made_s):
            raise RefusedError("replayed", "this message, or a later one, has already been taken")
        if not request.cancels and not self._limit.allows(now_s):
            raise RefusedError("vehicle_rate", "the vehicle asks more often than `vehicle_messages_per_s`")

    def take(self, request: Request, opened: Open | None, now_s: float) -> None:
        self._seen.append(hash(request))
        self._made_s = self._made_s if request.made_s is None else request.made_s
        self.open, self.heard_s, self._is_news = opened, now_s, True

    def follow(self, driving: Driving, now_s: float) -> None:
        """End a request that has lapsed, and note whether the tracker still counts one that has not."""
        if self.open and now_s > max(self.heard_s, self.open.arrival_s) + LAPSES_S:
            self.open = None
        if self.open and (sent := self._sent):
            weighs = driving.weighs(self.junction.layout.id, sent.vehicle_id, sent.lane_group_id, self._sent_since_s)
            self._is_dropped = self._is_dropped if weighs is None else not weighs
            self._weighed_id = self.open.request.id if weighs else self._weighed_id

    def news(self, followed: Followed, time_s: int) -> list[SignalRequest]:
        """What the tracker is to be told in this second. A vehicle's id changes when a feed starts to follow it."""
        sent, opened, news = self._sent, self.open, []
        vehicle_id, vehicle_class = followed.known_as(opened.request.vehicle, opened.kind) if opened else ("", "")
        if sent and sent.vehicle_id != vehicle_id:
            news.append(copy(sent))
            news[0].made_s, news[0].cancelled, sent = time_s, True, None
        if opened and (self._is_news or sent is None or time_s >= sent.made_s + RENEWED_S):
            if sent is None or sent.lane_group_id != opened.path.lanes.spec.id:
                self._sent_since_s = time_s
            sent = SignalRequest(
                vehicle_id=vehicle_id,
                vehicle_class=vehicle_class,
                lane_group_id=opened.path.lanes.spec.id,
                group_id=opened.path.own_group,
                made_s=min(self.heard_s, time_s) if self._is_news else time_s,
                arrival_s=opened.arrival_s,
                load_persons=opened.load_persons,
                lateness_s=opened.request.vehicle.lateness_s,
            )
            news.append(sent)
        self._sent, self._is_news = sent, False
        return news

    def answer(self, driving: Driving, now_s: float) -> Answer:
        assert self.open
        request, path, layout = self.open.request, self.open.path, self.junction.layout
        if obstacle := driving.obstacle(layout, path, now_s):
            return Answer(request, Status.REJECTED, obstacle)
        if self._is_dropped and self._weighed_id == request.id:
            return Answer(request, Status.MAX_PRESENCE, "the vehicle is so long overdue that it no longer counts")
        if self._is_dropped and self._weighed_id is not None:
            return Answer(request, Status.RESERVICE_LOCKED, "the vehicle has used up its time at this signal")
        if self._is_dropped:
            return Answer(request, Status.REJECTED, "the tracker does not count it")
        has_green = driving.has_green(layout, path, max(self.open.arrival_s, now_s), now_s)
        return Answer(request, Status.GRANTED if has_green else Status.PROCESSING)
