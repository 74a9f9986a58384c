"""Either analytic predictor, with a trained network's corrections."""

from collections.abc import Sequence

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.layout import Layout
from paxwave.corridor.neural import Corrections, Network
from paxwave.v1.traffic_pb2 import BusState, Forecast, TrafficSecond
from paxwave_predictor.forecaster import Forecaster
from paxwave_predictor.learned.inputs import Inputs
from paxwave_predictor.learned.tables import INTERVAL_S


class Perceptron:
    def __init__(self, network: Network) -> None:
        self._lowest, self._highest = np.array(network.lowest), np.array(network.highest)
        self._hidden, self._output = np.array(network.hidden), np.array(network.output)

    def __call__(self, rows: Floats) -> Floats:
        units = np.tanh(rows.clip(self._lowest, self._highest) @ self._hidden[:-1] + self._hidden[-1])
        return np.asarray(units @ self._output[:-1] + self._output[-1])


class LearnedPredictor(Forecaster):
    def __init__(self, layout: Layout, analytic: Forecaster, corrections: Corrections) -> None:
        super().__init__(layout)
        self._analytic, self._inputs, analytic.states = analytic, Inputs(layout), self.states
        self.learner = analytic.learner
        self._traffic = Perceptron(corrections.traffic) if corrections.traffic else None
        self._bus = Perceptron(corrections.bus) if corrections.bus else None

    def follow(self, buses: Sequence[BusState]) -> None:
        self._analytic.follow(buses)
        self._inputs.follow(buses)

    def predict(self, second: TrafficSecond, forecast: Forecast) -> None:
        inputs, tables = self._inputs, self._inputs.tables
        self._analytic.predict(second, forecast)
        inputs.step(second)
        queue_veh, arrivals_veh = tables.read(forecast)
        if self._bus:
            for bus, row in inputs.buses(forecast, queue_veh):
                later_s = float(self._bus(np.array(row))[0])
                for arrival in bus.arrivals:
                    arrival.arrival_s += later_s
        if self._traffic:
            # The networks are trained on sound loops only.
            trusted = tables.lanes * inputs.sound
            more_veh = self._traffic(inputs.traffic(queue_veh, arrivals_veh)).T * trusted
            corrected_veh = (np.array([queue_veh, arrivals_veh[:, :INTERVAL_S].sum(axis=1)]) + more_veh).clip(0)
            tables.write(forecast, corrected_veh[0], corrected_veh[1])
