"""Measure `horizon` against the controllers through a whole weekday, and print the table of docs/day.md.

San Pablo Avenue is given the standard day, fewer buses off the peaks, and plans that suit each part of the day.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean

from race import table

from paxwave.corridor.bus_routes import BusRoute
from paxwave.corridor.day_parts import BusService, SignalPlan, TimingPlan
from paxwave.corridor.files import load_corridor, save_corridor
from paxwave.corridor.hours import DAY_S, HOUR_S, Hours
from paxwave.corridor.model import Corridor
from paxwave.day.plans import signal_plan_of
from paxwave.day.volumes import mean_traffic, standard_day, with_traffic
from paxwave.planning.methods import plan
from paxwave_cli.period import load_period
from paxwave_lab.experiment import compare
from paxwave_lab.results.comparison import paired_change
from paxwave_lab.results.summary import Summary

PARTS = {"Night": (0, 6), "Morning": (6, 9), "Midday": (9, 15), "Evening peak": (15, 19), "Evening": (19, 22)}
PARTS |= {"Late": (22, 24), "Whole day": (0, 24)}
HEADWAY_FACTORS = {"05:00-01:00": 3.0, "06:00-22:00": 1.5, "06:00-09:00": 1.0, "15:00-19:00": 1.0}


def day_corridor() -> Corridor:
    """The peak's own plan runs from 07:00 to 19:00, a plan for lighter traffic either side, and none at night."""
    peak = load_corridor("san-pablo", ["sensors.layout=typical", "control.offsets.splits=new"])
    evening = with_traffic(peak, mean_traffic(peak, DAY_S + 19 * HOUR_S, HOUR_S))
    shoulders = Hours(hours="06:00-07:00"), Hours(hours="19:00-22:00")
    light = _plans(plan(evening, "offsets", lambda left_s: lambda: left_s).corridor)
    free = {name: own.model_copy(update={"free": True}) for name, own in _plans(peak).items()}
    plans = (
        TimingPlan(id="light", when=shoulders, signals=light),
        TimingPlan(id="night", when=(Hours(hours="22:00-06:00"),), signals=free),
    )
    day = {"volumes": standard_day(), "timing_plans": plans, "bus_routes": tuple(map(_with_service, peak.bus_routes))}
    return peak.model_copy(update={"time_zone": "America/Los_Angeles", **day})


def _plans(corridor: Corridor) -> dict[str, SignalPlan]:
    return {signal.id: signal_plan_of(signal.controller) for signal in corridor.signals if signal.controller}


def _with_service(route: BusRoute) -> BusRoute:
    service = (BusService(hours=hours, headway_s=route.headway_s * k) for hours, k in HEADWAY_FACTORS.items())
    return route.model_copy(update={"service": tuple(service)})


def _sums(runs: Sequence[Summary], hours: tuple[int, int], key: str) -> list[float]:
    return [sum(getattr(hour, key) for hour in run.hours[slice(*hours)]) for run in runs]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("out/race-day"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    save_corridor(day_corridor(), options.out / "corridor.yaml")
    names, seeds = ("controller", "horizon"), range(1, options.seeds + 1)
    comparison = compare(load_period(str(options.out), (), "tue", None), names, seeds, options.out)
    theirs, ours = (
        [Summary.model_validate_json((options.out / name / f"{seed}/summary.json").read_text()) for seed in seeds]
        for name in names
    )
    rows = []
    for part, hours in PARTS.items():
        persons = fmean(_sums(theirs, hours, "persons"))
        before, after = (_sums(runs, hours, "person_hours") for runs in (theirs, ours))
        delays_s = (f"{HOUR_S * fmean(each) / persons:.1f}" for each in (before, after))
        change = str(paired_change(after, before)).replace("-", "\u2212")
        saved = f"{fmean(before) - fmean(after):.1f}".replace("-", "\u2212")
        rows.append([f"{part}, {hours[0]:02}:00 to {hours[1]:02}:00", f"{persons:,.0f}", *delays_s, change, saved])
    table(["Part of the day", "People", "`controller` (s)", "`horizon` (s)", "Change", "Person-hours saved"], rows)
    for outcome, runs in zip(comparison.outcomes, (theirs, ours), strict=True):
        refused = sum(sum(run.safety.refused_plans.values()) for run in runs)
        print(f"\n{outcome.strategy}: {outcome.unsafe} findings, {outcome.teleports} teleports, {refused} refusals.")


if __name__ == "__main__":
    main()
