"""A page that shows what was made of a map: the whole street, and each signal close up."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from paxwave.corridor.drawing import Shapes, legs_of
from paxwave.corridor.signal import Signal
from paxwave.files.pages import template
from paxwave.transit.geometry import Line
from paxwave_lab.osm.cut import Cut
from paxwave_lab.osm.importer import CREDIT, Imported
from paxwave_lab.osm.source import MAIN_ROADS

WIDTH_PX, MARGIN_M = 1000, 260
CLOSE_M = 80
"""Half the width of a close-up."""
LANE_M = 5.5
"""Wider than a real lane, to leave room for its arrows."""
CORNER_M, DRAWN_M = 7, 46
ARROWS = {"through": "M-4 0H4M2-1.3 4 0 2 1.3", "left": "M-4 0H0L2-2.3M.5-2.1 2-2.3 2.1-.8"}
ARROWS["right"] = "M-4 0H0L2 2.3M.5 2.1 2 2.3 2.1.8"


class View(NamedTuple):
    """From the corridor's plane to a picture's, whose y runs down."""

    origin: complex
    scale: complex = 1

    def xy(self, point: complex) -> tuple[float, float]:
        seen = (point - self.origin) * self.scale
        return round(seen.real, 1), round(-seen.imag, 1)

    def path(self, lines: Iterable[Sequence[complex]]) -> str:
        return "".join("M" + " ".join("{:g} {:g}".format(*self.xy(point)) for point in line) for line in lines)


def page(imported: Imported) -> str:
    corridor, shapes = imported.corridor, Shapes(imported.corridor)
    return template("paxwave_lab.osm", "map.html").render(
        corridor=corridor,
        credit=CREDIT,
        overview=_overview(imported, shapes),
        signals=[_close_up(imported, signal, shapes) for signal in corridor.signals],
        arrows=ARROWS,
        close_m=CLOSE_M,
    )


def _overview(imported: Imported, shapes: Shapes) -> dict[str, Any]:
    """Turned so that the street runs across the page."""
    signals = imported.corridor.signals
    centres = {signal.id: complex(signal.x_m, signal.y_m) for signal in signals}
    chord = centres[signals[-1].id] - centres[signals[0].id] or 1
    turn = abs(chord) / chord
    every = [point * turn for point in (*centres.values(), *(each.centre for each, _, _ in imported.left_out))]
    left, right = min(p.real for p in every) - MARGIN_M, max(p.real for p in every) + MARGIN_M
    bottom, top = min(p.imag for p in every) - MARGIN_M, max(p.imag for p in every) + MARGIN_M
    scale = min(1.0, WIDTH_PX / (right - left))
    spare_m = max(0.0, 200 / scale - (top - bottom)) / 2
    view = View(complex((left + right - WIDTH_PX / scale) / 2, top + spare_m) / turn, turn * scale)
    roads = (_line(shapes, signal.id, leg) for signal in signals for leg in sorted(legs_of(signal)))
    bar_m = max(m for m in (50, 100, 200, 500, 1000, 2000, 5000, 10_000) if m * scale <= 150)
    return {
        "height": round((top - bottom + 2 * spare_m) * scale),
        "map": _map(imported.cut, view, None),
        "roads": view.path(roads),
        "signals": [(name, *view.xy(centre)) for name, centre in centres.items()],
        "left_out": [(f"{name}: {why}", *view.xy(each.centre)) for each, name, why in imported.left_out],
        "north": View(0, turn).xy(14j),
        "bar": (bar_m, round(bar_m * scale)),
    }


def _close_up(imported: Imported, signal: Signal, shapes: Shapes) -> dict[str, Any]:
    view, cut = View(complex(signal.x_m, signal.y_m)), imported.cut
    legs = {leg: Line(_line(shapes, signal.id, leg)) for leg in sorted(legs_of(signal))}
    setback_m = CORNER_M + LANE_M * max(sum(g.lanes for g in approach.lane_groups) for approach in signal.approaches)
    walks = []
    for crossing in signal.crossings:
        middle = legs[crossing.leg or ""].point(setback_m - 3)
        across = (middle - view.origin) / abs(middle - view.origin) * 8j
        walks.append([middle - across, middle + across])
    return {
        "signal": signal,
        "map": _map(cut, view, 2 * CLOSE_M),
        "legs": view.path(list(line.points) for line in legs.values()),
        "lanes": list(_lanes(signal, legs, view, setback_m)),
        "walks": view.path(walks),
        "nodes": [view.xy(cut.points[node]) for node in sorted(imported.junctions[signal.id].signal_nodes)],
    }


def _lanes(signal: Signal, legs: dict[str, Line], view: View, setback_m: float) -> Iterator[dict[str, Any]]:
    for approach in signal.approaches:
        line = legs[approach.upstream or ""]
        inward = line.point(0) - line.point(setback_m + DRAWN_M / 2)
        inward /= abs(inward)
        lanes = [(group, lane) for group in approach.lane_groups for lane in range(group.lanes)]
        for from_centre, (group, lane) in enumerate(lanes[::-1]):
            stop = view.origin - inward * setback_m - 1j * inward * LANE_M * (from_centre + 0.5)
            turns = {movement.turn for movement in group.movements}
            edges = {"right": 0, "left": group.lanes - 1}
            (x, y), (east, south) = view.xy(stop), View(0, 100).xy(inward)
            yield {
                "matrix": f"{east / 100:g} {south / 100:g} {-south / 100:g} {east / 100:g} {x:g} {y:g}",
                "length": DRAWN_M / 2 if group.bay_length_m else DRAWN_M,
                "kind": "bus" if group.bus_only else "bay" if group.bay_length_m else "lane",
                "turns": sorted(turn for turn in turns if len(turns) == 1 or edges.get(turn, lane) == lane),
            }


def _line(shapes: Shapes, start: str, end: str) -> list[complex]:
    return [complex(*point) for point in shapes.along(start, end)]


def _map(cut: Cut, view: View, within_m: float | None) -> dict[str, str]:
    """The map's own roads, as main and minor. The whole street is shown without its driveways."""
    lines: dict[str, list[list[complex]]] = {"minor": [], "main": []}
    for way in cut.ways.values():
        line, kind = [cut.points[node] for node in way.nodes], way.tags["highway"]
        if any(abs(point - view.origin) < within_m for point in line) if within_m else kind != "service":
            lines["main" if kind in MAIN_ROADS else "minor"].append(line)
    return {kind: view.path(each) for kind, each in lines.items()}
