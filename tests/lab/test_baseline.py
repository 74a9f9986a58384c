"""The `controller` strategy in the twin, and the strategies that are built on it."""

import json
import xml.etree.ElementTree as ET
from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from types import MappingProxyType

import pytest

from paxwave.control.registry import STRATEGIES, Entry
from paxwave.control.requests import requests_of_every_bus
from paxwave.corridor.controller import DetectionZone
from paxwave.corridor.files import load_corridor
from paxwave.corridor.settings import Sensors
from paxwave_lab.importing.nema_controller import with_nema_controller
from paxwave_lab.importing.programs import read_logics
from paxwave_lab.importing.scenario import import_sumo
from paxwave_lab.sumo_files import SumoConfig
from paxwave_lab.sumo_network import read_network
from paxwave_lab.twin.run import simulate
from support.corridors import LEADING_LEFTS

SHORT = "twin.duration_s=600"


def shown(folder):
    """By signal: each state that SUMO recorded, with its start."""
    found = defaultdict(list)
    for row in ET.parse(folder / "signals.xml").iter("tlsState"):
        found[row.get("id")].append((float(row.get("time")), row.get("state")))
    return found


def with_controller(corridor, name, controller):
    signals = (s.model_copy(update={"controller": controller}) if s.id == name else s for s in corridor.signals)
    return corridor.model_copy(update={"signals": tuple(signals)})


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["ideal", "typical", "stop_bar", "own"])
def test_the_example_runs_safely_on_its_own_controllers(tmp_path, layout):
    summary = simulate(load_corridor("san-pablo", [SHORT, f"sensors.layout={layout}"]), "controller", 101, tmp_path)
    assert (summary.warnings, summary.safety.findings, summary.safety.monitored_signals) == ([], [], 4)
    assert summary.pedestrians > 20
    assert set(json.loads((tmp_path / "summary.json").read_text())["controllers"].values()) == {"rings"}


@pytest.mark.slow
def test_on_maximum_recall_the_controllers_show_the_fixed_plan(tmp_path):
    settings = [SHORT, "twin.pedestrians=false", "signals.*.controller.phases.*.recall=max"]
    for name in ("controller", "fixed"):
        simulate(load_corridor("san-pablo", settings), name, 101, tmp_path / name)
    assert shown(tmp_path / "controller") == shown(tmp_path / "fixed")


@pytest.mark.slow
@pytest.mark.parametrize("strategy", ["controller", "tsp"])
def test_a_signal_with_no_controller_runs_by_stages_beside_the_others(tmp_path, strategy):
    corridor = with_controller(load_corridor("san-pablo", [SHORT]), "heinz", None)
    summary = simulate(corridor, strategy, 101, tmp_path)
    assert summary.controllers == {"ashby": "rings", "heinz": "stages", "grayson": "rings", "dwight": "rings"}
    assert (summary.safety.findings, summary.safety.refused_plans, summary.safety.fall_backs) == ([], {}, 0)
    lengths_s = {later[0] - state[0] for state, later in pairwise(shown(tmp_path)["heinz"]) if "y" not in state[1]}
    assert len(lengths_s) > 6


@pytest.mark.slow
def test_signals_that_share_a_controller_change_together(tmp_path):
    corridor = load_corridor("san-pablo", [SHORT, "twin.pedestrians=false"])
    shared = corridor.signals[1].controller.model_copy(update={"detectors": {}, "priority_strategies": {}})
    summary = simulate(with_controller(corridor, "grayson", shared), "controller", 101, tmp_path)
    states = shown(tmp_path)
    assert states["heinz"] == states["grayson"]
    assert (len(states["heinz"]) > 20, summary.safety.findings) == (True, [])


def test_a_signal_that_a_strategy_hands_back_runs_as_under_controller_and_is_still_forecast(tmp_path, monkeypatch):
    stages = set()

    class Leaves:
        handed_back = MappingProxyType({"a": "detectors"})

        def plans(self, forecast):
            stages.update(status.stage_id for status in forecast.signals)
            return []

    entry = Entry("", lambda layout, supplies: Leaves(), by_lane=True, requests=requests_of_every_bus)
    monkeypatch.setitem(STRATEGIES, "leaves", entry)
    ours, own = (
        simulate(load_corridor(LEADING_LEFTS), name, 101, tmp_path / name) for name in ("leaves", "controller")
    )
    assert shown(tmp_path / "leaves") == shown(tmp_path / "controller")
    assert (ours.controllers, ours.person_delay_s) == ({"a": "rings"}, own.person_delay_s)
    assert stages == {"main", "cross", "lefts", "1+6", "2+5"}


@pytest.mark.slow
def test_tsp_saves_buses_time_with_positions_that_are_seldom_and_late(tmp_path):
    corridor = load_corridor("san-pablo", ["sensors.layout=typical"])
    own, tsp = (simulate(corridor, name, 101, tmp_path / name) for name in ("controller", "tsp"))
    assert tsp.safety.findings == []
    assert tsp.bus_delay_s < 0.9 * own.bus_delay_s


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "baseline"),
    [
        (["fixed,controller"], "controller"),
        (["fixed,actuated"], "fixed"),
        (["controller", "--baseline", "fixed"], "fixed"),
    ],
)
def test_the_baseline_is_controller_unless_another_is_named_or_it_is_not_run(paxwave, tmp_path, words, baseline):
    short = ("--seeds", 1, "--first-seed", 101, "--set", "twin.duration_s=120")
    done = paxwave("compare", LEADING_LEFTS, *short, "--out", tmp_path, "--json", "--strategies", *words)
    comparison = json.loads(done.stdout)
    assert (comparison["baseline"], len(comparison["outcomes"])) == (baseline, 2)


