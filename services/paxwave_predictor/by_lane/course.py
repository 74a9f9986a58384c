"""A bus route as one arterial sees it, at one time of the week."""

import numpy as np

from paxwave.arrays import Ints
from paxwave.control.entries import upstream_flows_vps
from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.lanes import LaneMap
from paxwave.corridor.model import Corridor
from paxwave.transit.running import FAR_M, RunningTimes, entry_signal, followed_upstream_m, running_times
from paxwave_predictor.by_lane.bus_fixes import FOREIGN_WAIT_S
from paxwave_predictor.by_lane.bus_path import UPSTREAM_HALT_S, Entry, Path

USUAL_PACE = 0.88
"""Where no speed was learned, a bus averages this share of the road's."""
PULL_AWAY_LOSS_S = 1.5
MOST_FLOW_RATIO = 0.9


def bus_lanes(lane_map: LaneMap) -> Ints:
    """The lanes of every approach that a route takes."""
    layout = lane_map.layout
    crossed = {line.lane_group for route in layout.routes.values() for line in route.stop_lines}
    taken = {group.approach.id for group in layout.lanes if group.spec.id in crossed}
    return np.flatnonzero([lane.group.approach.id in taken for lane in lane_map.lanes])


class Course:
    def __init__(self, route: BusRoute, lane_map: LaneMap, kept_lanes: Ints, week_s: int) -> None:
        """The path numbers the lanes by their places in `kept_lanes`."""
        self.route, layout = route, lane_map.layout
        self.lines = sorted(route.stop_lines, key=lambda line: line.at_m)
        lanes, beside = np.zeros((2, len(self.lines) + 1, 2), np.int64)
        free_mps = np.full(len(self.lines) + 1, route.speed_kph / 3.6)
        for index, line in enumerate(self.lines):
            if group := layout.lanes_by_id.get(line.lane_group):
                road = [lane_map.of_group[other.index] for other in layout.lanes if other.approach is group.approach]
                lanes[index] = lane_map.of_group[group.index].start, lane_map.of_group[group.index].stop
                beside[index] = road[0].start, road[-1].stop
                free_mps[index] = min(group.approach.speed_kph, 1.2 * route.speed_kph) / 3.6
        times = running_times(route, week_s, USUAL_PACE * free_mps)
        self.path = Path(
            times.edges_m,
            times.speed_mps,
            times.moved_s,
            np.append(times.stop_m, 2 * FAR_M),
            np.append(times.dwell_s, 0.0),
            np.append(times.dwell_spread_s, 0.0),
            times.halted_s,
            np.array([*(line.at_m for line in self.lines), FAR_M]),
            kept_lanes.searchsorted(lanes),
            kept_lanes.searchsorted(beside),
            _entry(layout.corridor, route, times),
            layout.corridor.sensors.counts,
        )
        self.runs_s: dict[int, float] = {}
        """For each of the arterial's stop lines, the time from the one before."""
        self.entries: dict[int, tuple[str, float]] = {}
        """For those that follow another arterial's stop line: its lane group, and the time from there."""
        run_s = 0.0
        for index, line in enumerate(self.lines):
            link_s = times.run_s(self.lines[index - 1].at_m, line.at_m) if index else 0.0
            run_s += link_s
            if lanes[index, 0] < lanes[index, 1]:
                if index and index - 1 not in self.runs_s:
                    self.entries[index] = self.lines[index - 1].lane_group, link_s + PULL_AWAY_LOSS_S
                self.runs_s[index], run_s = run_s + PULL_AWAY_LOSS_S, 0.0
            else:
                run_s += FOREIGN_WAIT_S


def _entry(corridor: Corridor, route: BusRoute, times: RunningTimes) -> Entry:
    """Upstream, a bus runs as it does on its first stretch, and halts as often as makes up its mean speed there."""
    mean_mps = times.speed_at_mps(-1.0)
    speed_mps = max(mean_mps, times.speed_at_mps(0.0))
    halts_per_m = (1 / mean_mps - 1 / speed_mps) / UPSTREAM_HALT_S
    if not followed_upstream_m(corridor, route):
        return Entry(speed_mps, 0.0, 1.0, 1.0, 0.0, 0.0)
    if (signal := entry_signal(corridor, route)) is None:
        return Entry(speed_mps, halts_per_m, 1.0, 1.0, 0.0, 0.0)
    first = next(each for each in corridor.signals if each.id == route.via[1])
    flow_vps, discharge_vps = upstream_flows_vps(next(a for a in first.approaches if a.upstream == route.via[0]))
    timing_s = float(signal.cycle_s), float(signal.green_s), float(signal.offset_s)
    return Entry(speed_mps, halts_per_m, *timing_s, min(MOST_FLOW_RATIO, flow_vps / discharge_vps))
