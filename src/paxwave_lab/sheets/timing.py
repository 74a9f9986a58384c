"""The timing sheet's rows."""

from typing import NamedTuple

from paxwave.control.splits import Splits
from paxwave.corridor.layout import Layout


class Row(NamedTuple):
    """One stage. `start_s` is in the system's cycle, and `split_s` is the green and the intergreen after it."""

    arterial: str
    signal: str
    name: str
    cycle_s: int
    offset_s: int
    stage: str
    phases: str
    groups: str
    permitted: str
    start_s: int
    green_s: int
    intergreen_s: int
    split_s: int
    min_green_s: int
    highest_saturation: float
    """Flow over capacity, of the busiest lane group that it serves."""


def rows(layout: Layout) -> list[Row]:
    found = []
    for signal in layout.signals:
        splits, timing = Splits(layout, signal), layout.timings[signal.id]
        degrees = splits.demand.flow_vps / splits.capacity_vps(timing.own_greens_s)
        for at, (stage, start_s) in enumerate(zip(signal.stages, timing.starts_s(timing.own_greens_s), strict=True)):
            found.append(
                Row(
                    layout.id,
                    signal.id,
                    signal.name,
                    signal.cycle_s,
                    signal.offset_s,
                    stage.id,
                    " ".join(map(str, signal.controller.stages[stage.id])) if signal.controller else "",
                    " ".join(stage.groups),
                    " ".join(stage.permitted),
                    (signal.offset_s + start_s) % signal.cycle_s,
                    stage.green_s,
                    timing.intergreen_after_s[at],
                    stage.green_s + timing.intergreen_after_s[at],
                    timing.stage_min_s[at],
                    round(float(degrees[splits.rate_vps[:, at] > splits.saturation_vps / 2].max(initial=0)), 2),
                )
            )
    return found
