"""Controller events that a client streams in over gRPC."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

import grpc

from paxwave.errors import InputError
from paxwave.hires.batch import DAY_MS, Batch, Collector, controller_of
from paxwave.hires.events import ControllerEvent
from paxwave.hires.repeats import Repeats
from paxwave.runtime import rpc
from paxwave.runtime.settings import Settings
from paxwave.v1 import events_pb2_grpc
from paxwave.v1.events_pb2 import PushEventsRequest, PushEventsResponse

log = logging.getLogger(__name__)

SERVICE = "paxwave.v1.EventService"
MOST_STREAMS = rpc.THREADS - 2
"""A stream keeps a thread, and health checks need one too."""

Take = Callable[[list[ControllerEvent]], None]


@contextmanager
def serving_events(settings: Settings, port: int, take: Take) -> Iterator[None]:
    """`take` gets each request's new events in time order. It is called from the server's threads, one at a time."""
    add = partial(events_pb2_grpc.add_EventServiceServicer_to_server, _Events(settings, take))
    with rpc.serving(settings, port, {SERVICE: add}):
        yield


class _Events(events_pb2_grpc.EventServiceServicer):
    def __init__(self, settings: Settings, take: Take) -> None:
        self._settings, self._take, self._repeats = settings, take, Repeats()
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
            return response
        finally:
            self._streams.release()

    def _pass_on(self, request: PushEventsRequest, where: str, context: grpc.ServicerContext) -> int:
        try:
            batches = _batches(request, where)
        except InputError as error:
            context.abort(grpc.StatusCode.INVALID_ARGUMENT, str(error))
        try:
            with self._turn, self._repeats.unseen(batches) as events:
                if events:
                    self._take(events)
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
