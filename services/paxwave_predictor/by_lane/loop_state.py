"""What is known of the loops, of the roads between them and of the vehicles on those roads."""

from typing import NamedTuple

from paxwave.arrays import Flags, Floats, Ints


class Roads(NamedTuple):
    """Rows are loops, and columns the loops that may come next."""

    target: Ints
    share: Floats
    travel_s: Floats
    spread_s: Floats
    source: Ints
    """For each loop, those that may come before it; -1 after the last."""
    source_slot: Ints
    storage_veh: Floats
    through: Flags
    """Whether each loop's lane carries through traffic, which can change lanes to pass a queue."""
    upstream_first: Ints


class Vehicles(NamedTuple):
    """Those that have left each loop, oldest first, and those that wait unseen before it."""

    rows: Ints
    left_s: Floats
    chance: Floats
    unseen_veh: Floats


class Loops(NamedTuple):
    """Each loop in the second just ended."""

    count_veh: Floats
    occupied_s: Floats
    failed: Flags
    unseen_vps: Floats
    passing_vps: Floats
    """What can cross it, going by the signal."""
    was_occupied_s: Floats
    gap_s: Floats
    """Whole seconds for which it has been clear."""
    slow: Flags
    """Whether its last vehicle was crawling."""
    opposing_gap_s: Floats
    """How long ago the traffic to which its lane gives way last passed. It is very long if there is none."""
    yielding: Floats
    """The part of its traffic that must give way in the stage now showing."""
    blocked: Floats
    """The chance that the next vehicle is held short of it, so that a clear loop does not show an empty lane."""
    held_s: Floats
    """The part of `gap_s` that is put down to that."""


class Tally(NamedTuple):
    """What the shares, travel times and unseen flows are learned from."""

    sent_veh: Floats
    matched_veh: Floats
    timed_veh: Floats
    travel_s: Floats
    travel_s2: Floats
    unseen_veh: Floats
    open_s: Floats
