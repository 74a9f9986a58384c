"""Timed records of each green, arrival and pedestrian's wait, for callers that sum them over blocks of their own.

    detectors = DetectorMap.from_rows([("7", 2, 1, "Advance"), ("7", 2, 4, "Presence")])  # or DetectorMap(path)
    for signal_id, records in read_cycles([Path("logs")], print, detectors, Window(ZoneInfo("America/Chicago"))):
        greens = records.greens
        block = rows_of(greens, (since_ms <= greens.start_ms) & (greens.start_ms < until_ms))
        failures, judged = block.split_failure.sum(), np.isfinite(block.green_occupancy).sum()

`paxwave.hires.records` describes the columns. Times are milliseconds since 1970: in UTC if the window has a zone, and
otherwise on the log's own clock. The rules are those of `paxwave measures`, so a green whose start or end is not in the
log has no record, and neither have the arrivals of its cycle.
"""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from paxwave.files.dates import DateOrder
from paxwave.hires.detectors import DetectorMap
from paxwave.hires.measures import measure_periods
from paxwave.hires.records import SignalRecords
from paxwave.hires.window import Window


def read_cycles(
    paths: Iterable[Path],
    note: Callable[[str], None],
    detectors: DetectorMap | None = None,
    window: Window | None = None,
    date_order: DateOrder | None = None,
    controller_id: str | None = None,
) -> Iterator[tuple[str, SignalRecords]]:
    """`paths` are files or folders. One signal is in memory at a time: about 1 MB for each day of a busy one."""
    windows = [window or Window()]
    for name, [measured] in measure_periods(paths, note, detectors, windows, date_order, controller_id, (), True):
        assert measured and measured.records
        yield name, measured.records
