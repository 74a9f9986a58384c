"""`paxwave bench city` without SNMP: the city sends its reports to Kafka, and takes its commands from there."""

import math
import time

from opentelemetry import trace
from opentelemetry.sdk.trace import TracerProvider
from opentelemetry.sdk.trace.sampling import ParentBasedTraceIdRatio

from paxwave.corridor.model import Corridor
from paxwave.runtime.kafka.edge import Edge
from paxwave.runtime.settings import Settings
from paxwave.runtime.turns import turns_of
from paxwave_lab.bench.city_seen import Seen
from paxwave_lab.bench.meter import Window
from paxwave_lab.city.field import City


def run_direct(corridor: Corridor, edge: Edge, window: Window) -> Seen:
    """As in the feeds service, the arterials take turns and each report starts a trace."""
    trace.set_tracer_provider(TracerProvider(ParentBasedTraceIdRatio(Settings().trace_share)))
    city = City(corridor, 1, math.ceil(time.time() + 1 + len(corridor.signals) / 200))
    seen = Seen(corridor, city.now_s + window.settle_s, window.duration_s)
    streets = {street.id: street for street in city.streets}
    turns = turns_of(streets, seen.shifts_s)
    for elapsed_s in window.seconds():
        time_s = seen.first_s + elapsed_s
        for shift_s, names in turns.items():
            seen.listen(edge, time_s + shift_s, city.bus.publish)
            for name in names if time_s > city.now_s else ():
                streets[name].cabinets.step(time_s - 1)
            for positions, report in [streets[name].second(time_s) for name in names]:
                edge.send(positions, report, time_s + shift_s)
                if elapsed_s >= 0:
                    seen.counts.update(events=len(report.detector_events), fixes=len(positions.positions))
    seen.listen(edge, seen.first_s + window.duration_s + max(turns))
    seen.counts["violations"] = len(city.violations)
    return seen
