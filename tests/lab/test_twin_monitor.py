"""The twin's monitor in SUMO. A script sets the colours, so nothing here depends on how a strategy behaves."""

import json
import xml.etree.ElementTree as ET
from collections import defaultdict

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.plan_pb2 import GuardReport
from paxwave_cli import terminal
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.sumo_tools import load_libsumo
from paxwave_lab.twin.run import run_twin, simulate
from support.junctions import Shape, flow, program, street

EVERYONE = Shape(crossings=True, tram=True, cycle_lane=True)
FLOWS = {"car": ("NC", "CS"), "bus": ("MC", "CD"), "tram": ("TC", "CU"), "bicycle": ("DC", "CM")}
FLOWS["pedestrian"] = "NC", "CN"


class Script:
    """It shows C's phases round and round, whatever the corridor file says, and publishes some messages."""

    strategy, controllers, handed_back = "fixed", None, set()

    def __init__(self, phases, messages=()):
        self.states, self.messages = [state for time_s, state in phases for _ in range(time_s)], messages

    def connect(self, bus, layouts, sight, begin_s):
        self.bus, self.arterial_id = bus, next(layout.id for layout in layouts if "C" in layout.timings)
        return 0

    def exchange(self, seconds):
        now_s = seconds[0][1].time_s
        load_libsumo().trafficlight.setRedYellowGreenState("C", self.states[now_s % len(self.states)])
        for message in (message for message in self.messages if message.time_s == now_s):
            message.arterial_id = self.arterial_id
            self.bus.publish(message)


def own_phases(place, without=None, red_s=4):
    """Each mode has a stage of its own. Buses use the main road, and cars the side road."""

    def user(link):
        return "bus" if link.mode == "car" and link.start in ("DC", "MC") else link.mode

    phases = []
    for mode in (mode for mode in FLOWS if mode != without and any(user(link) == mode for link in place.links["C"])):
        green = "".join("r" if user(link) != mode else "G" if link.turn == "s" else "g" for link in place.links["C"])
        phases += [(12, green), (3, green.lower().replace("g", "y")), (red_s, place.state("C", "r"))]
    return phases


def corridor_of(folder, shape=EVERYONE, flows=None, end_s=420, **options):
    place = street(shape)
    programs = [program("C", own_phases(place)), *(program(name, [(60, place.state(name, "O"))]) for name in "DM")]
    flows = flows or [flow(mode, *ends, 60) for mode, ends in FLOWS.items()]
    return import_sumo(place.write(folder, programs, flows, end_s, **options), folder)


def scripted(corridor, folder, phases, messages=()):
    return run_twin(corridor, Script(phases, messages), 1, folder / "run", None)


def test_a_signal_that_is_driven_as_its_program_is_written_raises_no_alarm(tmp_path):
    summary = scripted(corridor_of(tmp_path), tmp_path, own_phases(street(EVERYONE)))
    assert (summary.safety.findings, summary.warnings, summary.dilemma_zone) == ([], [], None)


@pytest.mark.parametrize("mode", FLOWS)
def test_anyone_who_never_gets_a_green_is_starved(tmp_path, mode):
    summary = scripted(corridor_of(tmp_path), tmp_path, own_phases(street(EVERYONE), without=mode))
    first = summary.safety.starved[0]
    assert {user.mode for user in summary.safety.starved} == {mode}
    assert (first.signal, first.user_id[-2:], first.removed) == ("C", ".0", mode != "pedestrian")
    assert first.since_s < 70
    assert first.since_s + first.wait_s == 420
    assert (street(EVERYONE).links["C"][first.link].mode, summary.safety.source_violations) == (
        mode.replace("bus", "car"),
        [],
    )
    assert "had no green" in summary.warnings[0]


def test_pedestrians_are_seen_at_both_ends_of_a_crossing(tmp_path):
    back = '<person id="back" depart="0" departPos="10"><walk from="CN" to="NC" arrivalPos="-10"/></person>'
    flows = [flow("pedestrian", "NC", "CN", 900), back]
    summary = scripted(corridor_of(tmp_path, flows=flows), tmp_path, own_phases(street(EVERYONE), "pedestrian"))
    assert len(summary.safety.starved) == 2


@pytest.mark.parametrize(("red_s", "starved"), [(200, 0), (300, 1)])
def test_the_wait_of_a_teleported_user_runs_on_until_the_green(tmp_path, red_s, starved):
    corridor_of(tmp_path, flows=[flow("tram", "TC", "CU", 900)], time_to_teleport=60)
    corridor, place = load_corridor(tmp_path, ["signals.*.max_wait_s=120"]), street(EVERYONE)
    summary = scripted(corridor, tmp_path, [(red_s, place.state("C", "r")), *own_phases(place)[6:]])
    assert (summary.teleports, [user.removed for user in summary.safety.starved]) == (1, [True] * starved)
    assert "teleported 1 stuck vehicle" in summary.warnings[0]


