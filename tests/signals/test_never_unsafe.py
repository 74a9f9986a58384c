"""Seeded properties: whatever is proposed, the signals never show a conflict, a short green or a missing clearance."""

import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from paxwave.control.pressure import LinkLoad, Pressure
from paxwave.runtime.bus import EmbeddedBus
from paxwave.signals.controller import Controller
from paxwave.signals.timing import Timing
from paxwave.v1.field_pb2 import BusPositions, Commands, ControllerReport, SignalRequest
from paxwave.v1.plan_pb2 import GuardReport, Plan, PlanStep
from paxwave_gateway.service import Gateway
from paxwave_ingest.service import Ingest
from paxwave_optimizer.service import Optimizer
from paxwave_optimizer.strategies import build_strategy
from paxwave_predictor.by_lane.service import LanePredictor
from paxwave_predictor.service import Predictor
from paxwave_tracker.service import Tracker
from support.corridors import arterials, layout_around, signals
from support.rings import ring_signals
from support.safety import assert_safe

seeds = st.integers(0, 2**16)


def push_buttons(controller, draw, now_s):
    for crossing in controller.state.timing.crossings:
        if draw.random() < 0.02:
            controller.push(crossing, now_s)


class Askers:
    """Vehicles of every class that ask any lanes, for any time. They may be stuck, fall silent or cancel."""

    def __init__(self, layout, seed):
        self.layout, self.draw, self.asking = layout, random.Random(seed), {}

    def requests(self, now_s):
        draw = self.draw
        if draw.random() < 0.08:
            kind, stuck = draw.choice(list(self.layout.classes)), draw.random() < 0.3
            for lanes in draw.choices(self.layout.lanes, k=2):
                self.asking[f"{kind} {now_s}", kind, lanes.spec.id] = now_s, draw.uniform(-5, 70), stuck
        self.asking = {key: each for key, each in self.asking.items() if draw.random() > 0.02}
        for (name, kind, lane_group), (first_s, away_s, stuck) in self.asking.items():
            times = {"made_s": now_s, "arrival_s": (now_s if stuck else first_s) + away_s}
            whose = {"vehicle_id": name, "vehicle_class": kind, "lane_group_id": lane_group}
            groups = ["", "none", *(m.group for m in self.layout.lanes_by_id[lane_group].spec.movements)]
            yield SignalRequest(group_id=draw.choice(groups), **whose, **times, cancelled=draw.random() < 0.02)


class Street:
    """Controllers, random loop pulses and, on odd seeds, requests around the five services."""

    def __init__(self, layout, strategy, seed, predictor=Predictor):
        self.layout, self.draw, self.bus = layout, random.Random(seed), EmbeddedBus()
        self.askers = Askers(layout, seed) if seed % 2 else None
        self.controllers = {name: Controller(timing, 0) for name, timing in layout.timings.items()}
        self.rows = {name: [] for name in self.controllers}
        self.commands, self.refusals, self.fall_backs, self.commanded = {}, [], 0, 0
        self.on = {name: False for lanes in layout.lanes for name in lanes.stop_bar_ids + lanes.advance_ids}
        services = (
            Ingest(layout),
            Tracker(layout),
            predictor(layout),
            Optimizer(layout, "actuated", strategy),
            Gateway(layout),
        )
        for service in (*services, self):
            self.bus.attach(layout.id, service)

    def handlers(self):
        return {Commands: self.on_commands, GuardReport: self.on_report}

    def on_commands(self, commands):
        self.commands = {command.signal_id: command.stage_id for command in commands.commands}
        self.commanded += len(self.commands)
        return []

    def on_report(self, report):
        self.refusals += report.refusals
        self.fall_backs += len(report.fallen_back_signal_ids)
        return []

    def run(self, seconds):
        for now_s in range(seconds):
            for controller in self.controllers.values():
                push_buttons(controller, self.draw, now_s)
            report = ControllerReport(arterial_id=self.layout.id, time_s=now_s)
            report.signals.extend(controller.state.status() for controller in self.controllers.values())
            for name, on in self.on.items():
                if self.draw.random() < 0.1:
                    self.on[name] = not on
                    report.detector_events.add(detector_id=name, time_s=now_s - 0.5, on=not on)
            requests = self.askers and self.askers.requests(now_s)
            self.bus.publish(BusPositions(arterial_id=self.layout.id, time_s=now_s, requests=requests))
            self.bus.publish(report)
            for name, controller in self.controllers.items():
                controller.step(now_s, controller.state.timing.stage_index.get(self.commands.get(name)))
                self.rows[name].append(controller.colours(now_s))
        for signal in self.layout.signals:
            assert_safe(signal, self.rows[signal.id])
        return self


