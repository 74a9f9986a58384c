"""Controller events, and frames of tracks, that a client streams in over gRPC."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

import grpc

from paxwave.corridor.signal import Approach
from paxwave.corridor.tracks import fault_in
from paxwave.errors import InputError
from paxwave.hires.batch import DAY_MS, Batch, Collector, controller_of
from paxwave.hires.events import ControllerEvent
from paxwave.hires.repeats import Repeats
from paxwave.runtime import rpc
from paxwave.runtime.settings import Settings
from paxwave.v1 import events_pb2_grpc
from paxwave.v1.events_pb2 import PushEventsRequest, PushEventsResponse
from paxwave.v1.field_pb2 import TrackFrame

log = logging.getLogger(__name__)

SERVICE = "paxwave.v1.EventService"
MOST_STREAMS = rpc.THREADS - 2
"""A stream keeps a thread, and health checks need one too."""
FRAME_WITHIN_S = 60

Take = Callable[[list[ControllerEvent]], None]


class Tracking(NamedTuple):
    """The approaches whose frames are wanted, and what takes those."""

    approaches: Mapping[str, Approach]
    take: Callable[[list[TrackFrame]], object]


NO_TRACKING = Tracking({}, len)


@contextmanager
def serving_events(settings: Settings, port: int, take: Take, tracking: Tracking = NO_TRACKING) -> Iterator[None]:
    """`take` gets each request's new events in time order. It is called from the server's threads, one at a time."""
    add = partial(events_pb2_grpc.add_EventServiceServicer_to_server, _Events(settings, take, tracking))
    with rpc.serving(settings, port, {SERVICE: add}):
        yield


class _Events(events_pb2_grpc.EventServiceServicer):
    def __init__(self, settings: Settings, take: Take, tracking: Tracking) -> None:
        self._settings, self._take, self._tracking, self._repeats = settings, take, tracking, Repeats()
        self._turn, self._streams = threading.Lock(), threading.Semaphore(MOST_STREAMS)

    def PushEvents(self, requests: Iterator[PushEventsRequest], context: grpc.ServicerContext) -> PushEventsResponse:
        rpc.operator(context, self._settings)
        rpc.time_left_s(context)
        if not self._streams.acquire(blocking=False):
            context.abort(grpc.StatusCode.RESOURCE_EXHAUSTED, f"the limit of {MOST_STREAMS} streams are open")
        try:
            response = PushEventsResponse()
            for number, request in enumerate(requests, 1):
                accepted = self._pass_on(request, f"request {number}", context)
                response.accepted_events += accepted
                response.dropped_events += len(request.events) - accepted
                response.accepted_frames += len(request.tracks)
            return response
        finally:
            self._streams.release()

    def _pass_on(self, request: PushEventsRequest, where: str, context: grpc.ServicerContext) -> int:
        try:
            batches = _batches(request, where)
            _check_frames(request, where, self._tracking.approaches)
        except InputError as error:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
        try:
            with self._turn, self._repeats.unseen(batches) as events:
                if events:
                    self._take(events)
                if request.tracks:
                    self._tracking.take(list(request.tracks))
        except Exception:
            log.exception("streamed events could not be taken")
            context.abort(grpc.StatusCode.UNAVAILABLE, f"{where} could not be taken; send it again")
        return len(events)


def _batches(request: PushEventsRequest, name: str) -> list[Batch]:
    events, latest_ms = Collector(), 1000 * time.time() + DAY_MS
    for number, event in enumerate(request.events, 1):
        where = f"{name}, event {number}"
        # Seconds, and a time left unset, would fall in 1970.
        if not 365 * DAY_MS <= event.time_ms <= latest_ms:
            raise InputError(f"{where}: time_ms {event.time_ms} is not Unix milliseconds up to a day from now")
        events.add(controller_of(event.controller_id, where), (event.time_ms, 0), event.code, event.parameter, where)
    return list(events.drain())


def _check_frames(request: PushEventsRequest, name: str, tracked: Mapping[str, Approach]) -> None:
    for number, frame in enumerate(request.tracks, 1):
        where = f"{name}, frame {number}"
        if fault := fault_in(frame, tracked):
            raise InputError(f"{where}: {fault}")
        if not abs(frame.time_s - time.time()) <= FRAME_WITHIN_S:
            raise InputError(f"{where}: time_s {frame.time_s:.1f} is not Unix seconds within {FRAME_WITHIN_S} s of now")
