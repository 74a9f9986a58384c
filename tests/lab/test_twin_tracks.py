"""The twin's radars, against SUMO's own distance from each vehicle to its next signal."""

from collections import Counter

import pytest

from paxwave.corridor.files import load_corridor
from paxwave_lab.twin import loops, run
from paxwave_lab.twin.radars import Radars
from support.corridors import TWO_SIGNALS

NO_ERRORS = ("sensors.missed_share=0", "sensors.false_call_share=0")


@pytest.fixture
def watch(monkeypatch, tmp_path):
    """Gives each second's tracked and true vehicles, as a lane if it is in a lane group's, a distance and a speed."""
    seconds = []

    class Witness(Radars):
        def report(self, report, sumo):
            super().report(report, sumo)
            true = []
            for name in sumo.vehicle.getIDList():
                lights, lane = sumo.vehicle.getNextTLS(name), sumo.vehicle.getLaneID(name)
                if lights and lights[0][2] <= 150:
                    true.append((lane, lights[0][2], sumo.vehicle.getSpeed(name)))
            tracked = [
                ([n for g in self._tracked[each.approach_id].lane_groups for n in g.sumo_lanes][v.lane], v)
                for each in report.tracks
                for v in each.vehicles
            ]
            seconds.append(([(lane, v.distance_m, v.speed_mps) for lane, v in tracked], true))

    def simulate(*settings):
        monkeypatch.setattr(loops, "Radars", Witness)
        summary = run.simulate(load_corridor(TWO_SIGNALS, ["sensors.layout=tracks", *settings]), "horizon", 1, tmp_path)
        assert (summary.detector_layout, summary.safety.findings) == ("tracks", [])
        return seconds

    return simulate


def test_with_no_errors_every_vehicle_in_range_is_tracked_where_it_is(watch):
    compared = 0
    for tracked, true in watch(*NO_ERRORS):
        # The way through the junction where a bay begins differs a little from lane to lane.
        tracked, true = ([each for each in rows if each[1] < 140] for rows in (tracked, true))
        assert abs(len(tracked) - len(true)) <= 1
        for lane, distance_m, speed_mps in (each for each in true if each[1] < 135):
            near = [each for each in tracked if abs(each[1] - distance_m) < 3 and abs(each[2] - speed_mps) < 1e-3]
            assert near
            assert distance_m > 30 or lane in [each[0] for each in near]
            compared += 1
    assert compared > 3000


def test_the_set_share_is_missed_but_never_a_vehicle_that_stands_at_the_stop_bar(watch):
    counts = Counter()
    for tracked, true in watch("sensors.missed_share=0.3", "sensors.false_call_share=0"):
        for name, rows in (("tracked", tracked), ("true", true)):
            counts[name, "far"] += sum(100 < distance_m < 140 for _, distance_m, _ in rows)
            counts[name, "first"] += sum(distance_m < 10 and speed_mps < 0.1 for _, distance_m, speed_mps in rows)
    assert counts["tracked", "far"] / counts["true", "far"] == pytest.approx(0.7, abs=0.08)
    assert counts["tracked", "first"] == counts["true", "first"] > 100
