"""A Signal Request Message (SRM), in Paxwave's units."""

from typing import NamedTuple

from paxwave.j2735.clock import unix_s
from paxwave.j2735.frames import Kind, Value, decode, definitions

UNITS_A_DEGREE = 10_000_000
NO_SCHEDULE = -122
SCHEDULE_STEP_S = 10
OCCUPANCY_SHARES = {
    "occupancyEmpty": 0.05,
    "occupancyVeryLow": 0.15,
    "occupancyLow": 0.3,
    "occupancyMed": 0.5,
    "occupancyHigh": 0.75,
    "occupancyNearlyFull": 0.9,
    "occupancyFull": 1.0,
}
"""Of capacity. The standard names the levels and gives them no figures."""
UNKNOWN_MARK = "_ext_"
"""How pycrate starts the name of a value that a later edition added."""
WAYS = ("lane", "approach", "connection")

Way = tuple[str, int]
"""One of `WAYS`, and its number in the signal's MAP."""


class Vehicle(NamedTuple):
    id: tuple[str, bytes | int]
    """An `entityID` of four bytes, or a `stationID`."""
    role: str | None
    name: str | None
    degrees: tuple[float, float] | None
    """Latitude and longitude."""
    occupied_share: float | None
    lateness_s: float | None

    @property
    def number(self) -> int:
        return int.from_bytes(self.id[1]) if isinstance(self.id[1], bytes) else self.id[1]


class Request(NamedTuple):
    """What one message asks of one signal."""

    vehicle: Vehicle
    made_s: float | None
    sequence: int
    region: int | None
    intersection: int
    id: int
    cancels: bool
    inbound: Way
    outbound: Way | None
    arrival_s: float | None


def read_requests(frame: bytes, now_s: float) -> list[Request]:
    """Cancellations come first. A request of a type, or for a kind of lane, that J2735 2016 lacks is left out."""
    message = decode(frame, Kind.SignalRequestMessage)
    vehicle, made_s = _vehicle(message["requestor"]), unix_s(message.get("timeStamp"), message["second"], now_s)
    requests = [
        Request(
            vehicle=vehicle,
            made_s=made_s,
            sequence=message.get("sequenceNumber", 0),
            region=asked["id"].get("region"),
            intersection=asked["id"]["id"],
            id=asked["requestID"],
            cancels=asked["requestType"] == "priorityCancellation",
            inbound=asked["inBoundLane"],
            outbound=way if (way := asked.get("outBoundLane")) and way[0] in WAYS else None,
            arrival_s=unix_s(package.get("minute"), package.get("second"), now_s),
        )
        for package in message.get("requests", ())
        if _is_understood(asked := package["request"])
    ]
    return sorted(requests, key=lambda request: not request.cancels)


def known_roles() -> list[str]:
    return list(definitions().BasicVehicleRole._cont)


def _is_understood(asked: Value) -> bool:
    types = ("priorityRequest", "priorityRequestUpdate", "priorityCancellation")
    return asked["requestType"] in types and asked["inBoundLane"][0] in WAYS


def _vehicle(requestor: Value) -> Vehicle:
    """J2735 counts a vehicle that is ahead of its schedule as positive."""
    role, ahead = requestor.get("type", {}).get("role"), requestor.get("transitSchedule", NO_SCHEDULE)
    return Vehicle(
        id=requestor["id"],
        role=None if role is None or role.startswith(UNKNOWN_MARK) else role,
        name=requestor.get("name", "").strip() or None,
        degrees=_degrees(requestor["position"]["position"]) if "position" in requestor else None,
        occupied_share=OCCUPANCY_SHARES.get(requestor.get("transitOccupancy", "")),
        lateness_s=None if ahead == NO_SCHEDULE else -ahead * SCHEDULE_STEP_S,
    )


def _degrees(position: Value) -> tuple[float, float] | None:
    """A value just beyond its range says that the position is not known."""
    latitude, longitude = position["lat"] / UNITS_A_DEGREE, position["long"] / UNITS_A_DEGREE
    return (latitude, longitude) if abs(latitude) <= 90 and abs(longitude) <= 180 else None
