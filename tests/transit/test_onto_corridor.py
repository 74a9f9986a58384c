import json
import re

import pytest

from paxwave.corridor.files import load_corridor, update_corridor
from paxwave.errors import InputError
from paxwave.field.transit import Transit
from paxwave.transit.importer import import_gtfs, pin_of
from paxwave.transit.snapshots import snapshot_of
from paxwave_feeds.service import Feeds
from paxwave_tracker.service import Tracker
from support.synchro import model, written
from support.transit import at, degrees, message, tables, vehicle, zipped


def pin(signal, east_m, north_m=0):
    return "{}={},{}".format(signal, *degrees(east_m, north_m))


PINS = [pin("1", 0), pin("3", 914.4)]


@pytest.fixture
def corridor(tmp_path, paxwave):
    assert paxwave("import", "utdf", written(tmp_path, model()), "--out", tmp_path).returncode == 0
    return tmp_path / "corridor.yaml"


def imported(corridor, pins=PINS, feed=None):
    return import_gtfs(zipped(corridor.parent, feed), corridor, list(map(pin_of, pins)), None, None, None)


@pytest.mark.slow
def test_three_commands_lead_from_synchro_and_gtfs_to_buses_in_the_twin(corridor, paxwave, tmp_path):
    corridor.write_text("# Checked on site\n" + corridor.read_text())
    words = ("import", "gtfs", zipped(tmp_path), "--corridor", corridor, "--hours", "8:00-8:30")
    assert "--pin 1=LATITUDE,LONGITUDE" in paxwave(*words).stderr
    assert paxwave(*words, "--pin", PINS[0], "--pin", PINS[1]).returncode == 0
    first = corridor.read_text()
    assert paxwave(*words).returncode == 0
    assert (corridor.read_text(), first.startswith("# Checked on site")) == (first, True)
    east, west = load_corridor(corridor).bus_routes
    assert (east.id, east.via, east.headway_s) == ("7-eastbound", ("1-10", "1", "2", "3", "3-30"), 900)
    assert (west.id, west.headway_s) == ("7-westbound", 1800)
    assert [stop.at_m for stop in east.stops] == pytest.approx([274 - 100, 274 + 501, 274 + 1101], abs=2)
    assert east.run_time_s == pytest.approx((2 * 274.3 + 914.4) / 5, abs=2)
    run = paxwave(
        "simulate",
        corridor,
        "--strategy",
        "horizon",
        "--out",
        tmp_path / "run",
        "--json",
        "--set",
        "twin.duration_s=1000",
    )
    assert json.loads(run.stdout)["buses"] > 0


def test_the_corridor_s_own_north_need_not_be_true(corridor):
    east, west = imported(corridor, [pin("3", 0), pin("1", 914.4)])[0].bus_routes
    assert (east.via[0], west.via[0]) == ("3-30", "1-10")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        ([pin("1", 0), pin("3", 3000)], "3.28 times as far apart"),
        ([*PINS, pin("2", 457, 300)], "signal '2' is 200 m out"),
        ([pin("1", 0, 900), pin("3", 914, 900)], "no route of the feed passes"),
        ([pin("9", 0)], "no signal '9'"),
        (["1=-122.3,37.8"], "not a latitude"),
    ],
)
def test_bad_pins_are_refused_and_the_file_is_unchanged(corridor, pins, cause):
    before = corridor.read_bytes()
    with pytest.raises(InputError, match=cause):
        imported(corridor, pins)
    assert corridor.read_bytes() == before


