"""What the progression level is asked, and what it answers."""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from paxwave.arrays import Floats
from paxwave.control.dispersion import ACCELERATION_LOSS_S
from paxwave.control.splits import Splits
from paxwave.corridor.layout import Lanes, Layout
from paxwave.corridor.signal import Signal
from paxwave.signals.timing import Timing


class Link(NamedTuple):
    """One direction between two signals, which are given by their places along the arterial."""

    upstream: int
    downstream: int
    travel_s: float
    leaving: Lanes
    arriving: Lanes
    platoon_share: float
    """The share of the arriving lane group's traffic that comes in the band."""

    @property
    def forward(self) -> bool:
        return self.downstream > self.upstream


class Scenario(NamedTuple):
    """One case of the volumes."""

    weights: Floats
    """By link."""
    clearances_s: Floats
    """By link: how long the queue that stands at the start of green takes to go."""
    needs_vps: list[Floats]
    """By signal and lane group: the least capacity."""


class Band(NamedTuple):
    link: Link
    leaves_s: float
    """When its middle crosses the upstream stop line, counted from time zero, less whole cycles."""
    travel_s: float
    width_s: float
    clearance_s: float


@dataclass(frozen=True)
class BandPlan:
    cycle_s: int
    signals: list[Signal]
    """Each with the plan as its own."""
    bands: list[Band]
    """At the expected volumes."""
    regret: float
    """The most that the weighted mean band, in cycles, falls short of a scenario's own best."""
    proven: bool
    """Whether every search ended before the deadline."""


@dataclass(frozen=True)
class BandProblem:
    orders: list[list[Splits]]
    """By signal: the orders that its stages may run in."""
    links: list[Link]
    cycles_s: range
    scenarios: list[Scenario]
    """The expected one first."""
    speed_range: float
    best_shares: list[list[Floats]]
    """By signal and order: the greens, in cycles, that suit it alone. They settle what the bands leave open."""
    zero_s: int = 0
    starts_s: tuple[int, ...] = ()
    """By signal: when, after `zero_s`, the plan in force next starts its first order's cycle."""
    step_s: int = 0


def through_run(timing: Timing, lanes: Lanes) -> list[int]:
    """The stages of a lane group's longest green. Empty if it never ends."""
    return max(timing.runs(lanes.main_group), key=lambda run: timing.run_green_s(run, timing.own_greens_s), default=[])


def links_of(layout: Layout) -> list[Link]:
    links = []
    for forward in (True, False):
        through, places = layout.through_lanes(forward), list(enumerate(layout.arterial.signals))
        for (start, upstream), (end, downstream) in pairwise(places if forward else places[::-1]):
            if feed := layout.heaviest_feed(upstream, downstream):
                share = min(1.0, layout.feed_vph(feed) / max(1.0, through[downstream].spec.volume_vph))
                travel_s = feed.travel_s + ACCELERATION_LOSS_S
                links.append(Link(start, end, travel_s, through[upstream], through[downstream], share))
    return links
