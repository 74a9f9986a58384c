"""Compile or load a strategy's kernels before the clock matters."""

from collections.abc import Sequence

import numpy as np

from paxwave.control.horizon.holds import expected_hold_s
from paxwave.control.horizon.neighbours import disperse
from paxwave.control.horizon.problem import USUAL_WIDTH
from paxwave.control.horizon.rules import width_of
from paxwave.control.registry import strategy_named
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.layout import layouts
from paxwave.corridor.model import Corridor
from paxwave.corridor.settings import Sensors
from paxwave.runtime.role import Role
from paxwave.v1.field_pb2 import TrackFrame
from paxwave_lab.city.field import City
from paxwave_lab.city.streets import city_corridor

MOST_LANES = 8


def warm_up(roles: Sequence[Role], strategy: str, corridor: Corridor | None = None) -> None:
    """Kernels compile as they are first called, so this runs a made-up street. It leaves nothing in the metrics.

    Tracks with counting zones, and presence zones, have different estimators, so the street is run with each. A very
    large signal has kernels of its own, so the street has one, unless the `corridor` is known and has none.
    """
    street = city_corridor(4)
    if strategy_named(strategy).by_lane and (corridor is None or _has_large_signal(corridor)):
        large = city_corridor(4, lanes=MOST_LANES).signals[0]
        street = street.model_copy(update={"signals": (large, *street.signals[1:])})
    if strategy_named(strategy).by_lane:
        disperse(np.zeros(1), 1.0, 1.0, 1.0, np.zeros(1))  # the street has no neighbour, whose news would call it
        expected_hold_s(np.zeros((1, 1)), np.zeros((1, 3), np.int64), 0, 0)  # nor any fast road
    for layout in ("tracks", "typical"):
        _run(street.model_copy(update={"sensors": Sensors(layout=layout)}), roles, strategy)


def _has_large_signal(corridor: Corridor) -> bool:
    lane_maps = map(LaneMap, layouts(corridor))
    return any(width_of(each, timing) > USUAL_WIDTH for each in lane_maps for timing in each.layout.timings.values())


def _run(corridor: Corridor, roles: Sequence[Role], strategy: str) -> None:
    city, tracked = City(corridor, 1, 0), [name for layout in layouts(corridor) for name in layout.tracked]
    for layout in layouts(corridor):
        for role in roles:
            city.bus.attach(layout.id, role.build(layout, strategy, None))
    for _ in range(strategy_named(strategy).warm_up_s):
        for positions, report in city.seconds():
            report.tracks.extend(TrackFrame(approach_id=name, time_s=report.time_s) for name in tracked[:1])
            city.bus.publish(positions)
            city.bus.publish(report)
        city.step()
