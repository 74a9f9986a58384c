"""How an arterial is doing: its mode, its feeds, and what needs attention."""

from collections import Counter
from typing import NamedTuple

from paxwave.runtime.safety_words import fault_name, fault_words
from paxwave.v1 import operations_pb2 as operations
from paxwave.v1.operations_pb2 import ArterialStatus, SignalDriving
from paxwave.v1.plan_pb2 import Fault, Plans
from paxwave.v1.traffic_pb2 import BusStates, TrafficSecond, Waiting
from paxwave_console.arterial import Arterial
from paxwave_console.transit import Feed
from paxwave_console.words import counted, duration, local, signal_name

SILENT_S = 5
BEHIND_S = 10
QUIET_HEADWAYS, SHORTEST_QUIET_S = 2, 300
MANY_FAILED_SHARE = 0.1
"""As in the alert."""
FAULT_SHOWN_S = 3600
"""Longer than the signal stays handed back, so that a fault is still seen once control has resumed."""

MODES = {
    operations.DRIVING_SHADOW: "shadow",
    operations.DRIVING_LIVE: "live",
    operations.DRIVING_FALLEN_BACK: "fallen back",
    operations.DRIVING_HELD: "held",
    operations.DRIVING_SCHEDULED_OFF: "scheduled off",
}
SOUND, NOTICE, SERIOUS, SILENT = range(4)
SAFETY = "Safety"


class Check(NamedTuple):
    subject: str
    gravity: int
    words: str


class Health(NamedTuple):
    arterial: Arterial
    mode: str
    signal_modes: dict[str, str]
    driving: dict[str, SignalDriving]
    checks: list[Check]
    stale: str
    """Why its data is not of this moment, or nothing."""
    delay_s: float | None
    waiting_persons: float | None
    faults: dict[str, str]
    """By signal, a sentence on its safety fault of the last hour."""
    trial_until_s: int = 0
    feed: Feed | None = None

    @property
    def troubles(self) -> list[Check]:
        """A silent arterial fails every check, and one says it all. A safety fault is never hidden by that."""
        found = sorted((check for check in self.checks if check.gravity), key=lambda check: -check.gravity)
        if found and found[0].gravity == SILENT:
            return [check for check in found if check is found[0] or check.subject == SAFETY]
        return found

    @property
    def gravity(self) -> int:
        return max(check.gravity for check in self.checks)

    @property
    def badness(self) -> tuple[bool, int, float]:
        """A safety fault outranks all. A failed loop or two is usual on a street, and does not outrank delay."""
        return bool(self.faults), self.gravity if self.gravity >= SERIOUS else SOUND, self.delay_s or 0


def health_of(arterial: Arterial, status: ArterialStatus | None, now_s: float) -> Health:
    said = {signal.signal_id: signal for signal in status.signals} if status else {}
    driving = {name: said.get(name) or SignalDriving() for name in arterial.layout.timings}
    modes = {name: MODES.get(signal.driving, "unknown") for name, signal in driving.items()}
    counts, reports = Counter(modes.values()), _controllers(arterial, now_s)
    mode = next((each for each in ("unknown", "fallen back", "held", "scheduled off") if counts[each]), "")
    mode = mode or ("partly live" if len(counts) > 1 else next(iter(counts)))
    recent = {name: (at_s, fault) for name, (at_s, fault) in arterial.faults.items() if now_s - at_s < FAULT_SHOWN_S}
    checks = [_safety([fault for _, fault in recent.values()]), _control(counts), reports]
    checks += [_detectors(arterial), _buses(arterial, now_s), _services(arterial, now_s)]
    faults = {
        name: f"Safety fault at {signal_name(arterial.layout, name)}, {local(at_s)}: {fault_words(fault)}."
        for name, (at_s, fault) in recent.items()
    }
    stale = reports.words if reports.gravity == SILENT or abs(now_s - arterial.time_s) > BEHIND_S else ""
    health = Health(
        arterial, mode, modes, driving, checks, stale, None, None, faults, status.trial_until_s if status else 0
    )
    if not _is_silent(arterial, BusStates, now_s):
        health = health._replace(feed=arterial.buses.feed)
    if _is_silent(arterial, Waiting, now_s):
        return health
    return health._replace(delay_s=arterial.delay.a_signal_s, waiting_persons=arterial.delay.waiting_persons)


