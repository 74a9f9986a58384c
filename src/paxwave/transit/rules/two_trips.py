"""A vehicle that is listed under two trips, or that signs on to its next before it has finished the last."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from paxwave.transit.bus import Bus, State
from paxwave.transit.reports import Fix
from paxwave.transit.rules.rule import Evidence, Rule

two_trips = Rule(
    "two_trips", "The feed gives it two trips, or its next trip too soon. It was put on the one that fits."
)


def likeliest(accounts: Sequence[tuple[Fix, Evidence]], judge: Callable[[Fix, Evidence], Bus]) -> Bus:
    """The accounts are of one vehicle at one time."""
    buses = [judge(*account) for account in accounts]
    bus, evidence = min(zip(buses, (each for _, each in accounts), strict=True), key=lambda pair: _misfit(pair[0]))
    if carried := _carried_on(bus, evidence, judge):
        buses.append(bus := carried)
    bus.rules += (two_trips.name,) * (len({each.fix.trip_id for each in buses}) > 1)
    return bus


def _misfit(bus: Bus) -> tuple[bool, float]:
    return (False, bus.match.cost) if bus.match else (True, bus.state is State.OUT_OF_SERVICE)


def _carried_on(bus: Bus, evidence: Evidence, judge: Callable[[Fix, Evidence], Bus]) -> Bus | None:
    """On the trip that it was running, if it is not running the new one and has gone on along the old."""
    known = evidence.known
    if bus.state not in (State.WRONG_TRIP, State.OFF_ROUTE) or known is None or (last := known.match) is None:
        return None
    if last.at_start or last.at_end or known.fix.trip_id in ("", bus.fix.trip_id):
        return None
    kept = {key: getattr(known.fix, key) for key in ("trip_id", "route_id", "start_clock_s", "added", "copy_of")}
    carried = judge(replace(bus.fix, stop_sequence=None, stop_id="", delay_s=None, **kept), evidence)
    return carried if carried.match and carried.match.follows(last) else None
