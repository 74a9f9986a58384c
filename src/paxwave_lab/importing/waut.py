"""SUMO's schedules of programs by time of day, which it calls WAUTs. Time 0 is taken for the start of a Monday."""

import xml.etree.ElementTree as ET
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise

from paxwave.corridor.hours import DAY_S, DAYS, WEEK_S, Day, Hours, hours_text
from paxwave_lab.importing.program import NotUnderstoodError
from paxwave_lab.sumo_files import seconds

MINUTE_S = 60


def hours_by_program(waut: ET.Element) -> dict[str, tuple[Hours, ...]]:
    """When each program runs, to the minute. A schedule for the first day alone is taken to hold on every day."""
    try:
        switches = _switches(waut)
    except (KeyError, ValueError):
        raise NotUnderstoodError(f"its schedule of programs (WAUT {waut.get('id')}) cannot be read") from None
    days: defaultdict[str, defaultdict[str, list[Day]]] = defaultdict(lambda: defaultdict(list))
    for (start_s, program), (end_s, _) in pairwise([*switches, (WEEK_S, "")]):
        for day, hours in _by_day(start_s, end_s):
            days[program][hours].append(day)
    return {name: tuple(Hours(days=tuple(on), hours=hours) for hours, on in own.items()) for name, own in days.items()}


def _switches(waut: ET.Element) -> list[tuple[int, str]]:
    """Through one week, starting with the program at time 0."""
    zero_s, period_s = (round(seconds(waut.get(key, "0"))) for key in ("refTime", "period"))
    listed = [(zero_s + round(seconds(each.attrib["time"])), each.attrib["to"]) for each in waut.iter("wautSwitch")]
    if period_s > 0:
        if WEEK_S % period_s or period_s < MINUTE_S:
            raise NotUnderstoodError(f"its programs repeat every {period_s} s, which does not fit into a week")
        listed = [(at_s % period_s + k_s, to) for k_s in range(0, WEEK_S, period_s) for at_s, to in listed]
    elif (last_s := max((at_s for at_s, _ in listed), default=0)) >= WEEK_S:
        raise NotUnderstoodError("its schedule of programs (WAUT) is longer than a week")
    elif last_s < DAY_S:
        daily = [(0, waut.attrib["startProg"]), *listed]
        listed = [(day_s + max(0, at_s), to) for day_s in range(0, WEEK_S, DAY_S) for at_s, to in daily]
    listed.sort(key=lambda switch: switch[0])
    rounded = {max(0, round(at_s / MINUTE_S) * MINUTE_S): to for at_s, to in listed}
    return list(({0: waut.attrib["startProg"]} | rounded).items())


def _by_day(start_s: int, end_s: int) -> Iterator[tuple[Day, str]]:
    while start_s < end_s:
        until_s = min(end_s, (start_s // DAY_S + 1) * DAY_S)
        yield DAYS[start_s // DAY_S], hours_text(start_s, until_s)
        start_s = until_s
