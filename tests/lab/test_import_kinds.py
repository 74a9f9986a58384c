"""Each kind of user and program that a SUMO scenario may have is imported truly, or left alone with a note."""

import itertools
import xml.etree.ElementTree as ET

import pytest

from paxwave.signals.timing import Timing
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.twin.run import simulate
from support.junctions import Shape, flow, program, street

PLAIN = street(Shape())
CARS = [flow("car", "WD", "ME", 5), flow("car", "NC", "CS", 20)]


def imported(tmp_path, place, programs, flows=CARS, **options):
    return import_sumo(place.write(tmp_path, programs, flows, 600, **options), tmp_path / "out", sequence="free")


def signal_of(corridor, name):
    return next(signal for signal in corridor.signals if signal.id == name)


def states(run, name):
    rows = ET.parse(run / "signals.xml").iter("tlsState")
    return [(float(row.get("time")), row.get("state")) for row in rows if row.get("id") == name]


def through(place, letters):
    """C's state: each through movement shows the letter of the road that it comes from, or of its mode."""

    def letter(link):
        own = letters.get(link.start if link.mode == "car" else link.mode, "r")
        return own if link.turn == "s" else "r"

    return "".join(map(letter, place.links["C"]))


def test_staggered_greens_keep_each_pairs_intergreen_and_the_same_cycle(tmp_path):
    phases = [
        (25, {"MC": "G", "DC": "G"}),
        (3, {"MC": "y", "DC": "G"}),
        (1, {"DC": "G"}),
        (3, {"DC": "y"}),
        (1, {}),
        (20, {"NC": "G"}),
        (3, {"NC": "y"}),
        (1, {}),
        (3, {"MC": "G"}),
    ]
    written = [(time_s, through(PLAIN, letters)) for time_s, letters in phases]
    corridor = imported(tmp_path, PLAIN, [program("C", written)])
    signal = signal_of(corridor, "C")
    group = {link.start: g.id for g in signal.groups for link in PLAIN.links["C"] if link.index in g.sumo_links}
    pairs = [("MC", "NC"), ("DC", "NC"), ("NC", "MC"), ("NC", "DC")]
    assert [Timing(signal).clearance_between_s(group[a], group[b]) for a, b in pairs] == [8, 4, 4, 7]
    edited = signal.model_copy(update={"offset_s": 1})  # so that Paxwave's controller runs it, not SUMO's
    signals = tuple(edited if each is signal else each for each in corridor.signals)
    simulate(corridor.model_copy(update={"signals": signals}), "fixed", 1, tmp_path / "run")
    shown = [(time_s, state) for time_s, state in states(tmp_path / "run", "C") if 61 <= time_s <= 121]
    assert [(b[0] - a[0], a[1]) for a, b in itertools.pairwise(shown)] == written


def test_a_crossing_gets_a_button_and_keeps_its_clearance(tmp_path):
    place = street(Shape(mid_block_crossing=True))
    road, yellow = (place.state("M", letter, lambda link: link.mode == "car") for letter in "Gy")
    walk, red = place.state("M", "G", lambda link: link.mode == "pedestrian"), place.state("M", "r")
    written = program("M", [(34, road), (3, yellow), (2, red), (7, walk), (14, red)])
    corridor = imported(tmp_path, place, [written], [*CARS, flow("pedestrian", "CM", "MC", 200)])
    cars, crossing = signal_of(corridor, "M").groups
    assert (crossing.button, crossing.yellow_s, crossing.min_green_s) == (True, 0, 7)
    assert crossing.intergreens_s == {cars.id: 14}
    summary = simulate(corridor, "horizon", 1, tmp_path / "run")
    assert [state for _, state in states(tmp_path / "run", "M")].count(walk) in (3, 4)
    assert 0 < summary.pedestrian_wait_s < 60


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shape", "mode", "ends", "users"),
    [(Shape(tram=True), "tram", ("TC", "CU"), "trams"), (Shape(cycle_lane=True), "bicycle", ("DC", "CM"), "bicycles")],
)
def test_a_track_or_cycle_lane_gets_loops_that_call_its_own_stage(tmp_path, shape, mode, ends, users):
    place = street(shape)
    phases = [(40, {"DC": "G"}), (3, {"DC": "y"}), (10, {mode: "G"}), (4, {mode: "y"})]
    written = program("C", [(time_s, through(place, letters)) for time_s, letters in phases])
    corridor = imported(tmp_path, place, [written], [CARS[0], flow(mode, *ends, 200)])
    signal = signal_of(corridor, "C")
    (lanes,) = (lanes for approach in signal.approaches for lanes in approach.lane_groups if lanes.reserved_for)
    assert (lanes.reserved_for, lanes.volume_vph, Timing(signal).callers.recalled) == (users, 18, set())
    summary = simulate(corridor, "horizon", 1, tmp_path / "run")
    assert (summary.modes[mode].trips, summary.teleports, summary.safety.findings) == (3, 0, [])
    assert [state for _, state in states(tmp_path / "run", "C")].count(through(place, {mode: "G"})) in (3, 4)


