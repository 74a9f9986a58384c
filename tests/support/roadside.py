"""Requests as a vehicle sends them, and a desk for San Pablo Avenue's signal at Ashby."""

from datetime import UTC, datetime

from paxwave.corridor.layout import layouts
from paxwave.corridor.model import Pin
from paxwave.field.roadside import Roadside
from paxwave.j2735.frames import Kind, decode, encode
from paxwave.v1.field_pb2 import BusPositions
from paxwave_feeds.roadside.desk import Desk
from paxwave_feeds.roadside.driving import Driving
from support.cabinet import avenue

ASHBY = 1201
PINS = (
    Pin(signal="ashby", latitude=37.8522, longitude=-122.2868),
    Pin(signal="dwight", latitude=37.8613, longitude=-122.2903),
)


def stamp(time_s, minute="minute"):
    at = datetime.fromtimestamp(time_s, UTC)
    of_year = (at.timetuple().tm_yday - 1) * 1440 + at.hour * 60 + at.minute
    return {minute: of_year, "second": at.second * 1000 + at.microsecond // 1000}


def srm(made_s, arrival_s, inbound=("lane", 11), role="transit", vehicle=7, asked=(), **requestor):
    request = {"id": {"id": ASHBY}, "requestID": 1, "requestType": "priorityRequest", "inBoundLane": inbound}
    package = {"request": request | dict(asked)} | (stamp(arrival_s) if arrival_s else {})
    message = stamp(made_s, "timeStamp") if made_s else {"second": 0}
    message["requestor"] = {"id": ("stationID", vehicle)} | ({"type": {"role": role}} if role else {}) | requestor
    return encode(message | {"requests": [package]}, Kind.SignalRequestMessage)


def statuses(frame):
    signals = decode(frame, Kind.SignalStatusMessage)["status"]
    return [package["status"] for signal in signals for package in signal["sigStatus"]]


def roadside(port=1, unit=(), listed=(), **keys):
    signals = [{"signal": "ashby", "intersection": ASHBY} | dict(listed)]
    return {"port": port, "units": [{"id": "pole", "token_env": "POLE_TOKEN", "signals": signals} | dict(unit)]} | keys


class Counter:
    """A desk with its one unit."""

    def __init__(self, corridor=None, **keys):
        self.layout = layouts(corridor or avenue().model_copy(update={"pins": PINS}))[0]
        settings, self.driving = Roadside(**roadside(**keys)), Driving()
        self.desk, self.unit = Desk(settings, [self.layout], 60, self.driving), settings.units[0]

    def ask(self, frame, now_s):
        """The cause of each rejection."""
        return [answer.why.partition(":")[0] for answer in self.desk.take(self.unit, frame, now_s)]

    def answers(self, now_s):
        return [answer.status.value for answer in self.desk.answers(self.unit, now_s)]

    def second(self, time_s, positions=()):
        handed_on = BusPositions(arterial_id=self.layout.id, time_s=time_s, positions=positions)
        self.desk.add_to({self.layout.id: handed_on}, time_s)
        return handed_on
