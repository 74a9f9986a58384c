"""Which frames of radar and video detectors can be believed."""

import logging
from collections.abc import Iterable

from paxwave.corridor.layout import Layout
from paxwave.corridor.tracks import OLDEST_FRAME_S, fault_in
from paxwave.v1.field_pb2 import TrackFrame

log = logging.getLogger(__name__)

MOST_NAMED = 100


class Frames:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._named = layout, set[str]()

    def usable(self, frames: Iterable[TrackFrame], now_s: int) -> Iterable[TrackFrame]:
        """The last good frame of each approach. An approach that has none is left to its detector channels."""
        found = {}
        for frame in (frame for frame in frames if 0 <= now_s - frame.time_s <= OLDEST_FRAME_S):
            if not (fault := fault_in(frame, self._layout.tracked)):
                found[frame.approach_id] = frame
            elif frame.approach_id not in self._named and len(self._named) < MOST_NAMED:
                self._named.add(frame.approach_id)
                log.warning("arterial %s passes over a frame of tracks: %s", self._layout.id, fault)
        return found.values()
