"""Gather one junction's figures from every table, so that no vehicle is counted twice."""

from collections import defaultdict
from datetime import datetime, timedelta
from typing import NamedTuple

from paxwave.counts.labels import ALL, Classes
from paxwave.counts.model import UNASSIGNED, Flow, Impossible, Interval, Site
from paxwave.errors import InputError


class Slot(NamedTuple):
    start: datetime
    again: bool
    """Whether this is the second pass of the hour in which the clocks go back."""
    minutes: int


class Part(NamedTuple):
    """What one figure counts."""

    flow: Flow
    variant: str
    classes: Classes


class Ledger:
    def __init__(self, site: Site) -> None:
        self.site = site
        self._slots = defaultdict[Slot, dict[Part, float]](dict)
        self._figures, self._conflicts = 0, list[Impossible]()

    def open(self, slot: Slot) -> None:
        """There is a row for this time, though it may have no figures."""
        self._slots[slot]

    def add(self, slot: Slot, part: Part, vehicles: float, where: str) -> None:
        """The first figure for a time holds."""
        figures = self._slots[slot]
        if part not in figures:
            figures[part] = vehicles
            self._figures += vehicles > 0
        elif figures[part] == vehicles:
            self.site.duplicates += 1
        else:
            cause = f"it repeats a time that already has {figures[part]:g}, which is kept"
            self._conflicts.append(Impossible(where, slot.start, str(part.flow), f"{vehicles:g}", cause))

    def close(self, notes: list[str]) -> Site:
        site = self.site
        if len(self._conflicts) > max(48, self._figures / 2):
            raise InputError(
                f"{self._conflicts[0].where}: most times of signal {site.id} are given twice, with different counts. "
                "If they are of different junctions, dates or classes of vehicle, add a column INTID, DATE or CLASS"
            )
        site.impossible += self._conflicts
        kept = self._without_overlaps()
        if dropped := len(self._slots) - len(kept):
            rows = f"{dropped:,} row{'s' * (dropped > 1)}"
            notes.append(f"Signal {site.id}: left out {rows} for overlapping other times, as hourly totals do.")
        for slot in sorted(kept, key=lambda slot: (slot.start.replace(minute=0), slot.again, slot.start)):
            vehicles = _by_flow(self._slots[slot])
            site.unassigned += sum(vehicles.pop(flow) for flow in list(vehicles) if flow.direction == UNASSIGNED)
            site.intervals.append(Interval(slot.start, slot.minutes, vehicles))
        return site

    def _without_overlaps(self) -> list[Slot]:
        """Shorter intervals are preferred, and then those that start on the clock's own steps."""
        kept, taken = [], set[tuple[int, bool]]()
        for slot in sorted(self._slots, key=lambda slot: (slot.minutes, slot.start.minute % slot.minutes > 0, slot)):
            first = (slot.start - datetime.min) // timedelta(minutes=1)
            if taken.isdisjoint(minutes := [(minute, slot.again) for minute in range(first, first + slot.minutes)]):
                kept.append(slot)
                taken.update(minutes)
        return kept


def _by_flow(figures: dict[Part, float]) -> dict[Flow, float]:
    """Classes of vehicle are added up, unless a figure for several of them together is there too."""
    by_class = defaultdict[Flow, dict[Classes, float]](dict)
    for (flow, _, classes), vehicles in figures.items():
        by_class[flow][classes] = by_class[flow].get(classes, 0) + vehicles
    return {
        flow: max(own.get(ALL, 0), sum(n for each, n in own.items() if each and not any(each < other for other in own)))
        for flow, own in by_class.items()
    }