class Reckless:
    """Plans with any stages, times and ages."""

    def __init__(self, seed):
        self.draw = random.Random(seed)

    def plans(self, forecast):
        draw, now_s, plans = self.draw, forecast.time_s, []
        for status in forecast.signals:
            stages = [status.stage_id] * draw.choice((0, 1, 1, 1)) + draw.choices("0123x", k=draw.randrange(4))
            ends_s = sorted(now_s + draw.choice((-1, 0, 0, 1, 5, 20, 300)) for _ in stages)
            steps = [PlanStep(stage_id=stage, end_s=end_s) for stage, end_s in zip(stages, ends_s, strict=True)]
            ages = {"issued_s": now_s + draw.choice((0, 0, 0, -9, 9)), "expires_s": now_s + draw.choice((-1, 2, 400))}
            plans.append(Plan(signal_id=draw.choice((status.signal_id,) * 9 + ("nobody",)), steps=steps, **ages))
        return plans


@given(signals(), seeds)
def test_a_controller_is_safe_under_any_commands(signal, seed):
    controller, draw, rows = Controller(Timing(signal), 0), random.Random(seed), []
    for now_s in range(400):
        push_buttons(controller, draw, now_s)
        controller.step(now_s, draw.choice([None, *range(len(signal.stages) + len(signal.overlaps))]))
        rows.append(controller.colours(now_s))
    assert_safe(signal, rows)


@pytest.mark.slow
@settings(max_examples=40)
@given(arterials(), seeds)
def test_signals_are_safe_under_any_plans(layout, seed):
    street = Street(layout, Reckless(seed), seed).run(400)
    assert street.refusals
    assert street.commanded


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "form"),
    [
        ("actuated", "extended"),
        ("tsp", "extended"),
        ("pressure", "extended"),
        ("pairwise", "extended"),
        ("pairwise", "plain"),
        ("horizon", "extended"),
        ("bands", "extended"),
        ("curves", "extended"),
    ],
)
@settings(max_examples=20)
@given(data=st.data(), seed=seeds)
def test_our_strategies_are_safe_and_never_refused_on_any_phasing(name, form, data, seed):
    layout, draw = data.draw(arterials(form)), random.Random(seed)

    def sight(signal_id, now_s):
        return [LinkLoad(group, draw.randint(1, 9), 10, 0) for group in layout.timings[signal_id].min_green_s]

    strategy = Pressure(layout, sight, by_occupancy=False) if name == "pressure" else build_strategy(name, layout)
    street = Street(layout, strategy, seed, LanePredictor if name == "horizon" else Predictor).run(500)
    assert (street.refusals, street.fall_backs) == ([], 0)
    first_bands_s = layout.corridor.control.bands.deadline_s * (name == "bands")
    assert street.commanded == (500 - first_bands_s) * len(layout.signals)


@pytest.mark.slow
@settings(max_examples=15)
@given(ring_signals(), seeds)
def test_horizon_is_safe_and_never_refused_on_any_rings(signal, seed):
    layout = layout_around(signal)
    street = Street(layout, build_strategy("horizon", layout), seed, LanePredictor).run(400)
    assert (street.refusals, street.fall_backs, street.commanded) == ([], 0, 400)
