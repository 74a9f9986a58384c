"""Signals that a strategy hands back during a run, as SUMO's own files show them."""

import xml.etree.ElementTree as ET
from itertools import pairwise

import pytest

from paxwave.control.horizon.overload import Overload
from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.utdf.importer import import_utdf
from paxwave_lab.report.page import write_report
from paxwave_lab.results.comparison import compare_runs
from paxwave_lab.twin.hand_overs import HandOvers
from paxwave_lab.twin.run import simulate
from support.synchro import model, written

pytestmark = pytest.mark.slow

SOUTHBOUND = 5
"""The link of a coordinated phase at Ashby that ends at the barrier."""


def changes(folder, signal_id):
    rows = (row for row in ET.parse(folder / "signals.xml").iter("tlsState") if row.get("id") == signal_id)
    return [(float(row.get("time")), row.get("state")) for row in rows]


def yield_points_s(folder, signal_id, link, from_s, to_s):
    """Where in the 80 s cycle a link's greens ended."""
    shown = pairwise(changes(folder, signal_id))
    return {at_s % 80 for (_, was), (at_s, now) in shown if from_s < at_s < to_s and was[link] + now[link] == "Gy"}


def test_a_signal_that_is_handed_back_gets_into_step_and_is_taken_on_again(tmp_path, monkeypatch):
    monkeypatch.setattr(Overload, "signals", lambda self, queue_veh, now_s: {"ashby"} if 200 <= now_s < 800 else set())
    corridor = load_corridor("san-pablo", ["sensors.layout=stop_bar", "twin.duration_s=1300"])
    ours, _ = (simulate(corridor, name, 101, tmp_path / name) for name in ("horizon", "controller"))
    own_s = yield_points_s(tmp_path / "controller", "ashby", SOUTHBOUND, 0, 1300)
    assert len(own_s) == 1
    assert yield_points_s(tmp_path / "horizon", "ashby", SOUTHBOUND, 450, 800) == own_s
    assert len(yield_points_s(tmp_path / "horizon", "ashby", SOUTHBOUND, 900, 1300)) > 2
    assert (ours.handed_back_s, ours.safety.findings, ours.safety.fall_backs) == ({"ashby": 600}, [], 0)


@pytest.mark.parametrize("street", ["san-pablo", "synchro"])
def test_however_often_signals_change_hands_nothing_unsafe_is_shown(tmp_path, monkeypatch, street):
    if street == "synchro":
        save_corridor(import_utdf(written(tmp_path, model())), street := tmp_path / "corridor.yaml")
    corridor = load_corridor(street, ["sensors.layout=stop_bar", "twin.duration_s=1200"])
    names, to_stages, returns = [signal.id for signal in corridor.signals], HandOvers._to_stages, []

    def counting(self, signal_id, cabinet, now_s):
        to_stages(self, signal_id, cabinet, now_s)
        returns.extend([signal_id] * (not cabinet.idle))

    def now_and_then(self, queue_veh, now_s):
        return {name for k, name in enumerate(names) if name in self._competing and now_s // (37 + 6 * k) % 2}

    monkeypatch.setattr(Overload, "signals", now_and_then)
    monkeypatch.setattr(HandOvers, "_to_stages", counting)
    summary = simulate(corridor, "horizon", 101, tmp_path / "run")
    assert len(returns) > 5 * len(names)
    assert (summary.safety.findings, summary.teleports) == ([], 0)


def test_demand_far_over_capacity_hands_back_the_critical_signal_and_not_the_minor_ones(tmp_path):
    corridor = load_corridor("san-pablo", ["sensors.layout=stop_bar", "twin.duration_s=900", "twin.demand_scale=1.5"])
    summary = simulate(corridor, "horizon", 101, tmp_path / "horizon/101")
    assert {"ashby"} <= summary.handed_back_s.keys() <= {"ashby", "dwight"}
    assert summary.safety.findings == []
    write_report(corridor, compare_runs([summary]), [summary], tmp_path)
    assert f"ashby for {round(summary.handed_back_s['ashby'] / 60)} min" in (tmp_path / "report.html").read_text()
