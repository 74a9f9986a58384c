"""What a producer sends: a delivery of vehicles, a heartbeat, or word that a subscription has ended."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo

from paxwave.errors import InputError
from paxwave.files.dates import unix_time_s
from paxwave.transit.left_out import LeftOut
from paxwave.transit.reports import Fix, Snapshot, present_s
from paxwave.transit.siri.activities import JOURNEY, fix_of, is_false
from paxwave.transit.siri.documents import text_at

DELIVERY, HEARTBEAT, ENDED = "delivery", "heartbeat", "ended"
KINDS = {
    **dict.fromkeys(("servicedelivery", "servicedeliveryinfo", "vehiclemonitoringdelivery"), DELIVERY),
    **dict.fromkeys(("heartbeatnotification", "notifyheartbeat"), HEARTBEAT),
    **dict.fromkeys(("subscriptionterminatednotification", "notifysubscriptionterminated"), ENDED),
}
"""By the element that holds it, in plain SIRI or in SOAP."""
OTHER_SERVICES = ("estimatedtimetable", "stopmonitoring", "situationexchange", "productiontimetable")
NO_VEHICLES = "noinfofortopicerror"
"""Some producers call it an error when no bus is running."""
MOST_VEHICLES = 200_000


@dataclass
class SiriMessage(Snapshot):
    kind: str = DELIVERY
    message_id: str = ""


class Deliveries:
    """One producer's. It remembers which vehicle numbers are used by more than one operator."""

    def __init__(self, name: str, zone: ZoneInfo | None) -> None:
        self._name, self._zone = name, zone or ZoneInfo("UTC")
        self._operators: dict[str, set[str]] = {}

    def read(self, root: Element) -> SiriMessage:
        activities, faults = list(root.iter("vehicleactivity")), list(faults_of(root))
        if faults and not activities:
            raise InputError(f"{self._name}: the SIRI producer reports an error: {faults[0]}")
        kind, unreadable = DELIVERY if activities else self._kind(root), list[str]()
        left_out = LeftOut(f"Left out of {self._name}: ", "vehicles or values")
        fixes = self._fixes(activities, left_out, unreadable)
        time_s = self._sent_s(root) or (present_s(fix.time_s for fix in fixes) if fixes else 0)
        if not time_s and kind == DELIVERY:
            raise InputError(f"{self._name}: neither the delivery nor any vehicle has a time that can be read")
        notes = [f"{self._name}: the SIRI producer reports an error: {fault}." for fault in faults[:1]]
        message_id = text_at(root, ".//ResponseMessageIdentifier", ".//MessageIdentifier")
        return SiriMessage(
            time_s, fixes, notes=notes + left_out.notes(), unreadable=unreadable, kind=kind, message_id=message_id
        )

    def _kind(self, root: Element) -> str:
        tags = {each.tag for each in root.iter()}
        if "vehiclemonitoringdelivery" not in tags and any(f"{each}delivery" in tags for each in OTHER_SERVICES):
            raise InputError(f"{self._name}: this is another SIRI service; ask for Vehicle Monitoring (SIRI-VM)")
        if "datareadynotification" in tags:
            raise InputError(f"{self._name}: this only says that data is ready; ask the producer for direct delivery")
        for tag in (tag for tag in KINDS if tag in tags):
            return KINDS[tag]
        raise InputError(f"{self._name}: this is not SIRI Vehicle Monitoring: it has no ServiceDelivery")

    def _sent_s(self, root: Element) -> float | None:
        with suppress(InputError):
            return unix_time_s(text_at(root, ".//ResponseTimestamp", ".//RequestTimestamp"), "", self._zone, None)
        return None

    def _fixes(self, activities: list[Element], left_out: LeftOut, unreadable: list[str]) -> list[Fix]:
        if len(self._operators) > MOST_VEHICLES:
            self._operators.clear()
        found: list[tuple[str, Fix]] = []
        for number, activity in enumerate(activities, 1):
            try:
                fix = fix_of(activity, self._zone, left_out)
            except InputError as error:
                vehicle = text_at(activity, f"{JOURNEY}/VehicleRef")[:60]
                unreadable += [vehicle] * bool(vehicle)
                left_out.add(f"VehicleActivity {number}{f', of vehicle {vehicle}' * bool(vehicle)}", error)
                continue
            if operator := text_at(activity, f"{JOURNEY}/OperatorRef"):
                self._operators.setdefault(fix.vehicle_id, set()).add(operator)
            found.append((operator, fix))
        from_one = any(text_at(each, f"{JOURNEY}/DirectionRef") == "2" for each in activities)
        fixes = [self._named(operator, fix) for operator, fix in sorted(found, key=lambda each: each[1].time_s)]
        return [replace(fix, direction_id="") for fix in fixes] if from_one else fixes

    def _named(self, operator: str, fix: Fix) -> Fix:
        shared = operator and len(self._operators[fix.vehicle_id]) > 1
        return replace(fix, vehicle_id=f"{operator}:{fix.vehicle_id}") if shared else fix


def faults_of(root: Element) -> Iterator[str]:
    """A SOAP fault, each ErrorCondition, or else a Status that is false."""
    conditions = [*root.iter("fault"), *root.iter("errorcondition")]
    for condition in (each for each in conditions if each.find(NO_VEHICLES) is None):
        kinds = [each.tag for each in condition if each.tag.endswith("error")]
        if words := " ".join(" ".join(condition.itertext()).split())[:200] or " ".join(kinds)[:200]:
            yield words.rstrip(".")
    holders = (each for tag in (*KINDS, "responsestatus") for each in root.iter(tag))
    if root.find(f".//{NO_VEHICLES}") is None and any(is_false(text_at(each, "Status")) for each in holders):
        yield "its Status is false"
