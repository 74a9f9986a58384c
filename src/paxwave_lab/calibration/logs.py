"""Flows and greens from controllers' event logs."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from pathlib import Path

import numpy as np

from paxwave.arrays import Floats
from paxwave.corridor.hours import HOUR_S
from paxwave.corridor.model import Corridor
from paxwave.day.volumes import Key
from paxwave.files.dates import DateOrder, zone_named
from paxwave.hires.events import Code
from paxwave.hires.logs import load
from paxwave.hires.store import temporary_store
from paxwave.survey.counters import BY_WORTH
from paxwave.survey.findings import Findings
from paxwave.survey.history import History, Spans, history_of, union
from paxwave.survey.logs import import_logs
from paxwave.survey.week import WallClock
from paxwave.trial.log_key import controller_id, logged_phases
from paxwave_lab.calibration.series import Series
from paxwave_lab.calibration.street import Counted, Logged, Street


def add_logs(
    street: Street,
    corridor: Corridor,
    paths: Sequence[Path],
    detectors: Path | None,
    order: DateOrder | None,
    signal_id: str | None,
) -> None:
    """The flows are those that `paxwave import logs` would find."""
    survey, source = import_logs(corridor, paths, detectors, None, order, signal_id), ", ".join(p.name for p in paths)
    street.sources.append(source)
    street.notes += [note for note in survey.notes if "left out" in note.casefold() or "no log" in note]
    with temporary_store() as store:
        load(
            store,
            paths,
            zone_named(corridor.time_zone) if corridor.time_zone else None,
            order,
            signal_id,
            lambda _: None,
        )
        for found in survey.found:
            if not found.fits:
                street.notes.append(f"The log of {found.controller_id} has other phases than the corridor gives it.")
            if found.volumes:
                street.flows += _flows(found, survey.clock, source)
                street.greens += _greens(found, history_of(store, found.controller_id), survey.clock)


def _series(found: Findings, figures: Floats, clock: WallClock) -> Series:
    assert found.volumes
    starts: list[datetime] = [clock.moment(at_s).replace(tzinfo=None) for at_s in found.volumes.steps.starts_s.tolist()]
    return Series.of({start: each for start, each in zip(starts, figures.tolist(), strict=True) if not np.isnan(each)})


def _flows(found: Findings, clock: WallClock, source: str) -> Iterator[Counted]:
    """A channel does not show where a vehicle turns, so all the movements that cross one are taken together."""
    assert found.volumes
    ranked = sorted(found.volumes.counters, key=lambda each: (BY_WORTH.index(each.function), -len(each.sites)))
    best = {site.lanes.spec.id: (counter, site) for counter in ranked for site in counter.sites}
    groups: list[tuple[set[Key], set[str]]] = []
    for counter in ranked:
        sites = [site for own, site in best.values() if own is counter]
        keys = {(site.lanes.approach.id, each.turn) for site in sites for each in site.lanes.spec.movements}
        names = {site.lanes.spec.id for site in sites}
        for other in [group for group in groups if group[0] & keys]:
            groups.remove(other)
            keys, names = keys | other[0], names | other[1]
        groups += [(keys, names)] * bool(keys)
    for keys, names in sorted(groups, key=lambda group: min(group[1])):
        if keys <= found.volumes.vph.keys():
            vph = _series(found, np.sum([found.volumes.vph[key] for key in keys], axis=0), clock)
            rough = any(best[name][0].function == "presence" for name in names)
            signal_id, title = best[min(names)][1].signal.id, " + ".join(sorted(names))
            yield Counted(signal_id, title, "lane_groups", frozenset(keys), vph, source, estimated=rough)


def _greens(found: Findings, history: History, clock: WallClock) -> Iterator[Logged]:
    assert found.volumes
    steps = found.volumes.steps
    hours = found.logged.within_s(*steps) / HOUR_S
    for phase in sorted({phase.number for signal in found.signals for phase in logged_phases(signal)}):
        whole = history.greens.get(phase, Spans())
        first, last = whole.starts_s.searchsorted(steps.starts_s), whole.starts_s.searchsorted(steps.ends_s)
        totals_s = np.r_[0.0, np.cumsum(whole.lengths_s)]
        sums = (
            union(whole, _broken(history, phase, whole)).within_s(*steps),
            totals_s[last] - totals_s[first],
            last - first,
        )
        yield Logged(controller_id(found.signals[0]), phase, *(_series(found, each / hours, clock) for each in sums))


def _broken(history: History, phase: int, whole: Spans) -> Spans:
    """The greens that lack a start or an end. One at the log's edge reaches it, and others are of the usual length."""
    usual_s, spans = float(np.median(whole.lengths_s)) if whole.size else 0.0, list[tuple[float, float]]()
    starts_s, ends_s = history.of(Code.GREEN, phase), history.of(Code.YELLOW, phase)
    for from_s, until_s in zip(*(each.tolist() for each in history.logged), strict=True):
        starts, ends = (each[(from_s <= each) & (each <= until_s)] for each in (starts_s, ends_s))
        first_s, last_s = min([*starts[:1], *ends[:1]], default=0), max([*starts[-1:], *ends[-1:]], default=0)
        spans += [(s, until_s if s == last_s else s + usual_s) for s in starts[~whole.hold(starts + 0.05)]]
        spans += [(from_s if s == first_s else s - usual_s, s) for s in ends[~whole.hold(ends - 0.5)]]
    return Spans(*np.array(spans).reshape(-1, 2).T)
