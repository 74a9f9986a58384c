"""The city's corridor file: parallel arterials of large eight-phase intersections, near capacity."""

from collections.abc import Sequence
from itertools import accumulate, cycle, islice
from typing import Any

from paxwave.corridor.channels import with_simulated_channels
from paxwave.corridor.controller import RingController
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal

SPACING_M, CROSS_STREET_M, BLOCK_M = 400, 250, 800
MAIN_VPH = {"right": 130, "through": 1700, "left": 170}
CROSS_VPH = {"right": 170, "through": 1130, "left": 130}
"""As many turn onto the arterial as off it."""
LANES = 3
HEADWAY_S = 300
STAGES = (
    ("main-left", ("eb-left", "wb-left"), 15),
    ("main", ("eb", "wb"), 45),
    ("cross-left", ("nb-left", "sb-left"), 12),
    ("cross", ("nb", "sb"), 32),
)
CYCLE_S = 120
PHASES = {"wb-left": 1, "eb": 2, "sb-left": 3, "nb": 4, "eb-left": 5, "wb": 6, "nb-left": 7, "sb": 8}
"""By signal group, in the order of NEMA's two rings."""


def city_corridor(
    signals: int, signals_an_arterial: int = 10, blocks_m: Sequence[int] = (SPACING_M,), lanes: int = LANES
) -> Corridor:
    parts: dict[str, list[Any]] = {"arterials": [], "boundaries": [], "signals": [], "bus_routes": []}
    for row, first in enumerate(range(0, signals, signals_an_arterial)):
        for key, values in _arterial(
            f"a{row}", min(signals_an_arterial, signals - first), row * BLOCK_M, blocks_m, lanes
        ).items():
            parts[key] += values
    return Corridor.model_validate({"version": 1, "name": "Bench city", **parts})


def with_controllers(city: Corridor) -> Corridor:
    """Each signal gets a dual-ring controller of its own name, with a channel for each loop."""
    signals = tuple(signal.model_copy(update={"controller": _controller(signal)}) for signal in city.signals)
    return with_simulated_channels(city.model_copy(update={"signals": signals}))


def _controller(signal: Signal) -> RingController:
    groups, greens_s = {g.id: g for g in signal.groups}, {name: s for _, served, s in STAGES for name in served}
    phases = [
        {
            "number": number,
            "ring": 1 + (number - 1) // 4,
            "barrier": 1 + (number - 1) // 2 % 2,
            "groups": [name],
            "min_green_s": groups[name].min_green_s,
            "split_s": greens_s[name] + groups[name].yellow_s + groups[name].red_clearance_s,
            "coordinated": name in ("eb", "wb"),
        }
        for name, number in PHASES.items()
    ]
    stages = {stage: [PHASES[name] for name in served] for stage, served, _ in STAGES}
    own_plan = {"cycle_s": CYCLE_S, "offset_s": signal.offset_s}
    return RingController.model_validate({"id": signal.id, "phases": phases, "stages": stages, **own_plan})


def _arterial(name: str, count: int, y_m: int, blocks_m: Sequence[int], lanes: int) -> dict[str, list[Any]]:
    ids = [f"{name}s{number}" for number in range(count)]
    nodes = [f"{name}-west", *ids, f"{name}-east"]
    xs_m = list(accumulate(islice(cycle(blocks_m), count + 1), initial=0))
    boundaries = [{"id": nodes[at], "x_m": xs_m[at], "y_m": y_m} for at in (0, count + 1)]
    signals = []
    for at, signal_id in enumerate(ids, 1):
        south, north = f"{signal_id}-south", f"{signal_id}-north"
        boundaries.append({"id": south, "x_m": xs_m[at], "y_m": y_m - CROSS_STREET_M})
        boundaries.append({"id": north, "x_m": xs_m[at], "y_m": y_m + CROSS_STREET_M})
        place = {"x_m": xs_m[at], "y_m": y_m, "offset_s": 29 * at % CYCLE_S}
        signals.append(_signal(signal_id, [nodes[at - 1], south, nodes[at + 1], north], lanes) | place)
    signals_m = {"eb": xs_m[1:-1], "wb": [xs_m[-1] - x_m for x_m in xs_m[-2:0:-1]]}
    stops = {way: [{"at_m": at_m + 50, "dwell_s": 20} for at_m in own_m] for way, own_m in signals_m.items()}
    routes = [
        {"id": f"{name}-{way}", "via": via, "headway_s": HEADWAY_S, "stops": stops[way]}
        for way, via in (("eb", nodes), ("wb", nodes[::-1]))
    ]
    arterials = [{"id": name, "signals": ids}]
    return {"arterials": arterials, "boundaries": boundaries, "signals": signals, "bus_routes": routes}


def _signal(name: str, legs: list[str], lanes: int) -> dict[str, Any]:
    """`legs` run anticlockwise from the west."""
    approaches, groups = [], []
    for leg, way in enumerate(("eb", "nb", "wb", "sb")):
        right, through, left = (
            {"turn": turn, "to": legs[(leg + step) % 4], "group": way + "-left" * (turn == "left"), "volume_vph": vph}
            for step, (turn, vph) in enumerate((CROSS_VPH if leg % 2 else MAIN_VPH).items(), 1)
        )
        lane_groups = [
            {"id": f"{name}-{way}", "lanes": lanes, "movements": [right, through]},
            {"id": f"{name}-{way}-left", "bay_length_m": 80, "movements": [left]},
        ]
        approaches.append({"id": f"{name}-{way}", "upstream": legs[leg], "lane_groups": lane_groups})
        groups += [{"id": way, "min_green_s": 10}, {"id": f"{way}-left", "min_green_s": 5}]
    stages = [{"id": stage, "groups": served, "green_s": green_s} for stage, served, green_s in STAGES]
    timing = {"cycle_s": CYCLE_S, "coordinated_stage": "main", "sequence": "skip", "max_wait_s": 150}
    return {"id": name, "groups": groups, "stages": stages, "approaches": approaches, **timing}
