"""Stages and loops from controllers' events, against the stage controller that the twin uses."""

import csv
import json
import random
from datetime import UTC, datetime

import pytest

from paxwave.corridor.layout import layouts
from paxwave.hires.events import Code, ControllerEvent
from paxwave.signals.controller import Controller
from paxwave.signals.state import SignalState
from paxwave.v1.field_pb2 import Commands
from paxwave.v1.plan_pb2 import Plans
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_feeds.reports import Reports
from paxwave_feeds.stages import StageReader
from paxwave_gateway.service import Gateway
from paxwave_lab.virtual.program import numbers
from support.cabinet import START_S, avenue, rig

LAYOUT = layouts(avenue())[0]
ASHBY = LAYOUT.timings["ashby"]


def changes(before, after, on, off, time_s):
    codes = [(off, phase) for phase in numbers(before & ~after)] + [(on, phase) for phase in numbers(after & ~before)]
    return [ControllerEvent("ashby", time_s, code, phase) for code, phase in codes]


@pytest.mark.slow
@pytest.mark.parametrize("knows_next", [True, False])
def test_the_stage_and_its_times_are_those_of_a_stage_controller_given_the_same_commands(knows_next):
    draw, reader, plain, compared = random.Random(4), StageReader(ASHBY), Controller(ASHBY, START_S), set()
    with rig() as street:
        rings, green, coming, stage = street.unit.rings, 0, 0, plain.state.stage
        for now_s in range(START_S, START_S + 400):
            wanted = draw.randrange(4)
            if now_s > START_S + 30 and now_s > plain.state.earliest_change_s(wanted) and draw.random() < 0.2:
                stage = wanted
            plain.step(now_s, stage)
            street.seconds(1, ASHBY.stage_ids[stage])
            events = changes(green, rings.green, Code.GREEN, Code.GREEN_END, now_s)
            events += changes(coming, rings.next, Code.NEXT, Code.NO_LONGER_NEXT, now_s) if knows_next else []
            green, coming = rings.green, rings.next
            for event in events:
                reader.take(event)
            ours, theirs = SignalState.from_status(ASHBY, reader.status(now_s + 1)), plain.state
            if theirs.green_start_s > START_S + 30 and (knows_next or now_s >= theirs.green_start_s):
                assert (ours.stage, ours.previous, ours.green_start_s) == (stage, theirs.previous, theirs.green_start_s)
                assert all(
                    ours.since_s[group] == theirs.since_s[group]
                    for group in ASHBY.protected[stage]
                    if theirs.since_s[group] > START_S
                )
                compared.add((theirs.previous, stage))
    assert len(compared) >= 8


def test_the_state_is_unknown_in_flash_and_when_polls_stop_and_then_nothing_is_commanded():
    reader = StageReader(ASHBY)

    def status(after_s, *codes):
        for code, phase in codes:
            reader.take(ControllerEvent("ashby", START_S + after_s, code, phase))
        return reader.status(START_S + after_s)

    polled = (Code.POLLED, 0)
    assert status(0, polled) is None
    known = status(1, polled, (Code.GREEN, 2), (Code.GREEN, 6), (Code.PEDESTRIAN_CALL, 4))
    assert (known.stage_id, dict(known.pushed_since_s)) == ("avenue", {"south-leg": START_S + 1})
    assert status(5) is None
    assert status(6, polled, (Code.GREEN_END, 2), (Code.GREEN_END, 6)) is None
    assert (
        status(20, polled, (Code.GREEN, 4), (Code.GREEN, 8), (Code.WALK, 4)).walk_since_s["south-leg"] == START_S + 20
    )
    assert status(40, polled, (Code.GREEN_END, 4), (Code.GREEN_END, 8)).stage_id == "nb-lead"
    assert status(50, polled) is None
    handlers = Gateway(LAYOUT).handlers()
    plan = {"signal_id": "ashby", "issued_s": 1, "expires_s": 9, "steps": [{"stage_id": "avenue", "end_s": 9}]}
    for time_s, signals, plans, count in ((1, [known], [plan], 1), (2, [], [], 0)):
        handlers[TrafficSecond](TrafficSecond(time_s=time_s, signals=signals))
        (commands,) = (
            each for each in handlers[Plans](Plans(time_s=time_s, plans=plans)) if isinstance(each, Commands)
        )
        assert len(commands.commands) == count


def test_a_shared_channel_counts_each_vehicle_once_and_a_lane_with_none_is_on_recall():
    ashby = avenue().signals[0]
    detectors = ashby.controller.detectors | {"ashby-nb/advance/1": 3}
    del detectors["ashby-nb-left/stop-bar/0"]
    ashby = ashby.model_copy(update={"controller": ashby.controller.model_copy(update={"detectors": detectors})})
    reports = Reports(layouts(avenue().model_copy(update={"signals": (ashby, *avenue().signals[1:])})))
    pulses = [(-100, 82), (-99, 81), (0.1, 82), (0.3, 81), (0.5, 82), (0.7, 82), (1.5, 81)]
    reports.take(ControllerEvent("ashby", START_S + after_s, code, 3) for after_s, code in pulses)
    first, second = ([(e.detector_id[6:], e.on) for e in reports.at(START_S + k)[0].detector_events] for k in (1, 2))
    lanes = "nb/advance/0", "nb/advance/1"
    assert first[:-1] == [(lanes[1], True), (lanes[1], False), (lanes[0], True), (lanes[0], False), (lanes[1], True)]
    assert (first[-1], second) == (("nb-left/stop-bar/0", True), [(lanes[1], False)])


@pytest.mark.slow
def test_shadow_plans_on_a_recorded_log_and_its_recording_replays(tmp_path, paxwave):
    events, green = [], 0
    with rig() as street:
        for now_s in range(START_S, START_S + 170):
            street.bank.advance(now_s + 0.5)
            events += changes(green, green := street.unit.rings.green, Code.GREEN, Code.GREEN_END, now_s)
            events += [ControllerEvent("ashby", now_s + 0.5, 82 - now_s % 3, 3)] * (now_s % 3 < 2)
    rows = (
        f"ashby,{datetime.fromtimestamp(e.time_s, UTC):%Y-%m-%d %H:%M:%S.%f},{e.code},{e.parameter}\n" for e in events
    )
    (log := tmp_path / "log.csv").write_text("SignalID,Timestamp,EventCode,EventParam\n" + "".join(rows))
    words = ("shadow", "san-pablo", "--log", log, "--out", tmp_path / "out", "--json")
    assert "--time-zone" in paxwave(*words).stderr
    ashby, heinz, *_ = json.loads(paxwave(*words, "--time-zone", "UTC").stdout)["signals"]
    assert ashby["known_s"] >= ashby["planned_s"] > 160 > ashby["differing_s"] > heinz["known_s"] == 0
    plans = list(csv.DictReader((tmp_path / "out/plans.csv").read_text().splitlines()))
    assert len(plans) == ashby["planned_s"]
    assert any("person-s" in plan["why"] for plan in plans)
    replayed = json.loads(paxwave("replay", tmp_path / "out/shadow.recording", "--json").stdout)
    assert (replayed["compared"] > 160, replayed["differing"]) == (True, 0)
    assert "earlier run" in paxwave(*words, "--time-zone", "UTC").stderr
