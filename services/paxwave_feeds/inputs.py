"""From a controller's detector channels to the corridor's detectors. A channel's number is never guessed."""

from collections.abc import Iterator, Sequence
from itertools import cycle

from paxwave.corridor.layout import Layout

Changes = list[tuple[str, bool]]
"""Detectors that turn on or off."""


class LoopsInTurn:
    """Counting loops side by side on one channel. They take its vehicles in turn, so that each is counted once."""

    def __init__(self, names: Sequence[str]) -> None:
        self._turns = cycle(names)
        self._on: str | None = None

    def take(self, channel: int, on: bool) -> Changes:
        """A second ON with no OFF between is another vehicle."""
        before, self._on = self._on, next(self._turns) if on else None
        return [(name, now_on) for name, now_on in ((before, False), (self._on, True)) if name]


class Presence:
    """A presence detector, which is on while any of its channels is."""

    def __init__(self, name: str) -> None:
        self._name, self._on = name, set[int]()

    def take(self, channel: int, on: bool) -> Changes:
        """An ON is always passed on, so that ingest recovers if it has lost the one before."""
        was_on = bool(self._on)
        (self._on.add if on else self._on.discard)(channel)
        return [(self._name, on)] if on or (was_on and not self._on) else []


Input = LoopsInTurn | Presence


def inputs_at(layout: Layout, signal_id: str) -> Iterator[tuple[int, Input]]:
    """Each channel, with what it is wired to."""
    side_by_side: dict[tuple[int, str, tuple[str, ...]], list[str]] = {}
    for detector in layout.detectors_at[signal_id]:
        if detector.kind == "count" and len(detector.channels) == 1:
            row = detector.channels[0], detector.place, detector.lane_groups
            side_by_side.setdefault(row, []).append(detector.id)
        else:
            presence = Presence(detector.id)
            yield from ((channel, presence) for channel in detector.channels)
    yield from ((channel, LoopsInTurn(names)) for (channel, _, _), names in side_by_side.items())


def unread_stop_bars(layout: Layout, signal_id: str) -> list[str]:
    """The stop-bar detectors that must be taken as always on, because nothing would tell of a vehicle there."""
    found: list[str] = []
    for lanes in layout.lanes_at[signal_id]:
        unread = [detector.id for detector in lanes.stop_bar if not detector.channels]
        if layout.corridor.sensors.counts:
            # A file may name only one of a lane group's loops, for the channel that they all share.
            unread = unread[:1] if len(unread) == len(lanes.stop_bar) else []
        found += unread
    return list(dict.fromkeys(found))
