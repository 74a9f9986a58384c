"""Which requests are handed on, and as what."""

import logging
import math

import pytest
from pydantic import ValidationError

from paxwave.corridor import yaml_text
from paxwave.corridor.files import load_corridor
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.field.roadside import Roadside
from paxwave.v1.field_pb2 import BusPosition
from paxwave_feeds.roadside.refusals import RefusedError
from support.cabinet import START_S as NOW
from support.cabinet import avenue
from support.manual import blocks
from support.roadside import ASHBY, Counter, roadside, srm

CANCEL = {"requestType": "priorityCancellation"}


def handed_on(frame, **keys):
    counter = Counter(**keys)
    assert counter.ask(frame, NOW) == []
    (request,) = counter.second(NOW).requests
    return request


def test_a_request_carries_its_class_lanes_arrival_load_and_lateness():
    request = handed_on(srm(NOW - 1, NOW + 20, transitOccupancy="occupancyHigh", transitSchedule=-9))
    assert (request.vehicle_class, request.lane_group_id, request.arrival_s) == ("bus", "ashby-nb", NOW + 20)
    assert (request.load_persons, request.lateness_s) == (45, 90)


def test_a_load_or_lateness_that_is_not_known_is_not_zero():
    request = handed_on(srm(NOW, NOW + 20, transitOccupancy="occupancyUnknown", transitSchedule=-122))
    assert not request.HasField("load_persons")
    assert not request.HasField("lateness_s")


def test_a_truck_cannot_claim_a_load_of_riders():
    request = handed_on(srm(NOW, NOW + 20, role="truck", transitOccupancy="occupancyFull"), roles=["truck"])
    assert request.vehicle_class == "freight"
    assert not request.HasField("load_persons")


@pytest.mark.parametrize(
    ("inbound", "outbound", "lane_group"),
    [
        (("lane", 23), None, "ashby-sb-left"),
        (("approach", 3), None, "ashby-eb"),
        (("connection", 3), None, "ashby-nb-left"),
        (("lane", 12), ("lane", 152), "ashby-nb-left"),
        (("approach", 1), ("approach", 3), "ashby-nb-left"),
        (("lane", 13), ("lane", 99), "ashby-nb-left"),
    ],
)
def test_a_request_may_name_a_lane_an_approach_or_a_connection_and_its_exit_decides(inbound, outbound, lane_group):
    frame = srm(NOW, NOW + 20, inbound, asked={"outBoundLane": outbound} if outbound else {})
    assert handed_on(frame).lane_group_id == lane_group


@pytest.mark.parametrize(("connection", "group_id"), [(1, "nb-left"), (2, "")])
def test_a_turn_with_its_own_signal_group_in_a_shared_lane_names_that_group(connection, group_id):
    corridor = load_corridor("san-pablo").model_dump()
    corridor["signals"][0]["approaches"][0]["lane_groups"][0]["movements"][0]["group"] = "nb-left"
    frame = srm(NOW, NOW + 20, ("connection", connection))
    request = handed_on(frame, corridor=Corridor.model_validate(corridor))
    assert (request.lane_group_id, request.group_id) == ("ashby-nb", group_id)


def test_an_agency_s_own_numbers_replace_all_of_paxwave_s():
    listed = {"lanes": {13: "ashby-wb"}}
    assert handed_on(srm(NOW, NOW + 9, ("lane", 13)), listed=listed).lane_group_id == "ashby-wb"
    assert Counter(listed=listed).ask(srm(NOW, NOW + 9, ("lane", 11)), NOW) == ["lane"]


def test_with_no_arrival_a_vehicle_drives_from_its_position_at_the_approach_s_speed():
    south_m = math.radians(0.002) * 6_359_500  # the meridian's radius at this latitude
    position = {"position": {"lat": 378502000, "long": -1222868000}}
    arrival_s = handed_on(srm(NOW, None, position=position)).arrival_s
    assert arrival_s - NOW == pytest.approx((south_m - 12) / 12.5, abs=0.05)
    assert Counter(avenue()).ask(srm(NOW, None, position=position), NOW) == ["no_arrival"]


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (srm(NOW - 11, NOW + 20), "stale"),
        (srm(NOW - 86_400, NOW + 20), "stale"),
        (srm(NOW, NOW - 61), "stale"),
        (srm(NOW + 6, NOW + 20), "future"),
        (srm(NOW, NOW + 121), "too_far"),
        (srm(None, NOW + 20), "undated"),
        (srm(NOW, None), "no_arrival"),
        (srm(NOW, NOW + 20, ("lane", 14)), "lane"),
        (srm(NOW, NOW + 20, ("lane", 141)), "lane"),
        (srm(NOW, NOW + 20, role=None), "role"),
        *((srm(NOW, NOW + 20, role=role), "role") for role in ("emergency", "fire", "police", "ambulance", "truck")),
    ],
)
def test_a_refused_request_is_rejected_and_goes_no_further(frame, cause):
    counter = Counter()
    assert counter.ask(frame, NOW) == [cause]
    assert not counter.second(NOW).requests


def test_an_emergency_role_counts_once_it_is_named():
    assert handed_on(srm(NOW, NOW + 20, role="fire"), roles=["fire"]).vehicle_class == "emergency"


@pytest.mark.parametrize("where", [{"id": ASHBY + 1}, {"id": ASHBY, "region": 8}])
def test_a_request_for_another_signal_is_not_taken_and_is_left_for_that_signal_to_answer(where):
    counter = Counter(listed={"region": 7})
    assert counter.ask(srm(NOW, NOW + 20, asked={"id": where}), NOW) == counter.answers(NOW) == []
    assert not counter.second(NOW).requests


