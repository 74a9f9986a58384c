"""What came of each second of a city's run."""

import time
from collections import Counter

import numpy as np

from paxwave.corridor.model import Corridor
from paxwave.v1.field_pb2 import Commands
from paxwave_lab.links import Answer


class Seen:
    def __init__(self, corridor: Corridor, first_s: int, duration_s: int) -> None:
        self.first_s, self.arterials = first_s, corridor.arterials
        self._places = {arterial.id: place for place, arterial in enumerate(self.arterials)}
        self.latencies_s = np.full((duration_s, len(self.arterials)), np.inf)
        """By second and arterial: how long it took for every signal to have its command."""
        self.counts: Counter[str] = Counter()

    def take(self, answer: Answer) -> None:
        """As it comes from Kafka."""
        at, place = answer.time_s - self.first_s, self._places[answer.arterial_id]
        if not 0 <= at < len(self.latencies_s):
            return
        if not isinstance(answer, Commands):
            self.counts.update(fall_backs=len(answer.fallen_back_signal_ids), refused_plans=len(answer.refusals))
        elif len(answer.commands) == len(self.arterials[place].signals):
            self.latencies_s[at, place] = min(self.latencies_s[at, place], time.time() - answer.time_s)
