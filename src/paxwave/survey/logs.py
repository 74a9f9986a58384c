"""Fill in a corridor from its controllers' event logs."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from paxwave.corridor.layout import Layout, layouts
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.errors import InputError
from paxwave.files.dates import DateOrder, zone_named
from paxwave.hires.detectors import DetectorMap
from paxwave.hires.logs import load
from paxwave.hires.store import temporary_store
from paxwave.survey import filing
from paxwave.survey.findings import Findings, findings, wholly_counted
from paxwave.survey.history import history_of
from paxwave.survey.week import WallClock, hours_words
from paxwave.survey.wiring import with_channels
from paxwave.trial.log_key import controller_id

MOST_NAMED = 8


class Survey(NamedTuple):
    corridor: Corridor
    found: list[Findings]
    clock: WallClock
    days: filing.Profiles
    notes: list[str]


def import_logs(
    corridor: Corridor,
    paths: Sequence[Path],
    detectors: Path | None = None,
    zone: ZoneInfo | None = None,
    date_order: DateOrder | None = None,
    signal_id: str | None = None,
) -> Survey:
    """`zone` is that of the logs' clocks. A log of one controller is `signal_id`'s, whatever id it has."""
    notes: list[str] = []
    if zone and not corridor.time_zone:
        corridor = corridor.model_copy(update={"time_zone": zone.key})
        notes.append(f"The corridor's time zone is now {zone.key}.")
    own_zone = zone_named(corridor.time_zone, "time_zone") if corridor.time_zone else None
    clock, table, found = WallClock(own_zone), DetectorMap(detectors, notes.append) if detectors else None, []
    with temporary_store() as store:
        load(store, paths, zone or own_zone, date_order, signal_id, notes.append)
        for name, placed in _matched(corridor, sorted(store.controller_ids), signal_id, paths, notes).items():
            rows = table.of(name) or table.of(controller_id(placed[0][1])) if table else ()
            if table and not rows:
                notes.append(f"The detector table has no row for controller {name}.")
            found.append(findings(history_of(store, name), placed, rows, clock))
    days = filing.profiles(found, clock)
    if days:
        times_s = [time_s for each in found for time_s in (*each.logged.starts_s[:1], *each.logged.ends_s[-1:])]
        dates = " to ".join(dict.fromkeys(f"{clock.moment(pick(times_s)):%Y-%m-%d}" for pick in (min, max)))
        corridor, peak = filing.with_peak_hour(filing.with_volumes(corridor, days, f"of {dates}"), days)
        notes += (
            [f"Volumes that were assumed are now those of the busiest hour, {hours_words([peak])}."] if peak else []
        )
    by_signal = {signal.id: each for each in found for signal in each.signals}
    signals = tuple(_surveyed(each, by_signal[each.id]) if each.id in by_signal else each for each in corridor.signals)
    if not own_zone:
        notes.append("The corridor has no time zone, so the logs' times are taken as written. Give --time-zone.")
    return Survey(
        filing.with_plans(corridor.model_copy(update={"signals": signals}), found, clock), found, clock, days, notes
    )


def _surveyed(signal: Signal, found: Findings) -> Signal:
    """A log never shows the minimum greens, so assumed timing stays assumed."""
    if wholly_counted(found, signal):
        signal = signal.model_copy(update={"assumed": tuple(each for each in signal.assumed if each != "volumes")})
    return with_channels(signal, found.wired.get(signal.id, {}))


def _matched(
    corridor: Corridor, names: Sequence[str], signal_id: str | None, paths: Sequence[Path], notes: list[str]
) -> dict[str, list[tuple[Layout, Signal]]]:
    """By the id in the logs, which is that of a signal's controller or else of the signal itself."""
    placed = defaultdict[str, list[tuple[Layout, Signal]]](list)
    for layout in layouts(corridor, ring_pairs=False):
        for signal in layout.signals:
            placed[controller_id(signal)].append((layout, signal))
    ids = {signal.id: controller_id(signal) for signal in corridor.signals} | {name: name for name in placed}
    loosely = {_plain(name): own for name, own in ids.items()}
    asked = {names[0]: signal_id.strip()} if signal_id and len(names) == 1 else {name: name for name in names}
    owners = {name: ids.get(wanted) or loosely.get(_plain(wanted)) for name, wanted in asked.items()}
    first = {owner: name for name, owner in reversed(owners.items()) if owner}
    if not names:
        raise InputError(f"{paths[0]}: the log holds no events")
    if not first:
        theirs, ours = _listed(list(asked.values())), _listed(list(placed))
        raise InputError(
            f"{paths[0]}: the corridor has no controller {theirs}; its controllers are {ours}. Give the signal's"
            " `controller` the log's id, or name the signal with --signal-id"
        )
    if others := [name for name in names if name not in first.values()]:
        notes.append(f"These controllers' logs are left out, because no signal is theirs: {_listed(others)}.")
    if silent := [name for name in placed if name not in first]:
        notes.append(f"There is no log for these controllers: {_listed(silent)}.")
    return {first[name]: own for name, own in placed.items() if name in first}


def _plain(name: str) -> str:
    """Spreadsheets drop leading zeros."""
    return name.casefold().lstrip("0")


def _listed(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_NAMED]) + f" and {len(names) - MOST_NAMED:,} more" * (len(names) > MOST_NAMED)
