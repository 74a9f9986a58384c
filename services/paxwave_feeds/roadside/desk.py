"""Take vehicles' requests, hand on those that pass, and say what became of each. It has no clock or socket."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from paxwave.corridor.layout import Layout
from paxwave.corridor.mistake import suggestion
from paxwave.corridor.model import Corridor
from paxwave.corridor.vehicle_classes import VehicleClass
from paxwave.errors import InputError
from paxwave.field.roadside import Roadside, Unit
from paxwave.j2735.answers import Answer, Status
from paxwave.j2735.requests import Request, known_roles, read_requests
from paxwave.runtime.rate import RateLimit
from paxwave.v1.field_pb2 import BusPositions
from paxwave_feeds.roadside.driving import Driving
from paxwave_feeds.roadside.junction import Junction
from paxwave_feeds.roadside.names import Followed
from paxwave_feeds.roadside.refusals import RefusedError, Tally
from paxwave_feeds.roadside.visit import Open, Visit

OLDEST_S, FURTHEST_AHEAD_S = 10, 5
REMEMBERED_S = 180
MOST_OPEN = 8
"""Of one class at one signal, so that no class can crowd out another."""


class Desk:
    def __init__(
        self, roadside: Roadside, layouts: Sequence[Layout], capacity_persons: float, driving: Driving
    ) -> None:
        self._roadside, self._capacity_persons, self._driving = roadside, capacity_persons, driving
        self._layouts, self._classes = {each.id: each for each in layouts}, _classes(roadside, layouts[0].corridor)
        self._junctions = {unit.id: _junctions(unit, layouts) for unit in roadside.units}
        self._limits = {unit.id: RateLimit(roadside.unit_messages_per_s) for unit in roadside.units}
        self._visits: defaultdict[str, dict[int, Visit]] = defaultdict(dict)
        """By signal and vehicle."""
        self._followed, self.tally = Followed(), Tally()

    def admit(self, unit: Unit, now_s: float) -> None:
        """To be called before each message of a unit is read."""
        if not self._limits[unit.id].allows(now_s):
            raise RefusedError("unit_rate", "the unit sends more than `unit_messages_per_s`")

    def take(self, unit: Unit, frame: bytes, now_s: float) -> list[Answer]:
        """The rejections. A refused copy of an open request leaves that one in force, so it gets none.

        Nor does a request for another signal, whose own unit may be granting it.
        """
        try:
            requests = read_requests(frame, now_s)
        except InputError as error:
            raise RefusedError("unreadable", str(error)) from None
        rejections = []
        for request in requests:
            junction = self._junctions[unit.id].get(request.intersection)
            junction = junction if junction and junction.is_in(request.region) else None
            try:
                self._take(unit, junction, request, now_s)
                self.tally.accepted(unit.id)
            except RefusedError as refusal:
                self.tally.refused(unit.id, refusal, now_s)
                if junction and not request.cancels and not self._is_open(junction, request):
                    rejections.append(Answer(request, Status.REJECTED, f"{refusal.cause}: {refusal}"))
        return rejections

    def answers(self, unit: Unit, now_s: float) -> list[Answer]:
        """To every open request at the unit's signals."""
        visits = [each for listed in unit.signals for each in self._visits.get(listed.signal, {}).values()]
        for visit in visits:
            visit.follow(self._driving, now_s)
        return [visit.answer(self._driving, now_s) for visit in visits if visit.open]

    def add_to(self, by_arterial: Mapping[str, BusPositions], time_s: int) -> None:
        """Put the requests in every arterial's positions. To be called once a second."""
        self._followed.forget(time_s)
        for name, positions in by_arterial.items():
            self._followed.see(self._layouts[name], positions.positions, time_s)
        for visits in self._visits.values():
            for number, visit in list(visits.items()):
                visit.follow(self._driving, time_s)
                by_arterial[visit.junction.layout.id].requests.extend(visit.news(self._followed, time_s))
                if time_s - visit.heard_s > REMEMBERED_S:
                    del visits[number]

    def _take(self, unit: Unit, junction: Junction | None, request: Request, now_s: float) -> None:
        if junction is None:
            raise RefusedError("other_signal", f"the unit has no intersection {request.intersection}")
        _check_age(request, unit, now_s)
        if (kind := self._classes.get(request.vehicle.role or "")) is None and not request.cancels:
            raise RefusedError("role", f"the role {request.vehicle.role or '(none)'} is not in `roles`")
        visits = self._visits[junction.signal_id]
        visit = visits.get(request.vehicle.number) or Visit(junction, self._roadside.vehicle_messages_per_s)
        visit.check(request, now_s)
        opened = self._opened(junction, request, kind, now_s) if kind and not request.cancels else None
        alike = sum(each.open.kind is kind for each in visits.values() if each.open and each is not visit)
        if opened and alike >= MOST_OPEN:
            raise RefusedError(
                "full", f"signal {junction.signal_id} has {alike} open requests of class {opened.kind.id}"
            )
        visit.take(request, opened, now_s)
        visits[request.vehicle.number] = visit

    def _opened(self, junction: Junction, request: Request, kind: VehicleClass, now_s: float) -> Open:
        path = junction.path(request, bool(kind.gtfs_route_types))
        share = request.vehicle.occupied_share if kind.gtfs_route_types else None
        load_persons = None if share is None else share * (kind.capacity_persons or self._capacity_persons)
        return Open(request, path, kind, junction.arrival_s(request, path.lanes, now_s), load_persons)

    def _is_open(self, junction: Junction, request: Request) -> bool:
        visit = self._visits[junction.signal_id].get(request.vehicle.number)
        return bool(visit and visit.open and visit.open.request.id == request.id)


def _check_age(request: Request, unit: Unit, now_s: float) -> None:
    if request.made_s is None:
        if not unit.accept_undated:
            raise RefusedError("undated", "it has no `timeStamp`, and the unit does not have `accept_undated`")
    elif request.made_s < now_s - OLDEST_S:
        raise RefusedError("stale", f"it was made {now_s - request.made_s:.0f} s ago; check the clocks")
    elif request.made_s > now_s + FURTHEST_AHEAD_S:
        raise RefusedError("future", f"it is dated {request.made_s - now_s:.0f} s ahead; check the clocks")


def _classes(roadside: Roadside, corridor: Corridor) -> dict[str, VehicleClass]:
    """By each role that may ask."""
    classes, known = {role: each for each in corridor.classes.values() for role in each.request_roles}, known_roles()
    for role in roadside.roles:
        if role not in known:
            raise InputError(f"the field file's `roles`: SAE J2735 has no role {role!r}{suggestion(role, known)}")
        if role not in classes:
            raise InputError(f"the field file's `roles`: no class of the corridor has {role!r} in its `request_roles`")
    return {role: classes[role] for role in roadside.roles}


def _junctions(unit: Unit, layouts: Sequence[Layout]) -> dict[int, Junction]:
    owners = {name: layout for layout in layouts for name in layout.timings}
    for name in (each.signal for each in unit.signals if each.signal not in owners):
        raise InputError(f"unit {unit.id!r} has a signal {name!r} that is not read here{suggestion(name, owners)}")
    return {each.intersection: Junction(each, owners[each.signal]) for each in unit.signals}
