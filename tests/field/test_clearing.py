"""An emergency vehicle's request, with every service between the poller and a virtual controller."""

from paxwave.runtime.embedded import EmbeddedCity
from paxwave.runtime.replay import replay
from paxwave.runtime.specs import cut
from paxwave.v1.field_pb2 import BusPositions, Commands, PriorityRequest
from paxwave_cli.services import deciding_roles
from paxwave_gateway.service import Gateway
from support.cabinet import avenue, rig

NORTHBOUND, CROSS_STREET = [2, 6], [4, 8]


class Call:
    """A fire engine on Ashby Avenue asks every second."""

    def __init__(self, street):
        self.street, self.city = street, EmbeddedCity(deciding_roles(), street.specs)
        self.gateway, self.recording = Gateway(street.layout, obstacle=street.actuator.obstacle).handlers(), []

    def second(self, due_s=None):
        street = self.street
        (report,) = street.polled(1, silent=True)
        asked = BusPositions(arterial_id=street.layout.id, time_s=street.now_s)
        if due_s is not None:
            whose = {"vehicle_id": "engine", "vehicle_class": "emergency", "lane_group_id": "ashby-eb"}
            asked.requests.add(**whose, made_s=street.now_s, arrival_s=due_s)
        given = [*self.city.publish(asked), *self.city.publish(report)]
        self.recording += [asked, report, *given]
        for message in (each for each in given if type(each) in self.gateway):
            for commands in (each for each in self.gateway[type(message)](message) if isinstance(each, Commands)):
                street.actuator.take(commands)
        return street.unit.greens


def test_the_gateway_gives_way_to_the_cabinets_preemption_while_a_request_is_open():
    with rig() as street:
        call, due_s = Call(street), street.now_s + 60
        while street.now_s < due_s - 5:
            greens = call.second(due_s)
        assert (greens, street.commanded) == (CROSS_STREET, True)
        street.unit.preempt(True, 3, tuple(NORTHBOUND))
        call.second(due_s), call.second(due_s)
        sets, shown = street.bank.sets, [call.second(due_s) for _ in range(30)]
        assert (street.bank.sets, street.commanded, street.obstacle) == (sets, False, "it is in pre-emption")
        assert shown[-1] == NORTHBOUND
        street.unit.preempt(False, 3)
        for _ in range(45):
            call.second()
        assert (street.commanded, street.obstacle) == (True, None)
    seconds = list(replay([*cut(avenue(), "horizon"), *call.recording], deciding_roles()))
    assert [second.compared and not second.differs for second in seconds] == [True] * len(seconds)
    assert any(each.vehicle_class for second in seconds for p in second.replayed.plans for each in p.reason.buses)


def test_a_class_reaches_the_controller_as_its_class_type_even_when_buses_fill_our_share_of_the_table():
    with rig("priority", "priority") as street:
        due = {"signal_id": "ashby", "lane_group_id": "ashby-eb", "arrival_s": street.now_s + 20}
        due["departure_s"] = street.now_s + 25
        buses = [PriorityRequest(vehicle_id=str(n), weight_persons=40, **due) for n in range(5)]
        street.seconds(1, requests=[*buses, PriorityRequest(vehicle_id="engine", class_type=2, **due)])
        assert sorted(row.class_type for row in street.unit.priority.rows) == [2, 5, 5, 5, 5]
