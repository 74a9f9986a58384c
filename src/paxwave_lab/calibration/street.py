"""What is known of the street: counted flows, logged greens and buses' passages."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from paxwave.corridor.hours import DAY_S, DAYS, Day
from paxwave.corridor.model import Corridor
from paxwave.counts.matching import Match
from paxwave.counts.week import QUARTER_S
from paxwave.day.volumes import Key
from paxwave.survey.filing import SOURCE as LOG_SOURCE
from paxwave_lab.calibration.series import Series
from paxwave_lab.results.calibration import Level


class Counted(NamedTuple):
    """Movements that were counted together."""

    signal_id: str
    name: str
    level: Level
    keys: frozenset[Key]
    vph: Series
    source: str
    in_file: bool = False
    """Whether it is one of the corridor's own `volumes`. Those leave out buses, and drive the twin."""
    estimated: bool = False


class Logged(NamedTuple):
    """One phase's greens."""

    controller_id: str
    phase: int
    green_s_an_hour: Series
    whole_s_an_hour: Series
    whole_greens_an_hour: Series
    """Of the greens whose start and end are both in the log, by when they start."""


class Passage(NamedTuple):
    """One bus along one route."""

    route_id: str
    start: datetime
    """On the wall clock."""
    times_s: dict[int, float]
    """By the route's stop lines, counted from 0: when it crossed those at which it was seen."""


@dataclass
class Street:
    flows: list[Counted] = field(default_factory=list)
    greens: list[Logged] = field(default_factory=list)
    passages: list[Passage] = field(default_factory=list)
    sources: list[str] = field(default_factory=list)
    """The files that were named."""
    notes: list[str] = field(default_factory=list)


def add_counts(street: Street, matches: Sequence[Match]) -> None:
    street.sources += dict.fromkeys(name for match in matches for name in match.site.files)
    if impossible := sum(len(match.site.impossible) for match in matches):
        street.notes.append(
            f"The counts have impossible values, which are left out: {impossible:,}. See paxwave counts."
        )
    by_key = defaultdict[Key, list[Match]](list)
    for match in matches:
        for key in match.quarters:
            by_key[key].append(match)
    for key, own in by_key.items():
        source = ", ".join(dict.fromkeys(name for match in own for name in match.site.files))
        vph = Series.of(*(match.quarters[key] for match in own))
        street.flows.append(Counted(own[0].signal.id, " ".join(key), "movement", frozenset({key}), vph, source))


def filed_flows(corridor: Corridor) -> Iterator[Counted]:
    """The `volumes` that name their source. Logs do not show turns, so theirs are compared by approach."""
    figures: dict[tuple[Key, Day, int], tuple[str, float]] = {}
    for entry in (entry for entry in corridor.volumes if entry.source):
        own = {(name, turn): series for name, turns in entry.vph.items() for turn, series in turns.items()}
        for week_s in (start_s + s for start_s in entry.starts_s() for s in range(0, entry.length_s, QUARTER_S)):
            into_s, when = entry.into_s(week_s) or 0, (DAYS[week_s // DAY_S % 7], week_s % DAY_S // QUARTER_S)
            for key, series in own.items():
                if (vph := series[into_s * len(series) // entry.length_s]) is not None:
                    figures[key, *when] = entry.source, vph
    weeks = defaultdict[tuple[str, str, str], dict[Day, dict[int, float]]](dict)
    keys = defaultdict[tuple[str, str, str], set[Key]](set)
    for (key, day, quarter), (source, vph) in figures.items():
        name: tuple[str, str, str] = source, key[0], "" if source.startswith(LOG_SOURCE) else key[1]
        quarters = weeks[name].setdefault(day, {})
        quarters[quarter] = quarters.get(quarter, 0) + vph
        keys[name].add(key)
    signal_ids = {approach.id: signal.id for signal in corridor.signals for approach in signal.approaches}
    for name, week in weeks.items():
        source, approach_id, turn = name
        level: Level = "movement" if turn else "approach"
        title = f"{approach_id} {turn}".strip()
        yield Counted(signal_ids[approach_id], title, level, frozenset(keys[name]), Series(week), source, in_file=True)
