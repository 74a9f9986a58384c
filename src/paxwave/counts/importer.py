"""Add counts to a corridor, as volumes by day of the week and time of day."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from paxwave.corridor.day_parts import Volumes
from paxwave.corridor.hours import Day, Hours, hours_text
from paxwave.corridor.model import Corridor
from paxwave.counts.assumed import with_counted_volumes
from paxwave.counts.matching import Match
from paxwave.counts.week import QUARTER_S, Profile, by_hour, entries_of, peak_hour, standing_in, typical_week
from paxwave.day.volumes import own_vph, traffic_at

USUAL_FIRST: tuple[Day, ...] = ("tue", "mon", "fri", "sat", "sun")
TELLING_VPH = 200
"""Movements with less of their own volume than this are too few to say how busy the other signals are."""
LOPSIDED, FAR_BUSIER = 2, 2.5


class Imported(NamedTuple):
    corridor: Corridor
    entries: list[Volumes]
    peak: Hours | None
    """The busiest hour of the most usual day that was counted."""


def with_counts(corridor: Corridor, matches: Sequence[Match], notes: list[str]) -> Imported:
    """What the same files gave for the same signals before is replaced."""
    week = typical_week(match.quarters for match in matches)
    days = {day: week[day] for day in USUAL_FIRST if day in week}
    notes += filter(None, [standing_in(match.quarters for match in matches)])
    notes += filter(None, (_lopsided(match, corridor) for match in matches))
    entries = [
        entry
        for files, own in _by_files(matches).items()
        for entry in entries_of(typical_week(match.quarters for match in own), ", ".join(files))
    ]
    kept = [old for old in corridor.volumes if not _is_replaced(old, matches)]
    if sources := dict.fromkeys(old.source for old in corridor.volumes if old not in kept):
        notes.append(f"This replaces the volumes that were imported from {', '.join(sources)} before.")
    if sources := dict.fromkeys(old.source or "the file" for old in kept if any(_overlap(old, new) for new in entries)):
        notes.append(f"Where these counts overlap the volumes from {', '.join(sources)}, these now hold.")
    before, corridor = corridor, with_counted_volumes(corridor, list(days.values()), notes)
    figures = corridor.model_copy(update={"volumes": [e.model_copy(update={"factors": ()}) for e in kept + entries]})
    entries = [each for entry in entries for each in _with_factors(entry, figures)]
    if (most := max((factor for entry in entries for factor in entry.factors), default=0)) > FAR_BUSIER:
        notes.append(
            f"The counts reach {most:.1f} times the signals' own volumes. Check that they are of these signals, and "
            "are the vehicles in each interval and not hourly rates."
        )
    if corridor.signals != before.signals:  # the factors are multiples of volumes that have just changed
        kept = [each for old in kept for each in (_with_factors(old, figures) if old.vph and old.factors else [old])]
    return Imported(corridor.model_copy(update={"volumes": (*kept, *entries)}), entries, peak_of(days))


def peak_of(days: dict[Day, Profile]) -> Hours | None:
    for day, profile in days.items():
        if hour := peak_hour(profile):
            return Hours(days=(day,), hours=hours_text(hour.start * QUARTER_S, hour.stop * QUARTER_S))
    return None


def _by_files(matches: Sequence[Match]) -> dict[tuple[str, ...], list[Match]]:
    """Signals that were counted in the same files share their entries."""
    files, groups = defaultdict[str, set[str]](set), defaultdict[tuple[str, ...], list[Match]](list)
    for match in matches:
        files[match.signal.id].update(match.site.files)
    for match in matches:
        groups[tuple(sorted(files[match.signal.id]))].append(match)
    return groups


def _is_replaced(old: Volumes, matches: Sequence[Match]) -> bool:
    """Files in different folders may have one name, so an entry must also be of a signal that was counted again."""
    same = [match for match in matches if any(each.id in old.vph for each in match.signal.approaches)]
    names = {part for match in same for name in match.site.files for part in name.split(", ")}
    return names.issuperset(old.source.split(", "))


def _overlap(old: Volumes, new: Volumes) -> bool:
    together = any(map(old.holds, new.starts_s())) or any(map(new.holds, old.starts_s()))
    return together and not old.vph.keys().isdisjoint(new.vph)


def _with_factors(entry: Volumes, figures: Corridor) -> list[Volumes]:
    """Each factor is all the counted traffic at that time, over the same movements' own volumes.

    `figures` has every entry without its factors. Days that then differ get entries of their own.
    """
    own, days = own_vph(figures), defaultdict[tuple[float, ...], list[Day]](list)
    for day, start_s in zip(entry.days, entry.starts_s(), strict=True):
        steps, known = range(-(-entry.length_s // QUARTER_S)), {}
        for step in steps:
            traffic = traffic_at(figures, start_s + step * QUARTER_S)
            if (base_vph := sum(own[key] for key in traffic.given)) >= TELLING_VPH:
                known[step] = sum(traffic.vph[key] for key in traffic.given) / base_vph
        factors = np.interp(steps, list(known), list(known.values())).round(3).tolist() if known else []
        days[tuple(factor or 0 for factor in by_hour(factors))].append(day)
    return [entry.model_copy(update={"days": tuple(same), "factors": factors}) for factors, same in days.items()]


def _lopsided(match: Match, corridor: Corridor) -> str | None:
    """A count whose compass is turned by a quarter puts the main street's traffic on the side street."""
    own, sums = own_vph(corridor), defaultdict[bool, list[float]](lambda: [0.0, 0.0])
    for direction, approach in match.approaches.items():
        for key in (key for key in match.quarters if key[0] == approach.id):
            sums[direction in ("NB", "SB", "NE", "SW")][0] += own[key]
            sums[direction in ("NB", "SB", "NE", "SW")][1] += sum(match.quarters[key].values())
    (side_vph, side_count), (main_vph, main_count) = sorted((sums[True], sums[False]))
    if main_vph > LOPSIDED * side_vph and side_count > LOPSIDED * main_count > 0:
        return (
            f"Signal {match.signal.id}: the counts are much higher on what was its quieter street. "
            "Check that their directions are the corridor's, and correct them with --approach."
        )
    return None
