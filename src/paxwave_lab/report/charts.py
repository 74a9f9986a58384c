"""The geometry of the report's charts. The templates draw it as SVG."""

import math
from dataclasses import dataclass
from itertools import pairwise

from paxwave_lab.results.diagram import Direction, SignalGreens

WIDTH, LEFT, RIGHT, TOP = 960, 146, 22, 10
TIME_SPACE_HEIGHT, GREENS_HEIGHT = 340, 92
ROAD_BEYOND_M = 150
STRAIGHT_PX = 0.6
LONGEST_LABEL = 18


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    from_px: float
    to_px: float

    def __call__(self, value: float) -> float:
        return round(self.from_px + (value - self.low) / (self.high - self.low) * (self.to_px - self.from_px), 1)


def shortened(name: str) -> str:
    return name if len(name) <= LONGEST_LABEL else name[: LONGEST_LABEL - 1] + "…"


def clock(time_s: float) -> str:
    return f"{int(time_s // 3600)}:{int(time_s % 3600 // 60):02d}"


def time_space(direction: Direction, from_s: int, to_s: int) -> dict[str, object]:
    """Time runs right; the first signal is at the bottom in both directions."""
    positions_m = [band.position_m for band in direction.signals]
    before_m, after_m = (ROAD_BEYOND_M, ROAD_BEYOND_M / 6)[:: 1 if direction.forward else -1]
    x = Scale(from_s, to_s, LEFT, WIDTH - RIGHT)
    y = Scale(min(positions_m) - before_m, max(positions_m) + after_m, TOP + TIME_SPACE_HEIGHT, TOP)
    paths: dict[bool, list[str]] = {True: [], False: []}
    for trajectory in direction.trajectories:
        points = [(x(time_s), y(at_m)) for time_s, at_m in trajectory.points if y.low <= at_m <= y.high]
        if len(points) > 1:
            paths[trajectory.is_bus].append("M" + " ".join(f"{a:g},{b:g}" for a, b in _simplified(points)))
    signals = []
    for band in direction.signals:
        edges_s = [from_s, *(min(max(t, from_s), to_s) for green in band.greens_s for t in green), to_s]
        reds = [(x(start_s), x(end_s)) for start_s, end_s in list(pairwise(edges_s))[::2] if end_s > start_s]
        signals.append({"name": band.signal, "y": y(band.position_m), "reds": reds})
    minutes = range(math.ceil(from_s / 60) * 60, to_s + 1, 60)
    return {
        "name": direction.name,
        "cars": "".join(paths[False]),
        "buses": "".join(paths[True]),
        "signals": signals,
        "ticks": [(x(time_s), clock(time_s)) for time_s in minutes],
        "length_m": round(max(positions_m) - min(positions_m)),
    }


def greens(signal: SignalGreens) -> dict[str, object]:
    """A column of stacked greens for each cycle. A cycle starts when the order of stages starts again."""
    cycles: list[list[tuple[int, float, float]]] = []
    for green in signal.greens_s:
        if not cycles or green[0] <= cycles[-1][-1][0]:
            cycles.append([])
        cycles[-1].append(green)
    cycles = cycles[1:-1] or cycles  # the run cuts the first and the last short
    tallest_s = max((sum(end - start for _, start, end in cycle) for cycle in cycles), default=0)
    top_s = max(20, 20 * math.ceil(tallest_s / 20))
    x, y = Scale(0, max(1, len(cycles)), LEFT, WIDTH - RIGHT), Scale(0, top_s, TOP + GREENS_HEIGHT, TOP)
    bars = []
    for number, cycle in enumerate(cycles):
        below_s = 0.0
        for stage, start_s, end_s in cycle:
            above_s = below_s + end_s - start_s
            label = f"{clock(start_s)} {signal.stages[stage]}: {end_s - start_s:.0f} s"
            bars.append((x(number), y(above_s), round(y(below_s) - y(above_s), 1), stage, label))
            below_s = above_s
    return {
        "name": signal.signal,
        "stages": signal.stages,
        "cycles": len(cycles),
        "bars": bars,
        "bar_width": round(0.85 * (x(1) - x(0)), 1),
        "ticks": [(y(green_s), green_s) for green_s in (0, top_s // 2, top_s)],
    }


def _simplified(points: list[tuple[float, float]]) -> list[tuple[float, float]]:
    """Drop the points that lie on the line from the last one kept to the next."""
    kept = [points[0]]
    for (x1, y1), (x2, y2) in pairwise(points[1:]):
        x0, y0 = kept[-1]
        if abs(y0 + (y2 - y0) * (x1 - x0) / (x2 - x0) - y1) > STRAIGHT_PX:
            kept.append((x1, y1))
    return [*kept, points[-1]]
