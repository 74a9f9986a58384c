"""An id that a spreadsheet, pandas or a database has written in its own way."""

from dataclasses import replace

from paxwave.transit.bus import Bus
from paxwave.transit.rules.rule import Evidence, rule


@rule("The id of its trip, route or block was read as the schedule spells it, such as 123 for 123.0, or as empty.")
def respelt_id(bus: Bus, evidence: Evidence) -> bool:
    if evidence.schedule is None:
        return False
    fix, names = bus.fix, evidence.schedule.names
    trip_id, route_id, block_id = names.trip(fix.trip_id), names.route(fix.route_id), names.block(fix.block_id)
    if (trip_id, route_id, block_id) == (fix.trip_id, fix.route_id, fix.block_id):
        return False
    bus.fix = replace(fix, trip_id=trip_id, route_id=route_id, block_id=block_id)
    return True
