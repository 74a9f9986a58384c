import pytest
from hypothesis import given
from hypothesis import strategies as st

from paxwave.errors import BadMessageError
from paxwave.signals.state import SignalState
from paxwave.v1 import traffic_pb2 as traffic
from paxwave.v1.field_pb2 import ControllerReport, DetectorEvent
from paxwave_ingest.service import Ingest
from support.corridors import layout_of

CROSS = "first-nb/stop-bar/0"


def report(now_s, *events):
    states = [SignalState.on_own_plan(timing, now_s).status() for timing in layout_of().timings.values()]
    changes = [DetectorEvent(detector_id=name, time_s=time_s, on=on) for name, time_s, on in events]
    return ControllerReport(time_s=now_s, signals=states, detector_events=changes)


@pytest.fixture
def ingest():
    return Ingest(layout_of()).handlers()[ControllerReport]


def test_pulses_are_counted_once_whatever_their_order_or_repeats(ingest):
    events = ((CROSS, 0.6, False), (CROSS, 0.2, True), (CROSS, 0.6, False), (CROSS, 0.75, True), ("unknown", 0.1, True))
    (second,) = ingest(report(1, *events))
    assert [(d.detector_id, d.count_veh, d.occupied_s) for d in second.detectors] == [(CROSS, 1, 0.25)]
    assert ingest(report(1, *events)) == []


def test_a_vehicle_at_red_calls_until_its_stage_comes(ingest):
    ingest(report(5, (CROSS, 4.5, True)))
    assert [(c.signal_id, c.group_id, c.since_s) for c in ingest(report(30))[0].calls] == [("first", "nb", 5)]
    assert not ingest(report(41))[0].calls


def health(second):
    return next(detector.health for detector in second.detectors if detector.detector_id == CROSS)


def test_a_loop_that_stays_on_is_stuck(ingest):
    assert health(ingest(report(1, (CROSS, 0.5, True)))[0]) == traffic.DETECTOR_HEALTH_GOOD
    assert health(ingest(report(700))[0]) == traffic.DETECTOR_HEALTH_STUCK_ON


def test_a_busy_lane_with_no_counts_is_silent_and_calls_all_the_time(ingest):
    for now_s in range(246):
        others = (f"{road}/advance/0" for road in ("first-wb", "second-eb", "second-wb") if now_s % 3 == 0)
        (second,) = ingest(report(now_s, *((name, now_s - 0.5 * on, on) for name in others for on in (True, False))))
    assert health(second) == traffic.DETECTOR_HEALTH_SILENT
    assert "nb" in {call.group_id for call in second.calls}
    assert "first-eb-bus/stop-bar/0" not in {detector.detector_id for detector in second.detectors}


def test_a_quiet_night_fails_no_loop(ingest):
    assert not any(ingest(report(now_s))[0].detectors for now_s in range(3600))


def test_a_loop_that_counts_faster_than_traffic_chatters(ingest):
    for now_s in range(1, 50):
        (second,) = ingest(report(now_s, *((CROSS, now_s - 1 + k / 5, k % 2 == 0) for k in range(4))))
    assert health(second) == traffic.DETECTOR_HEALTH_CHATTERING


def test_a_counted_vehicle_comes_with_the_length_of_its_pulse(ingest):
    ingest(report(1, (CROSS, 0.7, True)))
    (second,) = ingest(report(2, (CROSS, 1.8, False)))
    assert second.detectors[0].pulse_s == pytest.approx(1.1)


def pulse(now_s):
    return report(now_s, (CROSS, now_s - 0.6, True), (CROSS, now_s - 0.3, False))


@given(st.lists(st.integers(2, 12), max_size=30))
def test_each_report_counts_once_however_late_or_often_it_comes(seconds):
    ingest = Ingest(layout_of()).handlers()[ControllerReport]
    out = [second for now_s in (1, *seconds, 13) for second in ingest(pulse(now_s))]
    assert sum(detector.count_veh for second in out for detector in second.detectors) == len(set(seconds)) + 2
    assert [second.time_s for second in out] == sorted({second.time_s for second in out})


def test_a_report_that_cannot_be_told_from_a_repeat_is_refused(ingest):
    ingest(pulse(1)), ingest(pulse(200))
    with pytest.raises(BadMessageError, match="already reported, with other events"):
        ingest(report(200))
    with pytest.raises(BadMessageError, match="second 79 came after second 200"):
        ingest(pulse(79))
