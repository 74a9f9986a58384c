"""Put counts in a corridor's terms: its signals, approaches and turns."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach, Signal, Turn
from paxwave.counts.approaches import Bearings, as_along_the_street, matched, road_approaches
from paxwave.counts.model import Flow, Impossible, Site
from paxwave.counts.reader import id_key
from paxwave.counts.signals import signals_for
from paxwave.counts.values import over_capacity
from paxwave.day.volumes import Key, own_vph
from paxwave.errors import InputError

QUARTER = timedelta(minutes=15)
MOST_NAMED = 8

Quarters = dict[Key, dict[datetime, float]]
"""By movement, then by the start of a quarter hour: vehicles an hour."""


class Choices(NamedTuple):
    """Matches that the user has made."""

    signals: Mapping[str, str] = {}
    """By a count's id: the signal's."""
    approaches: Mapping[str, str] = {}
    """By an approach's id: the count's direction."""


@dataclass(frozen=True)
class Match:
    site: Site
    signal: Signal
    approaches: dict[str, Approach]
    """By the count's direction."""
    quarters: Quarters


def match_counts(
    corridor: Corridor, sites: Sequence[Site], choices: Choices, bearings: Bearings, notes: list[str]
) -> list[Match]:
    """Whatever does not match is left out, with a note. There is at least one match."""
    signals, own = {signal.id: signal for signal in corridor.signals}, own_vph(corridor)
    _check(choices, corridor)
    chosen = {id_key(theirs): signals[ours] for theirs, ours in choices.signals.items()}
    pairs, strangers, faults = list[tuple[Site, Signal]](), [], list[str]()
    for site in sites:
        found = [chosen[id_key(site.id)]] if id_key(site.id) in chosen else signals_for(site, corridor)
        if len(found) > 1:
            which = f"signal {_some([each.id for each in found])}"
            faults.append(f"Count {site.id!r} could be of {which}. Say which, as --signal '{site.id}={found[0].id}'.")
        elif not found:
            strangers.append(site.id)
        else:
            pairs.append((site, found[0]))
            if "lanes" in found[0].assumed and site.id.isdecimal() and not site.name and id_key(site.id) not in chosen:
                faults.append(
                    "A map's signals are numbered along the street. If the counts' ids differ, give --signal."
                )
    counted = [(signal, _by_direction(site)) for site, signal in pairs]
    if carried := as_along_the_street(counted, choices.approaches, bearings, corridor):
        faults.append(
            f"These run near a diagonal, and are named as the same street is elsewhere: {_some(list(carried))}."
        )
    directions = {**carried, **choices.approaches}
    matches = [each for pair in pairs if (each := _match(*pair, directions, bearings, own, faults)).quarters]
    if strangers:
        faults.append(
            f"These counts match no signal by id, controller or name: {_some(strangers)}. The signals are "
            f"{_some(list(signals))}. Pair them as --signal '{strangers[0]}={corridor.signals[0].id}'."
        )
    if not matches:
        raise InputError(
            "\n".join([f"{_some(sites[0].files)}: no count fits {corridor.name}.", *dict.fromkeys(faults)])
        )
    notes += faults
    return matches


def _check(choices: Choices, corridor: Corridor) -> None:
    signals = [signal.id for signal in corridor.signals]
    approaches = [each.id for signal in corridor.signals for each in road_approaches(signal)]
    for what, names, known in (
        ("signal", choices.signals.values(), signals),
        ("approach", choices.approaches, approaches),
    ):
        for name in (name for name in names if name not in known):
            raise InputError(f"--{what}: {corridor.name} has no {what} {name!r}. It has {_some(known)}")


def _some(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)


def _by_direction(site: Site) -> dict[str, float]:
    vehicles = defaultdict[str, float](float)
    for flow, total in site.totals().items():
        vehicles[flow.direction] += total
    return vehicles


