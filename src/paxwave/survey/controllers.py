"""Read a corridor's timing from its controllers."""

import asyncio
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field
from zoneinfo import ZoneInfo

from paxwave.corridor.layout import Layout, layouts
from paxwave.corridor.mistake import suggestion
from paxwave.corridor.model import Corridor
from paxwave.corridor.signal import Signal
from paxwave.errors import InputError
from paxwave.field.database import Database, read_database
from paxwave.field.file import FieldFile
from paxwave.field.snmp import ControllerError, Manager
from paxwave.files.dates import zone_named
from paxwave.survey import changes, tables, wiring
from paxwave.survey.counters import calling, sites_of
from paxwave.survey.timing import retimed

AT_ONCE = 8


@dataclass
class Reading:
    """What became of one signal."""

    id: str
    left_alone: str | None = None
    """Why nothing was changed."""
    changes: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    to_confirm: list[str] = field(default_factory=list)
    """What each phase serves according to the file, while that is only assumed."""


async def read_databases(field_file: FieldFile, corridor: Corridor) -> dict[str, Database | str]:
    """By controller of the corridor that the field file has: its timing, or why that could not be read."""
    wanted, turn = (
        {signal.controller.id for signal in corridor.signals if signal.controller},
        asyncio.Semaphore(AT_ONCE),
    )
    with closing(Manager(field_file)) as manager:

        async def read(name: str) -> Database | str:
            try:
                async with turn:
                    return await read_database(manager.clients[name])
            except ControllerError as error:
                return str(error)

        names = [name for name in manager.clients if name in wanted]
        return dict(zip(names, await asyncio.gather(*map(read, names)), strict=True))


def check_confirmed(corridor: Corridor, confirmed: Collection[str]) -> None:
    known = [signal.id for signal in corridor.signals]
    for name in (name for name in confirmed if name not in known):
        raise InputError(f"--confirm-phases: {corridor.name} has no signal {name!r}{suggestion(name, known)}")


def with_zone(corridor: Corridor, zone: ZoneInfo | None) -> tuple[Corridor, list[str]]:
    """A schedule is on its controller's clock, whose `zone` must therefore be the corridor's. Returns notes too."""
    if not any(plan.when for plan in corridor.timing_plans):
        return corridor, []
    if zone and not corridor.time_zone:
        return corridor.model_copy(update={"time_zone": zone.key}), [f"The corridor's time zone is now {zone.key}."]
    if not corridor.time_zone:
        return corridor, [
            "Neither file has a `time_zone`, so the plans' hours are taken for UTC. Give the corridor one."
        ]
    if zone and zone.key != zone_named(corridor.time_zone, "time_zone").key:
        raise InputError(
            f"the field file's time zone is {zone.key}, and the corridor's is {corridor.time_zone}; make them one"
        )
    return corridor, []


def with_timing(
    corridor: Corridor, databases: Mapping[str, Database | str], confirmed: Collection[str] = ()
) -> tuple[Corridor, list[Reading]]:
    """`confirmed` are the signals where a person has checked that each phase serves the traffic that the file says."""
    before, readings = corridor, {signal.id: Reading(signal.id) for signal in corridor.signals}
    placed = defaultdict[str, list[tuple[Layout, Signal]]](list)
    for layout in layouts(corridor, ring_pairs=False):
        for signal in layout.signals:
            if signal.controller:
                placed[signal.controller.id].append((layout, signal))
            else:
                readings[signal.id].left_alone = "the corridor gives it no `controller`"
    for name, sites in placed.items():
        stored, ids = databases.get(name, f"the field file has no controller {name!r}"), [s.id for _, s in sites]
        try:
            if isinstance(stored, str):
                raise InputError(stored)
            corridor, notes = retimed(corridor, ids, stored)
        except InputError as error:
            readings |= {each: Reading(each, str(error)) for each in ids}
            continue
        miswired, added = list(_miswired(sites, stored)), dict(_channels(sites, stored))
        for layout, whole in sites:
            signal = wiring.with_channels(
                next(s for s in corridor.signals if s.id == whole.id), added.get(whole.id, {})
            )
            signal, reading = _with_buttons(signal, stored), readings[whole.id]
            if "timing" in signal.assumed and signal.id in confirmed and not miswired:
                signal = signal.model_copy(update={"assumed": tuple(a for a in signal.assumed if a != "timing")})
            corridor = corridor.model_copy(
                update={"signals": tuple(signal if s.id == signal.id else s for s in corridor.signals)}
            )
            reading.changes, reading.notes = list(changes.changes(before, corridor, signal.id)), notes + miswired
            reading.to_confirm = list(changes.served(layout.corridor, signal)) if "timing" in signal.assumed else []
    return corridor, list(readings.values())


def _miswired(sites: list[tuple[Layout, Signal]], stored: Database) -> Iterator[str]:
    """The one sign that a controller gives of a phase that serves other traffic than the file says."""
    for channel, listing in sorted(tables.corridor_table(sites).items()):
        if (phase := stored.detectors.get(channel)) and listing.phases and phase not in listing.phases:
            ours = f"{listing.words}, which phase {tables.either(sorted(listing.phases))} serves"
            yield f"Channel {channel} calls phase {phase}, but the corridor has it as {ours}. Correct one of them."


def _channels(sites: list[tuple[Layout, Signal]], stored: Database) -> Iterator[tuple[str, dict[str, int]]]:
    """A controller does not say where a detector lies, so a phase must have one channel, lane group and detector.

    The one channel of a coordinated phase is as likely to be in advance as at the stop bar, so that is not matched.
    """
    named = {channel for _, signal in sites if signal.controller for channel in signal.controller.channels}
    main = {n for pattern in stored.patterns.values() for n, split in pattern.splits.items() if split.coordinated}
    named |= {channel for channel, phase in stored.detectors.items() if phase in main}
    for layout, signal in sites:
        unwired, added = wiring.unwired(layout, signal), {}
        for channel, phase in stored.detectors.items():
            groups = [site.lanes for site in calling(sites_of(sites), phase)]
            if channel not in named and len(groups) == list(stored.detectors.values()).count(phase) == 1:
                ours = [each for each in unwired if groups[0].spec.id in each.lane_groups]
                if len(ours) == 1 and not any(each.channels for each in groups[0].detectors):
                    added[ours[0].id] = channel
        yield signal.id, added


def _with_buttons(signal: Signal, stored: Database) -> Signal:
    assert signal.controller
    crossed, typed = {p.number for p in signal.controller.phases if p.crossings}, signal.controller.pedestrian_detectors
    buttons = typed | {n: phase for n, phase in stored.pedestrian_detectors.items() if phase in crossed} | typed
    return signal.model_copy(
        update={"controller": signal.controller.model_copy(update={"pedestrian_detectors": buttons})}
    )
