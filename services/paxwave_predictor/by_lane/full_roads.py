"""A queue that stands over an advance loop shows that the road ahead is full, whatever was counted."""

from paxwave.compiled import inlined
from paxwave_predictor.by_lane.loop_state import Loops, Roads, Vehicles

STANDING_S = 3.0
FULL_SHARE = 0.75
FREE_GAP_S = 3


@inlined
def fill(roads: Roads, vehicles: Vehicles, loops: Loops, loop: int, content_veh: float) -> None:
    """A queue that stands over a loop and over the stop bar fills the road between them."""
    missing_veh = FULL_SHARE * roads.storage_veh[loop] - 1 - content_veh
    for slot in range(roads.target.shape[1]):
        gate = roads.target[loop, slot]
        if gate >= 0 and loops.occupied_s[gate] >= STANDING_S and not loops.failed[gate]:
            vehicles.unseen_veh[gate] = max(vehicles.unseen_veh[gate], missing_veh * roads.share[loop, slot])


@inlined
def _busiest(roads: Roads, loops: Loops, loop: int, occupied_s: float) -> int:
    """Of the sound loops that may come next and have been on for so long, the one that takes most traffic, or -1."""
    found, most = -1, 0.0
    for slot in range(roads.target.shape[1]):
        gate = roads.target[loop, slot]
        if roads.share[loop, slot] > most and loops.occupied_s[gate] >= occupied_s and not loops.failed[gate]:
            found, most = gate, roads.share[loop, slot]
    return found


@inlined
def overflow(roads: Roads, vehicles: Vehicles, loops: Loops, loop: int) -> None:
    """A queue that stands over a loop, while the lane ahead is empty at its green, comes from a full turn bay."""
    lane, gate = _busiest(roads, loops, loop, 0.0), _busiest(roads, loops, loop, STANDING_S)
    if gate < 0 or not loops.passing_vps[lane] or loops.gap_s[lane] < FREE_GAP_S:
        return
    missing_veh = FULL_SHARE * roads.storage_veh[loop] - 1
    for column in range(roads.source.shape[1]):
        source, slot = roads.source[gate, column], roads.source_slot[gate, column]
        for row in range(vehicles.rows[source] if source >= 0 else 0):
            missing_veh -= vehicles.chance[source, row, slot]
    vehicles.unseen_veh[gate] = max(vehicles.unseen_veh[gate], missing_veh)
