"""What each signal's detectors allow, and which added detector would help most."""

from typing import Literal, NamedTuple

from paxwave.corridor.detector_layouts import ADVANCE_LOOP_MARGIN_M, SHORTEST_ADVANCE_M
from paxwave.corridor.layout import Lanes, Layout, layouts
from paxwave.corridor.model import Corridor

Allows = Literal["full", "stop_bar", "own_timing"]

MOST_UNSEEN_SHARE = 0.25
"""A signal is left to its controller if more of its traffic than this passes no detector."""
PLATOON_DOUBT = 0.3
"""Traffic that a signal upstream has released is known in part, so an advance detector adds only this much."""
WORDS: dict[Allows, str] = {
    "full": "adaptive control, with traffic seen before it arrives",
    "stop_bar": "adaptive control, with arrivals predicted from the signals upstream",
    "own_timing": "only its own timing, because too much of its traffic passes no detector",
}


class Addition(NamedTuple):
    place: Literal["stop_bar", "advance"]
    where: str
    """A lane group for a stop-bar zone, and an approach for an advance detector."""
    volume_vph: float

    def __str__(self) -> str:
        kind = "a stop-bar zone in lane group" if self.place == "stop_bar" else "an advance detector on approach"
        return f"{kind} {self.where} ({self.volume_vph:.0f} vehicles an hour)"


class Coverage(NamedTuple):
    allows: Allows
    unseen_share: float
    best_addition: Addition | None

    def __str__(self) -> str:
        advice = f" The most useful addition is {self.best_addition}." if self.best_addition else ""
        return f"Its detectors allow {WORDS[self.allows]}.{advice}"

    def document(self) -> dict[str, object]:
        return self._asdict() | {"best_addition": self.best_addition and self.best_addition._asdict()}


def coverages(corridor: Corridor) -> dict[str, Coverage]:
    """By signal."""
    return {name: coverage(layout, name) for layout in layouts(corridor) for name in layout.timings}


def coverage(layout: Layout, signal_id: str) -> Coverage:
    """It is the same at all hours."""
    layout = layout.usual
    here = layout.lanes_at[signal_id]
    blind = [lanes for lanes in here if not lanes.detected]
    unannounced = [lanes for lanes in here if not _felt_in_advance(lanes, here)]
    unseen_vph = sum(lanes.spec.volume_vph for lanes in blind if lanes in unannounced)
    unseen_share = unseen_vph / max(1.0, sum(lanes.spec.volume_vph for lanes in here))
    along = [lanes for lanes in unannounced if lanes.approach.id in layout.main_street and _has_room(lanes)]
    allows: Allows = "stop_bar" if along or len(unannounced) == len(here) else "full"
    addition = _stop_bar_zone(blind) or _advance_detector(layout, unannounced)
    return Coverage("own_timing" if unseen_share > MOST_UNSEEN_SHARE else allows, round(unseen_share, 3), addition)


def _felt_in_advance(lanes: Lanes, here: list[Lanes]) -> bool:
    """A turn bay's traffic crosses the detectors of the road before it."""
    road = (other for other in here if other.approach is lanes.approach and not other.spec.bay_length_m)
    return any(each.advance_ids for each in (lanes, *road))


def _has_room(lanes: Lanes) -> bool:
    approach = lanes.approach
    room_m = (approach.length_m or 0) - ADVANCE_LOOP_MARGIN_M
    return min(room_m, room_m if approach.advance_loop_m is None else approach.advance_loop_m) >= SHORTEST_ADVANCE_M


def _stop_bar_zone(blind: list[Lanes]) -> Addition | None:
    """It comes before any advance detector, because a lane with none keeps its phase on recall."""
    busiest = max(blind, key=lambda lanes: lanes.spec.volume_vph, default=None)
    return Addition("stop_bar", busiest.spec.id, busiest.spec.volume_vph) if busiest else None


def _advance_detector(layout: Layout, unannounced: list[Lanes]) -> Addition | None:
    """On the approach where most traffic comes as a surprise."""
    surprise_vph: dict[str, float] = {}
    for lanes in filter(_has_room, unannounced):
        released_vph = sum(layout.feed_vph(feed) for feed in layout.feeds if feed.target == lanes.index)
        unknown_vph = max(0.0, lanes.spec.volume_vph - (1 - PLATOON_DOUBT) * released_vph)
        surprise_vph[lanes.approach.id] = surprise_vph.get(lanes.approach.id, 0.0) + unknown_vph
    best = max(unannounced, key=lambda lanes: surprise_vph.get(lanes.approach.id, 0.0), default=None)
    if best is None or not surprise_vph.get(best.approach.id):
        return None
    return Addition("advance", best.approach.id, round(best.approach.volume_vph, 1))
