"""What the lines above a table, a sheet's name and a file's name say about the counts."""

import re
from pathlib import Path
from typing import NamedTuple

from paxwave.counts.header import ID_KEYS, NAME_KEYS, ROLES
from paxwave.counts.labels import Label, label_of
from paxwave.files.table import Line, key_of

_KEYS = {
    **dict.fromkeys(ID_KEYS.split(), "id"),
    **dict.fromkeys(NAME_KEYS.split(), "name"),
    **dict.fromkeys((*ROLES["date"].split(), "starttime"), "date"),
    **dict.fromkeys(("binsize", "interval", "intervallength"), "minutes"),
}
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_DATE = re.compile(
    rf"(?<!\d)(?:\d{{4}}[-/._]\d\d?[-/._]\d\d?|\d\d?[-/._]\d\d?[-/._](?:\d{{4}}|\d\d)|20\d\d[01]\d[0-3]\d"
    rf"|\d\d?[- ]{_MONTH}[- ,]+(?:\d{{4}}|\d\d)|{_MONTH} \d\d?(?:st|nd|rd|th)?,? \d{{4}})(?!\d)",
    re.IGNORECASE,
)
_PACKED_DATE = re.compile(r"(?<!\d)([0-3]\d)([0-3]\d)(20\d\d)(?!\d)")
_MINUTES = re.compile(r"\b(\d\d?)[- ]?min(?:ute)?s?\b", re.IGNORECASE)
_NUMBERED = re.compile(r"\b(?:signal|intersection|site|node|intid) *(?:id|no\.?|number)?[ :#]*(\d+)\b", re.IGNORECASE)
_CROSSING = re.compile(r"(?i)(?=.*\b(st|street|ave?|avenue|rd|road|blvd|boulevard|dr|drive|hwy|way)\b).+ (&|@|at|and) ")
_NOT_A_SITE = re.compile(
    r"(?i)\b(sheet|tabelle|feuil|hoja|table|page|day|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?) ?\d*\b"
    r"|\b(am|pm|md|midday|noon|morning|evening|weekday|weekend|peak|tmcs?|counts?|volumes?|data|raw|export)\b"
)


class Titles(NamedTuple):
    id: str = ""
    name: str = ""
    date: str = ""
    minutes: int | None = None
    label: Label = Label()
    """The class of vehicle, or the one approach, that the table is about."""


def is_title(line: Line) -> bool:
    """Whether it starts with a key, such as Site Code."""
    return key_of(next(filter(None, line.cells)).split(":")[0]) in _KEYS


def with_title(titles: Titles, line: Line) -> Titles:
    cells = [cell for cell in line.cells if cell]
    pairs = [
        (_KEYS[key_of(key)], value.strip() or following)
        for (key, _, value), following in zip((cell.partition(":") for cell in cells), [*cells[1:], ""], strict=True)
        if key_of(key) in _KEYS and (value.strip() or not following.endswith(":"))
    ]
    for what, value in pairs:
        if what == "id" and value.strip("0"):
            titles = titles._replace(id=value)
        elif what == "name" and value:
            titles = titles._replace(name=value)
        elif what == "date" and (day := date_in(" ".join((value, *cells))) or _serial_day(value)):
            titles = titles._replace(date=day)
        elif what == "minutes" and (found := _MINUTES.search(value)):
            titles = titles._replace(minutes=int(found[1]))
    return titles if pairs else _with_text(titles, " ".join(cells))


def _with_text(titles: Titles, text: str) -> Titles:
    label = label_of(text)
    if label.understood and not label.turn and (label.classes or label.total or label.direction):
        return titles._replace(label=label._replace(total=False))
    if label.left_out and re.search(r"(?i)ped|bi(ke|cy)|cycl", text) and len(text.split()) <= 5:
        return titles._replace(label=label)
    if re.search(r"(?i)print|export|creat|generat|report(ed)? (date|on)|run (date|on)", text):
        return titles
    if found := _MINUTES.search(text):
        titles = titles._replace(minutes=int(found[1]))
    if found := _NUMBERED.search(text):
        titles = titles._replace(id=found[1])
    elif _CROSSING.match(text) and not titles.id:
        titles = titles._replace(name=_without_date(text))
    return titles._replace(date=date_in(text) or titles.date)


def date_in(text: str) -> str:
    if found := _DATE.search(text):
        return found[0].replace("_", "-")
    return "/".join(found.groups()) if (found := _PACKED_DATE.search(text)) else ""


def _serial_day(text: str) -> str:
    return text if re.fullmatch(r"[3-6]\d{4}(\.\d+)?", text) else ""


def _without_date(text: str) -> str:
    return _PACKED_DATE.sub("", _DATE.sub("", text)).strip(" _-.,")


def stem_of(path: Path) -> str:
    return re.sub(r"(?i)(\.(csv|tsv|txt|xls[xmb]?|ods|gz))+$", "", path.name) or path.name


def site_in(name: str) -> str:
    """What is left of a file's or a sheet's name without its date, and words such as AM. It may be empty."""
    plain = _without_date(name)
    spaced = plain.replace("_", " ")
    for found in reversed(list(_NOT_A_SITE.finditer(spaced))):
        plain = plain[: found.start()] + plain[found.end() :]
    return plain.strip(" _-.,()")
