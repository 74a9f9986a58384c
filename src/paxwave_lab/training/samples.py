"""One run's inputs and analytic forecasts, set beside what really happened."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from google.protobuf.message import Message

from paxwave.arrays import Flags, Floats
from paxwave.corridor.layout import Layout
from paxwave.corridor.neural import BUS_INPUTS
from paxwave.runtime.bus import Handler
from paxwave.v1.traffic_pb2 import BusStates, Forecast, TrafficSecond
from paxwave_predictor.by_lane.service import LanePredictor
from paxwave_predictor.learned.inputs import Inputs
from paxwave_predictor.learned.tables import INTERVAL_S
from paxwave_predictor.service import Predictor

SAMPLE_PERIOD_S = 3
UNSETTLED_S = 120
"""Left out at each end of a run: the predictors are warming up, or the queues have not been seen to leave."""
LONGEST_MISS_S = 300
"""A bus that passes a stop line this far from its forecast is on another trip."""


@dataclass
class Truth:
    """Times at which vehicles would have reached a stop line on a free road, and at which they crossed it."""

    arrivals: list[tuple[int, float, float]] = field(default_factory=list)
    departures: list[tuple[int, float, float]] = field(default_factory=list)
    """Both have rows of lane group, time and vehicles."""
    buses_s: dict[tuple[str, str], list[float]] = field(default_factory=dict)
    """By bus and lane group: its arrivals."""


class Rows(NamedTuple):
    """For one network. Forecasts and truths are for whole lane groups, and the network's outputs for one lane."""

    time_s: Floats
    inputs: Floats
    analytic: Floats
    truth: Floats
    lanes: Floats

    def where(self, kept: Flags) -> "Rows":
        return Rows(*(column[kept] for column in self))


Samples = dict[tuple[str, str], Rows]
"""By the analytic predictor's form and the network, as the model file names them."""


class Sampler:
    """Runs both analytic predictors on what ingest and the tracker publish, and sends nothing on."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self.inputs = layout, Inputs(layout)
        self._analytic = {"by_lane_group": Predictor(layout).handlers(), "by_lane": LanePredictor(layout).handlers()}
        self._times_s: list[int] = []
        self._sound: list[Flags] = []
        self._traffic: dict[str, list[Floats]] = {form: [] for form in self._analytic}
        self._buses: dict[str, list[tuple[int, str, str, list[float]]]] = {form: [] for form in self._analytic}

    def handlers(self) -> Mapping[type[Message], Handler]:
        return {TrafficSecond: self.on_second, BusStates: self.on_buses}

    def on_buses(self, states: BusStates) -> Iterable[Message]:
        for handlers in self._analytic.values():
            handlers[BusStates](states)
        self.inputs.follow(states.buses)
        return ()

    def on_second(self, second: TrafficSecond) -> Iterable[Message]:
        self.inputs.step(second)
        forecasts = [(form, f) for form, handlers in self._analytic.items() for f in handlers[TrafficSecond](second)]
        if forecasts and second.time_s % SAMPLE_PERIOD_S == 0:
            self._times_s.append(second.time_s)
            self._sound.append(self.inputs.sound)
            for form, forecast in forecasts:
                assert isinstance(forecast, Forecast)
                self._note(form, forecast)
        return ()

    def samples(self, truth: Truth) -> Samples:
        if not self._times_s:
            return {}
        times_s, count = np.array(self._times_s, dtype=np.float64), len(self.layout.lanes)
        arrived, departed = _counted(truth.arrivals, times_s, count), _counted(truth.departures, times_s, count)
        truths = np.stack(
            [arrived - departed, _counted(truth.arrivals, times_s + INTERVAL_S, count) - arrived], axis=-1
        )
        settled = (times_s >= times_s[0] + UNSETTLED_S) & (times_s <= times_s[-1] - UNSETTLED_S)
        kept, lanes = settled[:, None] & self._sound, np.broadcast_to(self.inputs.tables.lanes, truths.shape[:2])
        found, times_s = Samples(), np.broadcast_to(times_s[:, None], kept.shape)
        for form in self._analytic:
            table = np.array(self._traffic[form])
            rows = Rows(times_s, table[..., 2:], table[..., :2], truths.clip(0), lanes[..., None].astype(np.float64))
            found[form, "traffic"], found[form, "bus"] = rows.where(kept), self._bus_rows(form, truth)
        return found

    def _note(self, form: str, forecast: Forecast) -> None:
        queue_veh, arrivals_veh = self.inputs.tables.read(forecast)
        analytic = [queue_veh, arrivals_veh[:, :INTERVAL_S].sum(axis=1)]
        self._traffic[form].append(np.column_stack([*analytic, self.inputs.traffic(queue_veh, arrivals_veh)]))
        for bus, row in self.inputs.buses(forecast, queue_veh):
            self._buses[form].append((forecast.time_s, bus.vehicle_id, bus.arrivals[0].lane_group_id, row))

    def _bus_rows(self, form: str, truth: Truth) -> Rows:
        """A bus's first input is the analytic forecast."""
        rows = []
        for time_s, bus, lanes, row in self._buses[form]:
            misses_s = [passed_s - time_s - row[0] for passed_s in truth.buses_s.get((bus, lanes), ())]
            if abs(miss_s := min(misses_s, key=abs, default=np.inf)) < LONGEST_MISS_S:
                rows.append([time_s, row[0] + miss_s, *row])
        table = np.array(rows).reshape(-1, 2 + BUS_INPUTS)
        return Rows(table[:, 0], table[:, 2:], table[:, 2:3], table[:, 1:2], np.ones((len(table), 1)))


def _counted(events: list[tuple[int, float, float]], times_s: Floats, count: int) -> Floats:
    """By time and lane group: the vehicles up to then."""
    table, counted = np.array(events).reshape(-1, 3), np.zeros((len(times_s) + 1, count))
    np.add.at(counted, (np.searchsorted(times_s, table[:, 1]), table[:, 0].astype(np.int64)), table[:, 2])
    return counted.cumsum(axis=0)[:-1]
