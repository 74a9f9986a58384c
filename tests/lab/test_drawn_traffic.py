"""Turns on red, trucks, peaks and pedestrians in a drawn corridor, as SUMO's own files show them."""

import xml.etree.ElementTree as ET
from bisect import bisect_right
from collections import Counter, defaultdict
from itertools import pairwise
from statistics import fmean

import pytest

from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.errors import InputError
from paxwave.utdf.importer import import_utdf
from paxwave_lab.twin.run import simulate
from paxwave_lab.twin.scenario import prepare_scenario
from support.corridors import ROOT, TWO_SIGNALS, edited
from support.outputs import records, simulate_with
from support.synchro import changed, model, written

EVERY_MOVEMENT = "signals.*.approaches.*.lane_groups.*.movements.*"


def crossroads(folder, on_red=0, pedestrians=0, duration_s=900):
    """The middle signal of the made-up model, with a lane of its own for each right turn."""
    rights = ("EBR", "WBR", "NBR", "SBR")
    sections = changed(model(), "Lanes", "Allow RTOR", 2, **dict.fromkeys(rights, on_red))
    changed(sections, "Lanes", "Lanes", 2, **dict.fromkeys(rights, 1))
    changed(sections, "Lanes", "Volume", 2, **dict.fromkeys(rights, 200))
    changed(sections, "Lanes", "Shared", 2, EBT=0, WBT=0, NBT=1, SBT=1)
    changed(sections, "Lanes", "PermPhase1", 2, EBR=2, WBR=6, NBR=8, SBR=4)
    changed(sections, "Lanes", "Peds", 2, EBR=pedestrians, WBR=pedestrians)
    folder.mkdir(exist_ok=True)
    save_corridor(import_utdf(written(folder, sections), "Café 2 Ave"), folder / "corridor.yaml")
    return load_corridor(folder, [f"twin.duration_s={duration_s}"])


def watched_run(folder, corridor, strategy="fixed"):
    """The summary, and by vehicle the time, lane and speed of every step. SUMO also lists any collisions."""
    options = ["--fcd-output", folder / "fcd.xml", "--collision-output", folder / "collisions.xml"]
    options += ["--collision.check-junctions", "--collision.action", "warn"]
    summary, tracks = simulate_with(corridor, strategy, 101, folder, options), defaultdict(list)
    for step in ET.parse(folder / "fcd.xml").getroot():
        for row in step.iter("vehicle"):
            tracks[row.get("id")].append((float(step.get("time")), row.get("lane"), float(row.get("speed"))))
    return summary, tracks


def entries(folder, tracks):
    """For each vehicle that entered the junction: its turn, the letter that it faced, and its last speeds before."""
    ways = {
        way["via"]: way for way in records(folder / "corridor.net.xml", "connection") if "via" in way and "tl" in way
    }
    shown = [(float(row["time"]), row["state"]) for row in records(folder / "signals.xml", "tlsState")]
    for track in tracks.values():
        for at, ((_, before, _), (time_s, lane, _)) in enumerate(pairwise(track), 1):
            if lane in ways and not before.startswith(":"):
                state = shown[bisect_right(shown, (time_s, "~")) - 1][1]
                yield ways[lane]["dir"], state[int(ways[lane]["linkIndex"])], [row[2] for row in track[:at][-4:]]