@pytest.mark.slow
def test_the_terminal_says_what_ran_each_signal(paxwave, tmp_path):
    done = paxwave("simulate", LEADING_LEFTS, "--strategy", "controller", "--seed", 101, "--out", tmp_path)
    assert "On the ring controller in the corridor file: a\n" in done.stdout


def green_shares(folder, network, begin_s, end_s):
    """By signal and phase: the share of the time in which every link that the phase protects had right of way."""
    shares = {}
    for logic in ET.parse(network).iter("tlLogic"):
        states = [*shown(folder)[logic.get("id")], (end_s, "")]
        for phase in logic.iter("phase"):
            links = [link for link, letter in enumerate(phase.get("state")) if letter == "G"]
            green_s = sum(to_s - at_s for (at_s, s), (to_s, _) in pairwise(states) if all(s[k] == "G" for k in links))
            shares[logic.get("id"), phase.get("name")] = green_s / (end_s - begin_s)
    return shares


def with_sumos_detectors(corridor):
    """Each signal with the zones of its NEMA program, and with no errors.

    SUMO does not detect a lane that only ever gives way. Here its zone calls a coordinated phase, which does nothing.
    Nor does SUMO extend a phase whose passage time is 0, so here such a phase has its minimum as its maximum.
    SUMO also serves a leading left turn that arrives during the clearance before it, when a NEMA controller has
    already chosen its next phase. So here that turn's zone reaches as far up its bay as a car drives in a yellow.
    """
    config, signals = SumoConfig.read(Path(corridor.sumo_config)), []
    logics, net = read_logics(config), read_network(config.network)
    for signal in (with_nema_controller(signal, logics[signal.id].element, net) for signal in corridor.signals):
        lanes_m = {g.id: net.getLane(g.sumo_lanes[0]).getLength() for a in signal.approaches for g in a.lane_groups}
        zones = [
            z.model_copy(update={"length_m": max(z.length_m, min(z.length_m + 40, lanes_m[z.lane_group]))})
            if z.phases in ((1,), (5,))
            else z
            for z in signal.controller.zones
        ]
        for group in (group for approach in signal.approaches for group in approach.lane_groups):
            if lanes := set(range(group.lanes)).difference(*(z.lanes for z in zones if z.lane_group == group.id)):
                zones.append(DetectionZone(lane_group=group.id, lanes=lanes, setback_m=0, length_m=1, phases=[2]))
        phases = [
            p if p.passage_s else p.model_copy(update={"max_green_s": p.min_green_s}) for p in signal.controller.phases
        ]
        controller = signal.controller.model_copy(update={"zones": zones, "phases": phases})
        signals.append(signal.model_copy(update={"controller": controller}))
    sensors = Sensors(layout="own", missed_share=0, false_call_share=0)
    return corridor.model_copy(update={"signals": tuple(signals), "sensors": sensors})


def test_a_nema_program_is_run_on_rings_unless_its_timing_has_been_edited(data, tmp_path):
    import_sumo(data / "scenarios/chattanooga/chattanooga.sumocfg", tmp_path)
    corridor = load_corridor(tmp_path, ["twin.duration_s=300"])
    edited, *others = corridor.signals
    signals = (edited.model_copy(update={"offset_s": (edited.offset_s + 1) % edited.cycle_s}), *others)
    summary = simulate(corridor.model_copy(update={"signals": signals}), "controller", 101, tmp_path / "run")
    assert summary.controllers == {edited.id: "stages"} | {signal.id: "sumo_rings" for signal in others}
    assert summary.safety.findings == []


@pytest.mark.slow
def test_on_chattanooga_it_agrees_with_sumos_own_nema_controller(data, tmp_path):
    scenario = data / "scenarios/chattanooga"
    import_sumo(scenario / "chattanooga.sumocfg", tmp_path)
    corridor, seeds, delays_s, shares = load_corridor(tmp_path), (101, 102, 103), {}, {}
    for name, own in (("fixed", corridor), ("controller", with_sumos_detectors(corridor))):
        runs = [simulate(own, name, seed, tmp_path / name / str(seed)) for seed in seeds]
        assert not any(run.safety.violations or run.safety.source_violations for run in runs)
        delays_s[name] = fmean(run.person_delay_s for run in runs)
        each = [green_shares(tmp_path / name / str(seed), scenario / "chatt.net.xml", 28_800, 32_400) for seed in seeds]
        shares[name] = {phase: fmean(run[phase] for run in each) for phase in each[0]}
    assert delays_s["controller"] == pytest.approx(delays_s["fixed"], rel=0.1)
    assert len(shares["fixed"]) == 32
    assert shares["controller"] == pytest.approx(shares["fixed"], abs=0.03)
