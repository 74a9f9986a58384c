"""The learned part of the cost beyond the horizon: how long each lane's queue will last.

One more vehicle in a queue holds up someone in every second until that queue has cleared. So that time is the slope of
the value of a state, and unlike the value it can be observed. `scripts/learn_lasting.py` fits the weights.
"""

import json
import math
from functools import cache
from pathlib import Path

import numpy as np

from paxwave.arrays import Floats
from paxwave.compiled import inner_kernel

WEIGHTS_FILE, VERSION = Path(__file__).with_name("lasting.json"), 1
FEATURES = ("constant", "age", "queue", "backlog", "flow_ratio", "giving_way", "signal_age", "age_by_signal_age")
LONGEST_S = 400.0
"""A second this far beyond the horizon counts 1/e times, so no queue counts as lasting longer."""
CLEAR_VEH = 0.7
CLEARING = 0.7
"""A clear lane keeps this share of its age each second, because an estimate can dip while a queue is still there."""
AGE_UNIT_S, LEAST_FLOW_VPS = 60.0, 0.02


@cache
def learned_weights() -> Floats:
    stored = json.loads(WEIGHTS_FILE.read_text(encoding="utf-8"))
    assert stored["version"] == VERSION, "the file is part of the package"
    return np.array([stored["weights"][name] for name in FEATURES])


@inner_kernel
def grow_older(age_s: Floats, queue_veh: Floats, elapsed_s: int) -> None:
    """`age_s` is how long each lane has had a queue."""
    for lane in range(len(age_s)):
        age_s[lane] = age_s[lane] + elapsed_s if queue_veh[lane] > CLEAR_VEH else age_s[lane] * CLEARING**elapsed_s


@inner_kernel
def describe(
    features: Floats, age_s: Floats, queue_veh: Floats, flow_vps: Floats, ratio: Floats, yielding: Floats
) -> None:
    """Fill a row of `FEATURES` for each lane of one signal."""
    total, weight = 0.0, 1e-9
    for lane in range(len(features)):
        row, arriving_vps = features[lane], flow_vps[lane] + LEAST_FLOW_VPS
        row[0], row[1], row[2] = 1.0, math.log1p(age_s[lane] / AGE_UNIT_S), math.log1p(max(0.0, queue_veh[lane]))
        row[3] = math.log1p(max(0.0, queue_veh[lane]) / arriving_vps / AGE_UNIT_S)
        row[4], row[5] = min(1.0, ratio[lane]), yielding[lane]
        total, weight = total + arriving_vps * row[1], weight + arriving_vps
    for row in features:
        row[6], row[7] = total / weight, row[1] * total / weight


@inner_kernel
def lasting_s(weights: Floats, features: Floats) -> float:
    """How long after the horizon the lane is expected to have a queue without a break."""
    score = 0.0
    for column in range(len(features)):
        score += weights[column] * features[column]
    return LONGEST_S / (1 + math.exp(min(50.0, -score)))
