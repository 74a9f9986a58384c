"""`--day` and `--hours`: the part of the week that the twin is to run."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from typing import Annotated

import typer

from paxwave.corridor.files import load_corridor
from paxwave.corridor.hours import DAY_S, DAYS
from paxwave.corridor.model import Corridor
from paxwave.day.clock import clock_of, ordinary
from paxwave.day.words import day_named
from paxwave.errors import InputError
from paxwave.files.dates import date_of, hours_s

USUAL_DAY = "tue"

DayOption = Annotated[
    str | None, typer.Option("--day", metavar="DAY", help="Run this whole day, such as tue or 2026-03-08.")
]
HoursOption = Annotated[
    str | None, typer.Option("--hours", metavar="FROM-TO", help="Run this part of the day, such as 06:00-10:00.")
]


def load_period(source: str, settings: Sequence[str], day: str | None, hours: str | None) -> Corridor:
    """A day on which the clocks change has 23 or 25 hours. A `twin.duration_s` among the settings outranks the end."""
    corridor = load_corridor(source, settings)
    if day is None and hours is None:
        return corridor
    from_s, until_s = hours_s(hours) if hours else (0, DAY_S)
    midnight = _midnight(day or USUAL_DAY)
    start, end = (midnight + timedelta(seconds=at_s) for at_s in (from_s, until_s + DAY_S * (until_s <= from_s)))
    zone = clock_of(corridor).zone
    duration_s = round(end.replace(tzinfo=zone).timestamp() - start.replace(tzinfo=zone).timestamp())
    if duration_s <= 0:
        raise InputError(f"--hours: the clocks go forward on {day}, and leave out {hours}")
    if any(setting.startswith("twin.duration_s=") for setting in settings):
        duration_s = corridor.twin.duration_s or duration_s
    twin = corridor.twin.model_copy(update={"start": start, "duration_s": duration_s})
    return corridor.model_copy(update={"twin": twin})


def _midnight(day: str) -> datetime:
    if named := day_named(day):
        return ordinary(DAYS.index(named) * DAY_S)
    try:
        return datetime.combine(date_of(day, "--day", None), time())
    except InputError:
        raise InputError(f"--day: {day!r} is not a day; write it as tue, or as 2026-03-08") from None
