"""Queues and flows from presence channels, beside sampling by brute force and beside SUMO's own vehicles."""

from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pytest

from paxwave.corridor.files import load_corridor
from paxwave.corridor.lanes import LaneMap
from paxwave.signals.state import SignalStates
from paxwave.v1.traffic_pb2 import DETECTOR_HEALTH_SILENT, TrafficSecond
from paxwave_lab.training.witness import Witness
from paxwave_lab.twin.run import run_twin
from paxwave_predictor.presence import belief
from paxwave_predictor.presence.estimate import Estimate
from support.corridors import layout_of

DURATION_S = 1200


def filtered(seconds, blind=False):
    """One lane. Each second is its expected arrivals, its capacity and its zone's time on."""
    queues = belief.empty_queues(np.array([1]))
    for second in seconds:
        rest = np.array([0.85]), np.array([blind]), np.zeros(1), np.ones(1), np.zeros(1)
        belief.update(queues, belief.Second(*(np.array([float(value)]) for value in second), *rest))
    return queues


def test_the_filter_agrees_with_weighing_random_histories():
    seconds = [(0.2, 0, 0)] * 4 + [(0.2, 0, 1)] * 25 + [(0.2, 0.5, 1)] * 12
    draw, count = np.random.default_rng(1), 400_000
    queue, weight = np.zeros(count, int), np.ones(count)
    for arrivals, capacity, on in seconds:
        queue += draw.poisson(arrivals, count)
        chance_on = np.where(queue == 0, belief.IDLE_ON, 0.85 if capacity else belief.STANDING_ON)
        weight *= chance_on if on else 1 - chance_on
        queue -= (queue > 0) & (draw.random(count) < max(capacity, belief.LEAK_VPS))
    mean = np.average(queue, weights=weight)
    found = filtered(seconds)
    assert found.queue_veh[0] == pytest.approx(mean, rel=0.02)
    assert found.spread_veh[0] == pytest.approx(np.average((queue - mean) ** 2, weights=weight) ** 0.5, rel=0.02)


def test_a_zone_that_is_on_at_red_shows_one_vehicle_and_the_expected_flow_adds_the_rest():
    assert filtered([(0.1, 0, 0)] * 30).queue_veh[0] < 0.02
    assert filtered([(0.1, 0, 0)] * 30 + [(0.1, 0, 1)] * 40).queue_veh[0] == pytest.approx(1 + 4, abs=0.5)


def test_a_gap_empties_the_queue_and_a_late_one_keeps_it():
    red = [(0.1, 0, 1)] * 40
    assert filtered(red + [(0.1, 0.5, 1)] * 4 + [(0.1, 0.5, 0)] * 4).queue_veh[0] < 0.1
    assert filtered(red + [(0.1, 0.5, 1)] * 30).queue_veh[0] > 0.8


def test_a_lane_with_no_working_detector_has_the_expected_queue():
    assert filtered([(0.2, 0, 0)] * 40, blind=True).queue_veh[0] == pytest.approx(8 - 40 * belief.LEAK_VPS, abs=0.1)


class Listening(Witness):
    def connect(self, bus, layouts, sight, begin_s):
        self.layout, self.seconds = layouts[0], []
        bus.attach(self.layout.id, self)
        return super().connect(bus, layouts, sight, begin_s)

    def handlers(self):
        return {TrafficSecond: lambda second: self.seconds.append(second) or ()}


@cache
def street(layout, scale):
    """San Pablo on its fixed plan: its seconds, and SUMO's arrivals and departures by lane group and second."""
    settings = [f"sensors.layout={layout}", f"twin.duration_s={DURATION_S}", f"twin.demand_scale={scale}"]
    heard = Listening("fixed")
    with TemporaryDirectory() as folder:
        run_twin(load_corridor("san-pablo", settings), heard, 7, Path(folder), None)
    tables, truth = np.zeros((2, len(heard.layout.lanes), DURATION_S + 1)), heard.truths[heard.layout.id]
    for table, events in zip(tables, (truth.arrivals, truth.departures), strict=True):
        for group, time_s, _ in events:
            table[group, int(np.ceil(time_s))] += 1
    return heard.layout, heard.seconds, *tables[:, :, :DURATION_S]


def estimated(layout, seconds):
    """The estimate, and by lane group and second: the queue, the departures and the arrivals of the next 8 s."""
    estimate, states, rows = Estimate(LaneMap(layout), 80), SignalStates(layout.timings), []
    for second in seconds:
        for status in second.signals:
            states.read(status)
        estimate.step(second, states)
        coming_veh = np.add(*estimate.coming_veh())[:, :8].sum(axis=1)
        rows.append([estimate.queues.queue_veh.copy(), estimate.queues.departed_veh.copy(), coming_veh])
    return estimate, *np.array(rows).transpose(1, 2, 0)


