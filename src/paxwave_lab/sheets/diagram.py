"""The geometry of a plan's time-space diagram."""

from collections.abc import Iterator, Sequence

from paxwave.control.bands.problem import Band, Link, links_of
from paxwave.corridor.layout import Lanes, Layout
from paxwave_lab.report.charts import LEFT, RIGHT, WIDTH, Scale

CYCLES_SHOWN = 3
MARGIN_PX, SIGNAL_PX, LEAST_HEIGHT_PX = 56, 60, 160
BAR_PX = 3
"""Each direction's bar lies this far from its signal, on the side that its traffic comes from."""


def greens_s(layout: Layout, lanes: Lanes) -> list[tuple[int, int]]:
    """The start and length of each green that a lane group has in a cycle."""
    timing = layout.timings[lanes.signal_id]
    signal, runs_s = timing.signal, timing.own_runs_s(lanes.main_group)
    found = [((signal.offset_s + start_s) % signal.cycle_s, green_s) for start_s, green_s in runs_s]
    return found or [(0, signal.cycle_s)]


def free_bands(layout: Layout) -> list[Band]:
    """On each link whose signals share a cycle: the longest time that is green at both ends, at the free speed."""
    bands = []
    for link in links_of(layout):
        cycle_s = layout.signals[link.upstream].cycle_s
        if cycle_s == layout.signals[link.downstream].cycle_s:
            first_s, last_s = max(_overlaps_s(layout, link, cycle_s), key=lambda ends_s: ends_s[1] - ends_s[0])
            bands.append(Band(link, (first_s + last_s) / 2, link.travel_s, max(0.0, last_s - first_s), 0.0))
    return bands


def height_px(layout: Layout) -> int:
    return 2 * MARGIN_PX + max(LEAST_HEIGHT_PX, SIGNAL_PX * len(layout.signals))


def time_space(layout: Layout, bands: Sequence[Band], top_px: int) -> dict[str, object]:
    """Time runs right, and the first signal is at the bottom."""
    span_s, positions_m = CYCLES_SHOWN * layout.longest_cycle_s, list(layout.positions_m.values())
    bottom_px = top_px + height_px(layout) - MARGIN_PX
    x, y = Scale(0, span_s, LEFT, WIDTH - RIGHT), Scale(0, positions_m[-1] or 1, bottom_px, top_px + MARGIN_PX)
    bars = []
    for forward in (True, False):
        through = layout.through_lanes(forward)
        for signal, position_m in zip(layout.signals, positions_m, strict=True):
            here = layout.lanes_at[signal.id]
            busiest = max(here, key=lambda lanes: lanes.spec.volume_vph, default=None) if forward else None
            if lanes := through.get(signal.id, busiest):
                ends_s = [
                    (max(0, zero_s + start_s), min(span_s, zero_s + start_s + green_s))
                    for zero_s in range(-signal.cycle_s, span_s, signal.cycle_s)
                    for start_s, green_s in greens_s(layout, lanes)
                ]
                greens = [(x(start_s), x(end_s)) for start_s, end_s in ends_s if end_s > start_s]
                bars.append({"y": y(position_m) + (BAR_PX if forward else -BAR_PX), "greens": greens})
    return {
        "name": layout.arterial.name or layout.id,
        "headings": (layout.heading(True), layout.heading(False)) if len(positions_m) > 1 else (),
        "top": top_px,
        "bottom": bottom_px + MARGIN_PX // 2,
        "signals": [(s.name or s.id, y(at_m)) for s, at_m in zip(layout.signals, positions_m, strict=True)],
        "bars": bars,
        "bands": [(band.link.forward, _path(layout, band, x, y)) for band in bands if band.width_s],
        "ticks": [(x(time_s), time_s) for time_s in range(0, span_s + 1, 20)],
    }


def _overlaps_s(layout: Layout, link: Link, cycle_s: int) -> Iterator[tuple[float, float]]:
    for start_s, green_s in greens_s(layout, link.leaving):
        for later_s, later_green_s in greens_s(layout, link.arriving):
            for zero_s in (0, -cycle_s):
                opens_s = start_s + (later_s - link.travel_s - start_s) % cycle_s + zero_s
                yield max(start_s, opens_s), min(start_s + green_s, opens_s + later_green_s)


def _path(layout: Layout, band: Band, x: Scale, y: Scale) -> str:
    cycle_s, half_s, parts = layout.signals[band.link.upstream].cycle_s, band.width_s / 2, []
    from_px, to_px = (y(layout.positions_m[layout.signals[i].id]) for i in (band.link.upstream, band.link.downstream))
    for zero_s in range(-(int(band.travel_s) // cycle_s + 3) * cycle_s, int(x.high) + cycle_s, cycle_s):
        leaves_s, arrives_s = zero_s + band.leaves_s, zero_s + band.leaves_s + band.travel_s
        parts.append(f"M{x(leaves_s - half_s)},{from_px}H{x(leaves_s + half_s)}")
        parts.append(f"L{x(arrives_s + half_s)},{to_px}H{x(arrives_s - half_s)}Z")
    return "".join(parts)
