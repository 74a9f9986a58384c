"""`horizon` plans for the second in which its command takes effect."""

import xml.etree.ElementTree as ET
from itertools import pairwise

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.signals.state import SignalState
from paxwave_gateway.overtaken import SentChanges
from paxwave_lab.twin.run import simulate
from support.corridors import TWO_SIGNALS, layout_of


@pytest.mark.slow
@pytest.mark.parametrize("delay_s", [1, 3])
def test_a_delay_lengthens_no_minimum_green_and_gets_no_plan_refused(tmp_path, delay_s):
    corridor = load_corridor(TWO_SIGNALS, ["sensors.layout=stop_bar", f"sensors.command_delay_s={delay_s}"])
    safety = simulate(corridor, "horizon", 1, tmp_path).safety
    assert (safety.refused_plans, safety.fall_backs, safety.findings) == ({}, 0, [])
    shown = [row.attrib for row in ET.parse(tmp_path / "signals.xml").iter("tlsState") if row.get("id") == "second"]
    side_s = [float(end["time"]) - float(row["time"]) for row, end in pairwise(shown) if row["state"] == "rrG"]
    assert min(side_s[1:]) == corridor.signals[1].groups[1].min_green_s


def test_a_change_is_on_its_way_until_its_command_has_had_effect():
    timing, sent = layout_of().timings["first"], SentChanges(delay_s=2)
    state = SignalState.on_own_plan(timing, 1)
    due_s = state.earliest_change_s(1)
    sent.note(state, 1, due_s - 3)
    assert not sent.is_on_its_way(state, 1, due_s - 2), "the controller would not have obeyed yet"
    for now_s in (due_s - 2, due_s - 1):
        sent.note(state, 1, now_s)
    assert [sent.is_on_its_way(state, 1, due_s + later_s) for later_s in (-1, 0, 1)] == [True, True, False]
    assert not sent.is_on_its_way(state, 2, due_s)
