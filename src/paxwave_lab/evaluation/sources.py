"""Read whichever files an agency has, and evaluate its trial."""

import tempfile
from collections.abc import Callable, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TextIO, cast
from zoneinfo import ZoneInfo

from paxwave.corridor.layout import Layout, layouts
from paxwave.corridor.mistake import suggestion
from paxwave.corridor.model import Corridor
from paxwave.errors import InputError
from paxwave.field.transit import Transit
from paxwave.files.dates import DateOrder, unix_time_s, zone_named
from paxwave.hires.detectors import DetectorMap
from paxwave.transit.gtfs import read_gtfs
from paxwave.transit.loads import Loads
from paxwave.transit.tides import PassengerCounts
from paxwave.trial.evaluation import FieldData, evaluate
from paxwave.trial.file import Trial
from paxwave.trial.findings import Evaluation
from paxwave.trial.watched import Channels
from paxwave.trial.windows import usual_settling_s
from paxwave_feeds.buses import gtfs_routes
from paxwave_lab.evaluation.positions import files_of, in_corridor_coordinates, placed_by_schedule
from paxwave_lab.evaluation.recorded import Recorded


class Sources(NamedTuple):
    trial: Trial | None = None
    logs: Sequence[Path] = ()
    detectors: Path | None = None
    positions: Sequence[Path] = ()
    gtfs: Path | None = None
    tides: Sequence[Path] = ()
    recordings: Sequence[Path] = ()
    """With `logs`, they give only the blocks, the commands and the buses."""
    arterial_id: str | None = None
    time_zone: str | None = None
    date_order: DateOrder | None = None
    until: str | None = None
    settling_s: int | None = None
    channels: Channels | None = None
    """In place of the corridor's."""
    distrust: Sequence[str] = ()


def evaluate_sources(
    corridor: Corridor, given: Sources, progress: Callable[[float], None] = lambda _: None
) -> Evaluation:
    layout, notes = _layout(corridor, given.arterial_id or (given.trial.arterial_id if given.trial else None)), []
    schedule = read_gtfs(given.gtfs, gtfs_routes(corridor)) if given.gtfs else None
    if name := given.time_zone or corridor.time_zone:
        zone = zone_named(name)
    else:
        zone = schedule.calendar.zone if schedule else ZoneInfo("UTC")
        if given.logs and not schedule:
            notes.append("The corridor has no time_zone, so the logs' times are taken to be in UTC.")
    until_s = round(unix_time_s(given.until, "--until", zone, given.date_order)) if given.until else None
    table = DetectorMap(given.detectors, notes.append) if given.detectors and given.logs else None
    with tempfile.NamedTemporaryFile("w", encoding="utf-8", newline="", suffix=".csv") as log:
        recorded = Recorded(layout, None if given.logs else cast(TextIO, log))
        recorded.read(files_of(given.recordings), notes.append)
        log.flush()
        if not (blocks := recorded.blocks(given.trial.blocks if given.trial else None)):
            raise InputError(f"no trial with any blocks is on record for arterial {layout.id!r}: give --trial FILE")
        if not (given.logs or recorded.has_reports):
            raise InputError(
                f"the recordings have no report from the controllers of arterial {layout.id!r}: give --log"
            )
        if schedule and given.gtfs:
            counts = PassengerCounts(given.tides, schedule.calendar.zone) if given.tides else None
            loads = Loads(Transit(gtfs=given.gtfs).capacity_persons, counts, given.distrust)
            positions = placed_by_schedule(layout, schedule, loads, given.positions, given.date_order, notes.append)
        else:
            positions = in_corridor_coordinates(layout, given.positions, zone, given.date_order, notes.append)
        every = list(chain(positions, () if given.positions else recorded.positions))
        if given.logs:
            data = FieldData(given.logs, zone, given.date_order, every, table, given.channels)
        else:
            data = FieldData([Path(log.name)], ZoneInfo("UTC"), None, every, None, recorded.channels)
        settling_s = usual_settling_s(layout) if given.settling_s is None else given.settling_s
        blocks = blocks.until(until_s) if until_s else blocks
        evaluation, pairs = evaluate(layout, blocks, data, settling_s, zone, notes, progress)
    evaluation.driven_share_on = recorded.driven_share(pair.on for pair in pairs)
    evaluation.driven_share_off = recorded.driven_share(pair.off for pair in pairs)
    return evaluation


def _layout(corridor: Corridor, arterial_id: str | None) -> Layout:
    every = {layout.id: layout for layout in layouts(corridor)}
    if arterial_id is None and len(every) > 1:
        raise InputError(f"{corridor.name} has several arterials: give --trial FILE or --arterial ID")
    if (arterial_id := arterial_id or next(iter(every))) not in every:
        raise InputError(f"{corridor.name} has no arterial {arterial_id!r}{suggestion(arterial_id, every)}")
    return every[arterial_id]
