"""Frames of tracks that wait for their arterial's next report."""

import math
from collections import defaultdict

from paxwave.corridor.tracks import OLDEST_FRAME_S
from paxwave.v1.field_pb2 import ControllerReport, TrackFrame


class WaitingFrames:
    """A detector may send many a second, and in any order. Only the last of each second is kept."""

    def __init__(self) -> None:
        self._frames: defaultdict[str, dict[int, TrackFrame]] = defaultdict(dict)
        """By approach, and by the end of the second."""

    def take(self, frame: TrackFrame) -> None:
        kept, second = self._frames[frame.approach_id], math.ceil(frame.time_s)
        if second not in kept or kept[second].time_s <= frame.time_s:
            kept[second] = frame

    def fill(self, report: ControllerReport) -> None:
        """A frame serves again in the next second, if no newer one has come."""
        for kept in self._frames.values():
            for second in [second for second, frame in kept.items() if report.time_s - frame.time_s > OLDEST_FRAME_S]:
                del kept[second]
            if due := [second for second in kept if second <= report.time_s]:
                report.tracks.append(kept[max(due)])
