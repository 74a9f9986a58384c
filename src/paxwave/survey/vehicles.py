"""How many vehicles each pulse of a channel stands for."""

import numpy as np

from paxwave.arrays import Floats
from paxwave.survey.evidence import STANDING_S, flowing
from paxwave.survey.history import Spans

FIRST_CLEARS_S = 3.0
"""From the start of green until a lone waiting vehicle has left a presence zone."""
OTHER_LANE_USE = 0.8
"""While one lane keeps a channel on, each other lane of that channel flows at this share of its saturation flow."""
SHORT_HEADWAY = 0.25
"""A headway may be shorter than that of the saturation flow by this share."""
AROUND_S = 5.0
LANE_VPS = 0.5


def past_presence(pulses: Spans, greens: Spans, lanes: float, saturation_vps: float) -> Floats:
    """A zone stays on while a queue leaves, so the time on in green beyond one vehicle's counts at the saturation flow.

    `greens` are those with right of way. A vehicle that gives way keeps the zone on without moving.
    """
    flow = flowing(greens)
    moving = flow.hold(pulses.starts_s)
    alone_s = float(np.percentile(pulses.lengths_s[moving], 50 / lanes**0.5)) if moving.any() else 0.0
    beyond_s = flow.within_s(*pulses)
    beyond_s -= np.where(moving, alone_s, FIRST_CLEARS_S)
    more = np.maximum(0, beyond_s) * saturation_vps * (1 + OTHER_LANE_USE * (lanes - 1))
    # In one lane, a pulse that is longer by less than a headway is only a slower vehicle.
    vehicles: Floats = 1 + (np.floor(more + SHORT_HEADWAY) if lanes <= 1 else more)
    return vehicles


def past_loops(pulses: Spans, lanes: float) -> Floats:
    """Loops of several lanes on one channel miss a vehicle that comes while another lane's is on.

    Such vehicles come as often as the others do in the seconds around, while the channel is off.
    """
    before_s, after_s = pulses.starts_s - AROUND_S, pulses.ends_s + AROUND_S
    others = pulses.starts_s.searchsorted(after_s) - pulses.starts_s.searchsorted(before_s) - 1
    off_s = after_s - before_s - pulses.within_s(before_s, after_s)
    lane_vps = np.minimum(LANE_VPS, others / np.maximum(off_s, 1) / lanes)
    vehicles: Floats = 1 + np.minimum(pulses.lengths_s, STANDING_S) * lane_vps * (lanes - 1)
    return vehicles
