"""Performance measures of each signal in a log, in the form that `paxwave measures --json` prints."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.hires.calls import Calls
from paxwave.hires.clock import QUARTER_MS, moment_at
from paxwave.hires.detectors import Detector, DetectorMap
from paxwave.hires.events import Code
from paxwave.hires.health import Detectors
from paxwave.hires.logs import load
from paxwave.hires.phases import Phases
from paxwave.hires.records import Recorder, SignalRecords
from paxwave.hires.store import Store, distinct, temporary_store
from paxwave.hires.sums import Measures, bin_of, total_of
from paxwave.hires.tally import Tally
from paxwave.hires.timeline import Pairing, Timeline
from paxwave.hires.window import Window


class Measured(NamedTuple):
    measures: Measures
    records: SignalRecords | None


def measure_logs(
    paths: Iterable[Path],
    note: Callable[[str], None],
    detectors: DetectorMap | None = None,
    window: Window | None = None,
    date_order: DateOrder | None = None,
    controller_id: str | None = None,
) -> Iterator[tuple[str, Measures]]:
    """One signal at a time, so that a city's bins are never all in memory. There is at least one."""
    paths, window = list(paths), window or Window()
    with temporary_store() as store:
        load(store, paths, window.zone, date_order, controller_id, note)
        for name, measured in measure_store(store, paths, note, detectors, window):
            yield name, measured.measures


def in_id_order(names: Iterable[str]) -> list[str]:
    return sorted(names, key=lambda name: (len(name) * name.isdecimal(), name))


def measure_store(
    store: Store,
    paths: Sequence[Path],
    note: Callable[[str], None],
    detectors: DetectorMap | None,
    window: Window,
    with_records: bool = False,
) -> Iterator[tuple[str, Measured]]:
    """Of each signal that has events in the window. `paths` were loaded into the store."""
    outside = []
    for name in in_id_order(store.controller_ids):
        mapped = detectors.of(name) if detectors else ()
        if detectors and not any(detector.advance for detector in mapped):
            lacks = "no Advance detector for" if mapped else "no row for"
            note(f"The detector map has {lacks} signal {name}, so its arrivals on green are left out.")
        for each in (each for each in mapped if each.function and not each.phase):
            note(f"The detector map gives no phase for {each.function} detector {each.channel} of signal {name}.")
        timeline, recorder = Timeline(store, name), Recorder(window) if with_records else None
        if measures := _measure(timeline, mapped, window, recorder):
            if text := _invalid_note(name, measures):
                note(text)
            yield name, Measured(measures, recorder.finish(timeline.ends_ms) if recorder else None)
            continue
        first, last = (_shown(ms, window) for ms in (min(timeline.ends_ms), max(timeline.ends_ms.values())))
        outside.append(f"Signal {name} has no event in the window. Its log runs from {first} to {last}.")
    if len(outside) == len(store.controller_ids):
        raise InputError("\n".join(outside[:3]) or f"{', '.join(map(str, paths[:3]))}: the log holds no events")
    for text in outside:
        note(text)


def _invalid_note(name: str, measures: Measures) -> str | None:
    if not measures["invalid_greens"]:
        return None
    counts = ", ".join(f"{count:,} of phase {phase}" for phase, count in measures["invalid_greens"].items())
    return f"Signal {name} has greens whose start or end is not in the log ({counts}). Their cycles are left out."


def _measure(
    timeline: Timeline, mapped: Sequence[Detector], window: Window, recorder: Recorder | None
) -> Measures | None:
    tally, first_ms, last_ms, stretches_ms = Tally(window), None, 0, set[int]()
    phases, calls = Phases(tally, mapped, recorder), Calls(tally, recorder)
    detectors, pairing = Detectors(tally, timeline.ends_ms), Pairing(QUARTER_MS)
    for events, steps_ms in timeline:
        changes = pairing.pairs(events.of(Code.DETECTOR_OFF, Code.DETECTOR_ON))
        phases.add(events, detectors.add(events, changes), changes)
        calls.add(events)
        tally.add("events", events.times_ms)
        tally.add("logged_ms", events.times_ms, 0, steps_ms)
        inside = window.holds(events.times_ms)
        if len(times_ms := events.times_ms[inside]):
            first_ms, last_ms = int(times_ms[0]) if first_ms is None else first_ms, int(times_ms[-1])
            stretches_ms.update(distinct(events.stretches_ms[inside]).tolist())
    if first_ms is None:
        return None
    phases.finish()
    calls.finish()
    return {
        "first_event": _shown(first_ms, window),
        "last_event": _shown(last_ms, window),
        "logged_s": tally.totals["logged_ms"].total() / 1000,
        "gaps": len(stretches_ms) - 1,
        **total_of(tally),
        "detector_health": detectors.health(mapped, pairing.last),
        "bins": [{"start": _shown(ms, window, "seconds"), **bin_of(tally, ms)} for ms in sorted(tally.bins)],
    }


def _shown(time_ms: int, window: Window, precision: str = "milliseconds") -> str:
    return moment_at(time_ms, window.zone).isoformat(timespec=precision)
