"""How much traffic really comes, beside what the corridor file says."""

import numpy as np

from paxwave.arrays import Flags, Floats
from paxwave.corridor.lanes import LaneMap
from paxwave_predictor.memory import Evidence, Kept, Table
from paxwave_predictor.presence.channels import Channels, advance_detectors

LEVEL_MEMORY_S, LEVEL_PRIOR_VEH = 400.0, 30.0
MEMORY_S, PRIOR_VEH = 1200.0, 40.0
"""The file's figures count for so many vehicles."""
HIDDEN = 1.15
"""A lane group whose queue does not clear is taken to have at least this many times its expected demand."""
SETTLING_S = 15
LEAST_OUTSIDE = 0.03
LEAST_VPH = 3.0
LOST_A_LANE = 0.15
"""Each further lane on one advance channel first hides this share of its vehicles behind others."""
ENTRY_SHARE = 0.5
"""A lane group is on an entry road if this much of its traffic has crossed no stop line of the arterial."""
LEVELS = Evidence("levels of demand", LEVEL_MEMORY_S, means=((-1.0, 20.0),))
FACTORS = Evidence("factors of demand", MEMORY_S, means=((-1.0, 50.0),))
"""Both are the vehicles expected, and those that came."""
PULSES = Evidence("vehicles for each pulse", MEMORY_S, means=((-1.0, 10.0),))


class Flows:
    """The whole arterial has one level of demand, which is learned quickly. Each lane group has its own factor."""

    def __init__(self, lane_map: LaneMap, channels: Channels) -> None:
        layout = lane_map.layout
        volume_vph = [
            max(LEAST_VPH, len(lanes) * lane_map.lanes[lanes.start].volume_vph) for lanes in lane_map.of_group
        ]
        self._volume_vps, fed_vps = np.array(volume_vph) / 3600, np.zeros(len(volume_vph))
        for feed in layout.feeds:
            fed_vps[feed.target] += feed.share * self._volume_vps[feed.source]
        self._outside_vps = np.maximum(self._volume_vps - fed_vps, LEAST_OUTSIDE * self._volume_vps)
        self.entries = self._outside_vps > ENTRY_SHARE * self._volume_vps
        tied = [max((d.lane_count for d in advance_detectors(g, layout)), default=1) - 1 for g in layout.lanes]
        beside_vps = np.maximum(channels.shared_advance @ self._volume_vps, self._volume_vps)
        self._first_veh_a_pulse = self._volume_vps / beside_vps * (1 + LOST_A_LANE * np.array(tied))
        self._counted_s = 0
        self._filling_s = SETTLING_S + np.array(
            [3.6 * (g.approach.length_m or 0) / g.approach.speed_kph for g in layout.lanes]
        )
        """Nothing is learned at first, because a simulated road starts empty."""
        self._level_veh = np.zeros(2)
        self._came_veh, self._expected_veh, self._announced_veh, self._pulses = np.zeros((4, len(volume_vph)))
        self._ids = [group.spec.id for group in layout.lanes]
        self.learn(0.0)

    def tables(self) -> list[Table]:
        volume_vph, (came_veh, expected_veh) = self._volume_vps * 3600, self._level_veh[:, None]
        return [
            LEVELS.table([""], volume_vph @ self.entries, expected_veh, came_veh),
            FACTORS.table(self._ids, volume_vph, self._expected_veh, self._came_veh),
            PULSES.table(self._ids, self._first_veh_a_pulse, self._pulses, self._announced_veh),
        ]

    def take_over(self, kept: Kept) -> None:
        self._level_veh[:] = kept[LEVELS][::-1, 0]
        self._expected_veh[:], self._came_veh[:] = kept[FACTORS]
        self._pulses[:], self._announced_veh[:] = kept[PULSES]
        self.learn(0.0)

    def count(self, came_veh: Floats, released_veh: Floats, channels: Channels) -> None:
        """Take a second's arrivals as the stop bars bear them out, and those that were due from upstream signals."""
        self._counted_s += 1
        seeing: Flags = ~channels.blind & (self._counted_s > self._filling_s)
        came_veh = came_veh * seeing
        self._level_veh += came_veh @ self.entries, (self._volume_vps * seeing) @ self.entries
        self._came_veh += came_veh
        self._expected_veh += (released_veh + self.level * self._outside_vps) * seeing
        self._announced_veh += came_veh * channels.announced
        self._pulses += channels.advance_pulses * seeing

    def outside_vps(self, overloaded: Flags) -> Floats:
        """Each lane group's traffic that has crossed no stop line of the arterial.

        A queue that does not clear hides its demand, so what was learned of that lane group may then be too low.
        """
        least = overloaded * HIDDEN * max(1.0, self.level)
        return np.asarray(np.maximum(self.factor * self.level, least) * self._outside_vps)

    def learn(self, elapsed_s: float) -> None:
        self.level = float((max(0.0, self._level_veh[0]) + LEVEL_PRIOR_VEH) / (self._level_veh[1] + LEVEL_PRIOR_VEH))
        """The arterial's demand, as a multiple of the file's."""
        self.factor = (self._came_veh.clip(0) + PRIOR_VEH) / (self._expected_veh + PRIOR_VEH)
        """What a lane group gets for each vehicle that the file would send it."""
        self.veh_a_pulse = (self._announced_veh.clip(0) + PRIOR_VEH) / (
            self._pulses + PRIOR_VEH / self._first_veh_a_pulse
        )
        """What it gets for each pulse of its advance detectors."""
        self._level_veh *= 1 - elapsed_s / LEVEL_MEMORY_S
        for table in (self._came_veh, self._expected_veh, self._announced_veh, self._pulses):
            table *= 1 - elapsed_s / MEMORY_S