def test_a_long_red_that_nobody_stands_at_or_that_allows_a_turn_starves_nobody(tmp_path):
    place = street(EVERYONE)
    corridor = corridor_of(tmp_path, flows=[flow("car", "NC", "CD", 10)])
    summary = scripted(corridor, tmp_path, [(420, place.state("C", "s", lambda link: link.turn == "r"))])
    assert (summary.safety.findings, summary.vehicles) == ([], 42)


def test_cut_clearances_and_the_gateways_faults_are_counted_as_unsafe(tmp_path, capsys):
    fault = GuardReport(time_s=30, faults=[{"signal_id": "C", "kind": "unserved_call", "detail": "g2 for 200 s"}])
    summary = scripted(corridor_of(tmp_path), tmp_path, own_phases(street(EVERYONE), red_s=2), [fault, fault])
    safety = json.loads((tmp_path / "run/summary.json").read_text())["safety"]
    assert (safety["violations"], safety["gateway_faults"]) == ([], ["C at 30 s: unserved_call: g2 for 200 s"])
    crossing = next(link.index for link in street(EVERYONE).links["C"] if link.mode == "pedestrian")
    assert any(f"from link {crossing} to" in line for line in safety["source_violations"])
    assert all("was 5 s, where its program gives 7 s" in line for line in safety["source_violations"])
    terminal.show_summary(summary, tmp_path, as_json=False)
    printed = capsys.readouterr().out
    assert printed.startswith("Warning: In this run the signals broke")
    assert f"Unsafe signal states shown: {len(safety['source_violations']) + 1}\n" in printed


def test_all_modes_delay_is_the_mean_over_every_person_in_sumos_trip_records(tmp_path, capsys):
    corridor_of(tmp_path)
    summary = simulate(load_corridor(tmp_path, ["occupancy.tram_persons=70"]), "fixed", 1, tmp_path / "run")
    delays_s, persons = defaultdict(list), {"car": 1.25, "bus": 40, "tram": 70, "bicycle": 1, "pedestrian": 1}
    for trip in ET.parse(tmp_path / "run/tripinfo.xml").getroot():
        if float(trip.get("depart")) >= 0 and trip.tag == "tripinfo":
            delays_s[trip.get("vType")].append(float(trip.get("timeLoss")) + float(trip.get("departDelay")))
        elif float(trip.get("depart")) >= 0:
            walk = trip.find("walk")
            delays_s["pedestrian"].append(
                float(walk.get("timeLoss" if float(walk.get("arrival")) > 0 else "waitingTime"))
            )

    def mean_s(weights):
        total_s = sum(weight * sum(delays_s[mode]) for mode, weight in weights.items())
        return pytest.approx(total_s / sum(weight * len(delays_s[mode]) for mode, weight in weights.items()))

    assert summary.all_modes_delay_s == mean_s(persons)
    assert {mode: (own.trips, own.persons, own.delay_s) for mode, own in summary.modes.items()} == {
        mode: (7, 7 * weight, mean_s({mode: 1})) for mode, weight in persons.items()
    }
    assert summary.person_delay_s == mean_s({"car": 1.25, "bus": 40, "tram": 1.25, "bicycle": 1.25})
    terminal.show_summary(summary, tmp_path, as_json=False)
    assert f"Over all modes: {summary.all_modes_delay_s:.1f} s a person" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("step_s", [1, 0.5])
@pytest.mark.parametrize("driven", [False, True])
def test_the_dilemma_zone_count_is_that_of_sumos_own_trajectories(tmp_path, driven, step_s):
    shape, fcd = Shape(main_road_kph=70), tmp_path / "fcd.xml"
    ways = {"WD CM": 9, "EM CD": 7, "WD CS": 23, "NC CS": 11}
    flows = [flow("car", *way.split(), period_s) for way, period_s in ways.items()]
    corridor = corridor_of(tmp_path, shape, flows, 600, step_length=step_s, fcd_output=fcd, precision=5)
    held = [
        Commands(time_s=time_s, commands=[{"signal_id": "C", "guard_rule": "dilemma_zone"}]) for time_s in (5, 5, 6)
    ]
    if driven:
        zone = scripted(corridor, tmp_path, own_phases(street(shape)), held).dilemma_zone
    else:
        zone = simulate(corridor, "fixed", 1, tmp_path / "run").dilemma_zone
    lengths_m = {lane.get("id"): float(lane.get("length")) for lane in ET.fromstring(street(shape).xml).iter("lane")}
    onsets_s = range(31, 600, 38)
    times_s = [
        (lengths_m[car.get("lane")] - float(car.get("pos"))) / max(float(car.get("speed")), 1e-9)
        for step in ET.parse(fcd).iter("timestep")
        if float(step.get("time")) + step_s in onsets_s
        for car in step
        if car.get("lane") in ("DC_0", "MC_0") and "CS" not in car.get("id")
    ]
    assert (zone.green_endings, zone.held_s) == (2 * len(onsets_s), 2 * driven)
    assert zone.caught == sum(2.5 <= time_s <= 5.5 for time_s in times_s) > 5