@pytest.mark.slow
@pytest.mark.parametrize("scale", [0.4, 1])
def test_flows_and_queues_follow_sumo_whatever_the_file_says(scale):
    layout, seconds, arrived, departed = street("stop_bar", scale)
    _, queue_veh, departed_veh, _ = estimated(layout, seconds)
    busy, true_queue_veh = departed.sum(axis=1) > 100 * scale, (arrived - departed).cumsum(axis=1)
    assert departed_veh.sum() == pytest.approx(departed.sum(), rel=0.15)
    assert departed_veh.sum(axis=1)[busy] == pytest.approx(departed.sum(axis=1)[busy], rel=0.25)
    assert np.corrcoef(queue_veh[busy, :-120].ravel(), true_queue_veh[busy, :-120].ravel())[0, 1] > 0.8


def arrival_errors_veh(layout_name, group_id):
    """Over 8 s: the root mean square error of the forecast, and that of always expecting the true mean."""
    layout, seconds, arrived, _ = street(layout_name, 1)
    row = layout.lanes_by_id[group_id].index
    total_veh = arrived[row].cumsum()
    true_veh, forecast_veh = (total_veh[8:] - total_veh[:-8])[120:-120], estimated(layout, seconds)[3][row, 120:-128]
    return np.sqrt(np.mean((forecast_veh - true_veh) ** 2)), true_veh.std()


@pytest.mark.parametrize("group_id", ["heinz-nb", "grayson-sb"])
def test_platoons_are_predicted_from_the_signal_upstream(group_id):
    error_veh, steady_error_veh = arrival_errors_veh("stop_bar", group_id)
    assert error_veh < 0.75 * steady_error_veh


@pytest.mark.slow
def test_an_advance_channel_sharpens_the_forecast_on_an_entry_road():
    assert arrival_errors_veh("typical", "ashby-nb")[0] < 0.9 * arrival_errors_veh("stop_bar", "ashby-nb")[0]


def entry_forecast_fit(*settings):
    """After ten minutes: the correlation of the arrivals forecast on an entry road with SUMO's."""
    _, seconds, arrived, _ = street("stop_bar", 1)
    layout = layout_of("san-pablo", "sensors.layout=stop_bar", *settings)
    row = layout.lanes_by_id["ashby-eb"].index
    forecast_veh, total_veh = estimated(layout, seconds)[3][row], arrived[row].cumsum()
    return np.corrcoef(forecast_veh[600:-128], (total_veh[8:] - total_veh[:-8])[600:-120])[0, 1]


def test_the_rhythm_of_an_entry_road_is_learned_when_the_file_does_not_give_it():
    assert entry_forecast_fit("boundaries.*.upstream_signal=null") > 0.5


@pytest.mark.parametrize("scale", [0.4, 1])
def test_next_to_nothing_is_expected_while_the_signal_upstream_is_red(scale):
    layout, seconds, arrived, _ = street("stop_bar", scale)
    row = layout.lanes_by_id["ashby-eb"].index
    forecast_veh, total_veh = estimated(layout, seconds)[3][row, :1120], arrived[row].cumsum()
    never = (total_veh[8:] - total_veh[:-8])[:1120].reshape(-1, 80).sum(axis=0) == 0
    last_veh = forecast_veh.reshape(-1, 80)[-4:]
    assert never.sum() > 20
    assert last_veh[:, never].mean() < 0.15 * last_veh.mean()


def test_a_wrong_timing_of_an_upstream_signal_gives_way_to_the_traffic():
    assert entry_forecast_fit("boundaries.*.upstream_signal.offset_s=10") > 0.5


def test_a_failed_channel_is_replaced_by_the_traffic_from_upstream():
    layout, seconds, _, departed = street("stop_bar", 1)
    spoiled = [TrafficSecond.FromString(second.SerializeToString()) for second in seconds]
    for detector in (d for second in spoiled for d in second.detectors if d.detector_id == "heinz-nb/stop-bar"):
        detector.health, detector.on_s, detector.occupied_s = DETECTOR_HEALTH_SILENT, 0, 0
    row = layout.lanes_by_id["heinz-nb"].index
    assert estimated(layout, spoiled)[2][row].sum() == pytest.approx(departed[row].sum(), rel=0.15)
