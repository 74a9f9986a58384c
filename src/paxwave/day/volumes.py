"""A corridor's volumes at any time of the week."""

from collections import Counter
from collections.abc import Container, Mapping, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple, TypeVar

from paxwave.corridor.day_parts import Volumes
from paxwave.corridor.hours import DAY_S, DAYS, HOUR_S, WEEK_S, Hours
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach, LaneGroup, Movement, Signal, Turn

Key = tuple[str, Turn]
"""An approach and a turn."""
Figure = TypeVar("Figure")

# fmt: off
WEEKDAY_SHARES = (
    0.10, 0.06, 0.05, 0.05, 0.08, 0.22, 0.52, 0.85, 0.85, 0.66, 0.62, 0.68,
    0.74, 0.74, 0.80, 0.92, 1.00, 1.00, 0.80, 0.58, 0.46, 0.38, 0.27, 0.17,
)
WEEKEND_SHARES = (
    0.18, 0.12, 0.09, 0.05, 0.05, 0.09, 0.17, 0.27, 0.40, 0.54, 0.65, 0.73,
    0.78, 0.78, 0.77, 0.76, 0.74, 0.71, 0.63, 0.52, 0.44, 0.38, 0.31, 0.22,
)
# fmt: on
"""The standard day, which is an assumption: each hour's traffic as a share of the weekday peak hour's."""
TOKEN_VPH = 1.0


class Traffic(NamedTuple):
    vph: Mapping[Key, float]
    pedestrian_factor: float
    """A multiple of the crossings' own volumes."""
    given: frozenset[Key]
    """The movements that the file has figures for at this time. The others follow the standard day."""


def own_vph(corridor: Corridor) -> dict[Key, float]:
    """The volumes that the signals themselves have in the file."""
    found: dict[Key, float] = {}
    for approach in (approach for signal in corridor.signals for approach in signal.approaches):
        for _, movement in _movements(approach):
            found[approach.id, movement.turn] = found.get((approach.id, movement.turn), 0) + movement.volume_vph
    return found


