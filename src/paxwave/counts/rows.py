"""Where and when each row of a table was counted."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from paxwave.counts.dates import day_of
from paxwave.counts.header import STRAIGHT, from_leg
from paxwave.counts.labels import ALL, Label, label_of
from paxwave.counts.model import DIRECTIONS, NO_DATE, Options
from paxwave.counts.tables import Table
from paxwave.counts.times import DAY_MIN, USUAL_MIN, Stamp, Stamps, run_on, start_of, step_min
from paxwave.counts.values import MISSING
from paxwave.errors import InputError
from paxwave.files.dates import DateOrder
from paxwave.files.table import Line, key_of

CARRIED_DOWN = ("id", "name", "date", "direction", "leg")
"""An empty cell in these columns is the lower part of a merged cell."""


class Row(NamedTuple):
    line: Line
    site: str
    """Empty if the table has no column for it."""
    name: str
    label: Label
    start: datetime
    minutes: int


class _Unplaced(NamedTuple):
    line: Line
    site: str
    name: str
    label: Label
    day: date | None
    stamp: Stamp


def rows_of(
    table: Table, order: DateOrder | None, options: Options, leave_out: Callable[[InputError], None], notes: list[str]
) -> list[Row]:
    roles, found = table.header.roles, list(_unplaced(table, order, options, leave_out, notes))
    streams = [(row.site, row.label, row.day) for row in found]
    stamps, afternoon = run_on([row.stamp for row in found], streams, not any(row.day for row in found))
    if afternoon:
        notes.append(f"{table.place}: the times have no AM or PM, so those after they step back are read as PM.")
    written = table.titles.date and not all(row.day for row in found)
    day = options.day or (day_of(table.titles.date, table.place, order) if written else NO_DATE)
    starts = [start_of(row.day or day, stamp.minute) for row, stamp in zip(found, stamps, strict=True)]
    by_site = defaultdict[str, list[datetime]](list)
    for row, start in zip(found, starts, strict=True):
        by_site[row.site].append(start)
    steps = {site: step_min(own) for site, own in by_site.items()}
    usual = table.titles.minutes or min(filter(None, steps.values()), default=None)
    if not usual and not all(stamp.minutes for stamp in stamps):
        notes.append(f"{table.place}: nothing says how long each count lasted, so it is taken as {USUAL_MIN} minutes.")
    rows = []
    for row, stamp, start in zip(found, stamps, starts, strict=True):
        step = steps[row.site] if len(by_site[row.site]) > 2 or not table.titles.minutes else None
        stated = table.titles.minutes if table.header.is_utdf else None
        minutes = stamp.minutes or min(filter(None, (step, stated)), default=usual or USUAL_MIN)
        start -= timedelta(minutes=minutes * ("time" not in roles))
        rows.append(Row(row.line, row.site, row.name, row.label, start, minutes))
    return rows


def _unplaced(
    table: Table, order: DateOrder | None, options: Options, leave_out: Callable[[InputError], None], notes: list[str]
) -> Iterator[_Unplaced]:
    header, roles = table.header, dict(table.header.roles)
    if "number" in roles and not _numbers_the_rows(table, roles["number"]):
        roles.setdefault("id", roles["number"])
    clock = "time" if "time" in roles else "end"
    stamps = Stamps((cell for line in table.rows for cell in line.cells[roles[clock] :][:1]), order, options.zone)
    carried = {*CARRIED_DOWN, *([clock] if roles.keys() & {"direction", "leg", "turn", "class"} else [])}
    has_ids = "id" in roles and any(cell for line in table.rows for cell in line.cells[roles["id"] :][:1])
    last, days = dict.fromkeys(roles, ""), dict[str, date]()
    for line in table.rows:
        where = f"{table.place}:{line.number}"
        cells = {role: line.cells[at] if at < len(line.cells) else "" for role, at in roles.items()}
        last = cells = {role: cell or last[role] * (role in carried) for role, cell in cells.items()}
        try:
            if any(line.cells[header.width :]):
                counts = f"{len(line.cells)} values under {header.width} headings"
                raise InputError(f"{where}: the row has {counts}; put quotation marks round any with a comma")
            if "id" in cells and (cells["id"].casefold() in MISSING if cells["id"] else has_ids):
                raise InputError(f"{where}: the row has no signal's id")
            if not cells[clock]:
                raise InputError(f"{where}: the row has no time")
            stamp = _stamp(cells, clock, stamps, where)
            written = cells.get("date", "") if not stamp.day else ""
            if any(map(str.isdecimal, written)) and len(written) > 2 and written not in days:
                days[written] = day_of(written, where, order)
            label = table.titles.label.over(_label(cells, where))
        except InputError as error:
            leave_out(error)
            continue
        if not label.left_out and not label.total:
            site, name = cells.get("id") or cells.get("name", ""), cells.get("name", "")
            yield _Unplaced(line, site, name, label, stamp.day or days.get(written), stamp)
    if stamps.in_utc:
        notes.append(f"{table.place}: the times are in UTC. For the street's own clock, give --time-zone.")


def _numbers_the_rows(table: Table, column: int) -> bool:
    """Whether a column headed only ID differs in every row, and so is not the signal's."""
    clock = table.header.roles.get("time", 0)
    ids, times = ({tuple(line.cells[at : at + 1]) for line in table.rows} for at in (column, clock))
    return len(ids) == len(table.rows) and len(times) > 1


def _stamp(cells: dict[str, str], clock: str, stamps: Stamps, where: str) -> Stamp:
    if cells.get("minute", "").isdecimal() and cells[clock].isdecimal():
        return stamps.of(f"{int(cells[clock]):02}:{int(cells['minute']):02}", where)
    stamp = stamps.of(cells[clock], where)
    if clock == "time" and cells.get("end"):
        length = (stamps.of(cells["end"], where).minute - stamp.minute) % (DAY_MIN // 2)
        return stamp._replace(minutes=length + (length % 5 == 4) or None)
    return stamp


def _label(cells: dict[str, str], where: str) -> Label:
    """What a row says of the direction, turn and class, in a table that has columns for them."""
    label = Label()
    for role in (role for role in ("leg", "direction", "turn") if cells.get(role)):
        part = Label(turn="through") if role == "turn" and key_of(cells[role]) in STRAIGHT else label_of(cells[role])
        label = label.over(from_leg(part) if role == "leg" else part)
    if text := cells.get("class"):
        part = label_of(text)
        classes = ALL if part.total else part.classes or frozenset({key_of(text)})
        label = label.over(Label(classes=classes, left_out=part.left_out))
    if not label.turn and label.direction in DIRECTIONS and (to := label_of(cells.get("exit", "")).direction):
        eighths = (DIRECTIONS.index(to) - DIRECTIONS.index(label.direction)) % 8 if to in DIRECTIONS else 0
        turn = "through" if eighths == 0 else "right" if eighths < 4 else "u-turn" if eighths == 4 else "left"
        label = label._replace(turn=label_of(turn).turn, variant=to)
    if not (label.left_out or label.total):
        for role, value in (("direction", label.direction), ("leg", label.direction), ("turn", label.turn)):
            if role in cells and not value and label.direction != "unassigned":
                raise InputError(f"{where}: {cells[role][:60]!r} is not a {role}, such as {_EXAMPLES[role]}")
    return label._replace(variant=f"{label.variant} {cells.get('lane', '')}".strip(), understood=True)


_EXAMPLES = {"direction": "NB or Northbound", "leg": "South", "turn": "Left, Through or Right"}
