"""Random signal programs are imported and driven, and then judged against the programs themselves.

PAXWAVE_RANDOM_PROGRAMS=200 draws that many streets instead of the usual few.
"""

import os
import random
import re
import xml.etree.ElementTree as ET
from collections import defaultdict
from functools import cache

import pytest
from typer.testing import CliRunner

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.runtime.bus import EmbeddedBus
from paxwave.v1.field_pb2 import ControllerReport
from paxwave.v1.plan_pb2 import Plans
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_cli.app import app
from paxwave_gateway.service import Gateway
from paxwave_ingest.service import Ingest
from paxwave_lab.cabinets import Cabinets
from paxwave_lab.twin.programs import state_string
from paxwave_lab.twin.run import simulate
from support.random_programs import TICKS_A_SECOND, draw_street
from support.written_program import faults, longest_wait_s

SEEDS = range(int(os.environ.get("PAXWAVE_RANDOM_PROGRAMS", "24")))
SEQUENCES = ("fixed", "skip", "free")
STRATEGIES = ("horizon", "actuated", "pairwise", "max-pressure", "tsp")
SIMULATED_S, PLANNED_S = 600, 1200


@pytest.fixture(scope="module")
def imported(tmp_path_factory):
    @cache
    def run(seed, sequence):
        drawn, folder = draw_street(seed), tmp_path_factory.mktemp(f"{seed}-{sequence}")
        words = ["import", "sumo", str(drawn.write(folder, SIMULATED_S)), "--out", str(folder), "--sequence", sequence]
        done = CliRunner().invoke(app, words, catch_exceptions=False)
        assert done.exit_code == 0, done.output
        return drawn, load_corridor(folder)

    return run


class RandomPlans:
    """By turns it changes at every chance, clings to one stage, and falls silent."""

    def __init__(self, layout, draw):
        self.layout, self.draw, self.moods = layout, draw, {}

    def handlers(self):
        return {TrafficSecond: self.on_second}

    def on_second(self, second):
        draw, now_s, plans = self.draw, second.time_s, Plans(arterial_id=second.arterial_id, time_s=second.time_s)
        for status in second.signals:
            stage_ids = self.layout.timings[status.signal_id].stage_ids
            if now_s >= self.moods.get(status.signal_id, (0,))[0]:
                mood, lasts_s = draw.choice([("restless", 150), ("restless", 60), ("clinging", 400), ("silent", 30)])
                self.moods[status.signal_id] = now_s + lasts_s, mood, draw.choice(stage_ids)
            _, mood, favourite = self.moods[status.signal_id]
            if mood != "silent":
                plan = plans.plans.add(
                    signal_id=status.signal_id, issued_s=now_s, expires_s=now_s + draw.randint(1, 20)
                )
                plan.steps.add(stage_id=status.stage_id, end_s=now_s + draw.choice([0, 0, 1, 3]))
                if mood == "restless" or status.stage_id != favourite:
                    plan.steps.add(stage_id=draw.choice([*stage_ids, favourite]), end_s=now_s + 30)
        return [plans]


class Users:
    """They come at random to one signal's links, and stand on a loop or at a button, if there is one, until a green."""

    def __init__(self, signal, layout, links, draw):
        self.signal, self.draw, self.links = signal, draw, links
        self.loops = {
            lane: loop
            for lanes in layout.lanes_at[signal.id]
            for lane, loop in zip(lanes.spec.sumo_lanes, lanes.stop_bar_ids, strict=True)
        }
        buttons = [*(group for group in signal.groups if group.button), *signal.crossings]
        self.buttons = {link: button.id for button in buttons for link in button.sumo_links}
        self.standing, self.longest_wait_s = {}, defaultdict(int)

    def move(self, state, report, cabinets):
        now_s = report.time_s
        for link in self.links:
            place = link.index if link.mode == "pedestrian" else link.lane
            if place not in self.standing and self.draw.random() < 1 / 90:
                self.standing[place] = link.index, now_s
                self.detect(place, report, on=True)
        for place, (index, since_s) in list(self.standing.items()):
            self.longest_wait_s[index] = max(self.longest_wait_s[index], now_s - since_s)
            if state[index] in "Ggso" and now_s > since_s:
                del self.standing[place]
                self.detect(place, report, on=False)
            elif place in self.buttons:
                cabinets.push([(self.signal.id, self.buttons[place])], now_s)

    def detect(self, place, report, on):
        if place in self.loops:
            report.detector_events.add(detector_id=self.loops[place], time_s=report.time_s - 0.5, on=on)


