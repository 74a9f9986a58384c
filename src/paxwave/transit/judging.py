"""From one fix to what is believed of its bus: the steps between which the rules are tried."""

from paxwave.transit import delays, rules
from paxwave.transit.bus import Bus, State
from paxwave.transit.candidates import candidates
from paxwave.transit.course import Course
from paxwave.transit.delays import Lateness
from paxwave.transit.matching import best_match
from paxwave.transit.reports import Fix
from paxwave.transit.rules.rule import Evidence, apply
from paxwave.transit.schedule import Schedule
from paxwave.transit.updates import TripUpdates

COURSE_KEPT_S = 300
USUAL_TOP_SPEED_MPS = 20


def judged(fix: Fix, evidence: Evidence, updates: TripUpdates) -> Bus:
    """It changes nothing but the evidence, so several accounts of one fix can be judged and compared."""
    bus = Bus(fix, progress=evidence.known.progress if evidence.known else None)
    apply(rules.OF_THE_IDS, bus, evidence)
    bus.fix = updates.assigned(bus.fix)
    if evidence.schedule:
        _place(bus, evidence, evidence.schedule)
    evidence.updates = updates.of(bus.fix, bus.run)
    apply(rules.OF_THE_UPDATES, bus, evidence)
    _gather_figures(bus, evidence)
    apply(rules.OF_THE_TRIP, bus, evidence)
    if bus.state not in (State.IN_SERVICE, State.LAYOVER):
        bus.match = None
    if bus.state in (State.OUT_OF_SERVICE, State.WRONG_TRIP, State.OTHER_MODE):
        evidence.stated_delays = []
    apply(rules.OF_THE_FIGURES, bus, evidence)
    bus.load, bus.lateness = next(iter(evidence.stated_loads), None), next(iter(evidence.stated_delays), None)
    if bus.lateness is None and bus.match and (lateness_s := bus.match.lateness_s) is not None:
        bus.lateness = Lateness(lateness_s, "position")
    return bus


def _place(bus: Bus, evidence: Evidence, schedule: Schedule) -> None:
    fix, point = bus.fix, evidence.point
    if point is not None:
        bus.course = _course(fix, point, evidence.known)
    elif (fix.copy_of or fix.trip_id) not in schedule.trips:
        return
    for each in candidates(schedule, fix):
        if each.runs and not evidence.runs:
            evidence.runs, bus.run = each.runs, each.runs[0] if each.told and len(each.runs) == 1 else None
        last = bus.progress.last if bus.progress else None
        if point is not None and bus.course and (match := best_match(each, fix, point, bus.course.came_from, last)):
            bus.match, bus.run = match, match.run if match.sure else None
            return


def _course(fix: Fix, point: complex, known: Bus | None) -> Course:
    """It starts afresh if the bus may have turned at a terminal since its last fix."""
    if known is None or known.course is None or (took_s := fix.time_s - known.fix.time_s) > COURSE_KEPT_S:
        return Course(point)
    if fix.trip_id and fix.trip_id == known.fix.trip_id:
        return known.course.to(point)
    if match := known.match:
        turned = match.pattern.stops_m[-1] - match.at_m < USUAL_TOP_SPEED_MPS * took_s
    else:
        turned = fix.trip_id != known.fix.trip_id
    return Course(point) if turned else known.course.to(point)


def _gather_figures(bus: Bus, evidence: Evidence) -> None:
    fix, run, match, update = bus.fix, bus.run, bus.match, next(iter(evidence.updates), None)
    of_update = delays.stated_lateness(update, run, match) if update else None
    timetabled = run is None or run.start_s is not None
    of_fix = Lateness(fix.delay_s, "trip_delay") if fix.delay_s is not None and timetabled else None
    evidence.stated_delays = [each for each in (of_update, of_fix) if each]
    passed = match.pattern.next_stop(match.at_m) if match else delays.next_call(update, run)[0] if update and run else 0
    sizes_persons = evidence.capacity_persons(bus), evidence.largest_persons(bus)
    evidence.stated_loads = evidence.loads.stated(fix, run.trip if run else None, passed, *sizes_persons)
