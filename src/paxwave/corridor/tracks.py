"""What a frame from a radar or video detector must be like to fit the corridor."""

from collections.abc import Mapping

from paxwave.corridor.signal import Approach
from paxwave.v1.field_pb2 import TrackFrame

OLDEST_FRAME_S = 2.0
FARTHEST_M, FASTEST_MPS = 1000, 70
MOST_VEHICLES_A_LANE = 100


def fault_in(frame: TrackFrame, tracked: Mapping[str, Approach]) -> str | None:
    if not (approach := tracked.get(frame.approach_id)):
        return f"there is no tracked approach {frame.approach_id[:100]!r}"
    lanes = approach.lanes
    if len(frame.vehicles) > MOST_VEHICLES_A_LANE * lanes:
        return f"approach {approach.id} cannot hold {len(frame.vehicles)} vehicles"
    for each in frame.vehicles:
        if each.lane >= lanes:
            return f"approach {approach.id} has lanes 0 to {lanes - 1}, and no lane {each.lane}"
        if not 0 <= each.distance_m <= FARTHEST_M:
            return f"on approach {approach.id}, distance_m {each.distance_m:g} is not from 0 to {FARTHEST_M}"
        if not 0 <= each.speed_mps <= FASTEST_MPS:
            return f"on approach {approach.id}, speed_mps {each.speed_mps:g} is not from 0 to {FASTEST_MPS}"
    return None