def drive_at_random(layout, drawn, draw):
    """Returns by signal what it showed, its users, and in how many seconds the gateway commanded it."""
    bus, states, shown, commanded = EmbeddedBus(), {}, defaultdict(list), defaultdict(int)
    cabinets = Cabinets(layout, 0, lambda signal, colours: states.update({signal.id: state_string(signal, colours)}))
    for service in (Ingest(layout), RandomPlans(layout, draw), Gateway(layout), cabinets):
        bus.attach(layout.id, service)
    users = {signal.id: Users(signal, layout, drawn.street.links[signal.id], draw) for signal in layout.signals}
    for now_s in range(PLANNED_S):
        report = ControllerReport(arterial_id=layout.id, time_s=now_s)
        for name, state in states.items():
            users[name].move(state, report, cabinets)
        cabinets.report(report)
        bus.publish(report)
        for command in cabinets.obeyed(now_s).commands:
            commanded[command.signal_id] += 1
        cabinets.step(now_s)
        for name, state in states.items():
            shown[name] += [state] * TICKS_A_SECOND
    return {name: (shown[name], users[name], commanded[name]) for name in users}


def shown_in_sumo(run):
    """By signal that was taken off its own program: its state in each tick."""
    changes = defaultdict(dict)
    for row in ET.parse(run / "signals.xml").iter("tlsState"):
        if row.get("programID") != "own":
            changes[row.get("id")][round(float(row.get("time")) * TICKS_A_SECOND)] = row.get("state")
    shown = defaultdict(list)
    for name, states in changes.items():
        for tick in range(min(states), SIMULATED_S * TICKS_A_SECOND):
            shown[name].append(states.get(tick) or shown[name][-1])
    return shown


def wait_at_one_red_s(trip, shown):
    """The most that it can have stood at one red. A queue that takes several greens to clear is delay, not neglect."""
    name, link = re.match(r"(\w)(\d+)", trip.get("id")).groups()
    start, length = (round(float(trip.get(key)) * TICKS_A_SECOND) for key in ("depart", "duration"))
    letters = "".join(state[int(link)] for state in shown[name][start : start + length if length > 0 else None])
    red_s = max(map(len, re.split("[Ggso]+", letters))) / TICKS_A_SECOND
    return min(red_s, float(trip.get("waitingTime")))


@pytest.mark.parametrize("seed", SEEDS[:5])
def test_the_judge_passes_a_program_itself_and_fails_it_with_a_second_cut_from_any_change(seed):
    drawn = draw_street(seed)
    for name, cycle in drawn.cycles.items():
        assert faults(cycle, drawn.street.foes[name], cycle * 4) == []
    cycle, foes = drawn.cycles["C"], drawn.street.foes["C"]
    yellow = next(tick for tick, state in enumerate(cycle) if "y" in state)
    assert any("yellow" in fault for fault in faults(cycle, foes, (cycle[:yellow] + cycle[yellow + 2 :]) * 4))
    assert any(" to " in fault for fault in faults(cycle, foes, [s for s in cycle if set(s) & set("Gg")] * 4))
    assert faults(cycle, foes, ["G" * len(cycle[0])])


@pytest.mark.slow
@pytest.mark.parametrize("sequence", SEQUENCES)
@pytest.mark.parametrize("seed", SEEDS)
def test_no_plan_cuts_a_clearance_or_starves_anyone(imported, seed, sequence):
    drawn, corridor = imported(seed, sequence)
    for layout in layouts(corridor):
        for name, (shown, users, commanded_s) in drive_at_random(layout, drawn, random.Random(seed)).items():
            assert faults(drawn.cycles[name], drawn.street.foes[name], shown) == [], name
            assert max(users.longest_wait_s.values()) <= longest_wait_s(drawn.cycles[name]), (
                name,
                users.longest_wait_s,
            )
            assert commanded_s > PLANNED_S / 5, name


@pytest.mark.slow
@pytest.mark.parametrize("sequence", SEQUENCES)
@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 6])
def test_no_strategy_cuts_a_clearance_or_starves_anyone_in_sumo(imported, tmp_path, seed, sequence):
    drawn, corridor = imported(seed, sequence)
    for strategy in ("horizon", STRATEGIES[1 + (seed + SEQUENCES.index(sequence)) % (len(STRATEGIES) - 1)]):
        summary = simulate(corridor, strategy, seed, run := tmp_path / strategy)
        shown = shown_in_sumo(run)
        assert shown.keys() == {signal.id for signal in corridor.signals}
        for name, states in shown.items():
            assert faults(drawn.cycles[name], drawn.street.foes[name], states) == [], (strategy, name)
        trips = [trip for trip in ET.parse(run / "tripinfo.xml").getroot() if float(trip.get("depart")) >= 0]
        waits_s = [(trip.get("id"), wait_at_one_red_s(trip, shown)) for trip in trips]
        assert len({name.split(".")[0] for name, _ in waits_s}) == len(drawn.flows)
        assert [(name, s) for name, s in waits_s if s > longest_wait_s(drawn.cycles[name[0]])] == [], strategy
        assert (summary.teleports, summary.safety.findings) == (0, []), strategy


@pytest.mark.slow
@pytest.mark.parametrize("sequence", SEQUENCES)
def test_most_signals_are_controlled_and_dark_ones_are_left_alone(imported, sequence):
    controlled = [signal.id for seed in SEEDS for signal in imported(seed, sequence)[1].signals]
    assert controlled.count("C") >= 0.8 * len(SEEDS)
    assert controlled.count("M") >= 0.8 * len(SEEDS)
    assert "D" not in controlled
