"""San Pablo Avenue with a week of timing plans at Ashby Avenue."""

import tempfile
from datetime import datetime
from functools import cache
from pathlib import Path
from zoneinfo import ZoneInfo

from paxwave.corridor.files import examples, load_corridor

OAKLAND = ZoneInfo("America/Los_Angeles")
PLANS = """timing_plans=[
  {id: night, when: [{hours: "22:00-06:00"}], signals: {ashby: {pattern: 254, free: true, recalls: {2: none, 6: none},
    splits_s: {2: 44, 1: 16, 4: 29, 5: 19, 6: 44, 8: 29}}}},
  {id: morning, when: [{days: [mon, tue, wed, thu, fri], hours: "06:30-09:00"}], signals: {ashby: {pattern: 3,
    offset_s: 70, splits_s: {1: 20, 2: 52, 4: 38, 6: 50, 5: 22, 8: 38}, recalls: {1: min, 4: max, 5: min, 8: max}}}},
  {id: market, when: [{days: [sun], hours: "10:00-14:00"}], signals: {ashby: {pattern: 5,
    offset_s: 10, splits_s: {2: 40, 1: 0, 4: 30, 5: 12, 6: 28, 8: 30}}}}]"""


def avenue_text():
    """The southbound left turn may also give way, so that a plan can leave out its arrow."""
    text = examples()["san-pablo"].read_text()
    text = text.replace("groups: [sb], min_green_s: 12,", "groups: [sb], permitted: [sb-left], min_green_s: 12,", 1)
    return text.replace("{id: avenue, groups: [nb, sb],", "{id: avenue, groups: [nb, sb], permitted: [sb-left],", 1)


@cache
def avenue(*settings):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "corridor.yaml").write_text(avenue_text())
        return load_corridor(path, settings)


def week(*settings):
    return avenue("time_zone=America/Los_Angeles", PLANS, *settings)


def at_s(day, hour, minute=0):
    """A Unix time in March 2026. The 2nd is a Monday, and the clocks go forward on the 8th."""
    return round(datetime(2026, 3, day, hour, minute, tzinfo=OAKLAND).timestamp())
