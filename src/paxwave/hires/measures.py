"""Performance measures of each signal in a log, in the form that `paxwave measures --json` prints."""

from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.hires.calls import Calls
from paxwave.hires.clock import QUARTER_MS, moment_at
from paxwave.hires.detectors import Detector, DetectorMap, signal_key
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

WINDOW_NAMES = ("period A", "period B")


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
    for name, [measured] in measure_periods(paths, note, detectors, [window or Window()], date_order, controller_id):
        assert measured
        yield name, measured.measures


def measure_periods(
    paths: Iterable[Path],
    note: Callable[[str], None],
    detectors: DetectorMap | None,
    windows: Sequence[Window],
    date_order: DateOrder | None = None,
    controller_id: str | None = None,
    only: Collection[str] = (),
    with_records: bool = False,
) -> Iterator[tuple[str, list[Measured | None]]]:
    """Each signal in each window, or None where it has no event. The windows share a zone. `only` names signals."""
    paths, names = list(paths), WINDOW_NAMES if len(windows) > 1 else ("the window",)
    with temporary_store() as store:
        load(store, paths, windows[0].zone, date_order, controller_id, note)
        if not store.controller_ids:
            raise InputError(f"{', '.join(map(str, paths[:3]))}: the log holds no events")
        signals = _chosen(store.controller_ids, only)
        for window, called in zip(windows, names, strict=True):
            _refuse_if_empty(store, signals, window, called)
        for name in signals:
            mapped, periods = detectors.of(name) if detectors else (), list[Measured | None]()
            for text in _map_notes(name, mapped) if detectors else ():
                note(text)
            for window, called in zip(windows, names, strict=True):
                timeline, recorder = Timeline(store, name), Recorder(window) if with_records else None
                if not (measures := _measure(timeline, mapped, window, recorder)):
                    note(_outside(name, timeline, window, called))
                for text in (
                    _log_notes(name, mapped, measures, f" in {called}" * (len(windows) > 1)) if measures else ()
                ):
                    note(text)
                records = recorder.finish(timeline.ends_ms) if recorder else None
                periods.append(Measured(measures, records) if measures else None)
            if any(periods):
                yield name, periods


def _chosen(signals: Collection[str], only: Collection[str]) -> list[str]:
    in_order = sorted(signals, key=lambda name: (len(name) * name.isdecimal(), name))
    keys = {signal_key(name.strip()): name for name in only}
    if missing := keys.keys() - map(signal_key, signals):
        some = ", ".join(in_order[:10]) + " and others" * (len(in_order) > 10)
        raise InputError(f"--only: the logs have no signal {keys[min(missing)]!r}. They have {some}.")
    return [name for name in in_order if not keys or signal_key(name) in keys]


def _refuse_if_empty(store: Store, signals: Sequence[str], window: Window, called: str) -> None:
    outside = []
    for name in signals if window.edges_ms else ():
        timeline = Timeline(store, name)
        if any(window.holds(events.times_ms).any() for events, _ in timeline):
            return
        outside.append(_outside(name, timeline, window, called))
    if outside:
        raise InputError("\n".join(outside[:3]))


def _outside(name: str, timeline: Timeline, window: Window, called: str) -> str:
    first, last = (_shown(ms, window) for ms in (min(timeline.ends_ms), max(timeline.ends_ms.values())))
    return f"Signal {name} has no event in {called}. Its log runs from {first} to {last}."


def _map_notes(name: str, mapped: Sequence[Detector]) -> Iterator[str]:
    if not mapped:
        yield f"The detector map has no row for signal {name}, so its arrivals on green are left out."
    for function, measure in (("Advance", "arrivals on green"), ("Presence", "split failures")):
        if mapped and not any(detector.function == function for detector in mapped):
            yield f"The detector map has no {function} detector for signal {name}, so its {measure} are left out."
    for each in (each for each in mapped if each.function and not each.phase):
        yield f"The detector map gives no phase for {each.function} detector {each.channel} of signal {name}."


def _log_notes(name: str, mapped: Sequence[Detector], measures: Measures, when: str) -> Iterator[str]:
    if counts := ", ".join(f"{count:,} of phase {phase}" for phase, count in measures["invalid_greens"].items()):
        yield (
            f"Signal {name} has greens{when} whose start or end is not in the log ({counts}). "
            "Their cycles are left out."
        )
    zoned = {str(detector.phase) for detector in mapped if detector.presence}
    if phases := [phase for phase in measures["greens"] if phase in zoned and phase not in measures["split_failures"]]:
        yield (
            f"Signal {name} has no green{when} that can be judged for a split failure in phase {', '.join(phases)}. "
            "That needs events from a Presence detector, and the start of red (event 9 or 10)."
        )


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
    starts_ms = sorted(ms for ms, sums in tally.bins.items() if sums["events"] or sums["judged"])
    return {
        "first_event": _shown(first_ms, window),
        "last_event": _shown(last_ms, window),
        "logged_s": tally.totals["logged_ms"].total() / 1000,
        "gaps": len(stretches_ms) - 1,
        **total_of(tally),
        "detector_health": detectors.health(mapped, pairing.last),
        "bins": [{"start": _shown(ms, window, "seconds"), **bin_of(tally, ms)} for ms in starts_ms],
    }


def _shown(time_ms: int, window: Window, precision: str = "milliseconds") -> str:
    return moment_at(time_ms, window.zone).isoformat(timespec=precision)