def _match(
    site: Site,
    signal: Signal,
    chosen: Mapping[str, str],
    bearings: Bearings,
    own: Mapping[Key, float],
    notes: list[str],
) -> Match:
    totals, by_direction = site.totals(), _by_direction(site)
    approaches, unclear = matched(signal, by_direction, chosen, bearings)
    spare = [each for each in road_approaches(signal) if each not in approaches.values()]
    if lost := [name for name, vehicles in by_direction.items() if vehicles and name not in approaches]:
        cause = "each could be either of two approaches" if unclear else "no approach comes from that way"
        counted = ", ".join(f"{name} ({by_direction[name]:,.0f} vehicles)" for name in lost)
        ways = ", ".join(f"{a.id} (heading {bearings[a.id]:.0f}°)" if a.id in bearings else a.id for a in spare)
        advice = (
            f" Say which is which, as --approach '{lost[0]}={spare[0].id}'. Not yet matched: {ways}." if spare else ""
        )
        notes.append(f"Signal {signal.id}: left out {counted}, because {cause}.{advice}")
    keys: dict[Flow, Key] = {}
    for flow in (flow for flow in totals if flow.direction in approaches):
        name = approaches[flow.direction].id
        across: Turn = "right" if signal.left_hand_traffic else "left"
        if (name, flow.turn) in own:
            keys[flow] = name, flow.turn
        elif flow.turn == "u-turn" and (name, across) in own and Flow(flow.direction, across) in totals:
            keys[flow] = name, across
            notes += ["U-turns are added to the turns beside them, where the corridor has none."] * bool(totals[flow])
    if lost := [
        f"{f} ({n:,.0f} vehicles)" for f, n in totals.items() if n and f.direction in approaches and f not in keys
    ]:
        notes.append(f"Signal {signal.id}: left out {', '.join(lost)}, because the corridor has no such movement.")
    ours = {each.id for each in road_approaches(signal)}
    if keys and (
        lost := [" ".join(key) for key, vph in own.items() if vph and key[0] in ours and key not in keys.values()]
    ):
        notes.append(f"Signal {signal.id}: there are no counts for {', '.join(lost)}.")
    return Match(site, signal, approaches, _quarters(site, signal, keys, notes))


def _quarters(site: Site, signal: Signal, keys: Mapping[Flow, Key], notes: list[str]) -> Quarters:
    """A quarter hour needs at least half of its minutes counted. An hour's count is shared evenly."""
    lanes = Counter[Key]()
    for approach in signal.approaches:
        for group in approach.lane_groups:
            lanes.update({(approach.id, movement.turn): group.lanes for movement in group.movements})
    main = {key: flow for flow, key in sorted(keys.items(), key=lambda item: item[0].turn == item[1][1])}
    sums = defaultdict[tuple[Key, datetime], list[float]](lambda: [0.0, 0.0])
    for interval in site.intervals:
        vehicles = {key: 0.0 for key, flow in main.items() if flow in interval.vehicles}
        for flow, count in interval.vehicles.items():
            if keys.get(flow) in vehicles:
                vehicles[keys[flow]] += count
        for key, count in vehicles.items():
            if cause := over_capacity(count, interval.minutes, lanes[key]):
                if "lanes" not in signal.assumed:
                    where = ", ".join(site.files)
                    site.impossible.append(Impossible(where, interval.start, str(main[key]), f"{count:g}", cause))
                    continue
                notes.append(f"Signal {signal.id}: {main[key]} is too busy for its assumed lanes. Check them.")
            quarter = interval.start - timedelta(minutes=interval.start.minute % 15)
            while quarter < interval.end:
                shared_min = (min(interval.end, quarter + QUARTER) - max(interval.start, quarter)).seconds / 60
                sums[key, quarter][0] += count * shared_min / interval.minutes
                sums[key, quarter][1] += shared_min
                quarter += QUARTER
    found: Quarters = {}
    for (key, quarter), (count, minutes) in sums.items():
        if minutes > 7:
            found.setdefault(key, {})[quarter] = 60 * count / minutes
    return found