def mean_loss_s(folder, origin, destination):
    trips = records(folder / "tripinfo.xml", "tripinfo")
    ends = ((t["departLane"].split("+")[0], t["arrivalLane"].split("+")[-1].split("_")[0]) for t in trips)
    return fmean(float(t["timeLoss"]) for t, end in zip(trips, ends, strict=True) if end == (origin, destination))


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["fixed", "actuated"])
def test_a_right_turn_on_red_stops_and_then_gives_way(tmp_path, strategy):
    summary, tracks = watched_run(tmp_path, crossroads(tmp_path, on_red=1, pedestrians=100), strategy)
    on_red = [(turn, speeds) for turn, letter, speeds in entries(tmp_path, tracks) if letter in "sr"]
    assert len(on_red) > 30
    assert {turn for turn, _ in on_red} == {"r"}
    assert max(min(speeds) for _, speeds in on_red) <= 0.1
    # SUMO's pedestrians step off at the first instant of a walk, even beside a vehicle that is already turning.
    walks = [(row["time"], row["state"][-2:].count("G")) for row in records(tmp_path / "signals.xml", "tlsState")]
    walk_starts = {time for (_, before), (time, count) in pairwise(walks) if count > before}
    for touch in records(tmp_path / "collisions.xml", "collision"):
        entered_s = min(time_s for time_s, lane, _ in tracks[touch["collider"]] if lane.startswith(":2_"))
        assert (touch["type"], touch["time"] in walk_starts, entered_s < float(touch["time"])) == (
            "crossing",
            True,
            True,
        )
    assert (summary.safety.findings, summary.teleports) == ([], 0)


@pytest.mark.slow
def test_turning_on_red_helps_the_turn_and_costs_the_traffic_with_green_nothing(tmp_path):
    folders = tmp_path / "banned", tmp_path / "allowed"
    for on_red, folder in enumerate(folders):
        simulate(crossroads(folder, on_red), "fixed", 101, folder)
    turning_s, through_s = ([mean_loss_s(each, origin, "2-6") for each in folders] for origin in ("2-21", "2-5"))
    assert turning_s[1] < 0.7 * turning_s[0]
    assert through_s[1] == pytest.approx(through_s[0], abs=1.5)


@pytest.mark.slow
def test_a_right_turn_with_green_does_not_wait_for_the_opposing_left_turn(tmp_path):
    simulate(crossroads(tmp_path), "fixed", 101, tmp_path)
    ways = records(tmp_path / "corridor.net.xml", "connection")
    links = {turn: {int(way["linkIndex"]) for way in ways if "tl" in way and way["dir"] == turn} for turn in "rl"}
    states = [row["state"] for row in records(tmp_path / "signals.xml", "tlsState")]
    assert {state[link] for state in states for link in links["r"]} == set("Gyr")
    assert "g" in {state[link] for state in states for link in links["l"]}


def test_a_driver_who_finds_no_gap_and_gets_no_green_is_starved(tmp_path, monkeypatch):
    """The signals are frozen, and the queue for the second fills the road that the turn leads into."""
    frozen = {"first": "GGgGsr", "second": "rrG"}
    monkeypatch.setattr("paxwave_lab.twin.run.state_string", lambda signal, _: frozen[signal.id])
    path = edited(
        tmp_path,
        *("group: nb, volume_vph: 200}", "group: nb, volume_vph: 0}"),
        *("group: nb, volume_vph: 50}", "group: nb, volume_vph: 300, turn_on_red: true}"),
        *("group: eb, volume_vph: 500}", "group: eb, volume_vph: 1500}"),
        *("group: main, volume_vph: 550}", "group: main, volume_vph: 1800}"),
    )
    summary = simulate(load_corridor(path, ["bus_routes=[]", "twin.duration_s=340"]), "fixed", 101, tmp_path / "run")
    assert ("first", frozen["first"].index("s")) in {(user.signal, user.link) for user in summary.safety.starved}


@pytest.mark.slow
@pytest.mark.parametrize("on_red", [0, 1])
def test_turning_vehicles_stand_through_their_green_for_pedestrians(tmp_path, on_red):
    stood_s, losses_s = [], []
    for pedestrians in (1, 400):
        folder = tmp_path / str(pedestrians)
        summary, tracks = watched_run(folder, crossroads(folder, on_red, pedestrians))
        shown = [(float(row["time"]), row["state"]) for row in records(folder / "signals.xml", "tlsState")]
        turning = [t for t in tracks.values() if t[0][1].startswith("2-5+") and t[-1][1].startswith("2+2-21")]
        stands_s = {time_s for track in turning for time_s, _, speed in track if speed < 0.1}
        stood_s.append(sum(shown[bisect_right(shown, (at_s, "~")) - 1][1][0] == "G" for at_s in stands_s))
        losses_s.append(mean_loss_s(folder, "2-5", "2-21"))
    assert summary.pedestrians == pytest.approx(2 * 400 / 4, rel=0.2)
    assert stood_s[1] > stood_s[0] + 20
    # With turns on red there is no queue when the walk starts, so fewer vehicles meet the pedestrians.
    assert losses_s[1] > losses_s[0] + (1 if on_red else 5)