def _safety(faults: list[Fault]) -> Check:
    if not faults:
        return Check(SAFETY, SOUND, "No recent fault seen")
    what = fault_name(faults[0]) if len(faults) == 1 else counted(len(faults), "signal")
    return Check(SAFETY, SERIOUS, f"Safety fault: {what}")


def _is_silent(arterial: Arterial, kind: type, now_s: float) -> bool:
    return now_s - arterial.heard_s.get(kind, 0) > SILENT_S


def _control(counts: Counter[str]) -> Check:
    if counts["unknown"]:
        return Check("Gateway", SERIOUS, "No answer from the gateway")
    if fallen := counts["fallen back"]:
        return Check("Gateway", SERIOUS, f"{counted(fallen, 'live signal')} on own timing")
    return Check("Gateway", SOUND, ", ".join(f"{count} {mode}" for mode, count in counts.items()))


def _controllers(arterial: Arterial, now_s: float) -> Check:
    subject, signal_ids = "Controllers", arterial.layout.timings
    if TrafficSecond not in arterial.heard_s:
        return Check(subject, SILENT, "No reports yet")
    if _is_silent(arterial, TrafficSecond, now_s):
        return Check(subject, SILENT, f"No reports for {duration(now_s - arterial.heard_s[TrafficSecond])}")
    if abs(behind_s := now_s - arterial.time_s) > BEHIND_S:
        return Check(subject, NOTICE, f"Reports are {duration(abs(behind_s))} {'old' if behind_s > 0 else 'ahead'}")
    if missing := sum(arterial.signals.reported(name, arterial.time_s) is None for name in signal_ids):
        return Check(subject, SERIOUS, f"{counted(missing, 'signal')} not reporting")
    return Check(subject, SOUND, f"{counted(len(signal_ids), 'signal')} reporting")


def _detectors(arterial: Arterial) -> Check:
    total, failed = len(arterial.layout.detectors), len(arterial.failed_detectors)
    if not failed:
        return Check("Detectors", SOUND, f"None of {total} has failed")
    gravity = SERIOUS if failed > MANY_FAILED_SHARE * total else NOTICE
    return Check("Detectors", gravity, f"{failed} of {total} detectors failed")


def _buses(arterial: Arterial, now_s: float) -> Check:
    subject, buses, routes = "Bus positions", arterial.buses, arterial.layout.routes.values()
    if not routes:
        return Check(subject, SOUND, "No route uses this arterial")
    if buses.since_s is None or _is_silent(arterial, BusStates, now_s):
        return Check(subject, NOTICE, "Nothing from the bus tracker")
    if buses.feed and (trouble := buses.feed.trouble):
        return Check(subject, NOTICE, trouble)
    quiet_s = arterial.time_s - (buses.newest_fix_s or buses.since_s)
    if quiet_s > max(SHORTEST_QUIET_S, QUIET_HEADWAYS * min(route.headway_s for route in routes)):
        return Check(subject, NOTICE, f"No bus position for {duration(quiet_s)}")
    return Check(subject, SOUND, f"The newest is {duration(quiet_s)} old" if buses.newest_fix_s else "No bus yet")


def _services(arterial: Arterial, now_s: float) -> Check:
    for kind, service in ((Waiting, "predictor"), (Plans, "optimizer")):
        if _is_silent(arterial, kind, now_s):
            return Check("Planning", SERIOUS, f"Nothing from the {service}")
    return Check("Planning", SOUND, f"Running {arterial.strategy}")