@pytest.mark.parametrize("made_s", [NOW, None])
def test_a_replay_cannot_open_a_request_that_was_cancelled(made_s):
    counter, frame = Counter(unit={"accept_undated": True}), srm(made_s, NOW + 20)
    counter.ask(frame, NOW)
    counter.second(NOW)
    counter.ask(srm(made_s and NOW + 1, NOW + 20, role=None, asked=CANCEL), NOW + 1)
    assert counter.ask(frame, NOW + 2) == ["replayed"]
    assert [each.cancelled for each in counter.second(NOW + 2).requests] == [True]


def test_an_overtaken_message_changes_nothing_and_does_not_reject_the_open_request():
    counter = Counter()
    counter.ask(srm(NOW, NOW + 20), NOW)
    assert counter.ask(srm(NOW - 1, NOW + 50), NOW) == []
    assert [each.arrival_s for each in counter.second(NOW).requests] == [NOW + 20]


def test_a_vehicle_is_heard_twice_a_second_but_may_always_cancel():
    counter = Counter()
    for step in range(5):
        counter.ask(srm(NOW + step / 100, NOW + 20 + step), NOW)
    assert [each.arrival_s for each in counter.second(NOW).requests] == [NOW + 21]
    counter.ask(srm(NOW + 0.5, NOW + 20, asked=CANCEL), NOW)
    assert counter.answers(NOW) == []


def test_a_unit_is_heard_no_more_often_than_its_limit():
    counter = Counter(unit_messages_per_s=3)
    for _ in range(3):
        counter.desk.admit(counter.unit, NOW)
    with pytest.raises(RefusedError, match="unit_messages_per_s"):
        counter.desk.admit(counter.unit, NOW)
    counter.desk.admit(counter.unit, NOW + 1)


def test_many_vehicles_of_one_class_do_not_crowd_out_another():
    counter = Counter(roles=["truck", "fire"])
    causes = [counter.ask(srm(NOW, NOW + 20, role="truck", vehicle=number), NOW) for number in range(10)]
    assert causes == [[]] * 8 + [["full"]] * 2
    assert counter.ask(srm(NOW, NOW + 20, role="fire", vehicle=99), NOW) == []


def test_a_vehicle_that_asks_once_is_kept_until_it_is_due_and_then_cancelled():
    counter = Counter()
    counter.ask(srm(NOW, NOW + 17), NOW)
    told = [(step, each.cancelled) for step in range(60) for each in counter.second(NOW + step).requests]
    assert told == [*((step, False) for step in range(0, 28, 5)), (28, True)]


@pytest.mark.parametrize("known_by", [{"name": "1407"}, {"vehicle": 1407}])
def test_a_bus_that_a_feed_follows_asks_under_the_feed_s_id(known_by):
    counter, fix = Counter(), BusPosition(vehicle_id="1407", route_id=avenue().bus_routes[0].id)
    counter.ask(srm(NOW, NOW + 20, **known_by), NOW)
    (first,) = counter.second(NOW).requests
    told = [(each.vehicle_id, each.cancelled) for each in counter.second(NOW + 1, [fix]).requests]
    assert told == [(first.vehicle_id, True), ("1407", False)]


def test_buses_that_send_one_name_stay_apart():
    counter = Counter()
    for number in (1, 2):
        counter.ask(srm(NOW, NOW + 20, vehicle=number, name="AC Transit"), NOW)
    assert len({each.vehicle_id for each in counter.second(NOW).requests}) == 2


def test_a_flood_of_refusals_is_one_line_a_minute(caplog):
    counter = Counter()
    with caplog.at_level(logging.WARNING):
        for step in range(61):
            counter.ask(srm(NOW + step, NOW + 90, role="police"), NOW + step)
    lines = [each for each in caplog.messages if "refused" in each]
    assert len(lines) == 2
    assert "unit pole, role: the role police is not in `roles` (59 more" in lines[1]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"roles": ["Transit"]}, "no role 'Transit'; did you mean 'transit'"),
        ({"roles": ["cyclist"]}, "no class of the corridor has 'cyclist'"),
        ({"listed": {"signal": "ashbi"}}, "did you mean 'ashby'"),
        ({"listed": {"lanes": {1: "heinz-nb"}}}, "lane group 'heinz-nb' that signal 'ashby' does not have"),
    ],
)
def test_a_field_file_that_does_not_fit_the_corridor_says_why(keys, cause):
    with pytest.raises(InputError, match=cause):
        Counter(**keys)


def test_units_cannot_share_a_token_s_variable():
    (unit,) = roadside()["units"]
    with pytest.raises(ValidationError, match="each needs its own"):
        Roadside(port=1, units=[unit, unit | {"id": "other"}])


def test_the_manual_s_examples_fit_the_example_corridor():
    whole, own_map = (yaml_text.parsed(block) for block in blocks("docs/field/requests.md", "yaml"))
    (unit,) = whole["roadside"]["units"]
    assert handed_on(srm(NOW, NOW + 9, role="truck"), **whole["roadside"]).vehicle_class == "freight"
    frame = srm(NOW, NOW + 9, ("lane", 15), asked={"id": {"id": 12109}})
    assert handed_on(frame, units=[unit | own_map]).lane_group_id == "ashby-nb-left"
