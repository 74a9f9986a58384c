import gzip
import json
import re
from datetime import date, datetime
from xml.dom import minidom

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.errors import InputError
from paxwave.transit.fleet import Fleet
from paxwave.transit.siri import documents
from paxwave.transit.snapshots import Reader, read_snapshot, snapshot_of
from support.siri import NOW, activity, delivery, elements, framed, siri
from support.transit import ZONE, at, degrees

NOW_S = at("2022-06-01 08:05")


def read(*activities):
    return snapshot_of(delivery(*activities), "feed", ZONE)


def test_xml_soap_and_json_give_the_same_fix():
    journey = {"LineRef": "r7", "Bearing": 90, "Delay": "-PT1M5S", "Occupancy": "standingAvailable", "BlockRef": "b1"}
    plain = delivery(activity(**journey, **framed("0800")))
    inner = re.search("<VehicleMonitoringDelivery>.*</VehicleMonitoringDelivery>", plain.decode())[0]
    answer = elements(Answer=re.sub("<(/?)", r"<\1s:", inner))
    body = elements(**{"e:Body": elements(GetVehicleMonitoringResponse=answer)})
    soap = f'<e:Envelope xmlns:e="e" xmlns:s="s">{body}</e:Envelope>'
    latitude, longitude = (round(each, 6) for each in degrees(400))
    journey |= {"LineRef": {"value": "r7"}, "VehicleRef": "bus", "Monitored": True, "DirectionRef": None}
    journey["VehicleLocation"] = {"Latitude": str(latitude), "Longitude": longitude}
    journey["FramedVehicleJourneyRef"] = {"DataFrameRef": "2022-06-01", "DatedVehicleJourneyRef": "0800"}
    vehicles = [{"VehicleActivity": [{"RecordedAtTime": NOW, "MonitoredVehicleJourney": journey}]}]
    lite = json.dumps({"Siri": {"ServiceDelivery": {"VehicleMonitoringDelivery": vehicles}}})
    forms = [gzip.compress(plain), plain.decode().encode("utf-16"), soap.encode(), lite.encode("utf-8-sig")]
    (fix,) = snapshot_of(plain, "feed", ZONE).fixes
    assert [snapshot_of(form, "feed", ZONE).fixes for form in forms] == [[fix]] * 4
    assert (fix.time_s, fix.latitude, fix.longitude, fix.bearing) == (NOW_S, latitude, longitude, 90)
    assert (fix.trip_id, fix.route_id, fix.block_id, fix.service_day) == ("0800", "r7", "b1", date(2022, 6, 1))
    assert (fix.delay_s, fix.occupancy_status) == (-65, 3)


@pytest.mark.parametrize(
    ("text", "delay_s"),
    [("PT2M", 120), ("PT-1M-5S", -65), ("-P0Y0M0DT0H1M5.500S", -65.5), ("P1DT1H", 90000), ("PT", None), ("P1M", None)],
)
def test_a_delay_is_a_duration_and_a_bad_one_costs_only_itself(text, delay_s):
    snapshot = read(activity(Delay=text))
    assert (snapshot.fixes[0].delay_s, len(snapshot.notes)) == (delay_s, delay_s is None)


@pytest.mark.parametrize(
    "journey",
    [
        framed("0800"),
        {"VehicleJourneyRef": "0800"},
        {"BlockRef": "b1", "Bearing": 90},
        {"LineRef": "r7", "OriginAimedDepartureTime": "2022-06-01T15:00:00Z", "VehicleJourneyRef": "UNKNOWN"},
        {"LineRef": "7", "OriginAimedDepartureTime": "2022-06-01T08:00:00", "VehicleJourneyRef": "1044"},
        {"PublishedLineName": "7", "DirectionRef": "OUTBOUND", "Bearing": 90},
        {"VehicleRef": "MTA NYCT_9", "LineRef": "MTA NYCT_r7", "Bearing": 0} | framed("MTA NYCT_0800"),
    ],
)
def test_each_profile_s_way_of_naming_a_trip_finds_it(schedule, journey):
    (bus,) = Fleet(schedule).take(read(activity(**journey)))
    assert (bus.state, bus.run.trip.id, bus.fix.bearing or 90) == ("in_service", "0800", 90)
    assert bus.lateness.seconds == pytest.approx(20, abs=1)


@pytest.mark.parametrize("day", [{}, framed("", "2022-05-31"), framed("", "2022-06-01"), framed("", "weekday")])
def test_a_trip_that_left_before_midnight_is_found_after_it(schedule, day):
    leaving = {"LineRef": "r7", "OriginAimedDepartureTime": "2022-05-31T23:55:00-07:00"} | day
    (bus,) = Fleet(schedule).take(read(activity(600, "2022-06-01T00:00:20", **leaving)))
    assert (bus.run.trip.id, bus.run.day) == ("2355", date(2022, 5, 31))


