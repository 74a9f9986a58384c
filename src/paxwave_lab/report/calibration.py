"""Chart the twin's flows against the street's, on square-root scales, where GEH 5 is a straight band."""

import math
from typing import NamedTuple

from paxwave_lab.results.calibration import GEH_LIMIT, Calibration, FlowFit

LEFT, TOP, SIDE = 56, 10, 300
TICKS_VPH = (0, 100, 250, 500, 1000, 2000, 3000, 5000, 8000)
BAND_POINTS = 40
WORST_SHOWN = 10


class FlowChart(NamedTuple):
    ticks: list[tuple[float, float, int]]
    """The x and y of each volume that is marked."""
    band: str
    dots: list[tuple[float, float, FlowFit]]
    worst: list[FlowFit]
    frame: tuple[int, int, int] = (LEFT, TOP, SIDE)


def flow_chart(fit: Calibration | None) -> FlowChart | None:
    if not fit or not fit.flows:
        return None
    top_vph = 1.1 * max(100, *(max(flow.field_vph, flow.twin_vph) for flow in fit.flows))

    def place(field_vph: float, twin_vph: float) -> tuple[float, float]:
        across, up = (SIDE * math.sqrt(min(1, max(0, vph) / top_vph)) for vph in (field_vph, twin_vph))
        return round(LEFT + across, 1), round(TOP + SIDE - up, 1)

    edge = [(vph, _highest_vph(vph)) for vph in (top_vph * (k / BAND_POINTS) ** 2 for k in range(BAND_POINTS + 1))]
    outline = [(0.0, 0.0), *edge, *((high, low) for low, high in reversed(edge))]
    return FlowChart(
        [(*place(vph, vph), vph) for vph in TICKS_VPH if vph <= top_vph and (not vph or vph > top_vph / 40)],
        " ".join("{},{}".format(*place(*point)) for point in outline),
        [(*place(flow.field_vph, flow.twin_vph), flow) for flow in fit.flows],
        sorted(fit.flows, key=lambda flow: -flow.geh)[:WORST_SHOWN],
    )


def _highest_vph(vph: float) -> float:
    """The flow above this one whose GEH with it is at the limit."""
    half = GEH_LIMIT**2 / 4
    return vph + half + math.sqrt(half**2 + GEH_LIMIT**2 * vph)
