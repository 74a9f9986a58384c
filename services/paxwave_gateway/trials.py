"""From an operator's request for a trial to its blocks."""

from pydantic import ValidationError

from paxwave.corridor.hours import ALL_DAY, DAYS, Hours
from paxwave.corridor.layout import Layout
from paxwave.day.clock import clock_of
from paxwave.errors import InputError
from paxwave.trial.blocks import Blocks
from paxwave.trial.design import Design, draw_blocks
from paxwave.v1.gateway_pb2 import StartTrialRequest

MOST_HOURS = 24


def requested_blocks(request: StartTrialRequest, layout: Layout, now_s: int) -> Blocks:
    if request.blocks:
        blocks = Blocks.of(request.blocks).checked("the trial")
        if blocks.end_s <= now_s:
            raise InputError("the trial is over: its last block has ended")
        return blocks
    for day in (day for day in request.weekdays if day not in DAYS):
        raise InputError(f"{day!r} is not a day of the week; choose from {', '.join(DAYS)}")
    if len(request.hours) > MOST_HOURS:
        raise InputError(f"a trial has at most {MOST_HOURS} parts of the day")
    days = tuple(day for day in DAYS if day in (request.weekdays or DAYS))
    try:
        hours = tuple(Hours(days=days, hours=text) for text in request.hours or [ALL_DAY])
    except ValidationError as error:
        raise InputError(error.errors()[0]["msg"].removeprefix("Value error, ")) from None
    design = Design(request.days, request.block_s, request.seed, hours, layout.arterial.live_hours)
    return draw_blocks(design, clock_of(layout.corridor).zone, now_s)