@pytest.mark.slow
@pytest.mark.parametrize(
    ("pins", "cause"),
    [
        (
            [pin("1", 0), pin("3", 3000)],
            r"914 m apart, and their pins (299|300)\d m. From 732 to 1143 m .* feet and metres",
        ),
        ([pin("1", 0), pin("3", 457)], "Signal '2' is 457 m from '1'"),
        ([*PINS, pin("2", 457, 300)], "put that signal 300 m from its pin"),
        ([pin("1", 0, 900), pin("3", 914, 900)], "route 7, is 900 m from signal '1' and 900 m from signal '3'"),
        (["1=37.8,122.3"], r"is 9,\d{3} km from the feed's nearest stop.* the other sign on the longitude"),
        (["1=-122.3,37.8"], "the latitude first"),
    ],
)
def test_an_error_about_pins_says_how_far_off_they_are_and_gives_pins_that_fit(corridor, pins, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        imported(corridor, pins)
    advised = re.findall(r"--pin (\S+[\d])(?: |$)", str(refusal.value))
    assert len(imported(corridor, [*pins[: -len(advised)], *advised])[0].bus_routes) == 2


def typed(route_type):
    feed = tables()
    feed["routes"] = [[*row, value] for row, value in zip(feed["routes"], ("route_type", route_type, 4), strict=True)]
    return feed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("route_type", "class_id"), [(3, "bus"), (202, "bus"), (800, "bus"), (0, "tram"), (900, "tram")]
)
def test_a_route_takes_the_class_of_its_type_and_a_ferry_is_left_out(corridor, route_type, class_id):
    changed, notes = imported(corridor, feed=typed(route_type))
    assert [route.vehicle_class for route in load_corridor(corridor).bus_routes] == [class_id] * 2
    assert (changed.notes[-1], notes[-1].split(": ")[1]) == (notes[-1], "ferry routes (type 4) Loop.")


@pytest.mark.slow
@pytest.mark.parametrize("route_type", [1, 2, 6, 7, 12, 109, 401, 1501])
def test_a_feed_whose_only_route_here_meets_no_signal_is_refused_with_the_reason(corridor, route_type):
    with pytest.raises(InputError, match=rf"no vehicle class has their route_type: .* routes \(type {route_type}\) 7"):
        imported(corridor, feed=typed(route_type))


def test_importing_again_keeps_the_keys_that_it_does_not_write(corridor):
    first, _ = imported(corridor, feed=typed(0))
    own = first.bus_routes[0].model_copy(update={"entry_spread_s": 45, "load_persons": 12, "headway_s": 77})
    update_corridor(corridor, first.model_copy(update={"bus_routes": (own,)}))
    route = imported(corridor, feed=typed(3))[0].bus_routes[0]
    assert (route.entry_spread_s, route.load_persons, route.headway_s, route.vehicle_class) == (45, 12, 1200, "bus")


def test_a_route_that_leaves_between_signals_asks_nothing_of_the_next(corridor):
    feed = tables()
    feed["shapes"][2:3] = [
        ["e", *degrees(*point), 10 + k] for k, point in enumerate([(670, 0), (670, 300), (2000, 300), (2000, 0)])
    ]
    changed, notes = imported(corridor, feed=feed)
    assert "7-eastbound joins or leaves between two signals" in "".join(notes)
    buses = Feeds(changed, Transit(gtfs=corridor.parent / "gtfs.zip")).buses
    now_s = round(at("2022-06-01 08:05"))
    sent = message(now_s, vehicle(400, name="before"), vehicle(660, name="turning"))
    buses.take(snapshot_of(sent.SerializeToString(), "feed", None), now_s)
    assert [position.vehicle_id for position in buses.at(now_s)[0].positions] == ["before"]


def test_a_live_bus_reaches_the_tracker_with_its_lateness_and_the_default_load(corridor):
    feeds = Feeds(imported(corridor)[0], Transit(gtfs=corridor.parent / "gtfs.zip"))
    now_s = round(at("2022-06-01 08:05"))
    others = vehicle(1900, name="beyond"), vehicle(300, name="stale", timestamp=now_s - 100), vehicle(0, "", "to depot")
    feeds.buses.take(snapshot_of(message(now_s, vehicle(400), *others).SerializeToString(), "feed", None), now_s)
    ((positions, _),) = feeds.seconds(now_s)
    ((bus,),) = (states.buses for states in Tracker(feeds.layouts[0]).handlers()[type(positions)](positions))
    assert (bus.route_id, bus.load_persons) == ("7-eastbound", 40)
    assert (bus.distance_m, bus.lateness_s) == pytest.approx((274 + 401, 20), abs=1.5)
