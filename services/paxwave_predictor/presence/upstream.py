"""The platoons of a signal outside the corridor, as the file's timing of it implies them.

That timing is far sharper than anything a stop-bar zone can learn, so it is used until the traffic contradicts it.
"""

import math

import numpy as np
from scipy.special import expit

from paxwave.arrays import Floats
from paxwave.control.entries import upstream_flows_vps, upstream_release_veh
from paxwave.corridor.model import UpstreamSignal
from paxwave.corridor.signal import Approach
from paxwave_predictor.demand import PATTERN_MEMORY
from paxwave_predictor.presence.platoons import CRUISING_SHARE, TAIL, arrival_shares

STRAY_SHARE = 0.06
"""This much of the traffic is expected at any time, from turns and driveways."""
DEVIATIONS = (-1.3, -0.5, 0.0, 0.5, 1.3)
"""Five equally likely cycles: how many standard deviations their traffic is from the mean."""
PRIOR_LOG_ODDS = 4.0
"""That the file is right, before anything has been counted."""


class FiledPattern:
    def __init__(self, approach: Approach, signal: UpstreamSignal, cycle_s: int) -> None:
        """`cycle_s` is a multiple of the signal's."""
        self._signal, self._cycle_s = signal, cycle_s
        self._flow_vps, self._discharge_vps = upstream_flows_vps(approach)
        travel_s = (approach.length_m or 0) / (CRUISING_SHARE * approach.speed_kph / 3.6)
        shares = arrival_shares(np.array([travel_s]), math.ceil(TAIL * travel_s) + signal.cycle_s)[0]
        seconds = (signal.offset_s + np.arange(len(shares))) % signal.cycle_s
        self._travel = np.fft.rfft(np.bincount(seconds, shares, signal.cycle_s))
        """The spectrum of when a vehicle arrives that leaves as the green starts."""
        self._evidence = 0.0
        """The log of how much better than the learned pattern the file has foretold recent arrivals."""
        self._ratio = np.ones(cycle_s)

    def close_cycle(self, came_veh: Floats, learned: Floats, level: float) -> Floats:
        """Take a cycle's arrivals. Returns the file's pattern and the learned one, mixed by the chance of each."""
        self._evidence = PATTERN_MEMORY * self._evidence + float(came_veh @ np.log(self._ratio))
        filed = self._pattern(level)
        self._ratio = filed / learned
        return np.asarray(learned + expit(PRIOR_LOG_ODDS + self._evidence) * (filed - learned))

    def _pattern(self, level: float) -> Floats:
        """By second of the cycle, with mean 1. The more traffic there is, the longer is the head of the platoon."""
        cycle_s = self._signal.cycle_s
        mean_veh = level * self._flow_vps * cycle_s
        flows_vps = (mean_veh + math.sqrt(mean_veh) * np.array(DEVIATIONS)).clip(1e-3) / cycle_s
        released_veh = np.sum([upstream_release_veh(self._signal, vps, self._discharge_vps) for vps in flows_vps], 0)
        arriving_veh = np.fft.irfft(np.fft.rfft(released_veh) * self._travel, cycle_s).clip(0)
        return np.resize(STRAY_SHARE + (1 - STRAY_SHARE) * arriving_veh / arriving_veh.mean(), self._cycle_s)
