"""`paxwave bench city` without SNMP: the city sends its reports to Kafka, and takes its commands from there."""

import math
import time

from paxwave.corridor.model import Corridor
from paxwave.runtime.kafka.edge import Edge
from paxwave_lab.bench.city_seen import Seen
from paxwave_lab.bench.meter import Window
from paxwave_lab.city.field import City
from paxwave_lab.links import KafkaLink


def run_direct(corridor: Corridor, edge: Edge, window: Window) -> Seen:
    city, link = City(corridor, 1, math.ceil(time.time() + 1 + len(corridor.signals) / 200)), KafkaLink(edge, True)
    seen = Seen(corridor, city.now_s + window.settle_s, window.duration_s)
    for elapsed_s in window.seconds():
        seconds = city.seconds()
        for positions, report in seconds if elapsed_s >= 0 else ():
            seen.counts.update(events=len(report.detector_events), fixes=len(positions.positions))
        for answer in link.exchange(seconds):
            city.bus.publish(answer)
            seen.take(answer)
        city.step()
    seen.counts["violations"] = len(city.violations)
    return seen