@pytest.mark.slow
@pytest.mark.parametrize(("green", "red_s"), [("G", 17), ("G", 4), ("O", 17)])
def test_the_red_of_a_signal_with_no_crossing_drawn_keeps_running(tmp_path, green, red_s):
    written = program("M", [(40, green * 2), (3, "yy"), (red_s, "rr")])
    corridor = imported(tmp_path, PLAIN, [written])
    assert "Signal M: stage 2 stops traffic for someone who is not in the network" in " ".join(corridor.notes)
    simulate(corridor, "horizon", 1, tmp_path / "run")
    shown = states(tmp_path / "run", "M")
    reds_s = [b[0] - a[0] for a, b in itertools.pairwise(shown) if a[1] == "rr"]
    assert len(reds_s) >= 600 // (44 + red_s) - 1
    assert min(reds_s) >= red_s
    assert {state for _, state in shown} == {green * 2, "yy", "rr"}


USUAL = [(30, "GG"), (3, "yy"), (10, "rr")]
WAUT = '<WAUT id="w" startProg="own"><wautSwitch time="9000" to="off"/></WAUT><wautJunction wautID="w" junctionID="M"/>'


@pytest.mark.slow
@pytest.mark.parametrize(
    ("written", "why"),
    [
        (program("M", USUAL) + WAUT, "by time of day"),
        (program("M", [(30, "GG", 'next="1 2"'), *USUAL[1:]], "actuated"), "chooses between phases"),
        (program("M", [(30, "OO")]), "never shows a green"),
        (program("M", [(30, "GG"), (3, "yy"), (9000, "rr")]), "longer than 600 s"),
        (program("M", [(30, "Gr"), (3, "yr"), (200, "rr"), (30, "rG"), (3, "ry")]), "a change of stage would take"),
    ],
)
def test_an_odd_signal_is_left_on_its_own_program_and_the_rest_is_controlled(tmp_path, written, why):
    corridor = imported(tmp_path, PLAIN, [written])
    (note,) = (note for note in corridor.notes if note.startswith("Signal M"))
    assert "left on its own program" in note
    assert why in note
    assert simulate(corridor, "horizon", 1, tmp_path / "run").safety.monitored_signals == 2
    rows = ET.parse(tmp_path / "run/signals.xml").iter("tlsState")
    assert {row.get("programID") for row in rows if row.get("id") == "M"} == {"own"}


def test_a_signal_that_no_car_uses_is_left_alone(tmp_path):
    place = street(Shape(tram=True))
    written = program("C", [(30, through(place, {"tram": "G"})), (4, through(place, {"tram": "y"}))])
    corridor = imported(tmp_path, place, [written], [flow("car", "CM", "ME", 10)])
    assert "Signal C is left on its own program: it controls no lane for cars or buses." in corridor.notes