def test_a_bad_activity_is_left_out_and_a_predicted_position_is_not_used():
    snapshot = read(
        activity(VehicleRef="good", Occupancy="heaving"),
        activity(at="soon", VehicleRef="timeless"),
        activity(VehicleRef=None),
        activity(VehicleRef="grid", VehicleLocation=elements(Longitude=674032, Latitude=6580821)),
        activity(VehicleRef="guessed", Monitored="false", Delay="PT0S"),
    )
    assert [(fix.vehicle_id, fix.latitude, fix.delay_s) for fix in snapshot.fixes] == [
        ("good", 37.8, None),
        ("guessed", None, None),
    ]
    causes = (
        "'heaving'",
        "VehicleActivity 2, of vehicle timeless",
        "no VehicleRef",
        "in degrees",
        "Monitored is false",
    )
    assert all(cause in note for cause, note in zip(causes, snapshot.notes, strict=True))
    assert snapshot.unreadable == ["timeless", "grid"]


def test_two_operators_buses_of_one_number_stay_apart_though_they_come_one_at_a_time():
    reader = Reader("push", ZONE)
    ids = [reader.read(delivery(activity(OperatorRef=name))).fixes[0].vehicle_id for name in "ABAB"]
    assert ids == ["bus", "B:bus", "A:bus", "B:bus"]
    assert [fix.vehicle_id for fix in read(*(activity(OperatorRef=name) for name in "AB")).fixes] == ["A:bus", "B:bus"]


def test_directions_that_count_from_one_are_not_gtfs_s():
    for given_ids, read_ids in (("01", ["0", "1"]), ("12", ["", ""])):
        fixes = read(*(activity(VehicleRef=each, DirectionRef=each) for each in given_ids)).fixes
        assert [fix.direction_id for fix in fixes] == read_ids


def test_a_delivery_with_no_bus_running_is_not_an_error():
    for parts in ("", elements(Status="false", ErrorCondition="<NoInfoForTopicError/>")):
        assert (read(parts).time_s, read(parts).fixes) == (NOW_S, [])


@pytest.mark.parametrize(
    ("sent", "cause"),
    [
        (delivery(elements(ErrorCondition=elements(OtherError=elements(ErrorText="Bad key")))), "error: Bad key"),
        (delivery(elements(Status="false")), "Status is false"),
        (b"<Envelope><Body><Fault><faultstring>Busy</faultstring></Fault></Body></Envelope>", "error: Busy"),
        (siri("<ServiceDelivery><EstimatedTimetableDelivery/></ServiceDelivery>"), "another SIRI service"),
        (siri("<DataReadyNotification/>"), "direct delivery"),
        (b"<osm/>", "not SIRI"),
        (b"<!DOCTYPE html><p>Sign in", "web page"),
        (delivery(activity())[:-30], "cut short"),
        (b'<!DOCTYPE Siri [<!ENTITY a "b">]><Siri>&a;</Siri>', "DOCTYPE"),
        (b'<!DOCTYPE Siri SYSTEM "siri.dtd"><Siri/>', "DOCTYPE"),
        (b"<a>" * 40, "deeper than the limit"),
        (b'{"Siri":' * 5000, "nested"),
        (b'<Siri a="' + b"x" * (2 << 20) + b'"/>', "longer than the limit"),
        (siri("".join(f"<a{n}/>" for n in range(10_001))), "10,000 names"),
        (siri("<a/>" * 20_001), "20,000 elements"),
        (json.dumps({"Siri": {"a": [1] * 20_001}}).encode(), "20,000 elements"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_delivery_is_refused(monkeypatch, sent, cause):
    monkeypatch.setattr(documents, "MOST_ELEMENTS", 20_000)
    with pytest.raises(InputError, match=cause):
        snapshot_of(sent, "feed", ZONE)


@settings(max_examples=300)
@given(st.lists(st.tuples(st.integers(0, 999), st.sampled_from(b"09-+:.TZe<>/ \xff")), min_size=1, max_size=3))
def test_a_damaged_delivery_is_refused_or_can_be_followed(schedule, edits):
    journey = {"Delay": "PT20S", "Bearing": 90, "LineRef": "r7", "OriginAimedDepartureTime": NOW} | framed("0800")
    sent = bytearray(delivery(activity(**journey)))
    values = [at for found in re.finditer(rb">([^<]+)", sent) for at in range(*found.span(1))]
    for place, byte in edits:
        sent[values[place % len(values)]] = byte
    try:
        snapshot = snapshot_of(bytes(sent), "feed", ZONE)
    except InputError as error:
        assert str(error).startswith("feed")
    else:
        assert len(Fleet(schedule).take(snapshot)) <= len(snapshot.fixes) <= 1
        assert snapshot.fixes or snapshot.notes


def test_a_real_response_reads_as_another_parser_reads_it(data):
    path, wanted = data / "siri_samples/bods_2020-07-24.xml", {}
    for each in minidom.parse(str(path)).getElementsByTagName("VehicleActivity"):
        texts = {node.tagName: node.firstChild.nodeValue for node in each.getElementsByTagName("*")}
        wanted[texts["VehicleRef"]] = (
            datetime.fromisoformat(texts["RecordedAtTime"]).timestamp(),
            *(float(texts[name]) for name in ("Latitude", "Longitude")),
            *(texts.get(name, "").replace("UNKNOWN", "") for name in ("LineRef", "BlockRef", "VehicleJourneyRef")),
        )
    snapshot = read_snapshot(path, None)
    found = {
        f.vehicle_id: (f.time_s, f.latitude, f.longitude, f.route_id, f.block_id, f.trip_id) for f in snapshot.fixes
    }
    assert (len(found), found, snapshot.notes) == (841, wanted, [])
