"""The pages about one arterial: its present, its decisions, and one of its buses."""

from typing import NamedTuple

from aiohttp import web

from paxwave.corridor.coverage import Coverage, coverage
from paxwave.corridor.layout import QUEUED_CAR_M
from paxwave.corridor.signal import Signal
from paxwave.v1.operations_pb2 import SignalDriving
from paxwave.v1.traffic_pb2 import BusState, DetectorHealth
from paxwave_console import words
from paxwave_console.arterial import Arterial
from paxwave_console.buses import Bus
from paxwave_console.city import City
from paxwave_console.diagram import Diagram
from paxwave_console.health import Health, health_of
from paxwave_console.web.rendering import CITY, named_arterial, page, paged

NEWEST_DECISIONS = 5
LONG_QUEUE_M = 120
UNPLANNED = ("fallen back", "held", "scheduled off")


class Queue(NamedTuple):
    name: str
    vehicles: int
    share: float
    """Of the room that it has, or of a long queue."""


class SignalRow(NamedTuple):
    signal: Signal
    mode: str
    driving: SignalDriving
    showing: str
    queues: list[Queue]
    failed_detectors: list[tuple[str, str]]
    coverage: Coverage


class BusRow(NamedTuple):
    state: BusState
    punctuality: str
    outlook: str


async def arterial(request: web.Request) -> web.Response:
    city, forward = request.app[CITY], request.query.get("direction") != "back"
    with city.lock:
        health = _health(city, shown := named_arterial(request))
        taken = {
            name: health.driving[name].hold.stage_id for name, mode in health.signal_modes.items() if mode in UNPLANNED
        }
        return page(
            request,
            "arterial",
            arterial=shown,
            health=health,
            forward=forward,
            diagram=Diagram(shown, forward, taken) if shown.time_s else None,
            signals=[_signal_row(health, signal) for signal in shown.layout.signals],
            buses=[_bus_row(shown, bus) for bus in shown.buses.present],
            decisions=list(reversed(shown.decisions.recent))[:NEWEST_DECISIONS],
        )


async def decisions(request: web.Request) -> web.Response:
    city, signal_id = request.app[CITY], request.query.get("signal", "")
    with city.lock:
        health = _health(city, shown := named_arterial(request))
        found = [each for each in reversed(shown.decisions.recent) if signal_id in ("", each.signal_id)]
    return page(request, "decisions", arterial=shown, health=health, signal_id=signal_id, found=paged(request, found))


async def bus(request: web.Request) -> web.Response:
    city, vehicle_id = request.app[CITY], request.query.get("bus", "")
    with city.lock:
        health = _health(city, shown := named_arterial(request))
        if (known := shown.buses.known.get(vehicle_id)) is None:
            raise web.HTTPNotFound(text=f"Bus {vehicle_id!r} has not been on {shown.name} in the last 15 minutes.")
        found = [each for each in reversed(shown.decisions.recent) if vehicle_id in dict(each.buses)]
        row, passages = _bus_row(shown, known), known.passages
        return page(request, "bus", arterial=shown, health=health, bus=row, passages=passages, decisions=found)


def _health(city: City, shown: Arterial) -> Health:
    return health_of(shown, city.status(shown.layout.id), city.clock())


def _signal_row(health: Health, signal: Signal) -> SignalRow:
    shown, showing, queues = health.arterial, "Not reporting", []
    layout, now_s = shown.layout, shown.time_s
    if state := shown.signals.reported(signal.id, now_s):
        stage, green_s = state.timing.stage_ids[state.stage], now_s - state.green_start_s
        showing = f"{stage}, for {words.duration(green_s)}" if green_s > 0 else f"changing to {stage}"
    named = zip(layout.lanes_at[signal.id], words.lanes_names(layout, signal.id), strict=True)
    for lanes, name in named if health.waiting_persons is not None else ():
        queue_veh = max(0.0, shown.queues[-1].queue_veh[lanes.index])
        room_veh = lanes.spec.lanes * min(layout.storage_m(lanes), LONG_QUEUE_M) / QUEUED_CAR_M
        queues.append(Queue(name, round(queue_veh), min(1.0, queue_veh / max(room_veh, 1))))
    own = {detector.id for detector in layout.detectors_at[signal.id]}
    failed = [
        (name, DetectorHealth.Name(fault).removeprefix("DETECTOR_HEALTH_").replace("_", " ").capitalize())
        for name, fault in shown.failed_detectors.items()
        if name in own
    ]
    mode, covered = health.signal_modes[signal.id], coverage(layout, signal.id)
    return SignalRow(signal, mode, health.driving[signal.id], showing, queues, failed, covered)


def _bus_row(shown: Arterial, known: Bus) -> BusRow:
    layout, name, outlook = shown.layout, known.state.vehicle_id, "It has no more of this arterial's signals ahead."
    if due := shown.buses.due.get(name):
        lanes, in_s = layout.lanes_by_id[due.lane_group_id], due.arrival_s - shown.time_s
        place = words.signal_name(layout, lanes.signal_id)
        outlook = f"Due at {place} in {words.duration(in_s)}" if in_s >= 2 else f"At {place}"
        if state := shown.signals.reported(lanes.signal_id, shown.time_s):
            outlook += f", which shows it {'green' if state.is_green(lanes.main_group, shown.time_s) else 'red'}"
        plans = reversed(shown.signals.plans[lanes.signal_id])
        weighed = next((each for plan in plans for each in plan.reason.buses if each.vehicle_id == name), None)
        if weighed:
            outlook += f". Counted as {words.counted(weighed.weight_persons, 'person', 'people')}"
            wait = f"about {words.duration(weighed.wait_s)}"
            outlook += f", it should wait {wait}" if weighed.wait_s >= 1 else ", it should not wait"
        outlook += "."
    return BusRow(known.state, words.punctuality(known.state, layout), outlook)