def standard_share(week_s: int) -> float:
    return (WEEKDAY_SHARES if week_s % WEEK_S < 5 * DAY_S else WEEKEND_SHARES)[week_s % DAY_S // HOUR_S]


def traffic_at(corridor: Corridor, week_s: int) -> Traffic:
    """A movement's own `vph` outranks any `factors`, and those outrank the standard day."""
    factor, scaled, counted = standard_share(week_s), False, dict[Key, float]()
    for entry in corridor.volumes:
        if (into_s := entry.into_s(week_s)) is None:
            continue
        if entry.factors:
            factor, scaled = _step(entry.factors, into_s, entry), True
        for approach_id, turns in entry.vph.items():
            steps = {turn: _step(series, into_s, entry) for turn, series in turns.items()}
            counted |= {(approach_id, turn): vph for turn, vph in steps.items() if vph is not None}
    own = own_vph(corridor)
    vph = {key: counted.get(key, factor * own_vph) for key, own_vph in own.items()}
    return Traffic(vph, factor, frozenset(own if scaled else counted))


def volume_edges_s(corridor: Corridor) -> set[int]:
    """The seconds of the week at which any volume may change."""
    edges_s = set(range(0, WEEK_S, HOUR_S))
    for entry in corridor.volumes:
        edges_s = edges_s.union(*map(entry.edges_s, _lengths(entry)))
    return edges_s


def mean_traffic(corridor: Corridor, week_s: int, length_s: int) -> Traffic:
    """Over the time from `week_s` on, for at most a week. A movement is `given` if it is so throughout."""
    offsets_s = {(edge_s - week_s) % WEEK_S for edge_s in volume_edges_s(corridor)}
    steps = pairwise(sorted({0, length_s, *(offset_s for offset_s in offsets_s if offset_s < length_s)}))
    parts = [(traffic_at(corridor, week_s + start_s), (end_s - start_s) / length_s) for start_s, end_s in steps]
    return Traffic(
        {key: sum(part.vph[key] * share for part, share in parts) for key in parts[0][0].vph},
        sum(part.pedestrian_factor * share for part, share in parts),
        frozenset.intersection(*(part.given for part, _ in parts)),
    )


def with_traffic(corridor: Corridor, traffic: Traffic) -> Corridor:
    """The corridor with this traffic as its signals' own volumes."""
    return corridor.model_copy(update={"signals": tuple(_signal_with(each, traffic) for each in corridor.signals)})


def with_token_volumes(corridor: Corridor) -> Corridor:
    """A movement that has traffic only at other hours gets a little of its own, so that its users can always call."""
    own = own_vph(corridor) if corridor.volumes else {}
    figures = (
        (name, turn, series)
        for e in corridor.volumes
        for name, turns in e.vph.items()
        for turn, series in turns.items()
    )
    tokens = {(name, turn): TOKEN_VPH for name, turn, series in figures if own.get((name, turn)) == 0 and any(series)}
    return with_traffic(corridor, Traffic(own | tokens, 1, frozenset())) if tokens else corridor


def standard_day() -> tuple[Volumes, ...]:
    """As entries of a corridor's `volumes`."""
    return Volumes(days=DAYS[:5], factors=WEEKDAY_SHARES), Volumes(days=DAYS[5:], factors=WEEKEND_SHARES)


def counted_by_quarters(corridor: Corridor, week_s: int) -> bool:
    """Whether the volumes of this time vary within the hour by themselves, and so need no peak hour factor."""
    for entry in (entry for entry in corridor.volumes if entry.holds(week_s)):
        if entry.length_s < HOUR_S * max(_lengths(entry)):
            return True
    return False


def by_the_hour(entry: Volumes, approach_ids: Container[str]) -> Volumes:
    """The entry for these approaches alone, with its shorter steps joined into hours where they divide evenly."""

    def joined(series: tuple[float | None, ...]) -> tuple[float | None, ...]:
        steps, rest = divmod(len(series) * HOUR_S, entry.length_s)
        if steps < 2 or rest or len(series) % steps:
            return series
        hours = ([vph for vph in series[at : at + steps] if vph is not None] for at in range(0, len(series), steps))
        return tuple(round(fmean(known), 1) if known else None for known in hours)

    ours = ((name, turns) for name, turns in entry.vph.items() if name in approach_ids)
    return entry.model_copy(update={"vph": {name: {t: joined(s) for t, s in turns.items()} for name, turns in ours}})


def _lengths(entry: Volumes) -> set[int]:
    return {len(entry.factors) or 1, *(len(series) for turns in entry.vph.values() for series in turns.values())}


def _step(series: Sequence[Figure], into_s: int, hours: Hours) -> Figure:
    return series[into_s * len(series) // hours.length_s]


def _movements(approach: Approach) -> list[tuple[LaneGroup, Movement]]:
    """Those of cars and trucks."""
    return [(group, each) for group in approach.lane_groups if not group.reserved_for for each in group.movements]


def _signal_with(signal: Signal, traffic: Traffic) -> Signal:
    factor = traffic.pedestrian_factor
    crossings = tuple(each.model_copy(update={"volume_pph": each.volume_pph * factor}) for each in signal.crossings)
    approaches = tuple(_approach_with(approach, traffic.vph) for approach in signal.approaches)
    return signal.model_copy(update={"crossings": crossings, "approaches": approaches})


def _approach_with(approach: Approach, vph: Mapping[Key, float]) -> Approach:
    """Lane groups that share a turn keep their shares of it. If it had no traffic, they share it by their lanes."""
    own_vph, lanes = Counter[Turn](), Counter[Turn]()
    for group, movement in _movements(approach):
        own_vph.update({movement.turn: movement.volume_vph})
        lanes[movement.turn] += group.lanes * (not group.bus_only)

    def moved(group: LaneGroup, movement: Movement) -> Movement:
        turn, open_lanes = movement.turn, group.lanes * (not group.bus_only)
        share = movement.volume_vph / own_vph[turn] if own_vph[turn] else open_lanes / max(1, lanes[turn])
        return movement.model_copy(update={"volume_vph": vph[approach.id, turn] * share})

    groups = (
        group
        if group.reserved_for
        else group.model_copy(update={"movements": tuple(moved(group, m) for m in group.movements)})
        for group in approach.lane_groups
    )
    return approach.model_copy(update={"lane_groups": tuple(groups)})
