"""A table's header, of one to four rows: which columns hold counts, and which say where and when."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from paxwave.counts.labels import Label, label_of, opposite
from paxwave.errors import InputError
from paxwave.files.table import Line, key_of

MOST_ROWS = 4
STRAIGHT = ("s", "st")
"""Among turns, these are not the south."""
ID_KEYS = (
    "intid signalid intersectionid sitecode siteid locationid deviceid nodeid controllerid assetid signalnumber "
    "intersectionnumber sitenumber signalno intersectionno siteno intno locationidentifier signal node int"
)
NAME_KEYS = "intersectionname intersection locationname location sitename site junction studyname"
ROLES = {
    "id": f"{ID_KEYS} atddeviceid",
    "number": "id",
    "name": NAME_KEYS,
    "date": "date countdate startdate studydate surveydate readdate dateofcount day",
    "time": "time starttime timestart datetime timestamp startdatetime intervalstart periodstart binstart binstarttime "
    "datetimebin timebegin begintime timebeginning periodbeginning intervalbeginning beginningat beginning begin start "
    "timeperiod timeinterval timeofday 15mincountperiod 5mincountperiod countperiod interval period from hour",
    "end": "endtime timeend timeending intervalend intervalending periodend periodending ending end to",
    "minute": "minute",
    "direction": "direction dir approachdirection directionoftravel traveldirection bound heading approach",
    "leg": "leg fromleg entryleg approachleg entrance entry entrydirname fromdirection",
    "exit": "exit exitleg toleg exitdirname todirection",
    "turn": "movement turn turningmovement movementtype turntype mvmt turningmotion maneuver manoeuvre",
    "class": "class classification vehicleclass vehicletype vehclass mode heavyvehicle",
    "lane": "lane lanenumber zone detector channel",
}
"""The headings of the columns that hold no counts, the likeliest first."""
_KNOWN = {key for keys in ROLES.values() for key in keys.split()}


class Header(NamedTuple):
    first_line: int
    width: int
    roles: dict[str, int]
    counts: dict[int, Label]
    """By column. A row may supply what the label lacks."""
    strangers: dict[int, str]
    """The columns among the counts whose headings are not understood."""
    is_utdf: bool


def is_heading_row(line: Line) -> bool:
    labels = [label_of(cell) for cell in line.cells if cell]
    return sum(bool(label.turn or label.direction) for label in labels) >= 2


def header_of(lines: Sequence[Line], first_row: Line, place: str) -> Header | None:
    """`lines` are those above the first row of figures. None if they head no table of counts by time."""
    rows = [line for line in lines[-MOST_ROWS:] if _has_headings(line)]
    if not rows:
        return None
    width = max(len(line.cells) for line in rows)
    roles = _roles(rows, first_row)
    labelled = [_labels(line, width, set(roles.values())) for line in rows]
    if not (labelled := [row for row in labelled if any(each and _heads_counts(each) for each in row)]):
        return None
    labels = _stacked(labelled)
    wide = any(label.turn for label in labels.values())
    by_row = roles.keys() & {"direction", "leg"} or (not wide and "turn" in roles)
    counts = {
        column: label
        for column, label in labels.items()
        if label.understood and not label.left_out and not (wide and label.total) and (label.direction or by_row)
        if label.turn or (not wide and roles.keys() & {"turn", "exit"} and _heads_counts(label))
    }
    if counts and "time" not in roles and "end" not in roles:
        roles |= _unnamed_time(roles, first_row, min(counts))
    if not counts or not roles.keys() & {"time", "end"}:
        return None
    _refuse_repeats(counts, f"{place}:{rows[-1].number}")
    strangers = {
        column: " ".join(line.cells[column] for line in rows if column < len(line.cells)).strip()
        for column, label in labels.items()
        if wide and column > min(counts) - bool(label.turn) * width and column not in counts
        if not (label.left_out or label.total)
    }
    is_utdf = any(key_of(cell) == "intid" for cell in rows[-1].cells)
    return Header(rows[0].number, width, roles, counts, strangers, is_utdf)


def _has_headings(line: Line) -> bool:
    """A title has one thing to say, or gives a value after a key."""
    cells = [cell for cell in line.cells if cell]
    labels = [label_of(cell) for cell in cells]
    known = sum(label.says_something or key_of(cell) in _KNOWN for cell, label in zip(cells, labels, strict=True))
    one_approach = len(cells) == 1 and not line.cells[0] and bool(labels[0].direction)
    return known >= 2 or one_approach or (len(cells) == 1 and key_of(cells[0]) in ROLES["time"].split())


def _heads_counts(label: Label) -> bool:
    return label.says_something or label.classes is not None


def _roles(rows: Sequence[Line], first_row: Line) -> dict[str, int]:
    """Where a column has several headings, the lowest that is known holds."""
    keys = {at: key for line in rows for at, cell in enumerate(line.cells) if (key := _role_key(cell)) in _KNOWN}
    columns = {key: at for at, key in reversed(keys.items())}
    for key, role in (("from", "leg"), ("to", "exit")):
        if key in columns and any(label_of(cell).direction for cell in first_row.cells[columns[key] :][:1]):
            columns[ROLES[role].split()[0]] = columns.pop(key)
    found = {role: next((key for key in names.split() if key in columns), None) for role, names in ROLES.items()}
    return {role: columns[key] for role, key in found.items() if key}


def _role_key(cell: str) -> str:
    """Without a remark in brackets, such as (local)."""
    return key_of(cell.split("(")[0])


def _labels(line: Line, width: int, taken: set[int]) -> list[Label | None]:
    cells = [*line.cells, *[""] * width][:width]
    labels = [label_of(cell) if cell and at not in taken else None for at, cell in enumerate(cells)]
    if any(label and label.turn and not label.direction for label in labels):
        return [
            Label(turn="through") if key_of(cell) in STRAIGHT else label
            for cell, label in zip(cells, labels, strict=True)
        ]
    if key_of(next(filter(None, cells))) in ROLES["leg"].split():
        return [from_leg(label) if label else None for label in labels]
    return labels


def from_leg(label: Label) -> Label:
    """Where a point of the compass is known to name the leg."""
    return label._replace(direction=opposite(label.direction), bare=False) if label.direction and label.bare else label


def _stacked(rows: Sequence[Sequence[Label | None]]) -> dict[int, Label]:
    """Each heading in the last row, together with those over it."""
    *upper, last = rows
    labels = {column: label for column, label in enumerate(last) if label}
    for row in reversed(upper):
        above = dict(_centred(row, labels) if _is_centred(row, labels) else _spread(row))
        labels = {at: above[at].over(label) if at in above else label for at, label in labels.items()}
    return labels


def _spread(row: Sequence[Label | None]) -> Iterator[tuple[int, Label]]:
    """A merged cell has its text in its first column."""
    current = None
    for column, label in enumerate(row):
        if current := label or current:
            yield column, current


def _is_centred(row: Sequence[Label | None], below: dict[int, Label]) -> bool:
    first_turn = min((column for column, label in below.items() if label.turn), default=len(row))
    first_direction = next((column for column, label in enumerate(row) if label and label.direction), 0)
    return first_turn < first_direction and not row[first_turn]


def _centred(row: Sequence[Label | None], below: dict[int, Label]) -> Iterator[tuple[int, Label]]:
    """Each approach's name stands somewhere over its columns, which end where a turn comes round again."""
    blocks: list[list[int]] = [[]]
    for column, label in below.items():
        if label.turn and label in (below[each] for each in blocks[-1]):
            blocks.append([])
        blocks[-1].append(column)
    for block in blocks:
        if len(names := [name for column in block if (name := row[column]) and name.direction]) == 1:
            yield from ((column, names[0]) for column in block)


def _unnamed_time(roles: dict[str, int], first_row: Line, first_count: int) -> dict[str, int]:
    """It shares the date's column, or has no heading that is known."""
    free = [(at, cell) for at, cell in enumerate(first_row.cells[:first_count]) if cell[:1].isdecimal() or ":" in cell]
    clocks = [at for at, cell in free if ":" in cell] or [at for at, _ in free if at not in roles.values()]
    return {"time": clocks[-1]} if clocks else {}


def _refuse_repeats(counts: dict[int, Label], where: str) -> None:
    seen: dict[Label, int] = {}
    for column, label in counts.items():
        if label.turn and label.direction != "unassigned" and (first := seen.setdefault(label, column)) != column:
            raise InputError(
                f"{where}: columns {first + 1} and {column + 1} are both {label.direction or 'the'} {label.turn}; "
                "name each approach over its first column, as Northbound or From South"
            )
