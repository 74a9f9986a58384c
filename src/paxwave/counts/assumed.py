"""Replace assumed volumes by counted ones, and carry them on to the signals next door."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Approach
from paxwave.counts.approaches import road_approaches
from paxwave.counts.week import Profile, peak_hour
from paxwave.day.volumes import Key, Traffic, own_vph, with_traffic


def with_counted_volumes(corridor: Corridor, days: Sequence[Profile], notes: list[str]) -> Corridor:
    """`days` are the kinds of day, the most usual first. A signal loses its mark once every approach is counted."""
    own, counted = own_vph(corridor), dict[Key, float]()
    assumed = [signal for signal in corridor.signals if "volumes" in signal.assumed]
    hours = [peak_hour(day) for day in days]
    for signal in assumed:
        counted |= _peak_vph({each.id for each in signal.approaches}, days, hours)
    reached = {approach_id for approach_id, _ in counted}
    done = [s.id for s in assumed if all(each.id in reached or not each.volume_vph for each in road_approaches(s))]
    if not counted:
        return corridor
    vph = own | counted
    followers = _carry_on(corridor, vph, {a.id for s in assumed for a in s.approaches} - reached)
    changed = with_traffic(corridor, Traffic({key: round(each, 1) for key, each in vph.items()}, 1, frozenset()))
    signals = tuple(
        new.model_copy(update={"assumed": tuple(a for a in new.assumed if a != "volumes" or new.id not in done)})
        if "volumes" in old.assumed
        else old
        for old, new in zip(corridor.signals, changed.signals, strict=True)
    )
    if done:
        notes.append(f"These signals' own volumes are now the peak hour's, and no longer assumed: {', '.join(done)}.")
    if partly := [s.id for s in assumed if s.id not in done and any(each.id in reached for each in s.approaches)]:
        notes.append(
            f"These signals have an approach with no counts, so their volumes stay assumed: {', '.join(partly)}."
        )
    if followers:
        names = ", ".join(signal.id for signal in assumed if any(each.id in followers for each in signal.approaches))
        notes.append(
            f"These signals' assumed volumes along the arterial now follow their counted neighbours': {names}."
        )
    return corridor.model_copy(update={"signals": signals})


def _peak_vph(approach_ids: set[str], days: Sequence[Profile], hours: Sequence[range | None]) -> dict[Key, float]:
    """In the corridor's peak hour, so that neighbours agree. If the signal was not counted then, in its own."""
    for day, common in zip(days, hours, strict=True):
        own = {key: quarters for key, quarters in day.items() if key[0] in approach_ids}
        counted = {quarter for quarters in own.values() for quarter in quarters}
        if hour := common if common and counted.issuperset(common) else peak_hour(own):
            figures = {key: [quarters[q] for q in hour if q in quarters] for key, quarters in own.items()}
            return {key: fmean(each) for key, each in figures.items() if each}
    return {}


def _carry_on(corridor: Corridor, vph: dict[Key, float], unknown: set[str]) -> set[str]:
    """Scale the `unknown` approaches, nearest first, so that what leaves one signal is what reaches the next.

    Returns those that were scaled. Side streets keep their volumes.
    """
    roads = {(a.upstream, s.id): a for s in corridor.signals for a in s.approaches}
    feeders = defaultdict[tuple[str | None, str], list[Key]](list)
    for (_, signal_id), approach in roads.items():
        for turn, to in dict.fromkeys((m.turn, m.to) for g in approach.lane_groups for m in g.movements if m.to):
            feeders[signal_id, to].append((approach.id, turn))
    scaled: set[str] = set()
    while scales := dict(_next_scales(roads, feeders, vph, unknown - scaled)):
        vph.update({key: each * scales[key[0]] for key, each in vph.items() if key[0] in scales})
        scaled |= scales.keys()
    return scaled


def _next_scales(
    roads: Mapping[tuple[str | None, str], Approach],
    feeders: Mapping[tuple[str | None, str], list[Key]],
    vph: Mapping[Key, float],
    unknown: set[str],
) -> Iterator[tuple[str, float]]:
    for road, approach in roads.items():
        if not (sources := feeders.get(road)):
            continue
        main = max(sources, key=lambda key: (key[1] == "through", vph[key]))
        sent, arriving = sum(vph[key] for key in sources), sum(n for key, n in vph.items() if key[0] == approach.id)
        if approach.id in unknown and main[0] not in unknown and arriving:
            yield approach.id, sent / arriving
        elif main[0] in unknown and approach.id not in unknown and vph[main]:
            yield main[0], max(arriving - (sent - vph[main]), arriving / 2) / vph[main]