def test_horizon_runs_an_arterial_that_has_no_lanes(tmp_path):
    """Release 1 imported such signals."""
    corridor = imported(tmp_path, PLAIN, [])
    bare = tuple(signal.model_copy(update={"approaches": ()}) for signal in corridor.signals)
    summary = simulate(corridor.model_copy(update={"signals": bare}), "horizon", 1, tmp_path / "run")
    assert (summary.teleports, summary.safety.findings) == (0, [])


def test_a_green_that_rests_for_minutes_is_capped_in_the_own_plan(tmp_path):
    written = program("M", [(1000, "Gr", 'minDur="10" maxDur="1000"'), (3, "yr"), (10, "rG"), (3, "ry")], "actuated")
    corridor = imported(tmp_path, PLAIN, [written])
    assert [stage.green_s for stage in signal_of(corridor, "M").stages] == [90, 10]
    assert "Signal M: its cycle is longer than 600 s" in " ".join(corridor.notes)


def test_phases_are_read_in_the_order_that_next_gives(tmp_path):
    written = program("M", [(30, "Gr", 'next="3"'), (20, "rG"), (3, "ry", 'next="0"'), (4, "yr", 'next="1"')])
    signal = signal_of(imported(tmp_path, PLAIN, [written]), "M")
    assert ([stage.green_s for stage in signal.stages], [g.yellow_s for g in signal.groups]) == ([30, 20], [4, 3])


def nema(**settings):
    settings = {
        "ring1": "0,2,0,4",
        "ring2": "0,6,0,8",
        "barrierPhases": "4,8",
        "coordinatePhases": "2,6",
        "coordinate-mode": "true",
        "total-cycle-length": "60",
        "maxRecall": "2,4,6,8",
    } | settings
    rows = [f'<param key="{key}" value="{value}"/>' for key, value in settings.items()]
    for name, road, green_s in (("2", "DC", 30), ("6", "MC", 30), ("4", "NC", 20), ("8", "SC", 20)):
        times = f'duration="99" minDur="5" maxDur="{green_s}" vehext="2" yellow="3" red="2"'
        rows.append(f'<phase name="{name}" {times} state="{through(PLAIN, {road: "G"})}"/>')
    return f'<tlLogic id="C" programID="own" type="NEMA" offset="10">{"".join(rows)}</tlLogic>'


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["TS2", "Type170"])
def test_a_nema_offset_is_where_sumo_starts_the_coordinated_green(tmp_path, kind):
    corridor = imported(tmp_path, PLAIN, [nema(controllerType=kind)])
    simulate(corridor, "fixed", 1, tmp_path / "run")
    main = through(PLAIN, {"DC": "G", "MC": "G"})
    starts_s = {time_s % 60 for time_s, state in states(tmp_path / "run", "C") if state == main and time_s > 240}
    assert starts_s == {signal_of(corridor, "C").offset_s} == {10 if kind == "TS2" else 35}


def test_a_nema_recall_is_kept(tmp_path):
    signal = signal_of(imported(tmp_path, PLAIN, [nema(maxRecall="", minRecall="4")]), "C")
    (recalled,) = (group for group in signal.groups if group.recall)
    assert through(PLAIN, {"NC": "G"}).index("G") in recalled.sumo_links


def test_the_scenarios_own_options_are_used(tmp_path):
    odd = CARS[0].replace("<flow", '<flow notInTheSchema="1"')
    options = {"xml_validation": "never", "scale": 2, "time_to_teleport": 100}
    config = PLAIN.write(tmp_path, [], [odd], 600, **options)
    routes = tmp_path / "street.rou.xml"
    schema = 'xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="{}"'
    routes.write_text(
        routes.read_text().replace("<routes", f"<routes {schema.format('http://sumo.dlr.de/xsd/routes_file.xsd')}")
    )
    signal = signal_of(import_sumo(config, tmp_path / "out"), "C")
    assert sum(approach.volume_vph for approach in signal.approaches) == pytest.approx(2 * 720, abs=1)
    assert signal.max_wait_s == 75
