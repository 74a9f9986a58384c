"""The twin's presence channels, against where SUMO says that its vehicles are."""

import runpy
from collections import defaultdict

import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.layout import layouts
from paxwave.v1.field_pb2 import ControllerReport
from paxwave_lab.twin import run
from paxwave_lab.twin.loops import Loops
from support.corridors import ROOT, TWO_SIGNALS

NO_ERRORS = ("sensors.missed_share=0", "sensors.false_call_share=0")


class Witness(Loops):
    """Beside the detectors, it follows each vehicle's odometer from the first second that it is in a lane group."""

    def __init__(self, layout, net, seed):
        super().__init__(layout, net, seed)
        self.layout, self.events, self._on, self._line_m = layout, defaultdict(list), set(), {}
        self.rows = []
        """For each lane group and second: its id, whether its channel is on, and each vehicle's speed on its zone."""
        self.passed = defaultdict(set)

    def poll(self, sumo):
        super().poll(sumo)
        present, self._over = set(sumo.vehicle.getIDList()), defaultdict(list)
        for lanes in self.layout.lanes:
            for lane in lanes.spec.sumo_lanes:
                for name in sumo.lane.getLastStepVehicleIDs(lane):
                    left_m = sumo.lane.getLength(lane) - sumo.vehicle.getLanePosition(name)
                    self._line_m[name, lanes.approach.id] = lanes.spec.id, sumo.vehicle.getDistance(name) + left_m
        self._line_m = {key: value for key, value in self._line_m.items() if key[0] in present}
        for (name, _), (group, line_m) in self._line_m.items():
            if -12 < sumo.vehicle.getDistance(name) - line_m < sumo.vehicle.getLength(name):
                self._over[group].append(sumo.vehicle.getSpeed(name))
                self.passed[group].add(name)

    def report(self, report, ahead_s):
        super().report(report, ahead_s)
        for event in report.detector_events:
            self.events[event.detector_id].append((event.time_s, event.on))
            (self._on.add if event.on else self._on.discard)(event.detector_id)
        for name in self.layout.lanes_by_id if self._line_m else ():
            self.rows.append((name, f"{name}/stop-bar" in self._on, self._over[name]))


@pytest.fixture
def witnessed(tmp_path, monkeypatch):
    def simulate(*settings, source=TWO_SIGNALS, strategy="fixed", seed=101):
        made = []
        monkeypatch.setattr(run, "Loops", lambda *given: made.append(Witness(*given)) or made[-1])
        made_summary = run.simulate(
            load_corridor(source, ["sensors.layout=typical", *settings]), strategy, seed, tmp_path
        )
        made[0].summary = made_summary
        return made[0]

    return simulate


@pytest.mark.slow
def test_a_channel_is_on_while_any_vehicle_is_over_its_zone_and_so_counts_too_few(witnessed):
    witness = witnessed(*NO_ERRORS, "twin.duration_s=400", source="san-pablo")
    wrong = sum(on != bool(speeds) for _, on, speeds in witness.rows)
    assert sum(on for _, on, _ in witness.rows) > 3000
    assert wrong < 0.002 * len(witness.rows)
    assert sum(on for _, on in witness.events["ashby-nb/stop-bar"]) < 0.5 * len(witness.passed["ashby-nb"])
    for events in witness.events.values():
        assert [on for _, on in events] == [k % 2 == 0 for k in range(len(events))]
        assert events == sorted(events, key=lambda event: event[0])


def test_a_detector_that_misses_every_moving_vehicle_still_feels_each_that_stops_and_nobody_starves(witnessed):
    witness = witnessed("sensors.missed_share=1", "signals.*.sequence=skip", strategy="actuated")
    standing = [on for _, on, speeds in witness.rows if speeds and min(speeds) < 0.1]
    assert (len(standing) > 300, all(standing), witness.summary.safety.findings) == (True, True, [])
    assert sum(bool(speeds) and not on for _, on, speeds in witness.rows) > 100


def test_a_vehicle_that_changes_lanes_as_it_waits_at_the_line_stays_felt(witnessed, monkeypatch):
    poll, changed = Witness.poll, set()

    def restless(self, sumo):
        for lanes in (lanes for lanes in self.layout.lanes if lanes.spec.lanes == 2):
            there = [sumo.lane.getLastStepVehicleIDs(lane) for lane in lanes.spec.sumo_lanes]
            if sorted(map(len, there)) == [0, 1] and sumo.vehicle.getWaitingTime(name := max(there)[0]) == 2:
                sumo.vehicle.changeLaneRelative(name, 1 if there[0] else -1, 30)
                changed.add(name)
        poll(self, sumo)

    monkeypatch.setattr(Witness, "poll", restless)
    witness = witnessed(*NO_ERRORS, "twin.duration_s=600", "twin.demand_scale=0.15", source="san-pablo")
    standing = [on for _, on, speeds in witness.rows if speeds and min(speeds) < 0.1]
    assert (len(changed) > 5, all(standing)) == (True, True)


def pulses(witness):
    return sum(on for name, events in witness.events.items() if name.endswith("advance") for _, on in events)


@pytest.mark.slow
def test_misses_and_false_calls_come_at_their_shares_and_with_the_seed(witnessed):
    true = pulses(witnessed(*NO_ERRORS))
    missing = witnessed("sensors.missed_share=0.3", "sensors.false_call_share=0")
    assert pulses(missing) / true == pytest.approx(0.7, abs=0.08)
    assert pulses(witnessed("sensors.missed_share=1", "sensors.false_call_share=0.5")) / true == pytest.approx(
        0.48, abs=0.1
    )
    assert witnessed("sensors.missed_share=0.3", "sensors.false_call_share=0").events == missing.events


def test_the_services_get_events_only_at_the_poller_s_times(tmp_path, monkeypatch):
    times_s = []
    monkeypatch.setattr(
        run.Cabinets, "report", recording(run.Cabinets.report, lambda report: times_s.extend(report.detector_events))
    )
    run.simulate(load_corridor(TWO_SIGNALS, ["sensors.layout=stop_bar", "twin.duration_s=200"]), "fixed", 101, tmp_path)
    assert {round(event.time_s % 1, 6) for event in times_s} == {0.1, 0.3, 0.5, 0.7, 0.9}


def recording(method, keep):
    def wrapped(self, report: ControllerReport):
        keep(report)
        method(self, report)

    return wrapped


@pytest.mark.slow
@pytest.mark.parametrize("layout", ["typical", "stop_bar", "own"])
def test_the_example_runs_safely_under_every_layout(tmp_path, layout):
    corridor = load_corridor("san-pablo", [f"sensors.layout={layout}", "twin.duration_s=300"])
    assert run.simulate(corridor, "horizon", 101, tmp_path).safety.findings == []
    assert layouts(corridor)[0].corridor.sensors.in_effect.command_delay_s == 1


def test_presence_channels_are_like_those_of_a_real_signal(data):
    script = runpy.run_path(str(ROOT / "scripts/compare_detectors.py"))
    street = script["logged"](data / "hires_odot_1136/events.csv.gz")
    twin = script["simulated"](6.1, 101, ["twin.duration_s=1800"])
    assert sum(on for _, _, on in street) == 12_595
    apart, tied = ([script["measured"](each, row) for each in (street, twin)] for row in script["ROWS"][2:4])
    for real, ours in (apart, tied):
        assert ours.occupancy == pytest.approx(real.occupancy, abs=0.15)
        assert ours.lost_share == pytest.approx(real.lost_share, abs=0.2)
    assert all(together.lost_share > alone.lost_share + 0.2 for together, alone in zip(tied, apart, strict=True))