def drawn(folder, corridor, seeds):
    """The type, departure and edges of each vehicle in SUMO's route files."""
    for seed in seeds:
        prepare_scenario(corridor, seed, folder)
        for vehicle in ET.parse(folder / "corridor.rou.xml").iter("vehicle"):
            yield vehicle.get("type"), float(vehicle.get("depart")), vehicle.find("route").get("edges").split()


def test_each_movement_has_its_own_share_of_trucks_and_its_own_peak_within_its_hourly_volume(tmp_path):
    path = edited(
        tmp_path,
        *("volume_vph: 550}", "volume_vph: 550, heavy_share: 0.3}"),
        *("group: nb, volume_vph: 200}", "group: nb, volume_vph: 200, heavy_share: 0.1, peak_hour_factor: 0.5}"),
    )
    vehicles = list(drawn(tmp_path, load_corridor(path, ["twin.duration_s=36000", "bus_routes=[]"]), [101]))
    for edges, volume_vph, heavy_share, peak_share in (
        ({"south+first", "first+north"}, 200, 0.1, 0.5),
        ({"south+first", "first+second"}, 50, 0, 0.25),
        ({"first+second", "second+east"}, 550, 0.3, 0.25),
    ):
        own = [(kind, depart_s) for kind, depart_s, route in vehicles if edges <= set(route)]
        assert len(own) == pytest.approx(10 * volume_vph, abs=3 * (10 * volume_vph) ** 0.5)
        assert fmean(kind == "truck" for kind, _ in own) == pytest.approx(heavy_share, abs=0.02)
        assert fmean(900 <= at_s % 3600 < 1800 for _, at_s in own) == pytest.approx(peak_share, abs=0.05)


@pytest.mark.parametrize(("duration_s", "peak_s"), [(600, (0, 600)), (900, (0, 900)), (1200, (300, 1200))])
def test_a_short_run_ends_with_the_peak(tmp_path, duration_s, peak_s):
    settings = [f"twin.duration_s={duration_s}", "bus_routes=[]", f"{EVERY_MOVEMENT}.peak_hour_factor=0.25"]
    vehicles = drawn(tmp_path, load_corridor(TWO_SIGNALS, settings), [101])
    departures_s = [at_s for _, at_s, route in vehicles if route[0] == "east+second"]
    assert (min(departures_s), max(departures_s)) == pytest.approx(peak_s, abs=20)
    assert len(departures_s) == pytest.approx(4 * 300 * (peak_s[1] - peak_s[0]) / 3600, rel=0.2)


def test_a_truck_is_sumo_s_and_counts_as_a_car(tmp_path):
    summary = simulate(load_corridor(TWO_SIGNALS, [f"{EVERY_MOVEMENT}.heavy_share=0.2"]), "tsp", 101, tmp_path)
    classes = {kind["id"]: kind["vClass"] for kind in records(tmp_path / "corridor.rou.xml", "vType")}
    trips = [
        t for t in records(tmp_path / "tripinfo.xml", "tripinfo") if float(t["departDelay"]) > 0 or t["depart"] != "-1"
    ]
    counts = Counter(classes[trip["vType"].split("@")[0]] for trip in trips)
    assert counts["truck"] > 20
    assert (summary.buses, summary.modes["car"].persons) == (counts["bus"], 1.25 * (len(trips) - counts["bus"]))


def test_the_keys_are_refused_where_they_could_have_no_effect(tmp_path):
    with pytest.raises(InputError, match="only a right turn may turn on red"):
        load_corridor(edited(tmp_path, "volume_vph: 80}", "volume_vph: 80, turn_on_red: true}"))
    with pytest.raises(InputError, match="`heavy_share` is for drawn corridors"):
        load_corridor(ROOT / "tests/fixtures/release-1/sumo", [f"{EVERY_MOVEMENT}.heavy_share=0.1"])
