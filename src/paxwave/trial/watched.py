"""Which phases and detector channels of the logs belong to each lane group."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from paxwave.corridor.detectors import Detector
from paxwave.corridor.layout import Lanes, Layout
from paxwave.corridor.signal import Signal
from paxwave.hires.detectors import DetectorMap
from paxwave.trial.log_key import controller_id, logged_phases, phases_serving

USUAL_ZONE_M, USUAL_ADVANCE_M = 12.0, 100.0
"""For a channel that only the detector table knows, where the corridor's layout has no such detector."""

Channels = Mapping[str, Sequence[int]]
"""By detector."""


class Watched(NamedTuple):
    lanes: Lanes
    controller_id: str
    protected: tuple[int, ...]
    permitted: tuple[int, ...]
    """The phases in which its heaviest movement has right of way, and those in which it gives way."""
    stop_bar: tuple[int, ...]
    zone_m: float
    advance: tuple[int, ...]
    """The channels upstream on its approach."""
    advance_m: float

    @property
    def phase(self) -> int:
        return (*self.protected, *self.permitted)[0]


def watched_lanes(
    layout: Layout, table: DetectorMap | None, channels: Channels | None, note: Callable[[str], None]
) -> list[Watched]:
    """Channels come from `channels`, or else from the corridor. For a signal with none they come from the `table`."""
    channels = channels or {name: detector.channels for name, detector in layout.detectors.items()}
    found: list[Watched] = []
    for signal in layout.signals:
        own = [
            _watched(lanes, signal, channels)
            for lanes in layout.lanes_at[signal.id]
            if lanes.spec.volume_vph and not lanes.spec.reserved_for and phases_serving(signal, lanes.main_group)
        ]
        if table and not any(each.stop_bar or each.advance for each in own):
            own = [_from_table(each, own, table) for each in own]
        if own and not any(each.stop_bar for each in own):
            note(
                f"No stop-bar channel is known for signal {signal.id}, so its delay rests on its green times and the "
                "corridor's volumes. Give its channels in the corridor file or the detector table."
            )
        found += own
    return found


def table_of(watched: Sequence[Watched]) -> DetectorMap:
    """For arrivals on green and split failures, when the agency gives no table. A channel serves one phase."""
    rows: dict[tuple[str, int], tuple[str, int, int, str]] = {}
    for each in sorted(watched, key=lambda each: each.lanes.spec.volume_vph):
        zones = each.stop_bar if any(detector.kind == "presence" for detector in each.lanes.stop_bar) else ()
        for function, channels in (("Presence", zones), ("Advance", each.advance)):
            rows |= {(each.controller_id, n): (each.controller_id, each.phase, n, function) for n in channels}
    return DetectorMap.from_rows(rows.values())


def _watched(lanes: Lanes, signal: Signal, channels: Channels) -> Watched:
    def numbers(detectors: Sequence[Detector]) -> tuple[int, ...]:
        return tuple(sorted({number for each in detectors for number in channels.get(each.id, ())}))

    group, serving = lanes.main_group, phases_serving(signal, lanes.main_group)
    protected = [phase.number for phase in logged_phases(signal) if group in phase.groups]
    if not signal.controller and any(group in stage.groups for stage in signal.stages):
        protected = serving
    upstream = [each for each in lanes.nearby if each.id in lanes.advance_ids and each.reach_m == lanes.advance_m]
    return Watched(
        lanes,
        controller_id(signal),
        tuple(protected),
        tuple(number for number in serving if number not in protected),
        numbers(lanes.stop_bar),
        max((zone.length_m for each in lanes.stop_bar for zone in each.zones), default=USUAL_ZONE_M),
        numbers(upstream),
        lanes.advance_m or USUAL_ADVANCE_M,
    )


def _from_table(one: Watched, signals_own: Sequence[Watched], table: DetectorMap) -> Watched:
    """The table gives only a phase, so a phase's channels are taken for its heaviest lane group."""
    sharing = [each for each in signals_own if each.phase == one.phase]
    if one is not max(sharing, key=lambda each: each.lanes.spec.volume_vph):
        return one
    rows = [row for row in table.of(one.controller_id) if row.phase == one.phase]
    return one._replace(
        stop_bar=tuple(row.channel for row in rows if row.presence),
        advance=tuple(row.channel for row in rows if row.advance),
    )
