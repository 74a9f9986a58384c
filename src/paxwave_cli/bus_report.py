"""What `paxwave buses` prints."""

import json
from collections import Counter
from typing import Any

from paxwave.transit.fleet import Bus, Fleet
from paxwave.transit.health.coverage import coverage, matched_share
from paxwave.transit.health.drops import drop_words, sentence_of
from paxwave.transit.health.warnings import feed_empty
from paxwave.transit.health.watch import FeedWatch
from paxwave.transit.health.words import pace_words, warning_words
from paxwave_cli import terminal


def show(watch: FeedWatch, now_s: float, notes: list[str], as_json: bool) -> None:
    """The warnings go to standard error in either form."""
    fleet, health = watch.fleet, watch.renewed(now_s)
    buses = [bus.at(now_s) for bus in (*fleet.buses.values(), *fleet.unplaced())]
    rules = Counter(name for bus in buses for name in bus.rules)
    rules.update(passed.rule for passed in fleet.passed_over.values())
    if fleet.schedule is None:
        del rules["unknown_trip"]
    warnings = [each for each in health.warnings if not (buses and each.name == feed_empty.__name__)]
    report = {
        "time_s": now_s,
        "buses": [_row(bus, fleet, now_s) for bus in buses],
        "notes": notes,
        "coverage": coverage(fleet.schedule, buses, now_s),
        "matched_share": matched_share(fleet.schedule, buses, len(fleet.passed_over.keys() - fleet.buses.keys())),
        "age_s": round(health.position_age_s, 1) if health.HasField("position_age_s") else None,
        "period_s": round(health.position_period_s, 1) or None,
        "rules": dict(rules.most_common()),
        "warnings": {each.name: each.words for each in warnings},
    }
    if as_json:
        print(json.dumps(report))
    else:
        _show_buses(report["buses"])
        _show_summary(report)
        terminal.say(pace_words(health))
    unlisted = {passed.rule for passed in fleet.passed_over.values()} if as_json else ()
    for dropped in (each for each in health.dropped if each.rule in unlisted):
        terminal.warn(drop_words(dropped, health))
    for each in warnings:
        terminal.warn(warning_words(each))


def _show_buses(rows: Any) -> None:
    grid = terminal.table("Bus", "Route", "Trip", "State", "Rules", "Late (s)", "Load", "Age (s)", text_columns=5)
    for row in rows:
        names = (row[key] or "-" for key in ("vehicle_id", "route_id", "trip_id"))
        numbers = ("-" if row[key] is None else f"{row[key]:.0f}" for key in ("lateness_s", "load", "age_s"))
        rules = " ".join(name for name in row["rules"] if name != row["state"])
        grid.add_row(*names, row["state"].replace("_", " "), rules, *numbers)
    terminal.out.print(grid)


def _show_summary(report: dict[str, Any]) -> None:
    states, covered = Counter(row["state"].replace("_", " ") for row in report["buses"]), report["coverage"]
    counts = ", ".join(f"{count} {state}" for state, count in states.most_common())
    lines = [*report["notes"], f"{states.total()} buses: {counts}" if counts else "0 buses"]
    lines += [f"  {count} by rule {name}: {sentence_of(name)}" for name, count in report["rules"].items()]
    if covered["trips_due"] is None:
        lines.append("Without --gtfs no bus can be matched to a trip.")
    else:
        lines.append(f"Coverage: {covered['trips_with_bus']} of the {covered['trips_due']} trips due now have a bus.")
    if report["matched_share"] is not None:
        lines.append(f"Matched to the schedule: {report['matched_share']:.0%} of the working buses.")
    if states:
        shares = (f"{name} {covered[f'with_{name}_share']:.0%}" for name in ("position", "trip", "lateness", "load"))
        lines.append(f"Known of the buses: {', '.join(shares)}.")
    terminal.say("\n".join(lines))


def _row(bus: Bus, fleet: Fleet, now_s: float) -> dict[str, Any]:
    fix, match, progress = bus.fix, bus.match, bus.progress if bus.match else None
    trip = match.run.trip if match else bus.run.trip if bus.run else None
    stop = match.pattern.next_stop(match.at_m) if match else None
    return {
        "vehicle_id": fix.vehicle_id or None,
        "route_id": trip.pattern.route_id if trip else fix.route_id or None,
        "trip_id": bus.run.trip.id if bus.run and not fix.added else fix.trip_id or None,
        "service_date": bus.run.day.isoformat() if bus.run else None,
        "state": bus.state.value,
        "rules": list(bus.rules),
        "age_s": now_s - fix.time_s,
        "distance_m": round(match.at_m, 1) if match else None,
        "lateness_s": round(bus.lateness.seconds, 1) if bus.lateness else None,
        "lateness_source": bus.lateness.source if bus.lateness else None,
        "headway_s": round(progress.headway_s, 1) if progress and progress.headway_s else None,
        "load": round(bus.load.persons, 1) if bus.load else None,
        "load_source": bus.load.source if bus.load else None,
        "next_stop_id": match.pattern.stops[stop].id if match and stop is not None else None,
        "next_stop_s": round(float(fleet.arrivals.times_s(progress)[stop]), 1) if progress else None,
    }
