"""Frames of tracks, from a report through ingest to the forecast."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.corridor.lanes import LaneMap
from paxwave.signals.state import SignalState
from paxwave.v1.field_pb2 import ControllerReport, TrackFrame
from paxwave.v1.traffic_pb2 import TrafficSecond
from paxwave_ingest.service import Ingest
from paxwave_predictor.by_lane.service import LanePredictor
from support.corridors import TWO_SIGNALS, layout_of

TRACKS = "sensors.layout=tracks"
MIXES = [(TRACKS,), ("sensors.layout=stop_bar", "signals.*.approaches.*.tracked=true")]
LANES = {lane.group.spec.id: index for index, lane in enumerate(LaneMap(layout_of()).lanes)}
SPEED_MPS = 50 / 3.6


class Street:
    """In its first 40 s, `first-nb` has a red."""

    def __init__(self, *settings):
        self.settings, self.layout, self.now_s = settings, layout_of(TWO_SIGNALS, *settings), 0
        self.ingest, self.predictor = Ingest(self.layout).handlers(), LanePredictor(self.layout).handlers()

    def second(self, *frames, events=()):
        self.now_s += 1
        statuses = [SignalState.on_own_plan(timing, self.now_s).status() for timing in self.layout.timings.values()]
        report = ControllerReport(time_s=self.now_s, signals=statuses, tracks=frames)
        for name, on in events:
            report.detector_events.add(detector_id=name, time_s=self.now_s - 0.5 * on, on=on)
        (second,) = self.ingest[ControllerReport](report)
        (self.forecast,) = self.predictor[TrafficSecond](second)
        return self

    def see(self, *vehicles, on="first-nb", age_s=0, events=()):
        """Each vehicle is a lane, a distance and a speed."""
        listed = [dict(zip(("lane", "distance_m", "speed_mps"), each, strict=True)) for each in vehicles]
        return self.second(TrackFrame(approach_id=on, time_s=self.now_s + 1 - age_s, vehicles=listed), events=events)

    def read(self, field, lane="first-nb"):
        return np.frombuffer(getattr(self.forecast.lanes, field), "<f4").reshape(len(LANES), -1)[LANES[lane]]

    def coming(self, lane="first-nb", on="first-nb"):
        """In its first second: the arrivals beyond those that it expects when the approach is empty."""
        return self.read("seen_veh", lane) - Street(*self.settings).see(on=on).read("seen_veh", lane)

    def due_s(self):
        seen = self.coming()
        return seen @ (np.arange(len(seen)) + 0.5) / seen.sum()


def queue(count, lane=0, from_m=1):
    return [(lane, from_m + 7.5 * place, 0) for place in range(count)]


@pytest.mark.parametrize("mix", MIXES)
def test_standing_vehicles_are_the_queue_and_a_moving_one_is_due_after_its_travel_time(mix):
    street = Street(*mix).see(*queue(6), (0, 100, SPEED_MPS))
    assert (street.read("queue_veh")[0], street.read("queue_spread_veh")[0]) == (6, 0)
    assert street.coming().sum() == pytest.approx(1, abs=0.01)
    assert street.due_s() == pytest.approx(100 / SPEED_MPS, abs=0.05)


def test_a_slow_vehicle_is_given_the_time_to_speed_up():
    # From 3 m/s at 2 m/s², 18 m take 3 s.
    assert Street(TRACKS).see((0, 18, 3)).due_s() == pytest.approx(3, abs=0.05)


def test_an_old_frame_is_moved_on_and_one_that_is_too_old_is_not_used():
    street = Street(TRACKS).see((0, 100, SPEED_MPS), (0, 5, SPEED_MPS), age_s=1.5)
    assert street.due_s() == pytest.approx(100 / SPEED_MPS - 1.5, abs=0.05)
    assert Street(TRACKS).see(*queue(6), age_s=2.5).forecast == Street(TRACKS).second().forecast


def test_those_behind_a_vehicle_that_stands_in_a_clear_lane_are_not_ready_to_go():
    street = Street(TRACKS).see(*queue(2), *queue(3, from_m=60))
    assert street.read("queue_veh")[0] == 2
    assert street.coming()[:12].sum() == 0
    assert street.coming().sum() == pytest.approx(3, abs=0.02)


def test_traffic_before_a_bay_is_shared_by_the_turning_volumes_and_keeps_out_of_the_bus_lane():
    street = Street(TRACKS).see((1, 100, SPEED_MPS), (2, 1, 0), on="first-eb")
    seen = [street.coming(lane, "first-eb").sum() for lane in ("first-eb-bus", "first-eb", "first-eb-left")]
    assert seen == pytest.approx([0, 500 / 580, 80 / 580], abs=0.01)
    assert street.read("queue_veh", "first-eb-left")[0] == 1


def test_a_queue_that_fills_the_range_keeps_what_the_loops_count_beyond_it():
    street = Street(TRACKS, "sensors.track_range_m=45")
    for _ in range(12):
        street.second(events=[("first-nb/advance/0", True), ("first-nb/advance/0", False)])
        street.second(events=[("first-nb/stop-bar/0", True)])
    counted_veh = street.read("queue_veh")[0] + street.read("seen_veh").sum()
    assert counted_veh > 10
    street.see(*queue(6))
    assert street.read("queue_veh")[0] + street.read("seen_veh").sum() == pytest.approx(counted_veh, abs=0.5)


@pytest.mark.parametrize("mix", MIXES)
def test_a_blind_radar_does_not_hide_a_vehicle_that_the_stop_bar_feels(mix):
    street = Street(*mix)
    street.see(events=[(street.layout.lanes_by_id["first-nb"].stop_bar_ids[0], True)])
    for _ in range(6):
        street.see()
    assert street.read("queue_veh")[0] >= 1
    assert "nb" in [call.group_id for call in street.forecast.calls]


def test_only_the_tracked_approaches_change():
    settings = "sensors.layout=typical", "signals.first.approaches.first-nb.tracked=true"
    seeing, other = Street(*settings).see(*queue(6)), Street(*settings).see(*queue(6), on="second-nb")
    assert other.forecast == Street(*settings).second().forecast
    assert seeing.read("queue_veh")[0] == 6
    for lane in LANES.keys() - {"first-nb"}:
        for field in ("queue_veh", "queue_spread_veh", "seen_veh", "unseen_veh"):
            assert (seeing.read(field, lane) == other.read(field, lane)).all()


@pytest.mark.parametrize(
    ("vehicle", "cause"),
    [((1, 10, 0), "no lane 1"), ((0, -1, 0), "distance_m -1"), ((0, math.nan, 0), "nan"), ((0, 1, 200), "speed_mps")],
)
def test_a_frame_that_does_not_fit_is_passed_over_with_its_cause(vehicle, cause, caplog):
    assert Street(TRACKS).see(*queue(3), vehicle).forecast == Street(TRACKS).second().forecast
    assert cause in caplog.text


@settings(deadline=None, max_examples=50)
@given(st.lists(st.tuples(st.integers(0, 2), st.floats(0, 1000), st.floats(0, 70)), max_size=40))
def test_every_tracked_vehicle_is_in_the_forecast_once(vehicles):
    street, lanes = Street(TRACKS).see(*vehicles, on="first-eb"), ("first-eb-bus", "first-eb", "first-eb-left")
    found_veh = sum(street.read("queue_veh", lane)[0] + street.coming(lane, "first-eb").sum() for lane in lanes)
    assert found_veh == pytest.approx(len(vehicles), rel=0.01, abs=0.05)


def test_those_who_stand_before_a_full_bay_are_mostly_taken_to_be_waiting_for_it():
    def turning_veh(in_bay):
        street = Street(TRACKS).see(*queue(in_bay, lane=2), *queue(10, lane=1, from_m=45), on="first-eb")
        return street.read("outside_veh", "first-eb-left")[0]

    assert turning_veh(1) == pytest.approx(10 * 80 / 580, abs=0.01)
    assert 5 < turning_veh(6) < 10
