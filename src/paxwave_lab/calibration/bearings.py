"""The way that each approach heads, which a corridor that runs a SUMO scenario has only in its network."""

from pathlib import Path

from paxwave.corridor.model import Corridor
from paxwave.counts.approaches import bearing_deg, drawn_bearings
from paxwave_lab.sumo_files import SumoConfig, read_xml

LAST_M = 30
"""A lane often curves just before its stop line, so its heading is taken over this length."""


def bearings_of(corridor: Corridor) -> dict[str, float]:
    if not corridor.sumo_config:
        return drawn_bearings(corridor)
    network = read_xml(SumoConfig.read(Path(corridor.sumo_config)).network)
    shapes = {edge.get("id"): lane.get("shape", "") for edge in network.iter("edge") for lane in edge.iter("lane")}
    found = {}
    for approach in (approach for signal in corridor.signals for approach in signal.approaches):
        points = [point.split(",") for edge in approach.sumo_edges for point in shapes.get(edge, "").split()]
        if len(line := [complex(float(x_m), float(y_m)) for x_m, y_m, *_ in points]) > 1:
            start = next((point for point in reversed(line) if abs(point - line[-1]) >= LAST_M), line[0])
            found[approach.id] = bearing_deg((start.real, start.imag), (line[-1].real, line[-1].imag))
    return found
